"""The best mix of known plans that keeps within the limits on average: a tiny linear programme.

Its value is the most that any prices could prove, given the plans seen so far, and its duals are
the prices to try next. It only steers: no bound rests on it.
"""

from typing import NamedTuple

import numpy as np

from critnode.methods.tree.weights.instance import Plan

_MOST_PIVOTS = 50


class Mix(NamedTuple):
    value: float
    prices: tuple[float, float]  # Of a unit of spend, and of an attack.
    shares: list[tuple[float, Plan]]


class Mixer:
    """A simplex method on three rows: spend, number of attacks, and shares that add up to 1."""

    def __init__(self, cheapest: Plan, capacity: float, attack_limit: int) -> None:
        """The limit is a least count if the cheapest plan has any attacks, and else a most."""
        self.plans = [cheapest]
        self.counts_attacks = False  # Whether the second row is in force.
        self._capacity, self._limit = capacity, attack_limit
        self._sign = -1 if cheapest.attacks else 1
        self._basis = [0, 1, 2]  # Two slack columns, then one for each plan.

    def add(self, plan: Plan) -> bool:
        """Remember a plan, unless one with the same spend and count is as good."""
        for known in self.plans:
            is_alike = (known.spend, known.attacks) == (plan.spend, plan.attacks)
            if is_alike and known.value <= plan.value:
                return False
        self.plans.append(plan)
        return True

    def best(self) -> Mix:
        capacity, per_attack = self._capacity, self._sign * self.counts_attacks / self._limit
        shift = (1 - self._sign) * self.counts_attacks  # Either way, the row may add up to 1.
        columns = np.array(
            [(1, 0, 0), (0, 1, 0)]
            + [(plan.spend / capacity, shift + plan.attacks * per_attack, 1) for plan in self.plans]
        )
        values = np.array([0, 0] + [plan.value for plan in self.plans])
        for pivots_left in range(_MOST_PIVOTS, -1, -1):
            inverse = np.linalg.inv(columns[self._basis])
            shares, duals = inverse.sum(axis=0), inverse @ values[self._basis]
            reduced = values - columns @ duals
            reduced[self._basis] = 0
            entering = int(reduced.argmin())
            direction = columns[entering] @ inverse
            blocking = np.flatnonzero(direction > 1e-9)
            if reduced[entering] >= -1e-13 * duals[2] or not len(blocking) or not pivots_left:
                break
            self._basis[blocking[np.argmin(shares[blocking] / direction[blocking])]] = entering
        used = zip(shares.tolist(), self._basis, strict=True)
        return Mix(
            float(shares @ values[self._basis]),
            (max(-duals[0], 0.0) / capacity, max(-duals[1], 0.0) * per_attack),
            [(share, self.plans[column - 2]) for share, column in used if column >= 2],
        )

    def breaks_count(self, mix: Mix) -> bool:
        attacks = sum(share * plan.attacks for share, plan in mix.shares)
        return self._sign * (attacks - self._limit) > 1e-6

    def require_counts(self) -> None:
        self.counts_attacks, self._basis = True, [0, 1, 2]

    def price_range(self, level: float) -> tuple[float, float]:
        """The prices of spend at which the known plans do not rule out a bound of `level`."""
        low, high = 0.0, np.inf
        for plan in self.plans:
            excess = plan.spend - self._capacity
            if excess > 0:
                low = max(low, (level - plan.value) / excess)
            elif excess < 0:
                high = min(high, (level - plan.value) / excess)
        return low, float(high)
