"""Rounds of passes that keep to the budget, each wider than the last, until no label is left."""

import math

from critnode.methods.mesh.instance import Instance
from critnode.methods.mesh.passes import Passes
from critnode.methods.mesh.rows import Rules
from critnode.methods.mesh.tuning import Tuning

_DEEP_GAP = 0.25  # From here on it pays to prune the small pieces too, whenever the gap halves.
_TRACED = 3


class Closing:
    def __init__(self, instance: Instance, tuning: Tuning, price: float | None = None) -> None:
        self.instance, self._tuning, self._price = instance, tuning, price
        self._passes = Passes(instance.layout, instance.choices(), instance.ledger.run)
        self._deep_gap, self._is_new = _DEEP_GAP, True
        self._ceiling, self.bound = math.inf, -math.inf
        self.is_finished = instance.bound >= instance.ceiling

    def play_round(self, width: int) -> None:
        instance, passes, least = self.instance, self._passes, self._tuning.first_width
        if self.is_finished:
            return
        if self._is_new:
            self._is_new = False
            if self._price is None:
                self._price = typical_price(instance)
            self._go_up(self._rules(width))
            if self.is_finished:
                return
        gap = (instance.ceiling - instance.bound) / max(abs(instance.ceiling), 1e-300)
        is_deep = gap < self._deep_gap
        self._deep_gap = gap / 2 if is_deep else self._deep_gap
        rules = self._rules(max(width * 2 // 3, least))
        try:
            passes.down(rules, is_deep)
        finally:
            self._note_bound(rules)
        if self.is_finished:
            return
        passes.up(self._rules(max(width // 3, least))._replace(keeps_best=True))
        self._take_plans()
        self._go_up(self._rules(width))

    def _go_up(self, rules: Rules) -> None:
        try:
            self._passes.up(rules)
        finally:
            self._note_bound(rules)
        self._take_plans()
        self.is_finished |= self._passes.is_exact or self.instance.bound >= self.instance.ceiling

    def _note_bound(self, rules: Rules) -> None:
        lowest = self._passes.lowest
        self.bound = max(self.bound, min(lowest, rules.ceiling))
        self.instance.prove(self.bound, rules.price * rules.capacity)
        self.is_finished = lowest >= rules.ceiling

    def _take_plans(self) -> None:
        if self._passes.lowest < math.inf:
            plans = self._passes.plans(self._rules(1), _TRACED)
            for is_chosen in plans[1:]:
                self.instance.consider(is_chosen)
            self.instance.complete(plans[0])

    def _rules(self, width: int) -> Rules:
        instance, price = self.instance, self._price or 0.0
        # What one ceiling has dropped is lost to any higher one.
        ceiling = self._ceiling = min(self._ceiling, instance.ceiling)
        sign, capacity = instance.ledger.sign, instance.capacity
        horizon = ceiling or instance.everything
        if capacity <= self._tuning.most_spends:
            return Rules(sign, capacity, 0.0, True, 1.0, 0.0, horizon, ceiling, width)
        return Rules(sign, capacity, price, True, math.inf, price / 2, horizon, ceiling, width)


def typical_price(instance: Instance) -> float:
    """What a unit of spend gains near the best plan, if the gains dwindle as they usually do."""
    low, high = sorted([abs(instance.best), abs(instance.nothing)])
    if instance.ledger.sign < 0 or low <= 0:
        return max(high - low, 1e-3 * abs(instance.everything)) / 2 / max(instance.capacity, 1)
    return 0.42 * low * math.log(high / low) / max(instance.capacity, 1)
