"""The search on graphs with cycles. Name parts to run only those: graphs.py certain uncertain.

The part `certain` needs `pip install cndetector pycnp`. All parts take about 20 minutes.
"""

import csv
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np
from common import (
    SHARED,
    in_fresh_process,
    known_optima,
    load_case,
    machine,
    peak_gigabytes,
    print_table,
    require_shared,
)

import critnode
from critnode.measuring.on_graphs import Evaluator
from critnode.methods.run import Run
from critnode.methods.search.arena import build_arena, plan_of
from critnode.methods.search.marginals import outcome_work
from critnode.methods.search.search import Search
from critnode.methods.search.swaps import Swapper
from critnode.modelling.model import build_model
from critnode.modelling.problem import Problem
from critnode.modelling.settings import Settings

GRAPHS = SHARED / "data" / "graphs"
SECONDS = 10
RIVALS = {"cndetector": {}, "pycnp": {"problem_type": "CNP"}}
SURVIVAL = 0.3
FRESH_STREAM, FRESH_SAMPLES = 2026, 100_000


def benchmark_graphs() -> Iterator[tuple[Path, int, int]]:
    with open(GRAPHS / "best_known.csv") as file:
        for row in csv.DictReader(file):
            yield GRAPHS / row["file"], int(row["k"]), int(row["best_known"])


def rival_plan(name: str, path: Path, budget: int) -> list[str]:
    rival = import_module(name)
    options = {"stopping_criterion": rival.MaxRuntime(SECONDS), "seed": 1, "display": False}
    model = rival.Model.from_data(rival.read(str(path)))
    return list(map(str, model.solve(budget=budget, **options, **RIVALS[name]).best_solution))


def certain() -> None:
    def row(path: Path, budget: int, best_known: int) -> list[str]:
        network = critnode.read(path)
        ours = critnode.solve(network, budget, time_limit=SECONDS, seed=1)
        plans = [in_fresh_process(rival_plan, name, path, budget) for name in RIVALS]
        theirs = [critnode.evaluate(network, plan).objective for plan in plans]
        values = (f"{value:,.0f}" for value in (best_known, *theirs, ours.objective))
        change = f"{ours.objective / min(theirs) - 1:+.1%}"
        return [path.stem, str(budget), *values, change, f"{ours.gap:.0%}", f"{ours.seconds:.1f} s"]

    header = ["Graph", "Budget", "Best known", *RIVALS, "critnode", "Against the better"]
    print_table([*header, "Proven gap", "Time"], (row(*case) for case in benchmark_graphs()))


def greedy_plan(problem: Problem) -> np.ndarray:
    """One attack at a time, on as many common outcomes as about the same time allows."""
    arena, steps = build_arena(problem), int(problem.budget)
    outcomes = int(SECONDS * 2e8 / (steps * outcome_work(arena)))
    swapper = Swapper(arena, outcomes, 1, 1, np.zeros(1, np.int64))
    return plan_of(arena, swapper.fill(np.zeros(len(arena.idle), np.bool_), steps)[0])


def uncertain() -> None:
    def row(path: Path, budget: int, _: int) -> list[str]:
        network = critnode.read(path)
        model = build_model(network, survival=SURVIVAL).with_budget(budget)
        problem, options = model.problem, {"time_limit": SECONDS, "seed": 1}
        plans = [
            model.plan(critnode.solve(network, budget, survival=SURVIVAL, **options).nodes, []),
            np.argsort(-np.bincount(problem.ends.ravel()), kind="stable")[:budget],
            greedy_plan(problem),
            model.plan(critnode.solve(network, budget, **options).nodes, []),
        ]
        ours, *others = (
            Evaluator(problem, problem.factors(plan)).mean(FRESH_STREAM, FRESH_SAMPLES)
            for plan in plans
        )
        return [path.stem, f"{ours:,.0f}", *(f"{1 - ours / other:.2%}" for other in others)]

    header = ["Graph", "critnode", "Below top degree", "Below greedy", "Below ignoring uncertainty"]
    print_table(header, (row(*case) for case in benchmark_graphs()))


def search_alone(problem: Problem, seconds: float) -> float:
    """`search` itself would see that a tree is one, and solve it exactly."""
    run = Run(Settings(time_limit=seconds))

    def work() -> None:
        search = Search(problem, build_arena(problem), run)
        while not run.is_stopped and not search.is_stalled:
            search.play_round(run.seconds_left)

    run.supervise(work)
    return run.best


def trees() -> None:
    def row(family: str) -> list[str]:
        forced, alone = [], []
        for name in (f"paper/{family}/150/{seed}" for seed in range(10)):
            network, optimum = load_case(name), known_optima()[name, "10%"]
            forced.append(critnode.solve(network, "10%", method="search", time_limit=2).objective)
            alone.append(search_alone(build_model(network).with_budget("10%").problem, 2))
            forced[-1], alone[-1] = (max(v / optimum - 1, 0) for v in (forced[-1], alone[-1]))
        return [family, f"{fmean(forced):.3%}", f"{fmean(alone):.3%}", f"{max(alone):.2%}", "0.5%"]

    header = ["150 nodes, 10 seeds", "`search`", "Its heuristics alone", "Their worst", "Target"]
    print_table(header, map(row, ["unit", "type1", "type2", "type3"]))


def braided() -> None:
    stem = SHARED / "data" / "trees" / "yamaska_braided"
    network = critnode.read(f"{stem}.edges.csv", f"{stem}.nodes.csv")

    def row(budget: int, target: str) -> list[str]:
        found = critnode.solve(network, budget, survival=SURVIVAL, time_limit=SECONDS)
        figures = [f"{found.objective:,.2f}", target, f"{found.std_error:g}", f"{found.bound:,.0f}"]
        return [str(budget), *figures, f"{found.gap:.0%}", f"{found.seconds:.1f} s"]

    header = ["Budget", "Plan", "Greedy with swaps", "Standard error", "Bound", "Gap", "Time"]
    print_table(header, [row(3, ""), row(5, "16,986.04"), row(10, "10,150.41")])


def solve_large(kind: str, survival: float) -> list[str]:
    graph = {
        "random, 150,000 edges": lambda: nx.gnm_random_graph(100_000, 150_000, seed=0),
        "small world, 200,000 edges": lambda: nx.watts_strogatz_graph(100_000, 4, 0.02, seed=0),
    }[kind]()
    found = critnode.solve(graph, "5%", survival=survival, time_limit=SECONDS)
    hubs = sorted(graph, key=graph.degree)[-len(found.nodes) :]
    by_degree = critnode.evaluate(graph, hubs, survival=survival).objective
    shares = (f"{value / found.baseline:.2%}" for value in (found.objective, by_degree))
    return [kind, str(survival), *shares, f"{found.seconds:.1f} s", f"{peak_gigabytes():.2f} GB"]


def large() -> None:
    kinds = ["random, 150,000 edges", "small world, 200,000 edges"]
    rows = (in_fresh_process(solve_large, kind, p) for kind in kinds for p in (0, SURVIVAL))
    header = ["100,000 nodes, budget 5%", "Survival", "Left", "Left by top degree"]
    print_table([*header, f"Time, of {SECONDS} s", "Peak memory"], rows)


if __name__ == "__main__":
    require_shared()
    print(machine())
    critnode.solve(nx.grid_2d_graph(9, 9), 20, survival=SURVIVAL, work_limit=5)  # Compiles.
    for part in (certain, uncertain, trees, braided, large):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n{part.__name__}\n")
            part()
