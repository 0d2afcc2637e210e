"""The hardest kinds of tree. Name parts to run only those: hard_trees.py hubs stars large mixed.

All cases are generated here, with synthetic survival probabilities and costs. `--nodes=N` sets the
size of the largest trees, which is a million, and `--cases=N` the number of mixed ones, 3,000.
"""

import sys
from dataclasses import replace

import numpy as np
from common import machine, print_table
from supply import SHAPES, SURVIVALS, tree_ends

import critnode
from critnode.modelling.model import Model, build_model
from critnode.modelling.settings import Settings
from critnode.solving import solve_model

COSTS = ("unit", "int", "real", "inverse", "wide", "close", "spread")
HUB_SHAPES = ("broom", "spider", "three stars")
SEEDS = range(5)


def ends_of(shape: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """A broom is a random tree with a third of the nodes as leaves at node 0."""
    if shape in SHAPES:
        return tree_ends(shape, n, rng)
    child = np.arange(1, n)
    if shape == "broom":
        leaves = np.arange(n - n // 3, n)
        return np.vstack(
            [tree_ends("random", leaves[0], rng), np.column_stack([0 * leaves, leaves])]
        )
    parent = {
        "spider": np.where(child <= n // 2, 0, rng.integers(child)),
        "three stars": np.where(child < 3, child - 1, rng.integers(3, size=n - 1)),
    }
    return np.column_stack([parent[shape], child])


def case(
    shape: str,
    n: int,
    survival: str,
    cost: str,
    seed: int,
    *,
    paired=False,
    tough=0,
    targets="nodes",
) -> Model:
    """The first `tough` nodes survive nine attacks in ten. Pair costs run from 1 to 10."""
    rng = np.random.default_rng([n, seed])
    model = build_model(critnode.Network(list(range(n)), ends_of(shape, n, rng)), targets=targets)
    size, (low, high) = len(model.problem.cost), SURVIVALS[survival]
    chances = rng.integers(low, high + 1, size) / 100
    costs = {
        "unit": np.ones(size),
        "int": rng.integers(1, 11, size) * 1.0,
        "real": rng.uniform(1, 10, size),
        "inverse": 1 / np.maximum(chances, 0.01),
        "wide": rng.integers(1, 101, size) * 1.0,
        "close": rng.uniform(1, 1.2, size),
        "spread": 10 ** rng.uniform(-2, 2, size),
    }
    chances[:tough] = 0.9
    upper = np.triu(rng.integers(1, 11, (n, n)) * 1.0, 1) if paired else None
    pair_costs = None if upper is None else upper + upper.T
    problem = replace(model.problem, survival=chances, cost=costs[cost], pair_costs=pair_costs)
    return replace(model, problem=problem)


def mixed_case(seed: int) -> tuple[str, Model]:
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    n, budget = int(rng.integers(10, 301)), pick(3, 10, 20, "2%", "5%", "10%", "20%", "30%", "50%")
    kind = pick(*SHAPES, *HUB_SHAPES), n, pick(*SURVIVALS), pick(*COSTS)
    options = {"paired": pick(False, False, True), "tough": pick(0, 0, 1, 3)}
    options["targets"] = pick("nodes", "nodes", "nodes", "edges", "both")
    model = case(*kind, seed, **options)
    weights = {
        "unit": np.ones(n),
        "int": rng.integers(1, 11, n) * 1.0,
        "real": rng.lognormal(size=n),
    }
    weight = "unit" if options["paired"] else pick("unit", *weights)
    model = replace(model, problem=replace(model.problem, weight=weights[weight]))
    return f"{seed}: {kind}, {options}, {weight} weights, budget {budget}", model.with_budget(
        budget
    )


def summary(models: list[Model], limit: float) -> list[str]:
    solutions = [solve_model(model, Settings(time_limit=limit)) for model in models]
    proven = sum(solution.status == "optimal" for solution in solutions)
    seconds, gap = max(each.seconds for each in solutions), max(each.gap for each in solutions)
    return [f"{proven} of {len(models)}", f"{seconds:.2f} s", f"{gap:.1g}"]


def table(kinds: list[tuple], seeds: range, limit: float, **options: object) -> None:
    def row(shape: str, n: int, survival: str, cost: str, budget: int | str) -> list[object]:
        models = [case(shape, n, survival, cost, seed, **options) for seed in seeds]
        models = [model.with_budget(budget) for model in models]
        return [shape, f"{n:,}", survival, cost, budget, *summary(models, limit)]

    header = ["Shape", "Nodes", "Survival", "Cost", "Budget", f"Proven in {limit} s"]
    print_table([*header, "Slowest", "Largest gap"], (row(*kind) for kind in kinds))


def hubs() -> None:
    """Pair costs, with a tough node 0."""
    sizes = (40, "unit"), (100, "int"), (100, "unit"), (300, "unit"), (1000, "int")
    kinds = [("star", n, "zero", cost, "30%") for n, cost in sizes]
    kinds += [(shape, 150, "zero", "int", "30%") for shape in ("hubs", *HUB_SHAPES)]
    table(kinds, SEEDS, 5, paired=True, tough=1)


def stars() -> None:
    """The frailer a leaf, the more it costs."""
    table([("star", n, "high", "inverse", "10%") for n in (300, 1000, 10_000)], range(20), 5)


def large(n: int) -> None:
    kinds = [("path", size, p, "unit", 20) for size in (n // 10, n) for p in ("zero", "half")]
    table([*kinds, ("hubs", n, "uniform", "real", "10%")], range(1), 60)


def mixed(count: int) -> None:
    seconds: dict[str, list[float]] = {"Node weights": [], "Pair costs": []}
    gaps: dict[str, list[float]] = {name: [] for name in seconds}
    for seed in range(count):
        name, model = mixed_case(seed)
        solution = solve_model(model, Settings(time_limit=1))
        group = "Node weights" if model.problem.pair_costs is None else "Pair costs"
        seconds[group].append(solution.seconds)
        if solution.status != "optimal":
            gaps[group].append(solution.gap)
            print(f"gap {solution.gap:.1g} on {name}", file=sys.stderr)
    rows = (
        [
            name,
            len(times),
            len(gaps[name]),
            f"{max(gaps[name], default=0):.1g}",
            f"{np.median(times):.4f} s",
        ]
        for name, times in seconds.items()
    )
    print_table(
        ["Up to 300 nodes", "Cases", "Unproven in 1 s", "Their largest gap", "Median"], rows
    )


if __name__ == "__main__":
    flags = dict(word.split("=") for word in sys.argv[1:] if "=" in word)
    parts = {
        "hubs": hubs,
        "stars": stars,
        "large": lambda: large(int(flags.get("--nodes", 1_000_000))),
        "mixed": lambda: mixed(int(flags.get("--cases", 3000))),
    }
    print(machine())
    for part in [word for word in sys.argv[1:] if "=" not in word] or parts:
        print()
        parts[part]()
