"""The problem by slot, with some attacks perhaps decided, and the plans and bounds found for it."""

import math
from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats
from critnode.measuring.forest import forest_of
from critnode.measuring.on_forests import weighted_connectivity
from critnode.methods.run import Run
from critnode.modelling.problem import Problem

Decisions = tuple[tuple[int, bool], ...]  # Slots, and whether each is attacked.


class Plan(NamedTuple):
    """Attacks on undecided slots. They may be over the budget."""

    attacked: Bools
    value: float
    spend: float
    attacks: int


class Instance:
    """Weights are scaled to about 1, so that products of three stay within a float's range.

    Values are in that scale, except `run_bound` and `elsewhere`: the run's bound on the plans
    that follow these decisions, and its bound on all other plans.
    """

    def __init__(
        self, problem: Problem, run: Run, decisions: Decisions, run_bound: float, elsewhere: float
    ) -> None:
        self.run, self.run_bound, self._elsewhere = run, run_bound, elsewhere
        self.forest = forest = forest_of(problem)
        scale = 2.0 ** math.frexp(forest.weight.max())[1]
        self.value_scale = scale * scale
        self.weight = forest.weight / scale
        self.idle = forest.by_slot(problem.presence)
        self.hit = self.idle * forest.by_slot(problem.survival)
        spend = forest.by_slot(problem.knapsack.spend, np.inf)

        self._forced = np.array([slot for slot, is_attacked in decisions if is_attacked], np.int64)
        self.idle[self._forced] = self.hit[self._forced]
        self.capacity = problem.knapsack.capacity - float(spend[self._forced].sum())
        self.budget = self.capacity * problem.knapsack.unit
        spend[[slot for slot, _ in decisions]] = np.inf

        self.is_candidate = spend <= self.capacity
        self.spend = np.where(self.is_candidate, spend, 0.0)
        cheapest_first = np.sort(spend[self.is_candidate])
        self.most_attacks = int(np.count_nonzero(np.cumsum(cheapest_first) <= self.capacity))
        # A sum of positive terms is off by at most this share; each slot adds a few roundings.
        self.rounding = 1e-15 * (len(spend) + 10)
        self.nothing = self.consider(np.zeros(len(spend), bool))
        self.everything = self.consider(self.is_candidate)
        self.prove(self.everything.value)  # No attack raises the objective.

    @property
    def best(self) -> float:
        return self.run.best / self.value_scale

    @property
    def tolerance(self) -> float:
        return self.run.tolerance / self.value_scale

    @property
    def is_closed(self) -> bool:
        return self.run.best - self.run_bound <= self.run.tolerance

    def prove(self, bound: float) -> None:
        self.run_bound = max(self.run_bound, bound * self.value_scale)
        self.run.prove(min(self.run_bound, self._elsewhere))

    def factor(self, attacked: Bools) -> Floats:
        return np.where(attacked, self.hit, self.idle)

    def consider(self, attacked: Bools) -> Plan:
        """Evaluate a plan, and offer it to the run if it fits."""
        value = weighted_connectivity(self.forest.parent, self.weight, self.factor(attacked))
        slots = np.flatnonzero(attacked)
        plan = Plan(attacked, value, float(self.spend[slots].sum()), len(slots))
        if plan.spend <= self.capacity and value < self.best:
            elements = self.forest.element[np.append(slots, self._forced)]
            self.run.offer(elements, value * self.value_scale)
        return plan
