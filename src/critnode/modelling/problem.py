"""The validated problem that every method takes: arrays only, no labels and no files.

Nodes and edges are both *elements*: node `i` is element `i`, and edge `e` is element
`num_nodes + e`. A *plan* is an ascending array of the elements to attack.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.core.topology import count_components
from critnode.modelling.budget import Knapsack, to_knapsack


@dataclass(frozen=True, eq=False)
class Problem:
    ends: Ints  # Shape (edges, 2). No self-loops; a repeated pair is a real parallel link.
    weight: Floats  # Per node; not used when there are pair costs.
    pair_costs: Floats | None  # Symmetric, with a zero diagonal.
    presence: Floats  # Per element: its factor when left alone, which is 1 for a node.
    survival: Floats  # Per element: an attack multiplies its factor by this.
    cost: Floats  # Per element.
    is_target: Bools  # Per element: of a targeted kind, and not protected.
    budget: float

    @property
    def num_nodes(self) -> int:
        return len(self.weight)

    @property
    def num_edges(self) -> int:
        return len(self.ends)

    @cached_property
    def num_components(self) -> int:
        return count_components(self.num_nodes, self.ends)

    @property
    def is_forest(self) -> bool:
        return self.num_edges == self.num_nodes - self.num_components

    @cached_property
    def knapsack(self) -> Knapsack:
        """The budget constraint. Targets that an attack cannot change are left out of it."""
        vulnerable = self.is_target & (self.survival < 1) & (self.presence > 0)
        return to_knapsack(self.cost, vulnerable, self.budget)

    @property
    def is_candidate(self) -> Bools:
        """Per element: a target that the budget allows and that an attack can change."""
        return np.isfinite(self.knapsack.spend)

    def fits(self, plan: Ints) -> bool:
        """Whether the plan holds only candidates and keeps within the budget."""
        return bool(self.knapsack.spend[plan].sum() <= self.knapsack.capacity)

    def cost_of(self, plan: Ints) -> float:
        return math.fsum(self.cost[plan].tolist())

    def factors(self, plan: Ints) -> Floats:
        """Per element: the probability that it stands after the plan's attacks."""
        factor = self.presence.copy()
        factor[plan] *= self.survival[plan]
        return factor


def empty_plan() -> Ints:
    return np.empty(0, np.int64)
