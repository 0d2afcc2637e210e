"""The pairs that depend on each element in one outcome of a graph with cycles.

Nodes and edges are both vertices here. A standing one separates the same pairs as it does in the
tree of blocks, where the forest evaluator applies. A fallen one would join the pieces around it.
Nothing is subtracted, so weights of very different sizes keep their accuracy.
"""

from collections.abc import Callable

import numpy as np

from critnode.arrays import Bools, Floats, Ints
from critnode.jit import kernel
from critnode.problem import Problem
from critnode.tree.evaluator import weight_through


class OutcomeSlopes:
    """Called with what stands, gives the function from weights to slopes, both per element."""

    def __init__(self, problem: Problem) -> None:
        nodes = problem.ends.ravel()
        edges = problem.num_nodes + np.arange(len(nodes)) // 2
        tails, heads = np.concatenate([nodes, edges]), np.concatenate([edges, nodes])
        self._neighbours = heads[np.argsort(tails, kind="stable")]
        self._first = np.append(0, np.cumsum(np.bincount(tails, minlength=len(problem.cost))))

    def __call__(self, stands: Bools) -> Callable[[Floats], Floats]:
        slot, parent, piece = _tree_of_blocks(self._first, self._neighbours, stands)
        standing = np.flatnonzero(stands)
        slots = slot[standing]
        factor = np.ones(len(parent))
        factor[-1] = 0

        def slopes(weight: Floats) -> Floats:
            by_slot = np.zeros(len(parent))
            by_slot[slots] = weight[standing]
            slope = _joined(self._first, self._neighbours, stands, piece, weight)
            slope[standing] = weight_through(parent, by_slot, factor)[slots]
            return slope

        return slopes


@kernel
def _tree_of_blocks(first: Ints, neighbours: Ints, stands: Bools) -> tuple[Ints, Ints, Ints]:
    """Each vertex's slot, each slot's later parent, and each vertex's piece, by depth-first search.

    A vertex hangs from its block, a block from its cut vertex, and a piece from the last slot.
    """
    size = len(stands)
    top = 2 * size
    slot, piece = np.zeros(size, np.int64), np.zeros(size, np.int64)
    rank, low = np.zeros(size, np.int64), np.zeros(size, np.int64)
    path, unplaced = np.zeros(size, np.int64), np.zeros(size, np.int64)
    looked_at = np.zeros(size, np.int64)
    parent, cut_vertex = np.zeros(top + 1, np.int64), np.zeros(top + 1, np.int64)
    used = seen = waiting = 0
    for root in range(size):
        if rank[root] > 0 or not stands[root]:
            continue
        depth, path[0] = 0, root
        while depth >= 0:
            vertex = path[depth]
            if rank[vertex] == 0:
                seen += 1
                rank[vertex], low[vertex], piece[vertex] = seen, seen, root
            if first[vertex] + looked_at[vertex] < first[vertex + 1]:
                other = neighbours[first[vertex] + looked_at[vertex]]
                looked_at[vertex] += 1
                if rank[other] > 0:
                    low[vertex] = min(low[vertex], rank[other])
                elif stands[other]:
                    depth += 1
                    path[depth] = other
                continue
            slot[vertex], parent[used], cut_vertex[used] = used, -1, -1
            used += 1
            depth -= 1
            if depth < 0:
                break
            above = path[depth]
            low[above] = min(low[above], low[vertex])
            unplaced[waiting] = vertex
            waiting += 1
            if low[vertex] >= rank[above]:
                while waiting > 0 and rank[unplaced[waiting - 1]] >= rank[vertex]:
                    waiting -= 1
                    parent[slot[unplaced[waiting]]] = used
                cut_vertex[used] = above
                used += 1
    for each in range(used):
        if cut_vertex[each] >= 0:
            parent[each] = slot[cut_vertex[each]]
        elif parent[each] < 0:
            parent[each] = used
    return slot, parent[: used + 1], piece


@kernel
def _joined(first: Ints, neighbours: Ints, stands: Bools, piece: Ints, weight: Floats) -> Floats:
    """For each fallen vertex, the weight of the pairs that it would join by standing."""
    size = len(stands)
    mass, joined = np.zeros(size), np.zeros(size)
    counted_for = np.zeros(size, np.int64)
    for vertex in range(size):
        if stands[vertex]:
            mass[piece[vertex]] += weight[vertex]
    for vertex in range(size):
        if stands[vertex]:
            continue
        gathered = weight[vertex]
        for at in range(first[vertex], first[vertex + 1]):
            near = piece[neighbours[at]]
            if stands[neighbours[at]] and counted_for[near] != vertex + 1:
                counted_for[near] = vertex + 1
                joined[vertex] += gathered * mass[near]
                gathered += mass[near]
    return joined
