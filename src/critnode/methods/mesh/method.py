"""The `mesh` method: decompose the graph, thinned if need be, and play rounds over it."""

import math
from collections.abc import Iterator
from contextlib import suppress

from critnode.errors import InputError
from critnode.methods.cheap_plans import topped_up
from critnode.methods.mesh.instance import Instance
from critnode.methods.mesh.layouts import layouts_for
from critnode.methods.mesh.ledger import Ledger
from critnode.methods.mesh.narrow import solve_narrow
from critnode.methods.mesh.passes import StoppedError
from critnode.methods.mesh.scratch import OutOfRoomError
from critnode.methods.mesh.spanning import bound_by_forest
from critnode.methods.mesh.tuning import Tuning
from critnode.methods.mesh.wide import Wide
from critnode.methods.run import Run
from critnode.modelling.problem import Problem


def solve(problem: Problem, run: Run, tuning: Tuning | None = None) -> None:
    if problem.pair_costs is not None:
        raise InputError(
            "method 'mesh' needs a pair to count the product of its two weights, and takes no "
            "pair costs; use method 'auto' or 'search'"
        )
    if problem.species:
        raise InputError(
            "method 'mesh' follows one species at a time, and this problem has several; "
            "use method 'auto' or 'tree'"
        )
    mesh = Mesh(problem, run, tuning or Tuning())
    if problem.is_improving and not mesh.is_narrow:
        raise InputError(
            "method 'mesh' can improve only narrow networks, and this one has too many loops "
            "across one another for its memory limit; use method 'auto' or 'search'"
        )
    while mesh.play_round():
        if mesh.rounds >= (run.settings.work_limit or math.inf):
            mesh.end_reason = "work_limit"
    mesh.tidy()
    if mesh.end_reason is not None:
        run.stop(mesh.end_reason)


class Mesh:
    """The method as a series of rounds, between which another may improve the run's plan."""

    def __init__(self, problem: Problem, run: Run, tuning: Tuning) -> None:
        self._ledger, self._run = Ledger(problem, run), run
        self.end_reason: str | None = None
        self._rounds: Iterator[None] = iter(())
        self._whole: Instance | None = None
        loops = problem.num_edges - problem.num_nodes + problem.num_components
        if problem.num_nodes >= tuning.many_nodes * (1 + loops / 200) and not problem.is_improving:
            bound_by_forest(self._ledger)
        self.is_narrow = True
        if not (run.is_closed or run.is_stopped):
            with suppress(StoppedError):
                self._start(tuning)

    def _start(self, tuning: Tuning) -> None:
        problem, run = self._ledger.problem, self._run
        remainder = self._ledger.remainder(math.inf)
        assert remainder is not None
        self.graph = remainder.graph
        widest = tuning.widest_to_improve if problem.is_improving else tuning.widest
        layout = layouts_for(run, self.graph.has_ground).of(self.graph, widest)
        self.is_narrow = layout is not None
        if layout is not None:
            self._whole = Instance(self._ledger, remainder, layout, is_thinned=False)
            self._rounds = solve_narrow(self._whole, tuning)
        elif not problem.is_improving:
            self._rounds = Wide(self._ledger, remainder, tuning).rounds()

    @property
    def rounds(self) -> int:
        return int(self._run.details.get("mesh_rounds", 0))

    def play_round(self) -> bool:
        """False once there is nothing more to do."""
        run = self._run
        if run.is_closed or run.is_stopped or self.end_reason is not None:
            return False
        try:
            next(self._rounds)
        except StopIteration:
            self.end_reason = "finished" if self.is_narrow else "stalled"
        except OutOfRoomError:
            self.end_reason = "memory_limit"
            self._ledger.evaluate(topped_up(self._ledger.problem, run.plan))
        except StoppedError:
            return False
        return self.end_reason is None

    def tidy(self) -> None:
        """Take out of the run's plan the choices that change nothing."""
        if self._whole and not self._run.flag[0]:
            needed = self._whole.without_useless(self._whole.mask_of(self._run.plan))
            self._run.offer(self._whole.plan_of(needed), self._run.best, replace=True)
