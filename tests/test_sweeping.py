import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import critnode
from critnode import sweeping
from critnode.methods.tree import method as tree_method
from critnode.modelling.model import Model
from critnode.modelling.settings import Settings
from critnode.network import Network
from tests import naive
from tests.cases import random_problem, seeds


@given(seeds)
@settings(max_examples=60)
def test_every_budget_gets_its_optimum_in_the_order_given(seed):
    problem = random_problem(seed, 6)
    model = Model(Network(list(range(problem.num_nodes)), problem.ends), problem, "both", {}, ())
    budgets = [problem.budget * share for share in (1, 0, 1.5, 0.5, 1)]
    curve = sweeping.sweep_model(model, budgets, Settings(gap=1e-9), lambda *_: None)
    assert [solution.budget for solution in curve] == budgets
    for solution in curve:
        at_budget = model.with_budget(solution.budget).problem
        optimum = naive.optimum(at_budget)
        assert solution.status == "optimal" and at_budget.fits(solution._plan)
        assert solution.objective == pytest.approx(optimum, rel=1e-8, abs=0)
        assert solution.bound <= optimum * (1 + 1e-10)


def test_a_sampled_curve_never_rises():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    options = {
        "method": "search",
        "survival": 0.97,
        "presence": 0.7,
        "precision": 0.03,
        "work_limit": 1,
    }
    curve = critnode.sweep(graph, range(6), **options)
    objectives = [solution.objective for solution in curve]
    assert all(solution.std_error > 0 and solution.status == "feasible" for solution in curve)
    assert objectives == sorted(objectives, reverse=True)
    assert all(solution.cost <= solution.budget for solution in curve)


def scripted(monkeypatch, steps):
    """Make the tree method post a given plan and bound at each budget."""

    def method(problem, run):
        plan, bound = steps[problem.budget]
        run.offer(np.array(plan, np.int64), 0, replace=True)
        run.prove(bound)

    monkeypatch.setattr(tree_method, "solve", method)


def test_a_plan_replaces_a_worse_one_wherever_it_fits(monkeypatch):
    scripted(monkeypatch, {0: ([], 0), 1: ([0], 0), 2: ([3], 0), 3: ([0, 1], 0)})
    curve = critnode.sweep(nx.path_graph(7), [0, 1, 2, 3])
    assert [(s.nodes, s.objective, s.cost) for s in curve] == [([], 21, 0), *[([3], 6, 1)] * 3]


def test_a_bound_passes_to_smaller_budgets_only(monkeypatch):
    scripted(monkeypatch, {1: ([3], 0), 1.5: ([3], 6), 2: ([3], 1)})
    curve = critnode.sweep(nx.path_graph(7), [1, 1.5, 2])
    assert [(s.bound, s.status, s.stop_reason) for s in curve] == [
        (6, "optimal", "proof"),
        (6, "optimal", "proof"),
        (1, "feasible", "finished"),
    ]


def test_ctrl_c_keeps_what_was_solved_and_claims_nothing_more(monkeypatch):
    solve_model = sweeping.solve_model

    def interrupted(model, *rest):
        if model.problem.budget > 1:
            raise KeyboardInterrupt
        return solve_model(model, *rest)

    monkeypatch.setattr(sweeping, "solve_model", interrupted)
    late, early = critnode.sweep(nx.path_graph(7), [2, 1])
    assert (early.status, early.nodes) == ("optimal", [3])
    assert (late.status, late.cost, late.bound, late.budget) == ("feasible", 2, 0, 2)
    assert late.objective == critnode.evaluate(nx.path_graph(7), late.nodes).objective == 3
    assert late.stop_reason == "interrupted"
    with pytest.raises(KeyboardInterrupt):
        critnode.sweep(nx.path_graph(7), [2])

    question = {"goal": "improve", "supply": [0], "presence": 0.5, "force": [(2, 3)]}
    curve = critnode.sweep(nx.path_graph(7), [1, 2, 3], **question)
    assert [(s.cost, s.objective) for s in curve] == [(1, 2.21875), (2, 3.4375), (3, 4.875)]
    assert [s.bound for s in curve[1:]] == [7, 7]

    monkeypatch.setattr(sweeping, "_TOP_UP_SECONDS", -1)
    small, large = critnode.sweep(nx.path_graph(7), [0.5, 2])
    assert large.cost == 0 and "buys nothing" in small.notes[0] and not large.notes


@pytest.mark.parametrize(
    ("size", "cost", "expected"),
    [
        (3, 1, [0, 1, 2, 3]),
        (30, 0.1, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1]),
        (200, 1900, [2000 * k for k in (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50)]),
        (4, 0, [0]),
    ],
)
def test_default_budgets_follow_the_costs(size, cost, expected):
    assert [s.budget for s in critnode.sweep(nx.path_graph(size), cost=cost)] == expected


def test_shares_and_frames():
    frame = critnode.sweep(nx.path_graph(10), np.array(["0%", "10%"])).to_frame()
    assert frame[["budget", "objective"]].to_numpy().tolist() == [[0, 45], [1, 16]]


@pytest.mark.parametrize("budgets", [[], "0,5", 5, [1, -1], [float("nan")]])
def test_bad_budgets_are_refused(budgets):
    with pytest.raises(critnode.InputError, match="budget"):
        critnode.sweep(nx.path_graph(3), budgets)


def test_an_unknown_keyword_is_named():
    with pytest.raises(TypeError, match=r"sweep\(\).*'budget'"):
        critnode.sweep(nx.path_graph(3), budget=1)
