"""The only module that imports HiGHS. It checks every status, since HiGHS raises nothing."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

from critnode.core.arrays import Floats
from critnode.methods.paper.program import Program

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kInterrupt, _Status.kTimeLimit)
_OPTIONS = {
    "mip_feasibility_tolerance": 1e-7,
    # Presolve gives false optima where probabilities come near its tolerances.
    "presolve": "off",
    # These two look at no clock.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    # Plans are easy to find here and LPs are large, so sub-MIPs and strong branching do not pay.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Outcome(NamedTuple):
    values: Floats | None  # The best solution, if one was found.
    bound: float  # Infinite when there is no solution; minus infinity when HiGHS failed.
    is_complete: bool  # The search ran to its end.


def minimise(
    program: Program,
    cost: Floats,
    *,
    start: Floats,
    absolute_gap: float,
    relative_gap: float,
    seconds: float,
    threads: int,
    seed: int,
    on_solution: Callable[[Floats], None],
    should_stop: Callable[[float], bool],
) -> Outcome:
    """Minimise `cost @ x` over the programme's rows, from a start for its leading columns.

    `on_solution` gets each improving solution, and `should_stop` the bound so far.
    """
    highs = _load(
        _describe(program, cost),
        mip_abs_gap=absolute_gap,
        mip_rel_gap=relative_gap,
        time_limit=seconds,
        threads=threads,
        random_seed=seed % 2**31,
        **_OPTIONS,
    )
    # HiGHS completes a start with open binaries by a search of its own, and reports that search's
    # bounds, which hold for the start alone, to the same callback.
    if len(start) == program.is_binary.sum():
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: on_solution(np.array(event.data_out.mip_solution))
    )
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(should_stop(event.data_out.mip_dual_bound))
    )
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(True)  # Or the next run could not choose its own threads.
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == _Status.kInfeasible:
        return Outcome(None, math.inf, True)
    if status != _Status.kOptimal and status not in _STOPPED:
        return Outcome(None, -math.inf, False)
    values = np.array(solution.col_value) if solution.value_valid else None
    return Outcome(values, highs.getInfo().mip_dual_bound, status == _Status.kOptimal)


def write(program: Program, path: Path) -> None:
    """Write the programme as LP or MPS, by the path's ending."""
    model = _describe(program, program.cost)
    model.offset_ = program.constant
    model.col_names_ = program.column_names()
    model.row_names_ = program.row_names()
    if _load(model, infinite_cost=math.inf).writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write the model")


def _describe(program: Program, cost: Floats) -> highspy.HighsLp:
    matrix = program.matrix()
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = cost
    model.col_lower_, model.col_upper_ = np.zeros(len(cost)), np.ones(len(cost))
    model.row_lower_, model.row_upper_ = program.lower, program.upper
    model.integrality_ = [kinds[is_binary] for is_binary in program.is_binary.tolist()]
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model


def _load(model: highspy.HighsLp, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        _check(highs.setOptionValue(name, value), f"the option {name}={value!r}")
    _check(highs.passModel(model), "the model")
    return highs


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"bug in critnode: HiGHS refused {what}")
