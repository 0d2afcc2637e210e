"""Lower bounds from spanning forests. docs/graphs.md has the argument.

Deleting edges never raises connectivity, so any forest's optimum is a bound. So is the optimum of
several forests side by side, each of a share of the value, if their prices for each attack add up
to its cost: a real plan can be made in all of them at once.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.core.topology import spanning_edges
from critnode.measuring.draws import FORESTS, stream_for
from critnode.measuring.on_forests import through_elements
from critnode.methods.run import Progress, Run
from critnode.methods.search.arena import Arena, padded_pair_costs
from critnode.methods.tree import method as tree_method
from critnode.methods.tree.weights import solve_weights
from critnode.methods.tree.weights.tuning import Tuning
from critnode.modelling.problem import Problem

_MOST_COPIES, _MOST_COPIED_VERTICES = 12, 60_000
_GAP = 1e-3  # Far finer than these bounds are tight.
_ROUNDING = 1e-9


def solve_forest(arena: Arena, ends: Ints, run: Run, gap: float, seconds: float | None) -> Run:
    """Solve the arena with only these edges, and give `run` the bound as it rises."""
    problem = _as_problem(arena, ends)
    return _solve_within(
        run, lambda inner: tree_method.solve(problem, inner), gap, seconds, arena.inside, 1.0
    )


def _as_problem(arena: Arena, ends: Ints) -> Problem:
    is_target, ones = np.isfinite(arena.spend), np.ones(len(ends))
    return Problem(
        ends=ends,
        weight=arena.weight,
        pair_costs=padded_pair_costs(arena) if len(arena.pair_costs) else None,
        presence=np.append(arena.idle, ones),
        survival=np.append(arena.hit / arena.idle, ones),
        cost=np.append(np.where(is_target, arena.spend, 0), ones),
        is_target=np.append(is_target, ones == 0),
        budget=arena.capacity,
    )


def _solve_within(
    run: Run,
    solve: Callable[[Run], None],
    gap: float,
    seconds: float | None,
    inside: float,
    share: float,
) -> Run:
    inner = Run(replace(run.settings, gap=gap, time_limit=seconds), run.memo)

    def relay(_: Progress | None = None) -> None:
        run.prove(inside + inner.bound * share)
        if run.flag[0]:
            inner.stop("time_limit")

    inner.supervise(lambda: solve(inner), relay)
    relay()
    return inner


class ForestBounds:
    """Each `step` solves a new forest or, once there are enough, all of them at new prices."""

    def __init__(self, arena: Arena, run: Run) -> None:
        self._arena, self._run = arena, run
        self._random = np.random.default_rng(stream_for(run.settings.seed, FORESTS))
        self._times_attacked = np.zeros(len(arena.idle))
        self._forests: list[Ints] = []
        self._gains: Floats | None = None
        self._bounds: list[float] = []
        copies = min(_MOST_COPIES, _MOST_COPIED_VERTICES // len(arena.idle))
        self._copies = 1 if len(arena.pair_costs) else max(copies, 1)

    @property
    def steps(self) -> int:
        return len(self._bounds)

    @property
    def is_stalled(self) -> bool:
        bounds, warm_up = self._bounds, self._copies + 6
        has_levelled = len(bounds) > warm_up and max(bounds) <= 1.002 * max(bounds[:-6])
        return has_levelled or len(bounds) >= 80

    def step(self, best: Bools, seconds: float | None) -> list[Bools]:
        """Raise the run's bound. Returns any plans met on the way."""
        if len(self._forests) >= self._copies > 1:
            self._side_by_side(best, seconds)
            return []
        # What plans attack had better be a leaf, and noise makes the forests differ.
        arena, penalty = self._arena, self._times_attacked + 3 * best
        length = penalty[arena.ends].sum(axis=1) + 2 * self._random.random(len(arena.ends))
        ends = arena.ends[np.argsort(length, kind="stable")]
        ends = ends[spanning_edges(len(best), ends)]
        self._forests = [*self._forests[-_MOST_COPIES:], ends]
        inner = solve_forest(arena, ends, self._run, _GAP, seconds)
        self._bounds.append(inner.bound)
        self._times_attacked[inner.plan] += 1
        attacked = np.isin(np.arange(len(best)), inner.plan, kind="table")
        return [attacked] if arena.spend[attacked].sum() <= arena.capacity else []

    def _side_by_side(self, best: Bools, seconds: float | None) -> None:
        """An attack's cost is split in proportion to what it has gained in each forest so far."""
        arena, count, size = self._arena, len(self._forests), len(best)
        ends = np.concatenate([forest + at * size for at, forest in enumerate(self._forests)])
        columns = arena.weight, arena.idle, arena.hit, arena.spend
        weight, idle, hit, spend = (np.tile(column, count) for column in columns)
        tiled = arena._replace(weight=weight, idle=idle, hit=hit, spend=spend)
        if self._gains is None:
            self._gains = _gains(_as_problem(tiled, ends), np.flatnonzero(np.tile(best, count)))
        gains = self._gains.reshape(count, size)
        gains = gains + 1e-6 * gains.max(axis=0) + 1e-300
        spend = tiled.spend * (gains / gains.sum(axis=0)).ravel()
        split = tiled._replace(spend=spend, capacity=arena.capacity * (1 + _ROUNDING))
        problem = _as_problem(split, ends)

        def price(inner: Run) -> None:
            # Costs in proportion to gains make a hard knapsack, and closing it adds little.
            solve_weights(problem, inner, Tuning(closes_gap=False))

        inner = _solve_within(
            self._run, price, _GAP, seconds, arena.inside, (1 - _ROUNDING) / count
        )
        self._bounds.append(inner.bound / count)
        self._gains += (_gains(problem, inner.plan) - self._gains) / (self.steps - count + 2)


def _gains(problem: Problem, plan: Ints) -> Floats:
    weight = np.pad(problem.weight, (0, problem.num_edges))
    return through_elements(problem, weight, problem.factors(plan))[: problem.num_nodes]
