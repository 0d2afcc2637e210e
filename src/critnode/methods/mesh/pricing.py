"""Rounds of passes in which a price stands in for the budget.

With many attacks, the best price leaves hardly any gap, and all the width goes to what a plan
leaves connected in place of what it spends. Nothing is dropped, so each choice gets a bound too.
"""

import math

from critnode.methods.mesh.instance import Instance
from critnode.methods.mesh.passes import Passes
from critnode.methods.mesh.rows import Rules
from critnode.methods.mesh.tuning import Tuning

_SQUARE_ROOT_LAW = -0.5  # k attacks leave about 1/k of the pairs, so spend goes as price^-0.5.


class Pricing:
    def __init__(self, instance: Instance, tuning: Tuning, price: float) -> None:
        self.instance, self.price, self.width = instance, price, tuning.first_width
        self._tuning, self._nearest = tuning, instance.best_plan
        self._passes = Passes(instance.layout, instance.choices(), instance.ledger.run)
        self._plans: list[tuple[float, float]] = []  # The spend and score of real plans.
        self._tried: list[tuple[float, float]] = []  # A price, and what its best plan spends.
        self._made_at = math.nan
        self.bound = -math.inf
        self.looseness = math.inf  # What merging lost at the last price.
        self.headroom = math.inf  # What another price could gain at most.

    def play_round(self, width: int) -> None:
        instance, passes, self.width = self.instance, self._passes, width
        least = self._tuning.first_width
        if self._made_at != self.price:
            # The outsides of the last price still serve as a guide. Their scores prove nothing.
            passes.reopen()
            passes.up(self._rules(min(width, 4 * least)))
            self._made_at = self.price
        if not passes.is_exact:
            passes.down(self._rules(max(width // 2, least)), is_deep=False)
            passes.up(self._rules(max(width // 3, least))._replace(keeps_best=True))
            self._take_plan()
            passes.up(self._rules(width))
        allowance = self.price * instance.capacity
        lowest = passes.root_cost(self._rules(width))
        self.bound = max(self.bound, lowest - allowance)
        instance.prove(lowest - allowance, allowance)
        self._take_plan()
        spend, score = min(self._plans, key=lambda plan: plan[1] + self.price * plan[0])
        self.looseness = score + self.price * spend - lowest
        self._tried.append((self.price, spend))
        self._choose_price(score + self.price * (spend - instance.capacity))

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
        if instance.layout.count < self._tuning.many_pieces:
            self.complete_best()

    def complete_best(self) -> None:
        """Make the last priced plan fit the budget."""
        self.instance.complete(self._nearest)

    def _choose_price(self, reached: float) -> None:
        """Move to where the plans so far promise most, if that beats merging as a source of gap."""
        instance, capacity = self.instance, self.instance.capacity
        plans = [
            (0.0, instance.nothing),
            (instance.spend_of(instance.best_plan), instance.best),
            *self._plans,
        ]
        plans.append((instance.spend_of(instance.is_free), instance.everything))
        mixes = [
            (
                high + (low - high) * (capacity - less) / (more - less),
                (high - low) / (more - less),
                more - less,
            )
            for less, high in plans
            for more, low in plans
            if less <= capacity < more
        ]
        mixed, price, _ = min(mixes, default=(reached, self.price, 0.0))
        self.headroom = mixed - reached
        if self.headroom <= max(self.looseness / 6, instance.tolerance / 4):
            return
        guess = self._extrapolated()
        is_new = all(abs(guess - old) > 1e-6 * guess for old, _ in self._tried)
        self.price = guess if is_new and self._is_smooth else max(price, 0.0)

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
        return Rules(
            instance.ledger.sign, 0.0, self.price, False, math.inf, 0.0, horizon, math.inf, width
        )
