"""`tree` against the paper's `chain` and `benders` at 20, 40 and 60 nodes, in one fresh run.

It takes the options of paper_tables.py.
"""

import argparse
import sys
import tempfile
from itertools import product
from pathlib import Path
from statistics import fmean

import paper_tables
from common import Options, duration, print_table, run_sections
from paper_tables import is_closed, select

RIVALS = ("chain", "benders")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    paper_tables.add_arguments(parser)
    parser.set_defaults(sizes=[20, 40, 60], seeds=2, time_limit=10, folder=None)


def mean_time(rows: list[dict]) -> str:
    mean, closed = duration(fmean(row["seconds"] for row in rows)), sum(map(is_closed, rows))
    return mean if closed == len(rows) else f"{mean}, {closed} of {len(rows)} closed"


def times_faster(rows: list[dict]) -> str:
    """A rival that ran out of time counts with its limit, so the true ratio is then larger."""
    ours = select(rows, method="tree")
    rivals = [row for row in rows if row["method"] in RIVALS]
    better = [min(select(rivals, name=row["name"]), key=lambda r: r["seconds"]) for row in ours]
    ratio = sum(row["seconds"] for row in better) / sum(row["seconds"] for row in ours)
    return f"{'' if all(map(is_closed, better)) else 'over '}{ratio:,.0f}"


def contradictions(rows: list[dict]) -> list[str]:
    """The instances on which one method's bound lies above another's plan."""
    return [
        row["name"]
        for row in rows
        if row["bound"] > min(r["objective"] for r in select(rows, name=row["name"])) * (1 + 1e-9)
    ]


def comparison(options: Options) -> None:
    def line(family: str, size: int) -> list[object]:
        same = select(rows, family=family, size=size)
        times = (mean_time(select(same, method=method)) for method in options.methods)
        return [family, size, *times, times_faster(same)]

    options.methods = ["tree", *RIVALS]
    with tempfile.TemporaryDirectory() as scratch:
        options.folder = options.folder or Path(scratch)
        rows = paper_tables.run_cases(options)
    paper_tables.print_conditions(options)
    print()
    print_table(
        ["Family", "Nodes", *(f"`{method}`" for method in options.methods), "Times faster"],
        (line(*kind) for kind in product(options.families, options.sizes)),
    )
    benders = select(rows, method="benders")
    master = sum(row["details"]["master_seconds"] for row in benders)
    share = master / sum(row["seconds"] for row in benders)
    print(f"\nBenders spent {share:.1%} of its time in the master.")
    if wrong := contradictions(rows):
        sys.exit(f"the methods contradict each other on {', '.join(wrong)}")


if __name__ == "__main__":
    run_sections(__doc__, {"comparison": comparison}, add_arguments)
