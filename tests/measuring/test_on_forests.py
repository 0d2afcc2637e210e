import numpy as np
import pytest
from hypothesis import given

from critnode.measuring.forest import forest_of
from critnode.measuring.on_forests import forest_connectivity
from tests import naive
from tests.cases import random_problem, seeds


def some_plan(problem, seed):
    chosen = np.random.default_rng(seed).random(len(problem.cost)) < 0.4
    return np.flatnonzero(problem.is_target & chosen)


@given(seeds)
def test_agrees_with_listing_all_outcomes(seed):
    problem = random_problem(seed, 6)
    plan = some_plan(problem, seed)
    value = forest_connectivity(problem, problem.factors(plan))
    assert value == pytest.approx(naive.by_outcomes(problem, plan), rel=1e-12, abs=0)


@given(seeds)
def test_agrees_with_products_along_paths(seed):
    problem = random_problem(seed, 30)
    plan = some_plan(problem, seed)
    value = forest_connectivity(problem, problem.factors(plan))
    assert value == pytest.approx(naive.path_evaluator(problem)(plan), rel=1e-12, abs=0)


@given(seeds)
def test_trees_hang_from_their_centroids_in_postorder(seed):
    forest = forest_of(random_problem(seed, 40))
    top = len(forest.parent) - 1
    for slot, hub in enumerate(forest.parent[:-1]):
        assert hub - forest.size[hub] < slot - forest.size[slot] + 1 <= slot < hub
        assert forest.size[slot] <= forest.size[hub - 1]
        if forest.parent[hub] == top:
            assert 2 * forest.size[slot] <= forest.size[hub]
