"""The search against the published records of the Critical Node Problem, with certain attacks.

The graphs are in the repository https://github.com/xuebo100/PyCNP (MIT licence). Give the path of a
clone, or of any folder that holds them. Graphs that are not in it are left out.
"""

import argparse
import math
import os
import sys
from pathlib import Path

import networkx as nx
from common import machine, print_table

import critnode

# The budget, and the fewest connected pairs, in Table 1 of the online supplement to Zhou, Li, Hao
# and Glover, "Detecting Critical Nodes in Sparse Graphs via 'Reduce-Solve-Combine' Memetic Search",
# INFORMS Journal on Computing (2023), https://github.com/INFORMSJoC/2022.0130. Each is the lower
# of its columns for the best known value and for the paper's own best. Later papers may have lower.
RECORDS = {
    "BarabasiAlbert_n500m1": (50, 195),
    "BarabasiAlbert_n2500m1": (100, 3_704),
    "ErdosRenyi_n235": (50, 295),
    "ErdosRenyi_n941": (140, 5_012),
    "ForestFire_n250": (50, 194),
    "ForestFire_n1000": (150, 1_260),
    "WattsStrogatz_n250": (70, 3_083),
    "WattsStrogatz_n1000": (200, 109_677),
    "Bovine": (3, 268),
    "Circuit": (25, 2_099),
    "USAir97": (33, 4_336),
    "openflights": (186, 26_783),
    "yeast1": (202, 1_412),
    "Hamilton1000": (100, 306_349),
    "powergrid": (494, 15_862),
    "facebook": (404, 420_334),
}


def attack(path: Path, options: argparse.Namespace) -> list[str]:
    budget, record = RECORDS[path.stem]
    matched_at = math.inf

    def watch(progress) -> None:
        nonlocal matched_at
        if progress.best < record + 0.5:
            matched_at = min(matched_at, progress.seconds)
            if not options.full:
                raise KeyboardInterrupt  # As Ctrl-C does, this ends the run with its best plan.

    found = critnode.solve(
        critnode.read(path), budget, time_limit=options.seconds, seed=options.seed, progress=watch
    )
    if found.stop_reason == "interrupted" and (options.full or matched_at == math.inf):
        sys.exit("interrupted")
    pairs = round(found.objective)
    if options.plans and pairs < record:
        options.plans.mkdir(parents=True, exist_ok=True)
        nodes = sorted(found.nodes, key=int)
        (options.plans / path.name).write_text("".join(f"{node}\n" for node in nodes))
    matched = f"{min(matched_at, found.seconds):.1f} s" if pairs <= record else "no"
    figures = (f"{record:,}", f"{pairs:,}", f"{pairs / record - 1:+.2%}")
    return [path.stem, str(budget), *figures, matched, f"{found.seconds:.1f} s"]


def main() -> None:
    os.environ["CRITNODE_INTERPRET"] = "0"  # Small graphs too are timed in compiled code.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=RECORDS, default=RECORDS, metavar="GRAPH")
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--full", action="store_true", help="go on once a record is matched")
    parser.add_argument("--plans", type=Path, help="a folder for the plans that beat a record")
    options = parser.parse_args()
    found = (min(options.folder.rglob(f"{name}.txt"), default=None) for name in options.only)
    paths = [path for path in found if path]
    if not paths:
        parser.error(f"none of the graphs is in {options.folder}; see --help for where to get them")
    print(machine())
    critnode.solve(nx.random_regular_graph(4, 300, seed=0), 20, work_limit=6)  # Compiles.
    header = ["Graph", "Budget", "Record", "critnode", "Distance", "Matched after", "Time"]
    print_table(header, (attack(path, options) for path in paths))


if __name__ == "__main__":
    main()
