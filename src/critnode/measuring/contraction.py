"""A problem as a simple graph in which only vertices fail, with its certain parts merged."""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints, pair_keys
from critnode.core.jit import lean_kernel
from critnode.core.topology import component_leaders
from critnode.modelling.problem import Problem

NO_PAIR_COSTS = np.zeros((0, 0))


class Contracted(NamedTuple):
    """A vertex is one open element, or a connected set of elements that stand for certain."""

    ends: Ints  # Each pair of neighbours once.
    element: Ints  # Per vertex: its lowest element.
    weight: Floats
    pair_costs: Floats  # Between vertices; empty when pairs cost the product of their weights.
    inside: float  # The cost of the pairs within a vertex, which nothing can part.

    @property
    def outcome_work(self) -> int:
        """Roughly the steps that the connectivity of one outcome takes."""
        return 1 + len(self.element) + len(self.ends) + self.pair_costs.size // 4


def contract(problem: Problem, factors: Floats, kept: Bools | None = None) -> Contracted:
    """Drop what cannot stand and merge what must. Elements in `kept` stay vertices of their own."""
    n, size = problem.num_nodes, len(factors)
    stands = factors > 0
    is_open = factors < 1 if kept is None else kept | (factors < 1)
    u, v = problem.ends.T
    stands[n:] &= stands[u] & stands[v]
    plain = stands[n:] & ~is_open[n:]
    split = np.flatnonzero(stands[n:] & is_open[n:])
    stands[n:] &= is_open[n:]
    tails = np.concatenate([u[plain], u[split], v[split]])
    heads = np.concatenate([v[plain], split + n, split + n])
    firm = ~is_open[tails] & ~is_open[heads]
    leader = component_leaders(size, np.column_stack([tails[firm], heads[firm]]))
    leads = stands & (leader == np.arange(size))
    vertex = np.where(stands, (np.cumsum(leads) - 1)[leader], -1)
    element = np.flatnonzero(leads)
    count = len(element)

    tails, heads = vertex[tails[~firm]], vertex[heads[~firm]]
    keys = np.sort(pair_keys(tails, heads, count))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    ends = np.column_stack(np.divmod(keys, max(count, 1)))
    weight = np.zeros(count)
    if problem.pair_costs is None:
        inside = _merge_weights(vertex, np.array(problem.weight, np.float64), weight)
        return Contracted(ends, element, weight, NO_PAIR_COSTS, inside)
    pair_costs = np.zeros((count, count))
    inside = _merge_pair_costs(vertex, problem.pair_costs, pair_costs)
    return Contracted(ends, element, weight, pair_costs, inside)


def adjacency(num_vertices: int, ends: Ints) -> tuple[Ints, Ints]:
    """The neighbours of `v` are `neighbour[start[v] : start[v + 1]]`."""
    tails = ends.ravel()
    neighbour = ends[:, ::-1].ravel()[np.argsort(tails, kind="stable")]
    return group_starts(tails, num_vertices), neighbour


def group_starts(group: Ints, num_groups: int) -> Ints:
    """Where each group begins once the items are sorted by group, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(np.bincount(group, minlength=num_groups))])


@lean_kernel
def _merge_weights(vertex: Ints, weight: Floats, merged: Floats) -> float:
    inside = 0.0
    for node in range(len(weight)):
        if vertex[node] >= 0:
            inside += weight[node] * merged[vertex[node]]
            merged[vertex[node]] += weight[node]
    return inside


@lean_kernel
def _merge_pair_costs(vertex: Ints, pair_costs: Floats, merged: Floats) -> float:
    inside = 0.0
    for i in range(len(pair_costs)):
        for j in range(len(pair_costs)):
            if vertex[i] < 0 or vertex[j] < 0:
                continue
            if vertex[i] == vertex[j]:
                inside += pair_costs[i, j] / 2
            else:
                merged[vertex[i], vertex[j]] += pair_costs[i, j]
    return inside
