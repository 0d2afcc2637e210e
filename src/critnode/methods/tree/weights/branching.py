"""Price and close an instance, and split it where that serves better."""

import heapq
import math
from collections.abc import Callable
from itertools import count

from critnode.methods.tree.weights.closing import close_gap
from critnode.methods.tree.weights.instance import Decisions, Instance
from critnode.methods.tree.weights.passes import Passes
from critnode.methods.tree.weights.pricing import PriceSearch
from critnode.methods.tree.weights.workspace import Workspace


def solve_branches(
    new_instance: Callable[[Decisions, float, float], Instance],
    new_passes: Callable[[Instance, Workspace], Passes],
    workspace: Workspace,
    finished_bound: float = math.inf,
) -> None:
    """Solve the branch of the lowest bound until none is left. Mostly there is just one.

    `finished_bound` holds for any plans that the instances leave out.
    """
    run, serial = workspace.run, count()
    waiting: list[tuple[float, int, Decisions]] = [(0.0, next(serial), Decisions())]
    while waiting and not run.is_closed:
        bound, _, decisions = heapq.heappop(waiting)
        elsewhere = min(finished_bound, waiting[0][0] if waiting else math.inf)
        instance = new_instance(decisions, bound, elsewhere)
        branches: list[Decisions] = []
        if not instance.is_closed:
            workspace.check_stop()
            passes = new_passes(instance, workspace)
            dual = PriceSearch(instance, passes, workspace.tuning).find()
            if workspace.tuning.closes_gap:
                branches = close_gap(instance, passes, dual, workspace.tuning)
        if not branches:
            finished_bound = min(finished_bound, instance.run_bound)
            continue
        run.details["splits"] += 1
        for branch in branches:
            heapq.heappush(waiting, (instance.run_bound, next(serial), branch))
