import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import critnode
from critnode.methods.paper.benders import analytical_duals, optimality_cuts
from critnode.methods.paper.instances import generate

nodes = st.tuples(st.sampled_from([0, 0.5, 1]) | st.floats(0, 1), st.integers(0, 1))
paths = st.lists(nodes, min_size=1, max_size=6)


def duals_of(path):
    survival, attacked = np.array(path, float).T
    return survival, attacked, analytical_duals(survival[None], attacked[None])


def stands(survival, attacked):
    return math.prod(p for p, v in zip(survival, attacked, strict=True) if v)


@given(paths)
def test_duals_are_feasible_and_reach_the_primal_value(path):
    p, v, duals = duals_of(path)
    first, second, third, fourth = duals[:, 0]
    slack = 1e-12
    assert (first + second + third + fourth <= slack).all()
    assert (second[:-1] - (1 - p[1:]) * (third[1:] + fourth[1:]) - second[1:] <= slack).all()
    assert second[-1] <= 1
    assert (first[1:] <= 0).all() and (third <= 0).all() and (fourth >= 0).all()
    assert third[0] == fourth[0] == 0  # The first node has no such constraints.
    objective = second[0] + ((1 - p) * (v * first + (v - 1) * fourth)).sum()
    assert objective == pytest.approx(stands(p, v), abs=slack)


@given(paths)
def test_a_cut_holds_for_every_plan_and_is_tight_at_its_own(path):
    p, v, duals = duals_of(path)
    [constant], [slope] = optimality_cuts(p[None], duals)
    assert constant + slope @ v == pytest.approx(stands(p, v), abs=1e-12)
    for plan in itertools.product([0, 1], repeat=len(p)):
        assert constant + slope @ plan <= stands(p, plan) + 1e-12


def test_a_certain_cut_zeroes_only_the_duals_of_its_own_path():
    duals = analytical_duals(np.array([[0.5, 0.0], [0.5, 0.5]]), np.ones((2, 2)))
    assert not duals[:, 0].any()
    assert duals[1, 1].tolist() == [0.5, 1]


def test_reports_iterations_cuts_and_both_bounds():
    solution = critnode.solve(generate(20, "type1"), "10%", method="benders")
    details = solution.details
    history = details["history"]
    assert details["iterations"] == len(history) > 1
    assert details["cuts"] == sum(entry["cuts"] for entry in history) >= 190
    lower, upper = ([entry[name] for entry in history] for name in ("lower", "upper"))
    assert lower == sorted(lower) and upper == sorted(upper, reverse=True)
    assert (lower[0], lower[-1], upper[-1]) == (0, solution.bound, solution.objective)
