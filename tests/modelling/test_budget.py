import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from critnode.modelling.budget import to_knapsack
from tests.cases import seeds


def knapsack(costs, budget):
    return to_knapsack(np.array(costs, float), np.ones(len(costs), bool), budget)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_shared_grid_rounds_the_budget_down(scale):
    spend, capacity, _ = knapsack(np.array([0.25, 0.1, 0, 0.35, 9]) * scale, 0.64 * scale)
    assert (spend.tolist(), capacity) == ([5, 2, 0, 7, np.inf], 12)


def test_only_rounding_may_pass_the_budget():
    for costs, budget, fits in [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.2, 0.1 * np.pi / 2], 0.3, True),
        ([0.5, 0.5000005], 1, False),
        ([1e9, 1], 1e9, False),
        ([1e-7, 1e-7], 1e-7, False),
    ]:
        spend, capacity, _ = knapsack(costs, budget)
        assert (spend[:2].sum() <= capacity) == fits


@given(seeds)
def test_agrees_with_exact_fractions(seed):
    rng = np.random.default_rng(seed)
    costs = rng.random(6).round(rng.integers(1, 17)) * 10.0 ** rng.integers(-9, 9)
    budget = costs[:3].sum() * rng.choice([1, 1, 0.999999999, 1.3])
    spend, capacity, _ = knapsack(costs, budget)
    for chosen in map(np.array, itertools.product([False, True], repeat=6)):
        fits = sum(map(Fraction, costs[chosen])) <= Fraction(budget * (1 + 1e-13))
        assert (spend[chosen].sum() <= capacity) == fits
