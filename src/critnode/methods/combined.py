"""What `auto` does on a network with loops: `mesh` and `search` take turns where each can help."""

import math

import numpy as np

from critnode.measuring.mesh.elimination import eliminate
from critnode.measuring.mesh.graph import Graph
from critnode.measuring.objective import connectivity
from critnode.methods.mesh.method import Mesh
from critnode.methods.mesh.tuning import Tuning
from critnode.methods.run import Run
from critnode.modelling.problem import Problem

_NEARLY_NARROW = 14  # Beyond this width a graph is well knit, and thinning leaves too little of it.
_MOST_LOOPS = 4000  # Thinning tries each loop on the whole graph.
_FEW_ATTACKS = 15  # More find too many gaps in a thinned graph, unless hardly an edge is missing.
_QUICK, _SHORTEST_SEARCH, _LONGEST_SEARCH = 1.5, 0.5, 4.0  # Seconds.
_HOPELESS_GAP = 0.4  # If thinning leaves more after its try, the search gets the rest.
# Shares of the time limit.
_FIRST_TRY, _SEARCH_SHARE, _THINNING_TRY = 0.25, 0.1, 0.3


def solve(problem: Problem, run: Run) -> None:
    run.method = "search"
    if problem.pair_costs is not None or problem.species:
        _search(problem, run)
        return
    mesh, limit = Mesh(problem, run, Tuning()), min(run.seconds_left, 600.0)
    is_timed = run.settings.work_limit is None
    if not (mesh.is_narrow or _is_nearly_narrow(problem, mesh.graph)):
        _search(problem, run)
        return
    # Its own first plans are good, and most such networks are proven before a search would end.
    run.method = "mesh"
    first_try = _FIRST_TRY * limit if mesh.is_narrow else min(_SEARCH_SHARE * limit, _QUICK)
    _play(mesh, run, first_try if is_timed else math.inf)
    bound, seconds = run.bound, min(max(_SEARCH_SHARE * limit, _SHORTEST_SEARCH), _LONGEST_SEARCH)
    reason = _search_for(problem, run, seconds if is_timed else None)
    run.method, bound = "mesh" if run.bound == bound else "search", run.bound
    _play(mesh, run, _THINNING_TRY * limit)
    if mesh.is_narrow or run.best - run.bound <= _HOPELESS_GAP * run.best:
        _play(mesh, run, math.inf)
    run.method = "mesh" if run.bound != bound else run.method
    if reason == "time_limit":
        reason = _search_for(problem, run, None)
    mesh.tidy()
    if not (run.is_closed or run.is_stopped) and (reason := mesh.end_reason or reason):
        run.stop(reason)


def _play(mesh: Mesh, run: Run, seconds: float) -> None:
    end, rounds = run.seconds + seconds, run.settings.work_limit or math.inf
    while run.seconds < end and mesh.rounds < rounds and mesh.play_round():
        pass


def _search(problem: Problem, run: Run) -> None:
    from critnode.methods.search.method import solve as search

    search(problem, run)


def _search_for(problem: Problem, run: Run, seconds: float | None) -> str | None:
    """For so long, or for the time that is left. Returns why the search ended."""
    if run.is_closed or run.is_stopped:
        return None
    plan, best, seconds = run.plan, run.best, min(seconds or math.inf, run.seconds_left)
    limit = None if seconds == math.inf else seconds
    inner = run.delegate(lambda inner: _search(problem, inner), time_limit=limit)
    run.details.update(inner.details)
    if not run.is_stopped:
        # The search may have judged its plan on a sample, and `mesh` prunes by this value.
        value = connectivity(problem, inner.plan, run.settings).value
        is_worse = problem.is_better(best, value)
        run.offer(*((plan, best) if is_worse else (inner.plan, value)), replace=True)
    return inner.stop_reason


def _is_nearly_narrow(problem: Problem, graph: Graph) -> bool:
    size, no_bridges = len(graph.weight), np.zeros(len(graph.ends), np.bool_)
    if problem.is_improving or len(graph.ends) > min(3 * size, size + _MOST_LOOPS):
        return False
    limit = _NEARLY_NARROW if _attacks(problem) <= _FEW_ATTACKS else Tuning.widest_thinning
    return len(eliminate(size, graph.ends, no_bridges, np.arange(size), limit)) == size


def _attacks(problem: Problem) -> float:
    """How many of typical cost the budget buys."""
    spend = problem.knapsack.spend[problem.is_candidate]
    return problem.knapsack.capacity / max(float(np.median(spend)), 1.0) if len(spend) else 0.0
