"""Solve a programme with HiGHS so that its tolerances cannot turn into a false proof.

HiGHS sees a relaxation whose objective is scaled to the best value known. Its plans are checked
and evaluated here, and its bound is lowered by a margin. Where that leaves a gap, the programme
is rescaled, or the plan is cut off, and HiGHS runs again.
"""

from collections.abc import Callable
from typing import Self

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.methods.paper.attacks import AttackProgram
from critnode.methods.paper.greedy import forest_evaluator, offer_greedy_plans
from critnode.methods.paper.highs_process import Minimiser
from critnode.methods.run import Run
from critnode.modelling.problem import empty_plan

# All of these are shares of the reference: the best value known when a round begins.
_SCALE = 1e5
_MARGIN = 2e-8
_LEAST_COST = 1e-11
_MOST_COST = 100.0
_RESCALE_BELOW = 0.1

_ROUNDING = 1e-14
_MAX_REPAIRS = 500


class Rounds:
    """Use it in a `with`, which ends the process that HiGHS may have been given."""

    def __init__(
        self, program: AttackProgram, run: Run, evaluate: Callable[[Ints], float] | None = None
    ) -> None:
        self.program = program
        self.run = run
        self.evaluate = evaluate or forest_evaluator(program.problem)
        self._highs = Minimiser()
        self._repairs = 0
        self._may_be_infeasible = False
        self._reference = 0.0
        run.details.update(variables=len(program.cost), constraints=len(program.lower))
        offer_greedy_plans(program.problem, run, self.evaluate)  # This also sets the first scale.
        if not len(program.elements) or not program.cost.any():
            run.prove(run.best)
        run.prove(min(program.constant, run.best))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._highs.close()

    @property
    def is_over(self) -> bool:
        return self.run.is_closed or self.run.is_stopped

    def close(self) -> None:
        """Solve a programme that is complete from the start."""
        with self:
            while not self.is_over:
                values = self.solve_once()
                if values is not None and not self.is_over and not self.needs_rescaling:
                    self.repair(values)
        self.drop_idle_attacks()

    def solve_once(self, from_best: bool = True) -> Floats | None:
        """Run HiGHS, and post what it finds. Returns its optimum, if it got that far."""
        program, run = self.program, self.run
        self._reference = reference = run.best
        # Lowering a cost keeps the bound valid, and spares HiGHS a range that it cannot handle.
        share = np.minimum(program.cost, reference * _MOST_COST) / reference
        share[share < _LEAST_COST] = 0
        outcome = self._highs.minimise(
            program.arrays()._replace(cost=share * _SCALE),
            start=program.attacks_in(run.plan if from_best else empty_plan()),
            absolute_gap=min(run.settings.absolute_gap / reference, 1) * _SCALE / 2,
            relative_gap=run.settings.gap / 2,
            seconds=run.seconds_left,
            threads=run.settings.num_threads,
            seed=run.settings.seed,
            on_solution=self._offer,
            should_stop=self._should_stop,
        )
        if outcome.values is not None:
            self._offer(outcome.values)
        if outcome.bound == np.inf and not self._may_be_infeasible:
            run.stop("stalled")  # Attacking nothing is feasible, so HiGHS has lost its way.
            return None
        self._prove(outcome.bound)
        if not (outcome.is_complete or self.is_over or self.needs_rescaling):
            run.stop("stalled")
        return outcome.values if outcome.is_complete else None

    @property
    def needs_rescaling(self) -> bool:
        return self.run.best < self._reference * _RESCALE_BELOW

    def repair(self, values: Floats) -> None:
        """Cut off an optimum that only the tolerances, or the relaxation, let through."""
        plan = self.program.plan_in(values)
        if self.program.problem.fits(plan):
            self._demand_better_than(plan)
        else:
            self.program.forbid_overspending(plan)
        self._repairs += 1
        if self._repairs > _MAX_REPAIRS:
            self.run.stop("stalled")

    def drop_idle_attacks(self) -> None:
        """A solver spends spare budget at random; keep only the attacks that do something."""
        run = self.run
        for element in run.plan:
            if run.is_stopped:
                return
            rest = run.plan[run.plan != element]
            value = self.evaluate(rest)
            if value <= run.best:
                run.offer(rest, value, replace=True)

    def _demand_better_than(self, plan: Ints) -> None:
        """Cut off the plan, and with it only plans that are no better than the best one.

        A better plan must attack something else. In a forest, those further attacks gain no more
        together than one at a time, so their single gains must make up the plan's deficit.
        """
        others = np.setdiff1d(self.program.elements, plan)
        shares = np.ones(len(others))
        if self.program.problem.is_forest:
            value = self.evaluate(plan)
            gains = value - np.array([self.evaluate(np.append(plan, other)) for other in others])
            noise = value * _ROUNDING
            shares = np.where(gains > 0, gains + noise, 0) / max(value - self.run.best, noise)
        self.program.require_gain(others, shares)
        self._may_be_infeasible = True

    def _offer(self, values: Floats) -> None:
        plan = self.program.plan_in(values)
        if self.program.problem.fits(plan):
            self.run.offer(plan, self.evaluate(plan))

    def _should_stop(self, bound: float) -> bool:
        if np.isfinite(bound):
            self._prove(bound)
        return self.is_over or self.needs_rescaling

    def _prove(self, scaled_bound: float) -> None:
        # At a scale far above the best plan's, HiGHS is too short-sighted to be believed.
        if not self.needs_rescaling:
            bound = self.program.constant + (scaled_bound / _SCALE - _MARGIN) * self._reference
            # The plans that were cut off are no better than the best one.
            self.run.prove(min(bound, self.run.best))
