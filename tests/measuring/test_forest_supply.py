import numpy as np
import pytest
from hypothesis import given, settings

from critnode.measuring.forest_supply import forest_supply
from tests import naive
from tests.cases import random_problem, seeds, with_question


@given(seeds)
@settings(max_examples=150)
def test_the_value_and_its_slopes_agree_with_listing_every_outcome(seed):
    problem = with_question(random_problem(seed, 6, pairs=False), seed, measure="supply")
    rng = np.random.default_rng(seed)
    plan = np.flatnonzero(problem.is_target & (rng.random(len(problem.cost)) < 0.5))
    found = forest_supply(problem, problem.factors(plan))
    assert found.value == pytest.approx(naive.by_outcomes(problem, plan), rel=1e-12, abs=0)
    for element in plan:
        rise = naive.by_outcomes(problem, plan[plan != element]) - found.value
        drop = problem.presence[element] - problem.chosen[element]
        assert found.slopes[element] * drop == pytest.approx(rise, abs=1e-12 * problem.weight.sum())
