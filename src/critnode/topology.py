"""Connected components of a graph given as an array of edge ends."""

import numpy as np

from critnode.arrays import Ints
from critnode.jit import kernel


@kernel
def component_leaders(num_nodes: int, ends: Ints) -> Ints:
    """For each node, the lowest-numbered node of its component."""
    leader = np.arange(num_nodes)
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        while leader[u] != u:
            leader[u] = leader[leader[u]]
            u = leader[u]
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        leader[max(u, v)] = min(u, v)
    for node in range(num_nodes):
        leader[node] = leader[leader[node]]
    return leader


def count_components(num_nodes: int, ends: Ints) -> int:
    return int(np.count_nonzero(component_leaders(num_nodes, ends) == np.arange(num_nodes)))
