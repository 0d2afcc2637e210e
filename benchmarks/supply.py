"""Supply beside pairs. Name parts to run only those: supply.py trees supplies graphs repairs.

All cases are generated here, with synthetic survival probabilities and costs. `--nodes=N` sets
the size of the trees, which is a million.
"""

import sys
from dataclasses import replace
from itertools import product

import highspy
import networkx as nx
import numpy as np
from common import machine, print_table

import critnode
from critnode.modelling.model import build_model
from critnode.modelling.problem import Problem
from critnode.modelling.settings import Settings
from critnode.solving import solve_model

SHAPES = ("random", "hubs", "path", "star", "binary")
SURVIVALS = {"uniform": (0, 100), "zero": (0, 0), "half": (50, 50), "high": (70, 99)}
MIXES = (("uniform", "unit"), ("half", "int"), ("high", "real"), ("zero", "int"))
BUDGETS = (20, "10%")
SECONDS = 5


def tree_ends(shape: str, n: int, rng: np.random.Generator) -> np.ndarray:
    child = np.arange(1, n)
    if shape == "random":
        # A shuffled count of children, turned so that it lists a tree breadth first.
        counts = rng.multinomial(n - 1, np.full(n, 1 / n))
        counts = np.roll(counts, -1 - np.cumsum(counts - 1).argmin())
        return rng.permutation(n)[np.column_stack([np.repeat(np.arange(n), counts), child])]
    if shape == "hubs":
        ends = [0, 1]
        for node, draw in enumerate(rng.random(n - 2).tolist(), 2):
            ends += ends[int(draw * len(ends))], node
        return np.array(ends).reshape(-1, 2)
    parent = {"path": child - 1, "star": 0 * child, "binary": (child - 1) // 2}[shape]
    return np.column_stack([parent, child])


def tree_model(shape: str, n: int, survival: str, cost: str, supplies: int):
    rng = np.random.default_rng(n)
    network = critnode.Network(list(range(n)), tree_ends(shape, n, rng))
    others = rng.choice(np.arange(1, n), max(supplies - 1, 0), replace=False).tolist()
    model = build_model(network, supply=[0, *others] if supplies else None)
    size, (low, high) = len(model.problem.cost), SURVIVALS[survival]
    costs = {"unit": np.ones(size), "int": rng.integers(1, 11, size) * 1.0}
    costs["real"] = rng.uniform(1, 10, size)
    chances = rng.integers(low, high + 1, size) / 100
    return replace(model, problem=replace(model.problem, survival=chances, cost=costs[cost]))


def timed(model, budget: int | str, seconds: float = 60) -> str:
    solution = solve_model(model.with_budget(budget), Settings(time_limit=seconds))
    unproven = "" if solution.status == "optimal" else f", gap {solution.gap:.1g}"
    return f"{solution.seconds:.2f} s{unproven}"


def trees(n: int) -> None:
    def row(shape: str, mix: tuple[str, str]) -> list[str]:
        models = [tree_model(shape, n, *mix, supplies) for supplies in (1, 0)]
        return [shape, *mix, *(timed(each, budget, 20) for budget in BUDGETS for each in models)]

    header = [f"{measure}, {budget}" for budget in BUDGETS for measure in ("Supply", "Pairs")]
    rows = (row(*case) for case in product(SHAPES, MIXES))
    print_table(["Shape", "Survival", "Cost", *header], rows)


def supplies(n: int) -> None:
    def row(shape: str, count: int) -> list[object]:
        models = [tree_model(shape, n, *mix, count) for mix in (MIXES[0], MIXES[2])]
        return [shape, count, *(timed(each, budget, 20) for each in models for budget in BUDGETS)]

    header = [f"{'/'.join(mix)}, {budget}" for mix in (MIXES[0], MIXES[2]) for budget in BUDGETS]
    rows = (row(*case) for case in product(SHAPES, (3, max(n // 1000, 10))))
    print_table(["Shape", "Supplies", *header], rows)


def knit_graphs() -> dict[str, nx.Graph]:
    return {
        "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25)),
        "geometric": nx.random_geometric_graph(600, 0.07, seed=1),
        "small world": nx.connected_watts_strogatz_graph(600, 4, 0.05, seed=1),
        "scale-free": nx.barabasi_albert_graph(600, 2, seed=1),
    }


def least_supply(problem: Problem) -> str:
    """For attacks on nodes that never fail: a fed node feeds each neighbour that is spared."""
    highs, n = highspy.Highs(), problem.num_nodes
    highs.silent()
    highs.setOptionValue("time_limit", 4.0 * SECONDS)
    fed = [highs.addVariable(float(each), 1) for each in problem.is_supply]
    hit = [highs.addIntegral(0, float(each)) for each in problem.is_target[:n]]
    for u, v in [*problem.ends.tolist(), *problem.ends[:, ::-1].tolist()]:
        highs.addConstr(fed[v] + hit[v] >= fed[u])
    highs.addConstr(highs.qsum(problem.cost[v] * hit[v] for v in range(n)) <= problem.budget)
    highs.minimize(highs.qsum(problem.weight[v] * fed[v] for v in range(n)))
    info = highs.getInfo()
    return f"{info.objective_function_value:,.0f} ({info.mip_dual_bound:,.0f})"


def searched(graph: nx.Graph, budget: int, **options: object) -> str:
    found = critnode.solve(graph, budget, method="search", time_limit=SECONDS, **options)
    return f"{found.objective:,.0f} ({found.bound:,.0f})"


def amounts(keys, most: int) -> dict:
    draws = np.random.default_rng(most).integers(1, most + 1, len(keys))
    return dict(zip(keys, draws.tolist(), strict=True))


def graphs(_: int) -> None:
    def row(name: str, count: int, budget: int) -> list[object]:
        graph = knit_graphs()[name]
        options = {"cost": amounts(graph, 3), "weight": amounts(graph, 9)}
        options["supply"] = np.random.default_rng(0).choice(600, count, replace=False).tolist()
        problem = build_model(critnode.read(graph), **options).with_budget(budget).problem
        found = [searched(graph, budget, survival=chance, **options) for chance in (0, 0.3)]
        return [name, count, budget, least_supply(problem), *found]

    header = ["Graph", "Supplies", "Budget", "HiGHS (bound)", "search (bound)", "Survival 0.3"]
    print_table(
        header, (row(name, *case) for name in knit_graphs() for case in ((5, 20), (20, 60)))
    )


def repairs(_: int) -> None:
    def row(name: str, supply: list[int] | None, presence: float) -> list[object]:
        graph = knit_graphs()[name]
        options = {"goal": "improve", "supply": supply, "presence": presence}
        options |= {"cost": amounts(graph.edges, 5), "weight": amounts(graph, 9)}
        first = critnode.solve(graph, 60, method="search", time_limit=0, **options)
        measure = "supply" if supply else "pairs"
        return [name, measure, presence, f"{first.objective:,.0f}", searched(graph, 60, **options)]

    cases = product(knit_graphs(), ([0], None), (0, 0.2))
    header = ["Graph", "Measure", "Presence", "By gain for cost", "search (bound)"]
    print_table(header, (row(*case) for case in cases))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (trees, supplies, graphs, repairs)}
    sizes = [int(each[8:]) for each in sys.argv[1:] if each.startswith("--nodes=")]
    print(machine())
    for name in [each for each in sys.argv[1:] if not each.startswith("--")] or parts:
        print()
        parts[name](sizes[0] if sizes else 1_000_000)
