"""Exact expected connectivity of a forest: O(n) with node weights, O(n^2) with pair costs."""

import numpy as np

from critnode.arrays import Floats, Ints
from critnode.jit import kernel
from critnode.problem import Problem
from critnode.tree.forest import forest_of


def forest_connectivity(problem: Problem, factors: Floats) -> float:
    """The objective when each element stands with the probability given in `factors`."""
    forest = forest_of(problem)
    factor = forest.by_slot(factors)
    if problem.pair_costs is None:
        return weighted_connectivity(forest.parent, forest.weight, factor)
    return _pair_connectivity(
        forest.parent, forest.size, forest.element, problem.pair_costs, factor
    )


@kernel
def weighted_connectivity(parent: Ints, weight: Floats, factor: Floats) -> float:
    """Join each slot to its parent. `mass` is the weight expected to reach a slot from below."""
    mass = weight.copy()
    total = 0.0
    for slot in range(len(parent) - 1):
        hub = parent[slot]
        passed_up = factor[slot] * mass[slot]
        total += factor[hub] * mass[hub] * passed_up
        mass[hub] += passed_up
    return total


@kernel
def _pair_connectivity(
    parent: Ints, size: Ints, element: Ints, pair_costs: Floats, factor: Floats
) -> float:
    """Join each slot to its parent. `reach` is the chance that a slot's path up so far stands."""
    num_nodes = len(pair_costs)
    reach = np.zeros(len(parent))
    total = 0.0
    for slot in range(len(parent) - 1):
        hub, first = parent[slot], slot - size[slot] + 1
        reach[slot] = 1.0
        for i in range(first, slot + 1):
            reach[i] *= factor[slot]
            if element[i] >= num_nodes or reach[i] == 0 or factor[hub] == 0:
                continue
            costs = pair_costs[element[i]]
            across = costs[element[hub]] if element[hub] < num_nodes else 0.0
            for j in range(hub - size[hub] + 1, first):
                if element[j] < num_nodes:
                    across += costs[element[j]] * reach[j]
            total += factor[hub] * reach[i] * across
    return total
