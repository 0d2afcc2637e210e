"""The passes for supply: those for pairs where all slots hang, and wider ones where loops are."""

import math
from functools import partial

import numpy as np

from critnode.core.arrays import Ints
from critnode.methods.tree.supply import loop_hulls, loop_labels
from critnode.methods.tree.supply.ranges import (
    Chances,
    fill_chances,
    fill_outside_masses,
    fill_stakes,
)
from critnode.methods.tree.weights.hulls import HullOptions
from critnode.methods.tree.weights.instance import Instance
from critnode.methods.tree.weights.passes import NO_CHAINS, Kernels, Passes, Priced
from critnode.methods.tree.weights.pieces import NONE
from critnode.methods.tree.weights.workspace import Workspace

_NO_ATTACK_PAYS = 0.0, math.inf
_GRAIN = 100  # With the first width, a doubling of the pieces may lose 1% of the budget's price,
_LEAST_ATTACKS = 10  # and any piece 1% of the price of this many attacks.


class SupplyPasses(Passes):
    def __init__(self, instance: Instance, workspace: Workspace, chained: Ints = NO_CHAINS) -> None:
        super().__init__(instance, workspace, chained)
        pieces, count = self._pieces, len(self._pieces.slot)
        is_join = pieces.slot == NONE
        source = np.where(is_join, 0.0, instance.source[pieces.slot])
        self._pieces = pieces = pieces._replace(source=source)
        self._has_loops = bool(instance.source[:-1].any())
        self._stake, hanging = np.zeros((2, count))
        least, self._capped, most = (Chances(*np.zeros((2, count))) for _ in range(3))
        self._least = least
        for chances in (least, most):
            is_least = chances is least
            fill_chances(pieces, self._stake, _NO_ATTACK_PAYS, is_least, self._has_loops, chances)
        fill_stakes(pieces, most, hanging, self._stake)
        if not self._has_loops:
            # Siblings gain nothing from each other, as if the hub between them had fallen.
            pieces.factor[is_join] = 0.0
            self._pieces = pieces._replace(
                least_outside=least.outside, cap=self._capped.outside, most_outside=most.outside
            )
            return
        pieces.most_outside[:] = 0.0
        fill_outside_masses(pieces, least, pieces.most_outside)
        added = pieces.share[pieces.operand].min(axis=1) * is_join * instance.capacity
        grain = _GRAIN * np.maximum(added, _LEAST_ATTACKS * instance.spend.mean())
        limits = loop_hulls.Limits(least, self._capped, most, grain)
        steps = loop_hulls.inside_pass, loop_hulls.outside_pass, loop_labels.label_pass
        inside, outside, labels = (partial(step, limits) for step in steps)
        self._kernels = Kernels(inside, outside, labels, loop_hulls.HULL_COLUMNS)

    def priced(self, options: HullOptions) -> Priced:
        """From a cap of 1 up, a stand-in costs the least priced value nothing."""
        priced = super().priced(options)
        return priced._replace(is_capped=priced.is_capped and options.cap < 1)

    def _build_inside(self, options: HullOptions) -> None:
        prices = options.cap * options.per_spend, options.cap * options.per_attack
        fill_chances(self._pieces, self._stake, prices, False, self._has_loops, self._capped)
        np.maximum(self._capped.outside, self._least.outside, out=self._capped.outside)
        if self._has_loops:
            np.maximum(self._capped.inside, self._least.inside, out=self._capped.inside)
        super()._build_inside(options)
