from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import critnode
from critnode.measuring.objective import ceiling
from critnode.measuring.on_graphs import Evaluator
from critnode.measuring.on_meshes import mesh_evaluator
from critnode.modelling.settings import Settings
from tests import naive
from tests.cases import random_problem, seeds, with_question


@given(seeds, st.sampled_from(["pairs", "supply"]))
@settings(max_examples=200)
def test_value_and_reach_agree_with_listing_every_outcome(seed, measure):
    problem = random_problem(seed, 9, pairs=False, extra_edges=seed % 14)
    problem = with_question(replace(problem, presence=problem.presence**0), seed, measure=measure)
    rng = np.random.default_rng(seed)
    plan = np.sort(rng.permutation(np.flatnonzero(problem.is_target))[:8])
    evaluator = mesh_evaluator(problem, problem.factors(plan))
    value = naive.by_outcomes(problem, plan)
    assert evaluator.value() == pytest.approx(value, rel=1e-12, abs=0)
    node, weight = seed % problem.num_nodes, problem.weight.copy()
    weight[node] += (step := weight.sum() or 1.0)
    rise = naive.by_outcomes(replace(problem, weight=weight), plan) - value
    assert evaluator.reach()[node] * step == pytest.approx(rise, abs=1e-12 * (value + rise))


@given(seeds, st.sampled_from(["pairs", "supply"]))
@settings(max_examples=60)
def test_slopes_are_differences_of_values(seed, measure):
    problem = with_question(
        random_problem(seed, 9, pairs=False, extra_edges=6), seed, measure=measure
    )
    plan = np.flatnonzero(problem.is_target)[::2]
    evaluator = mesh_evaluator(problem, problem.factors(plan), problem.is_target)
    for element in plan[:3]:
        spared = problem.factors(plan[plan != element])
        high = mesh_evaluator(problem, spared).value()
        drop = problem.presence[element] - problem.chosen[element]
        rise = pytest.approx(high - evaluator.value(), abs=1e-11 * ceiling(problem))
        assert evaluator.slopes()[element] * drop == rise


def test_a_narrow_network_is_exact_however_much_is_uncertain():
    graph = nx.grid_2d_graph(4, 60)
    result = critnode.evaluate(graph, list(graph), survival=0.95, presence=0.9)
    problem = result._model.problem
    sampled = Evaluator(problem, problem.factors(result._plan)).sampled(Settings(precision=0.01))
    assert result.std_error == 0 and result.explain().effect_samples == 0
    assert abs(result.objective - sampled.value) < 4 * sampled.std_error
