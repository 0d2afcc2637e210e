"""What the node-weight engine does on its hardest kinds: knapsacks at a hub, and even paths."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from critnode.methods.run import Run
from critnode.methods.tree.weights.even_paths import narrowed
from critnode.methods.tree.weights.instance import Decisions, slots_of
from critnode.methods.tree.weights.labels import LabelOptions
from critnode.methods.tree.weights.passes import Passes
from critnode.methods.tree.weights.tuning import Tuning
from critnode.modelling.settings import Settings
from tests import naive
from tests.cases import seeds, with_question
from tests.methods.tree.test_weights_passes import exact
from tests.methods.tree.weights_support import (
    PLAIN,
    TIGHT,
    assert_proves,
    passes_over,
    run_engine,
    tree,
)

SCALES = 1, 1e-9, 1e9


class Checked(Run):
    """A run can be stopped at any moment, so each bound that it posts must hold."""

    optimum = np.inf

    def prove(self, bound):
        assert bound <= self.optimum * (1 + 1e-12)
        super().prove(bound)


def checked(problem, optimum, tuning, **options):
    return run_engine(problem, tuning, type("Run", (Checked,), {"optimum": optimum}), **options)


def knapsack(n, seed):
    """A star whose frailer leaves cost more. With whole costs, plans of different counts tie."""
    rng, problem = np.random.default_rng(seed), tree("star", n, 0)
    level = rng.integers(2, 6, 2 * n - 1)
    survival = 1 - level / 8 if seed % 2 else rng.integers(70, 80, 2 * n - 1) / 100
    cost = (level * 1.0 if seed % 2 else 1 / survival) * SCALES[seed // 2 % 3]
    weight, budget = problem.weight * SCALES[seed // 6 % 3], cost[:n].sum() * rng.uniform(0.2, 0.6)
    return replace(problem, survival=survival, cost=cost, weight=weight, budget=budget)


def test_counts_chains_and_blurring_fire_and_agree_with_brute_force(monkeypatch):
    fired = set()

    def note(owner, name, is_fired=lambda *_: True):
        method = getattr(owner, name)

        def noted(*arguments):
            fired.update([name] * is_fired(*arguments))
            return method(*arguments)

        monkeypatch.setattr(owner, name, noted)

    note(Decisions, "split_on_count")
    note(Passes, "with_chains")
    note(Passes, "labelled", lambda _, __, options: bool(options.blur))
    tuning = replace(TIGHT, heavy_work=0, split_width=10**9)
    for seed in range(18):
        problem = knapsack(11, seed)
        problem = with_question(problem, seed, measure="supply") if seed % 5 == 0 else problem
        optimum = naive.optimum(problem)
        assert_proves(checked(problem, optimum, tuning), optimum)
        assert checked(problem, optimum, tuning, gap=0.003).is_closed
    assert len(fired) == 3


@given(seeds)
@settings(max_examples=18)
def test_larger_knapsacks_agree_with_the_plain_path(seed):
    problem = knapsack(28, seed)
    optimum = run_engine(problem, PLAIN, gap=0).best
    assert_proves(checked(problem, optimum, Tuning(label_width=1, heavy_work=0)), optimum)


@given(seeds)
@settings(max_examples=40)
def test_a_blurred_pass_is_a_lower_bound_with_any_chains(seed):
    problem, rng = (
        tree("star" if seed % 2 else "random", 10, 12, seed=seed),
        np.random.default_rng(seed),
    )
    with passes_over(problem) as (instance, passes):
        parent, optimum = instance.forest.parent, naive.optimum(problem) / instance.value_scale
        slots = rng.permutation(len(parent) - 1)[:7]
        passes = passes.with_chains(slots[np.argsort(parent[slots], kind="stable")])
        context = passes.outside(exact(0.0), np.zeros(len(parent)))
        options = LabelOptions(0.0, 0.0, instance.capacity, optimum * 1.5, 1.0, 10**6, 0)
        assert passes.labelled(context, options)[1] == pytest.approx(optimum, rel=1e-12)
        assert passes.labelled(context, options._replace(blur=optimum))[1] <= optimum * (1 + 1e-12)


def even_path(n, attacks, seed):
    """Targets of one weight: all nodes, some of them, or the edges between uneven nodes."""
    rng, size = np.random.default_rng(seed), 2 * n - 1
    problem = tree("path", n, attacks, (0, 0.5, 0.9)[seed % 3], 1)
    kind, weight = rng.integers(4), problem.weight
    if kind == 1:
        problem = replace(problem, is_target=problem.is_target & (rng.random(size) < 0.6))
    elif kind == 2:
        problem, weight = replace(problem, is_target=~problem.is_target), rng.uniform(1, 2, n)
    elif kind == 3:
        survival = problem.survival + rng.choice([0, 0.02], size)
        problem = replace(problem, survival=survival, cost=rng.choice([1, 1, 1.3], size))
    return replace(problem, weight=weight * SCALES[rng.integers(3)])


def test_even_paths_agree_with_brute_force():
    narrowings = closings = 0
    for seed in range(60):
        problem = even_path(13, 1 + seed // 3 % 3, seed)
        targets, evaluate = np.flatnonzero(problem.is_target), naive.path_evaluator(problem)
        plans = (list(each) for k in range(4) for each in itertools.combinations(targets, k))
        optimum = min(evaluate(plan) for plan in plans if problem.fits(np.array(plan, int)))
        assert_proves(checked(problem, optimum, replace(PLAIN, path_segment=1)), optimum)
        slots, _ = narrowed(slots_of(problem), run := Run(Settings()), 1)
        narrowings, closings = narrowings + (slots.constant > 0), closings + run.is_closed
    assert narrowings > 10 and closings > 0


@given(seeds)
@settings(max_examples=24)
def test_longer_even_paths_agree_with_the_plain_path(seed):
    problem = even_path(200, 2 + seed % 11, seed)
    optimum = run_engine(problem, PLAIN, gap=0).best
    assert_proves(checked(problem, optimum, replace(PLAIN, path_segment=1)), optimum)


def test_a_long_even_path_needs_no_pass():
    n, cuts = 21 * 2000 + 20, 20
    run = run_engine(tree("path", n, cuts, survival=0, cost=1), gap=1e-6)
    assert run.is_closed and run.details["priced_passes"] == 0
    assert run.bound <= 21 * 2000 * 1999 / 2 == run.best
