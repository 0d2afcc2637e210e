"""An instance whose objective is the weight that its sources feed."""

import numpy as np

from critnode.core.arrays import Floats
from critnode.measuring.forest_supply import Around, supplied_weight, supply_around
from critnode.methods.tree.weights.instance import Instance, Plan


class SupplyInstance(Instance):
    _DEGREE = 1

    def _value(self, factor: Floats) -> float:
        return supplied_weight(self.forest.parent, self.weight, self.source, factor)

    def _around(self, factor: Floats) -> Around:
        return supply_around(self.forest.parent, self.weight, self.source, factor)

    def slopes(self, factor: Floats) -> Floats:
        return self._around(factor).through

    def interfaces(self, factor: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        _, _, below, above = self._around(factor)
        chance, _, mass, fed = factor * below.T
        return fed, [(mass, above[:, 0]), (chance, above[:, 1])]

    def cap(self, relative_cap: float, price_of_attack: float) -> float:
        """A multiple of the chance of being fed at which an attack is sure to pay its price."""
        return relative_cap / 2

    def cap_needed(self, plan: Plan) -> float:
        return 1.0

    def first_price(self) -> float:
        """What the last attack that fits gains for its spend, beside the best plan so far."""
        is_held = np.isin(self.forest.element, self.run.plan, kind="table")
        factor, slots = self.factor(is_held & self.is_candidate), np.flatnonzero(self.is_candidate)
        worth = (self.slopes(factor) * (self.idle - self.hit))[slots] / self.spend[slots]
        rank = min(max(int(is_held[slots].sum()), 1), len(slots)) - 1
        negligible = max(self.tolerance, 1e-12 * self.best) / 8
        return max(float(-np.partition(-worth, rank)[rank]), negligible / self.capacity)
