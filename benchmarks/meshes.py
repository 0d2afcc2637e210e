"""Networks with loops: `python benchmarks/meshes.py [SECTION ...]`.

The sections are proofs, supply, costs, wide, budgets and loops. Chances and costs are synthetic.
"""

import csv
import sys
from collections.abc import Iterator

import networkx as nx
import numpy as np
from common import SHARED, in_fresh_process, load_case, machine, peak_gigabytes, print_table

import critnode

WIDE = (
    *("london_tube", "case300", "water_ky4", "sndlib_germany50", "lv_schutterwald_meshed"),
    *("brahmaputra_braided", "water_net6", "case1354pegase"),
)


def references(measure: str) -> list[dict[str, str]]:
    with open(SHARED / "cases" / "mesh_optima.csv") as file:
        return [row for row in csv.DictReader(file) if row["measure"] == measure]


def solve(name: str, budget: float, **options: object) -> critnode.Solution:
    targets = "edges" if "/edges/" in name else "nodes"
    return critnode.solve(load_case(name), budget, targets=targets, **options)


def gap(solution: critnode.Solution) -> str:
    return "proven" if solution.status == "optimal" else f"{100 * solution.gap:.2f}%"


def against_references(measure: str) -> None:
    by_network: dict[str, list[tuple[float, bool]]] = {}
    for row in references(measure):
        solution = solve(row["case"], float(row["budget"]), measure=measure)
        agrees = float(row["bound"]) * (1 - 1e-9) <= solution.objective
        agrees &= solution.objective <= float(row["best"]) * (1 + 1.001e-6)
        agrees &= solution.bound <= float(row["best"]) * (1 + 1e-9)
        result = solution.seconds, agrees and solution.status == "optimal"
        by_network.setdefault(row["case"].split("/")[1], []).append(result)
    by_network["all"] = [result for results in by_network.values() for result in results]
    rows = []
    for name, results in by_network.items():
        seconds, proven = zip(*results, strict=True)
        rows.append(
            [name, f"{sum(proven)} of {len(proven)}", f"{sum(seconds):.2f}", f"{max(seconds):.2f}"]
        )
    print_table([f"Network ({measure})", "Proven and matched", "Seconds in all", "Slowest"], rows)


def real_costs() -> Iterator[list[object]]:
    for name in dict.fromkeys(row["case"].split("/")[1] for row in references("pairs")):
        row: list[object] = [name]
        for kind in ("flat", "nodes"):
            network = load_case(case := f"mesh/{name}/{kind}/0")
            costs = np.random.default_rng(0).uniform(1, 3, network.num_nodes)
            solution = solve(
                case, 10, cost=dict(zip(network.ids, costs, strict=True)), time_limit=10
            )
            row += [gap(solution), f"{solution.seconds:.2f}"]
        yield row


def limited(cases: list[tuple[str, int]], seconds: float) -> None:
    solutions = ((name, solve(f"mesh/{name}/flat/0", k, time_limit=seconds)) for name, k in cases)
    rows = (
        [name, s.budget, f"{s.objective:.7g}", gap(s), f"{s.seconds:.1f}"] for name, s in solutions
    )
    print_table(["Network", "Budget", "Objective", "Gap", "Seconds"], rows)


def tree_and_loops(budget: str, survival: str, cost: str) -> list[object]:
    """A random tree of 100,000 nodes, and the same with ten loops of three to eight nodes."""
    random, tree = np.random.default_rng(0), nx.random_labeled_tree(100_000, seed=0)
    size = len(tree)
    values = {
        "survival": {"random": random.random(size).round(2), "0.3": np.full(size, 0.3)}[survival],
        "cost": {
            "1": np.ones(size),
            "whole": random.integers(1, 11, size),
            "real": random.uniform(1, 10, size),
        }[cost],
    }
    for name, column in values.items():
        nx.set_node_attributes(tree, dict(enumerate(column.tolist())), name)
    looped = tree.copy()
    for start in random.integers(size, size=10).tolist():
        near = nx.single_source_shortest_path_length(tree, start, int(random.integers(2, 8)))
        looped.add_edge(start, max(near, key=near.__getitem__))
    warm_up()
    alone, solution = (critnode.solve(graph, budget) for graph in (tree, looped))
    seconds = (
        f"{alone.seconds:.2f}",
        f"{solution.seconds:.2f}",
        f"{solution.seconds / alone.seconds:.1f}",
    )
    return [budget, survival, cost, gap(solution), *seconds, f"{peak_gigabytes():.2f}"]


def warm_up() -> None:
    for graph in (nx.random_labeled_tree(3000, seed=0), nx.grid_2d_graph(3, 12)):
        critnode.solve(graph, 5, survival=0.3)


def loops() -> None:
    cases = [("10%", "random", "whole"), ("10%", "random", "real"), ("10%", "0.3", "1")]
    cases += [("1%", "random", "whole"), ("50", "random", "whole"), ("10", "0.3", "1")]
    header = ["Budget", "Survival", "Costs", "Gap", "Tree alone, s", "With loops, s", "Ratio", "GB"]
    print_table(header, (in_fresh_process(tree_and_loops, *case) for case in cases))


SECTIONS = {
    "proofs": lambda: against_references("pairs"),
    "supply": lambda: against_references("supply"),
    "costs": lambda: print_table(
        ["Network", "Survival 0.3", "Seconds", "Random survival", "Seconds"], real_costs()
    ),
    "wide": lambda: limited([(name, 5) for name in WIDE], 10),
    "budgets": lambda: limited([("treni_roma", 26), ("yamaska_braided", 30)], 60),
    "loops": loops,
}

if __name__ == "__main__":
    print(machine())
    warm_up()
    for section in sys.argv[1:] or SECTIONS:
        print()
        if section == "loops" or SHARED.is_dir():
            SECTIONS[section]()
        else:
            print(f"skipped {section}: the reference networks are absent")
