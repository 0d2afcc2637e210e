"""Rounds of passes in which a price stands in for the budget.

With many attacks, the best price leaves hardly any gap, and all the width goes to what a plan
leaves connected in place of what it spends. Nothing is dropped, so each choice gets a bound too.
"""

import math

import numpy as np

from critnode.core.arrays import Bools
from critnode.methods.mesh.instance import Instance
from critnode.methods.mesh.passes import Passes
from critnode.methods.mesh.rows import Rules
from critnode.methods.mesh.tuning import Tuning

_MOST_ROUNDS, _SWAPS = 40, 3
_SQUARE_ROOT_LAW = -0.5  # k attacks leave about 1/k of the pairs, so spend goes as price^-0.5.


class Pricing:
    def __init__(self, instance: Instance, tuning: Tuning, price: float) -> None:
        self.instance, self.price, self.width = instance, price, 0
        self._tuning = tuning
        self._nearest: Bools | None = None  # The last priced plan, until it is made to fit.
        self._passes = Passes(instance.layout, instance.choices(), instance.ledger.run)
        self._plans: list[tuple[float, float]] = []  # The spend and score of real plans.
        self._tried: list[tuple[float, float]] = []  # A price, and what its best plan spends.
        self._made_at = math.nan
        self._is_large, self._most_mass = instance.layout.count >= tuning.many_pieces, math.inf
        if self._is_large and not instance.layout.pieces.graph.has_ground:
            self._most_mass = 2 * instance.largest_reach(instance.best_plan)
        self._needs_room = False  # Whether the hulls must be exact against heavier outsides.
        self.bound = -math.inf
        self.looseness = math.inf  # What merging lost at the last price.
        self.headroom = math.inf  # What another price could gain at most.

    @property
    def is_finished(self) -> bool:
        """Whether the gap is mostly one that no price and no width can close."""
        enough = max((self.instance.best - self.bound) / 6, self.instance.tolerance / 2)
        is_close = bool(self._tried) and self.looseness + self.headroom <= enough
        return is_close or len(self._tried) >= _MOST_ROUNDS

    def play_round(self, width: int) -> None:
        instance, passes = self.instance, self._passes
        last_width, self.width = self.width or width, width
        least = self._tuning.first_width
        if self._made_at != self.price or self._needs_room:
            # The outsides of the last price still serve as a guide. Their scores prove nothing.
            passes.reopen()
            passes.up(self._rules(last_width))
            self._made_at = self.price
        if not passes.is_exact:
            passes.down(self._rules(max(width // 3, least)), is_deep=False)
            if not self._is_large:
                passes.up(self._rules(max(width // 3, least))._replace(keeps_best=True))
                self._take_plan()
            passes.up(self._rules(width))
        allowance = self.price * instance.capacity
        lowest = passes.root_cost(self._rules(width))
        self.bound = max(self.bound, lowest - allowance)
        instance.prove(lowest - allowance, allowance)
        self._take_plan()
        spend, score = min(self._plans, key=lambda plan: plan[1] + self.price * plan[0])
        before, self.looseness = self.looseness, score + self.price * spend - lowest
        is_stuck = self.looseness > max(
            instance.tolerance / 4, 0 if passes.is_exact else before / 2
        )
        self._needs_room = is_stuck and self._most_mass < 1
        self._most_mass *= 4 if self._needs_room else 1
        self._tried.append((self.price, spend))
        self._choose_price()

    def probe(self) -> None:
        """Bound each choice at the price of the last round."""
        self.price, passes = self._made_at, self._passes
        rules, allowance = self._rules(self.width), self.price * self.instance.capacity
        passes.choices.least[:] = -math.inf
        passes.down(rules, is_deep=True, is_whole=True)
        passes.up(rules._replace(probes=True))
        self.instance.rule_out(passes.choices.least - allowance, allowance)

    def _take_plan(self) -> None:
        instance = self.instance
        [is_chosen] = self._passes.plans(self._rules(self.width), 1)
        spend = instance.spend_of(is_chosen)
        self._plans.append((spend, instance.consider(is_chosen)))
        self._nearest = is_chosen
        # On a large network it is worth its time only where it may end the run.
        if not self._is_large or abs(spend - instance.capacity) < 0.005 * instance.capacity:
            self.complete_best()

    def complete_best(self) -> None:
        """Make the last priced plan fit the budget."""
        if self._nearest is not None:
            self.instance.complete(self._nearest)
            for _ in range(_SWAPS):
                if not self.instance.ledger.run.is_closed:
                    self.instance.swap(self.price)
        self._nearest = None

    def _choose_price(self) -> None:
        """Move to where the plans so far promise most, if that beats merging as a source of gap."""
        instance = self.instance
        known = (0.0, instance.nothing), (instance.spend_of(instance.is_free), instance.everything)
        best = instance.spend_of(instance.best_plan), instance.best
        spends, scores = np.array([*known, best, *self._plans]).T
        excess = spends - instance.capacity
        # The promise of a price is its least over the plans, and is highest where two cross.
        rise, fall = np.subtract.outer(spends, spends), np.subtract.outer(scores, scores).T
        prices = np.unique(np.append(np.maximum(fall[rise > 0] / rise[rise > 0], 0), self.price))
        promise = (scores + prices[:, None] * excess).min(axis=1)
        self.headroom = float(promise.max() - (scores + self.price * excess).min())
        if self.headroom <= max(self.looseness / 4, instance.tolerance / 4):
            return
        guess = self._extrapolated()
        if self._is_smooth and all(abs(guess - old) > 1e-6 * guess for old, _ in self._tried):
            self.price = guess
        else:
            good = prices[promise >= promise.max() - self.headroom * 1e-6]
            self.price = float(good[np.abs(good - self.price).argmin()])

    @property
    def _is_smooth(self) -> bool:
        """Whether the spend still follows the price, as opposed to jumping between a few plans."""
        spends = [spend for _, spend in self._tried]
        return min(spends[-1], self.price) > 0 and len(set(spends)) == len(spends) < 8

    def _extrapolated(self) -> float:
        capacity = self.instance.capacity
        usable = [pair for pair in self._tried if min(pair) > 0]
        if not usable or capacity <= 0:
            return self.price
        (price, spend), *others = sorted(usable, key=lambda pair: abs(math.log(pair[1] / capacity)))
        power = _SQUARE_ROOT_LAW
        if others and others[0][0] != price:
            power = min(
                max(math.log(others[0][1] / spend) / math.log(others[0][0] / price), -2.0), -0.15
            )
        return price * min(max((capacity / spend) ** (1 / power), 0.02), 50.0)

    def _rules(self, width: int) -> Rules:
        instance = self.instance
        horizon = instance.ceiling + self.price * instance.capacity
        rules = Rules(1.0, 0.0, self.price, False, math.inf, 0.0, horizon, math.inf, width)
        return rules._replace(most_mass=self._most_mass)
