import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import critnode
from critnode.methods.cheap_plans import topped_up
from tests.cases import random_problem, seeds, with_question


@pytest.mark.parametrize("goal", ["attack", "improve"])
@pytest.mark.parametrize("measure", ["pairs", "supply"])
@settings(max_examples=40)
@given(seeds)
def test_a_topped_up_plan_keeps_its_start_and_the_budget(goal, measure, seed):
    pairs = None if (goal, measure) == ("attack", "pairs") else False
    problem = random_problem(seed, 12, pairs=pairs, extra_edges=seed % 3)
    problem = with_question(problem, seed, goal=goal, measure=measure, force=True).unforced
    start = np.flatnonzero(problem.is_candidate)[: seed % 2]
    plan = topped_up(problem, start)
    assert problem.fits(plan) and {*start} <= {*plan} and (np.diff(plan) > 0).all()


@pytest.mark.parametrize("method", ["tree", "search", "chain", "benders", "equal", "approx"])
def test_a_run_without_time_still_uses_the_budget(method):
    solution = critnode.solve(nx.balanced_tree(2, 5), 7, survival=0.3, method=method, time_limit=0)
    assert solution.cost == 7 and solution.objective < solution.baseline / 5


def test_a_sweep_without_time_tops_up_the_plans_that_it_inherits():
    graph = nx.barabasi_albert_graph(300, 3, seed=0)
    curve = critnode.sweep(graph, [2, 5, 10], survival=0.3, time_limit=0)
    assert [solution.cost for solution in curve] == [2, 5, 10]
    assert curve[0].objective > curve[1].objective > curve[2].objective
