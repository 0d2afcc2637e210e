"""The exact method for forests in which a pair costs the product of its nodes' weights.

docs/algorithm.md gives the whole argument. In short: `pricing` puts a price on the budget and
gets a bound from passes over convex hulls, and `closing` shuts the gap that is left with passes
over those labels that could still beat the best plan. If one very costly target causes that gap,
the problem is split on it instead.
"""

import heapq
import math
from itertools import count

from critnode.methods.run import Run
from critnode.methods.tree.weights.closing import close_gap
from critnode.methods.tree.weights.instance import Decisions, Instance
from critnode.methods.tree.weights.passes import Passes
from critnode.methods.tree.weights.pricing import PriceSearch
from critnode.methods.tree.weights.tuning import Tuning
from critnode.methods.tree.weights.workspace import Stopped, Workspace
from critnode.modelling.problem import Problem


def solve_weights(problem: Problem, run: Run, tuning: Tuning | None = None) -> None:
    run.details.update(priced_passes=0, label_passes=0, splits=0)
    try:
        with Workspace(run, tuning or Tuning()) as workspace:
            _solve_branches(problem, workspace)
    except Stopped:
        pass  # The run has the reason, the best plan and a valid bound.


def _solve_branches(problem: Problem, workspace: Workspace) -> None:
    """Solve the branch of the lowest bound until none is left. Mostly there is just one."""
    run, serial = workspace.run, count()
    waiting: list[tuple[float, int, Decisions]] = [(0.0, next(serial), ())]
    finished_bound = math.inf
    while waiting and not run.is_closed:
        bound, _, decisions = heapq.heappop(waiting)
        elsewhere = min(finished_bound, waiting[0][0] if waiting else math.inf)
        instance = Instance(problem, run, decisions, bound, elsewhere)
        culprit = None
        if not instance.is_closed:
            workspace.check_stop()
            passes = Passes(instance, workspace)
            dual = PriceSearch(instance, passes, workspace.tuning).find()
            if workspace.tuning.closes_gap:
                culprit = close_gap(instance, passes, dual, workspace.tuning)
        if culprit is None:
            finished_bound = min(finished_bound, instance.run_bound)
            continue
        run.details["splits"] += 1
        for is_attacked in (True, False):
            branch = (*decisions, (culprit, is_attacked))
            heapq.heappush(waiting, (instance.run_bound, next(serial), branch))
