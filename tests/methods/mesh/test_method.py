"""The mesh method against brute force, with widths so small that merging and thinning happen."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from critnode.measuring.objective import ceiling
from critnode.methods.mesh import method
from critnode.methods.mesh.tuning import Tuning
from critnode.methods.run import Run
from critnode.modelling.settings import Settings
from tests import naive
from tests.cases import random_problem, seeds, solve_problem, with_question

questions = st.fixed_dictionaries(
    {
        "goal": st.sampled_from(["attack", "improve"]),
        "measure": st.sampled_from(["pairs", "supply"]),
    }
)
tunings = st.builds(
    Tuning,
    first_width=st.sampled_from([1, 1, 2, 5]),
    widest=st.sampled_from([1, 2, 4, 4, 4]),
    first_thinning=st.sampled_from([1, 2]),
    most_spends=st.sampled_from([0, 48]),
    many_pieces=st.sampled_from([0, 1000, 1000]),
    many_attacks=st.sampled_from([0, 14]),
    priced_width=st.just(1),
    few_choices=st.sampled_from([1, 2000]),
)


def meshed(seed, most_nodes, question):
    """With cycles, and now and then a parallel link."""
    problem = random_problem(seed, most_nodes, min_nodes=4, pairs=False, extra_edges=1 + seed % 7)
    if seed % 5 == 0 and problem.num_edges:
        problem = problem.with_edges(np.append(np.arange(problem.num_edges), 0))
    return with_question(problem, seed, **question)


def rounds_of(problem, tuning):
    """The run after each round."""
    run = Run(Settings(gap=1e-9, threads=1, time_limit=None), is_improving=problem.is_improving)
    run.prove(ceiling(problem) * (1 + 1e-14) if problem.is_improving else 0)
    mesh = method.Mesh(problem, run, tuning)
    while mesh.play_round():
        yield run
    mesh.tidy()
    yield run


def check_every_round(problem, tuning, optimum, value_of):
    sign = -1 if problem.is_improving else 1
    for run in rounds_of(problem, tuning):
        assert sign * run.bound <= sign * optimum + 1e-11 * optimum
    assert problem.fits(run.plan)
    assert value_of(run.plan) == pytest.approx(optimum, rel=2e-9, abs=0)
    assert run.bound == pytest.approx(optimum, rel=2e-9, abs=0)


@given(seeds, questions, tunings)
@settings(max_examples=250)
def test_no_round_passes_the_optimum_and_the_last_proves_it(seed, question, tuning):
    problem = meshed(seed, 7, question)
    value_of = naive.table_evaluator(problem)
    if value_of is not None:
        best = max if problem.is_improving else min
        check_every_round(problem, tuning, best(map(value_of, naive.full_plans(problem))), value_of)


@given(seeds, questions, tunings)
@settings(max_examples=40)
def test_narrow_widths_agree_with_wide_ones_on_larger_graphs(seed, question, tuning):
    problem = meshed(seed, 22, question)
    problem = replace(problem, budget=problem.budget / 3)
    wide = solve_problem(problem, method="mesh", gap=1e-10)
    assert wide.status == "optimal"
    check_every_round(problem, tuning, wide.objective, lambda plan: value(problem, plan))


def value(problem, plan):
    from critnode.measuring.objective import connectivity

    return connectivity(problem, plan, Settings()).value


@given(seeds, questions)
@settings(max_examples=40)
def test_on_forests_it_agrees_with_tree(seed, question):
    problem = with_question(random_problem(seed, 40, pairs=False), seed, force=True, **question)
    tree, mesh = (solve_problem(problem, method=name, gap=1e-9) for name in ("tree", "mesh"))
    assert tree.status == mesh.status == "optimal"
    assert mesh.objective == pytest.approx(tree.objective, rel=2e-9, abs=0)
