from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from critnode.measuring.on_meshes import mesh_evaluator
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
