"""What the benchmark scripts share: the reference data, its named cases, and table output."""

import csv
import importlib.util
import multiprocessing
import os
import platform
import resource
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import critnode

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def require_shared() -> None:
    if not SHARED.is_dir():
        print("skipped: the reference data in ../shared is absent")
        sys.exit(0)


@cache
def case_maker() -> ModuleType:
    spec = importlib.util.spec_from_file_location("make", SHARED / "cases" / "make.py")
    assert spec and spec.loader
    module = sys.modules["make"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_case(name: str) -> critnode.Network:
    """A named case such as paper/type3/150/0, written as CSV and read as a user would."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        case_maker().make(name).write(folder)
        pairs = folder / "pairs.csv"
        return critnode.read(
            folder / "edges.csv",
            nodes=folder / "nodes.csv",
            pair_costs=pairs if pairs.exists() else None,
        )


@cache
def known_optima() -> dict[tuple[str, str], float | None]:
    """Reference optima by case and budget; None where none is known."""
    with open(SHARED / "cases" / "optima.csv") as file:
        return {
            (row["case"], row["budget"]): float(row["optimum"]) if row["optimum"] else None
            for row in csv.DictReader(file)
        }


def timed(name: str, budget: str, gap: float) -> tuple[float, bool]:
    """Seconds, and whether the result is proven and agrees with the reference, if there is one."""
    targets = "edges" if "/edges/" in name else "nodes"
    solution = critnode.solve(load_case(name), budget, targets=targets, gap=gap)
    optimum = known_optima().get((name, budget))
    agrees = optimum is None or (
        abs(solution.objective - optimum) <= gap * (1 + optimum)
        and solution.bound <= optimum * (1 + 1e-9) + 1e-6
    )
    return solution.seconds, solution.status == "optimal" and agrees


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def peak_gigabytes() -> float:
    """Of this process, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def in_fresh_process(work: Callable[..., Any], *arguments: object) -> Any:
    """So that the peak memory is that of this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(work, *arguments).result()
