"""A remainder of the problem on one decomposition, and the plans and bounds that it yields."""

import math

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.methods.mesh.joining import Choices
from critnode.methods.mesh.layout import Layout
from critnode.methods.mesh.ledger import Ledger, Remainder

_GREEDY_TERMS = 3e7  # What completing one plan may take, in terms of joins.
_SWAPPED = 500


class Instance:
    """Plans are masks over its vertices. *Scores* are costs in the layout's scale, without what
    the certain parts are worth. If it `is_thinned`, its costs are only lower bounds."""

    def __init__(
        self, ledger: Ledger, remainder: Remainder, layout: Layout, is_thinned: bool
    ) -> None:
        self.ledger, self.remainder, self.layout, self.is_thinned = (
            ledger,
            remainder,
            layout,
            is_thinned,
        )
        graph, self.capacity = layout.pieces.graph, remainder.capacity
        self._element, self._inside = graph.element, graph.inside
        self.factor, self.is_free = (
            remainder.factor[graph.element],
            remainder.is_free[graph.element],
        )
        self.spend = np.where(self.is_free, ledger.problem.knapsack.spend[graph.element], np.inf)
        self.best, self.best_plan = math.inf, np.zeros(len(self.spend), np.bool_)
        self.bound = -math.inf
        # A sum of positive terms is off by at most this share; each join adds a few roundings.
        self._rounding = 1e-15 * (layout.count - layout.first_join + 10)
        terms = int((layout.valuer.joins[:, 2] - layout.valuer.joins[:, 1]).sum())
        self._greedy_steps = int(np.clip(_GREEDY_TERMS / (terms + 1), 4, 40))
        self.nothing, self.everything = self.consider(self.best_plan), self.consider(self.is_free)
        self.prove(self.everything)

    def choices(self) -> Choices:
        spend, fallible = (
            np.column_stack([np.zeros(len(self.spend)), self.spend]),
            self.layout.pieces.graph.is_fallible,
        )
        return Choices(self.factor, spend, np.full(spend.shape, -np.inf), fallible)

    def score_of(self, cost: float) -> float:
        return (cost - self.ledger.sign * self._inside) / self.layout.value_scale

    def cost_of(self, score: float) -> float:
        return score * self.layout.value_scale + self.ledger.sign * self._inside

    @property
    def tolerance(self) -> float:
        return self.ledger.run.tolerance / self.layout.value_scale

    @property
    def ceiling(self) -> float:
        """Plans that score this or more are of no interest."""
        own = self.cost_of(self.best) - 0.9 * self.ledger.run.tolerance
        return self.score_of(min(self.ledger.ceiling, self.remainder.aim, own))

    def prove(self, score: float, priced: float = 0.0) -> None:
        """`priced` is the most that prices had added to the sums behind this bound."""
        self.bound = max(self.bound, score)
        self.ledger.prove(float(self._safely(np.array(score), priced)))

    def rule_out(self, least: Floats, priced: float) -> None:
        """Take over bounds on the plans that spare and that choose each vertex."""
        known, at = self.ledger.least, self._element[self.is_free]
        known[at] = np.maximum(known[at], self._safely(least[self.is_free], priced))

    def _safely(self, score: Floats, priced: float) -> Floats:
        slip = self._rounding * (np.abs(np.nan_to_num(score, posinf=0, neginf=0)) + priced)
        cost = (score - slip) * self.layout.value_scale + self.cost_of(0.0)
        return np.minimum(cost, self.remainder.aim)

    def spend_of(self, is_chosen: Bools) -> float:
        return float(self.spend[is_chosen].sum())

    def factors(self, is_chosen: Bools) -> Floats:
        return np.where(is_chosen, self.factor[:, 1], self.factor[:, 0])

    def mask_of(self, plan: Ints) -> Bools:
        return np.isin(self._element, plan) & self.is_free

    def plan_of(self, is_chosen: Bools) -> Ints:
        return np.sort(np.concatenate([self.remainder.taken, self._element[is_chosen]]))

    def consider(self, is_chosen: Bools) -> float:
        """The plan's score. It is kept if it fits and is the best."""
        value = self.layout.valuer.value(self.factors(is_chosen))
        score = self.ledger.sign * value / self.layout.value_scale
        if score < self.best and self.spend_of(is_chosen) <= self.capacity:
            self.best, self.best_plan = score, is_chosen
            if not self.is_thinned:
                self.ledger.offer(self.plan_of(is_chosen), self.cost_of(score))
        return score

    def gains(self, is_chosen: Bools) -> Floats:
        """What choosing each vertex takes off the score, while the other choices stay."""
        slopes = self.layout.valuer.slopes(self.factors(is_chosen)) / self.layout.value_scale
        return slopes * np.abs(self.factor[:, 1] - self.factor[:, 0])

    def largest_reach(self, is_chosen: Bools) -> float:
        """The most mass that any vertex is joined to."""
        reach = self.layout.valuer.reach(self.factors(is_chosen)) + self.layout.pieces.graph.weight
        return float(reach.max() / self.layout.weight_scale)

    def without_useless(self, is_chosen: Bools) -> Bools:
        """A part of the plan that scores the same. Several may be useless only one at a time."""
        score = self.best if (is_chosen == self.best_plan).all() else self.consider(is_chosen)
        for _ in range(self._greedy_steps):
            idle = np.flatnonzero(is_chosen & (self.gains(is_chosen) <= 1e-15 * abs(score)))
            while len(idle):
                fewer = is_chosen & ~np.isin(np.arange(len(is_chosen)), idle)
                if self.consider(fewer) <= score + 1e-15 * abs(score):
                    is_chosen = fewer
                    break
                idle = idle[: len(idle) // 2]
            else:
                break
        return is_chosen

    def swap(self, price: float) -> None:
        """Consider the best plan with the two changes that promise most and keep to the budget.

        With real-valued costs this spends what is left over. Only changes that are nearly
        worth their price are tried, and on a large network those rarely meet.
        """
        is_chosen, free = self.best_plan.copy(), np.flatnonzero(self.is_free)
        way = np.where(is_chosen[free], -1.0, 1.0)
        gain, spend = way * self.gains(is_chosen)[free], way * self.spend[free]
        near = np.argsort(price * spend - gain)[:_SWAPPED]
        gain, spend = np.append(gain[near], 0), np.append(spend[near], 0)  # The last is no change.
        fits = np.add.outer(spend, spend) <= self.capacity - self.spend_of(is_chosen)
        promise = np.triu(np.add.outer(gain, gain) * fits, 1)
        if promise.max() > 0:
            changed = np.array(divmod(promise.argmax(), len(gain)))
            is_chosen[free[near[changed[changed < len(near)]]]] ^= True
            self.consider(is_chosen)

    def complete(self, is_chosen: Bools) -> None:
        """Make a plan fit and spend what it leaves, greedily, and consider it."""
        is_chosen = is_chosen.copy()
        for steps_left in range(self._greedy_steps, -2, -1):
            room = self.capacity - self.spend_of(is_chosen)
            movable = (
                is_chosen & (self.spend > 0) if room < 0 else ~is_chosen & (self.spend <= room)
            )
            if not movable.any():
                break
            gain = self.gains(is_chosen)
            found = np.flatnonzero(movable & ((gain > 0) | (room < 0)))
            if not len(found):
                break
            rates = gain[found] / np.maximum(self.spend[found], 1e-9)
            order = np.argsort(np.sign(-room - 0.5) * rates)
            spent = np.cumsum(self.spend[found[order]])
            # A small part of a large budget buys choices that are too few to meet each other.
            share = max(abs(room) / max(steps_left, 1), min(abs(room), self.capacity / 200))
            count = (
                np.searchsorted(spent, share) + 1
                if room < 0
                else np.searchsorted(spent, share, "right")
            )
            order = order[: max(count, 1)]
            is_chosen[found[order]] = room >= 0
        self.consider(is_chosen)
