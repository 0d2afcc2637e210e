"""The command that solves many cases."""

from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from critnode.cli import INTERRUPTED
from critnode.cli.budgets import check_commas
from critnode.cli.options import (
    Attributes,
    CloseSwitches,
    DecimalMark,
    Encoding,
    Quiet,
    Snap,
    Solver,
    Targets,
    assignments,
    option,
)
from critnode.cli.outputs import check_output
from critnode.cli.status import Status, tell
from critnode.errors import InputError
from critnode.report.text import counted, number, visible

if TYPE_CHECKING:
    from critnode.batching.running import BatchProgress


@dataclass(frozen=True)
class Cases:
    """Which networks to read, and how."""

    networks: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NETWORK]...", help="Network files, or quoted globs of them."),
    ] = None
    table: Annotated[
        str | None, option("FILE", "A table with a row for each case, and options as columns.")
    ] = None
    nodes: Annotated[
        str | None, option("FILE", "The node table. {dir} and {name} are those of each network.")
    ] = None
    pair_costs: Annotated[str | None, option("FILE", "The pair costs, named like --nodes.")] = None
    format: Annotated[str | None, option("NAME", "The networks' format, if not detected.")] = None
    column: Annotated[
        list[str] | None, option("ROLE=NAME", "The column that has a role. Repeats.")
    ] = None
    encoding: Encoding = None
    decimal: DecimalMark = None
    close_switches: CloseSwitches = False
    snap: Snap = None

    def listed(self, output: str, notes: list[str]) -> list[dict[str, Any]]:
        from critnode.batching.files import matching_networks
        from critnode.batching.table import read_cases

        if (self.table is None) == (not self.networks):
            raise InputError("give either network files or --table FILE")
        if self.table is not None:
            return read_cases(self.table, notes)
        return matching_networks(self.networks or [], Path(output))

    def keywords(self) -> dict[str, Any]:
        columns = assignments("--column", "source=from_bus", self.column) or None
        names = ("nodes", "pair_costs", "format", "encoding", "decimal", "close_switches", "snap")
        return {name: getattr(self, name) for name in names} | {"columns": columns}


@dataclass(frozen=True)
class Solvers(Solver):
    """The settings of `solve`, where some may take several values."""

    method: Annotated[
        list[str] | None, option("NAME", "As for solve. Repeats, or takes a list: tree,chain.")
    ] = None  # type: ignore[assignment]
    seed: Annotated[list[int] | None, option("N", "As for solve. Repeats.")] = None  # type: ignore[assignment]
    threads: Annotated[int | None, option("N", "Threads for each case. Else 1.")] = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self) | {"method": _split(self.method) or "auto", "seed": self.seed or 0}


def batch(
    output: Annotated[str, option("FILE", "The results, as .csv or .jsonl. Resumes if it exists.")],
    cases: Cases,
    targets: Targets,
    attributes: Attributes,
    solvers: Solvers,
    budget: Annotated[
        list[str] | None, option("B", "As for solve. Repeats, or takes a list: 5,10%.")
    ] = None,
    jobs: Annotated[int | None, option("N", "Local processes. Else one for each core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on this Dask scheduler: tcp://127.0.0.1:8786.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Solve many networks and settings into one results file."""
    files = [cases.table, cases.table.rpartition("#")[0]] if cases.table else []
    check_output("--output", output, [".csv", ".jsonl"], files)
    from critnode.batching import running
    from critnode.batching.table import parse_budget

    if cases.networks and not budget:
        raise InputError("give --budget, such as --budget 10%")
    options = cases.keywords() | targets.keywords() | attributes.keywords() | solvers.keywords()
    notes: list[str] = []
    for text in budget or []:
        check_commas("--budget", text, notes)
    options["budget"] = [parse_budget(text) for text in _split(budget)] or None
    listed, progress = cases.listed(output, notes), None if quiet else ProgressLines()
    Status(quiet).notes(notes)
    try:
        rows = running.batch(
            listed, output, jobs=jobs, scheduler=scheduler, progress=progress, **options
        )
    except KeyboardInterrupt:
        tell(f"Interrupted. The finished cases are in {output}; run the same command to go on.")
        raise typer.Exit(INTERRUPTED) from None
    statuses = Counter(row["status"] for row in rows)
    tally = ", ".join(f"{statuses[name]:,} {name}" for name in ("optimal", "feasible", "error"))
    print(visible(f"{counted(len(rows), 'case')} in {output}: {tally}."))


class ProgressLines:
    """A line on standard error for each case, which serves a terminal and a log alike."""

    def __init__(self) -> None:
        self._is_waiting = False

    def __call__(self, progress: "BatchProgress") -> None:
        row, count = progress.row, f"[{progress.done}/{progress.total}]"
        if progress.no_workers:
            if not self._is_waiting:
                tell("The cluster has no workers; waiting for one.")
        elif row is None:
            tell(f"{count} " + ("finished in an earlier run" if progress.done else "starting"))
        elif row["status"] == "error":
            tell(f"{count} {row['name']}: error: {row['error']}")
        else:
            tell(
                f"{count} {row['name']}, budget {number(row['budget'])}, {row['method']}: "
                f"{row['status']} {number(row['objective'])} in {row['seconds']:.2f} s"
            )
        self._is_waiting = progress.no_workers


def _split(texts: list[str] | None) -> list[str]:
    return [part.strip() for text in texts or [] for part in text.split(",")]
