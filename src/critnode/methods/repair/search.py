"""Rounds of growing effort: bound the branch, look for plans, and settle what the bound decides."""

import heapq
import math
from itertools import count

from critnode.core.arrays import Floats
from critnode.measuring.objective import connectivity
from critnode.methods.repair.branch import Branch, Relaxation
from critnode.methods.repair.closing import close_gap
from critnode.methods.repair.gridding import Gridded
from critnode.methods.repair.pricing import relax_by_price
from critnode.methods.repair.rounding import exact_rounding, finest_rounding
from critnode.methods.repair.settling import core, generous_plan, halves, narrowed
from critnode.methods.repair.trimming import trimmed
from critnode.methods.repair.tuning import Tuning
from critnode.modelling.problem import Problem

_GROWTH = 4
_FAR_OFF = 1.25  # A bound over the best plan.
_SHRUNK = 0.7  # A branch with less than this share of its choices left is priced anew.


def search(problem: Problem, branch: Branch, tuning: Tuning) -> None:
    run, relaxation = branch.run, relax_by_price(branch, tuning)
    if not branch.is_done:
        plan = trimmed(problem, generous_plan(branch, relaxation.outlook), run)
        run.offer(plan, connectivity(problem, plan, run.settings).value)
    choices, branch = len(branch.open), _Round(tuning, 0).use_price(branch, relaxation)
    del relaxation
    if len(branch.open) < _SHRUNK * choices:
        branch = _Round(tuning, 0).by_price(branch)
    level = 0
    while not branch.is_done:
        choices, step = len(branch.open), _Round(tuning, level)
        if not exact_rounding(branch, step.effort(branch)):
            step.split(branch)
        branch = step.by_price(step.by_grid(branch))
        level += len(branch.open) >= _SHRUNK * choices


class _Round:
    def __init__(self, tuning: Tuning, level: int, least_effort: float = 0.0) -> None:
        self.tuning, self.level, self._least_effort = tuning, level, least_effort

    def by_price(self, branch: Branch) -> Branch:
        choices = math.inf
        while not branch.is_done and len(branch.open) < _SHRUNK * choices:
            choices = len(branch.open)
            branch = self.use_price(branch, relax_by_price(branch, self.tuning))
        return branch

    def use_price(self, branch: Branch, relaxation: Relaxation) -> Branch:
        is_tight = _is_tight(branch, relaxation.bound)
        # Even a poor guide gets some effort, so that a run ends when no grid fits the memory.
        effort = self._price_effort(branch) / (2 if is_tight else 32)
        close_gap(branch, relaxation, self.tuning.first_width, effort)
        if is_tight:
            self._dive(branch, relaxation.outlook)
        return narrowed(branch, relaxation.outlook)

    def by_grid(self, branch: Branch) -> Branch:
        effort = self.effort(branch)
        rounding = None if branch.is_done else finest_rounding(branch, self.tuning, effort)
        if rounding is None:
            return branch
        gridded = Gridded(branch, rounding)
        gridded.search_prices(self.tuning.grid_price_steps)
        if not rounding.is_exact:
            self._dive(branch, gridded.likely_outlook())
        if (relaxation := gridded.relax()) is None:
            return branch
        del gridded  # The labels need its memory.
        effort /= 1 if _is_tight(branch, relaxation.bound) else 8
        close_gap(branch, relaxation, self.tuning.first_width, effort)
        return narrowed(branch, relaxation.outlook)

    def split(self, branch: Branch) -> None:
        """Branch and bound by price, while the effort lasts. Only its plans and bound are kept.

        It mends a price's blindness to a large stretch that pays only if it is repaired whole.
        """
        if branch.is_done or not _is_tight(branch, branch.bound_by_price):
            return
        until, serial = branch.work[0] + self._price_effort(branch), count()
        waiting, finished = [(-branch.bound, next(serial), branch.aside())], -math.inf
        while waiting and branch.work[0] < until and not branch.is_done:
            part = heapq.heappop(waiting)[2]
            if not part.is_done:
                relaxation = relax_by_price(part, self.tuning)
                close_gap(part, relaxation, self.tuning.first_width, 0)
                _Round(self.tuning, -1)._dive(part, relaxation.outlook)
            finished = max(finished, part.discarded, part.bound if part.is_done else -math.inf)
            for half in [] if part.is_done else halves(part, relaxation.outlook):
                finished = max(finished, half.discarded)
                heapq.heappush(waiting, (-half.bound, next(serial), half))
            branch.prove(max(finished, -waiting[0][0]) if waiting else finished)

    def _dive(self, branch: Branch, outlook: Floats | None) -> None:
        """Look for plans that differ from the relaxation's only in its least certain choices."""
        scale = 2 ** max(0, self.level)
        size, reach = self.tuning.first_core * scale, 1 + scale / 2
        if outlook is not None and (part := core(branch, outlook, size, reach)):
            lesser = _Round(self.tuning, self.level - 1, self.effort(branch) / _GROWTH)
            lesser.by_grid(lesser.by_price(part))

    def effort(self, branch: Branch) -> float:
        first = self.tuning.first_effort + self.tuning.effort_per_piece * len(branch.slot)
        return max(self._least_effort, float(first * _GROWTH ** max(-1, self.level)))

    def _price_effort(self, branch: Branch) -> float:
        """Where one price is far off, as it mostly is for pairs, the grid deserves the time."""
        is_far_off = branch.bound_by_price > _FAR_OFF * branch.run.best > 0
        return self.effort(branch) / (16 if is_far_off else 1)


def _is_tight(branch: Branch, bound: float) -> bool:
    return bound - branch.floor <= 2 * (branch.bound - branch.floor)
