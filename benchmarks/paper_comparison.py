"""`tree` against the paper's `chain` and `benders` at 20, 40 and 60 nodes, in one fresh run.

It takes the options of paper_tables.py, and about seven minutes on two cores.
"""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

from common import print_table
from paper_tables import is_closed, parse_arguments, print_tables, run_cases, select

TARGET = 500
RIVALS = ("chain", "benders")

# From Tables 1 to 4 of Hosteins and Scatamacchia: mean seconds of the MILP and of Benders.
PUBLISHED = {
    "unit": {20: (0.40, 0.90), 40: (9.10, 2.43), 60: (215.10, 11.17)},
    "type1": {20: (2.77, 2.47), 40: (22.93, 7.67), 60: (192.80, 40.03)},
    "type2": {20: (2.07, 4.00), 40: (16.43, 5.43), 60: (241.23, 29.47)},
    "type3": {20: (2.93, 6.90), 40: (19.67, 32.57), 60: (376.33, 321.37)},
}


def speed_ratio(label: str, rows: list[dict]) -> list[str]:
    """A rival that ran out of time counts with its limit, so the true ratio is then larger."""
    instances = [select(rows, name=row["name"]) for row in select(rows, method="tree")]
    better = [
        min((row for row in same if row["method"] in RIVALS), key=lambda row: row["seconds"])
        for same in instances
    ]
    tree = fmean(row["seconds"] for row in select(rows, method="tree"))
    rival = fmean(row["seconds"] for row in better)
    ratio = ("" if all(map(is_closed, better)) else "over ") + f"{rival / tree:,.0f}"
    verdict = "met" if rival / tree >= TARGET else "MISSED"
    return [label, f"{tree:.4f}", f"{rival:.2f}", ratio, str(TARGET), verdict]


def contradictions(rows: list[dict]) -> list[str]:
    """The instances on which one method's bound lies above another's plan."""
    return [
        row["name"]
        for row in rows
        if row["bound"] > min(r["objective"] for r in select(rows, name=row["name"])) * (1 + 1e-9)
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        arguments = parse_arguments(
            __doc__, sizes=[20, 40, 60], seeds=5, time_limit=25, folder=Path(scratch)
        )
        rows = run_cases(arguments)
    print_tables(arguments, rows)

    size = max(arguments.sizes)
    largest = select(rows, size=size)
    print(f"\nMean seconds at {size} nodes, with the better of chain and benders on each tree\n")
    print_table(
        ["Family", "tree", "Better rival", "Ratio", "Target", "Result"],
        [
            *(speed_ratio(name, select(largest, family=name)) for name in arguments.families),
            speed_ratio("all", largest),
        ],
    )
    benders = select(rows, method="benders")
    total = sum(row["seconds"] for row in benders)
    master, cuts = (
        sum(row["details"][name] for row in benders) / total
        for name in ("master_seconds", "cut_seconds")
    )
    print(f"\nBenders spent {master:.1%} of its time in the master and {cuts:.2%} on cuts.")

    print(
        "\nThe paper's own mean seconds, from other hardware: CPLEX 12.8 on 12 threads of 2.1 GHz"
    )
    print("Opterons, 30 other trees of each size, all closed\n")
    print_table(
        ["Family", *(f"{method} at {n}" for n in (20, 40, 60) for method in ("MILP", "Benders"))],
        [
            [family, *(f"{seconds:.2f}" for pair in sizes.values() for seconds in pair)]
            for family, sizes in PUBLISHED.items()
        ],
    )
    if wrong := contradictions(rows):
        sys.exit(f"the methods contradict each other on {', '.join(wrong)}")


if __name__ == "__main__":
    main()
