"""Costs and budget as whole numbers, so that "fits the budget" is exact in any order of adding."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats

ROUNDING = 1e-13  # A plan may pass the budget by this share, so that 0.1 + 0.2 fits 0.3.
_FINEST = 2.0**50  # Sums of up to eight budgets stay exact in a float.


class Knapsack(NamedTuple):
    """A plan fits when its `spend` adds up to at most `capacity`; both are whole numbers."""

    spend: Floats  # Per element; infinite where it cannot be attacked within the budget.
    capacity: float
    unit: float  # The cost that a spend of 1 stands for.


def left_of(budget: float, spent: float) -> float:
    """The budget that remains, with the whole allowance for rounding. Below 0 if overspent."""
    return (budget * (1 + ROUNDING) - spent) / (1 + ROUNDING)


def to_knapsack(cost: Floats, is_target: Bools, budget: float) -> Knapsack:
    """Count costs on the grid that they share, or on a very fine one if they share none.

    A shared grid rounds the budget down, whose unusable remainder would weaken every bound.
    """
    allowed = budget * (1 + ROUNDING)
    affordable = is_target & (cost <= allowed)
    prices = cost[affordable]
    spend = np.full(len(cost), np.inf)
    if not prices.any():
        spend[affordable] = 0
        return Knapsack(spend, 0.0, 1.0)
    allowed = min(allowed, float(prices.sum()) * (1 + ROUNDING))
    unit = _shared_unit(prices[prices > 0])
    if unit is not None and allowed / unit < _FINEST:
        spend[affordable] = np.rint(prices / unit)
    else:
        unit = allowed / _FINEST
        # What has a cost is never free.
        spend[affordable] = np.maximum(np.floor(prices / unit), prices > 0)
    return Knapsack(spend, float(math.floor(allowed / unit)), unit)


def _shared_unit(prices: Floats) -> float | None:
    """The largest number of which all prices are multiples up to rounding, if not minute."""
    least, parts = float(prices.min()), 1
    while float(prices.max()) / least * parts < 1e12:
        multiples = prices / least * parts
        off_grid = np.abs(multiples - np.rint(multiples)) > 2e-15 * multiples
        if not off_grid.any():
            return least / parts
        finer = Fraction(float(multiples[off_grid.argmax()])).limit_denominator(10**6).denominator
        if finer == 1:
            break
        parts *= finer
    return None
