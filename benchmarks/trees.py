"""Attacks on trees.

scaling    Random trees of growing size. It also draws docs/images/scaling.png.
kinds      Real trees, every shape and mix, and the paper's families with their pair costs.
early      The gap that is left after two seconds.
vectors    Whether the inner loops for pair costs use vector instructions.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import product

import cases
import numba
import numpy as np
from common import (
    ROOT,
    Options,
    in_fresh_process,
    peak_gigabytes,
    print_table,
    run_sections,
    tally,
    time_or_gap,
)
from reference import Reference

import critnode
from critnode.methods.paper.instances import FAMILIES

COLOURS = {"unit": "#0072B2", "whole": "#E69F00", "real": "#009E73"}
LINES = {"10%": "-o", "20": "--s"}  # By budget.
REAL = ("Baran-Wu feeder", "Yamaska river", "European LV feeder", "SimBench rural", "Forthnet")


def solve_random(size: int) -> tuple[dict[tuple[str, str], tuple[float, str]], float]:
    """Seconds and a table's cell by budget and cost, and the peak memory."""
    critnode.solve(cases.tree("random", 3000, cost="real"), "10%")  # Loads the kernels.
    results = {}
    for cost in cases.COSTS:
        network = cases.tree("random", size, cost=cost)
        for budget in LINES:
            found = critnode.solve(network, budget)
            results[budget, cost] = found.seconds, time_or_gap(found)
            del found  # It holds its model, which would count towards the next peak.
    return results, peak_gigabytes()


def scaling(options: Options) -> None:
    sizes = options.pick([100, 1000, 10_000, 100_000, 1_000_000], [100])
    keys = list(product(LINES, cases.COSTS))
    measured = {size: in_fresh_process(solve_random, size) for size in sizes}
    print_table(
        ["Nodes", *(f"{cost}, {budget}" for budget, cost in keys), "Peak memory"],
        (
            [f"{size:,}", *(results[key][1] for key in keys), f"{peak:.1f} GB"]
            for size, (results, peak) in measured.items()
        ),
    )
    if not options.quick:
        plot(sizes, {key: [results[key][0] for results, _ in measured.values()] for key in keys})


def plot(sizes: list[int], seconds: dict[tuple[str, str], list[float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for (budget, cost), times in seconds.items():
        label = f"{cost} costs, budget {budget}"
        axes.loglog(sizes, times, LINES[budget], color=COLOURS[cost], label=label, markersize=4)
    axes.set(xlabel="Nodes", ylabel="Seconds", title="Time to a proven optimum on random trees")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "scaling.png", dpi=110)


def kinds(options: Options) -> None:
    def group(title: str, solutions: Iterable[critnode.Solution]) -> list[str]:
        return [title, *tally((each.seconds, each.status == "optimal") for each in solutions)]

    def real(names: list[str]) -> Iterator[critnode.Solution]:
        for name, targets, budget in product(names, ("nodes", "edges"), (20, "5%")):
            network = cases.with_attacks(cases.real(name), "uniform", "whole", targets)
            yield critnode.solve(network, budget, targets=targets)

    def shapes(size: int) -> Iterator[critnode.Solution]:
        for shape, *mix in product(cases.SHAPES, ("zero", "half", "uniform", "high"), cases.COSTS):
            network = cases.tree(shape, size, *mix)
            yield from (critnode.solve(network, budget, gap=1e-4) for budget in (10, "10%"))

    def paper(
        sizes: list[int], families: tuple[str, ...], seeds: int
    ) -> Iterator[critnode.Solution]:
        for size, family, seed in product(sizes, families, range(seeds)):
            yield critnode.solve(critnode.generate(size, family, seed=seed), "10%")

    def rows(names: list[str]) -> Iterator[list[str]]:
        yield group("Real feeders, a river and a backbone", real(names))
        size = options.pick(10_000, 50)
        yield group(f"Five shapes, {size:,} nodes, to a gap of 1e-4", shapes(size))
        sizes, seeds = options.pick(([20, 40, 60, 80, 100, 120, 150], 30), ([20], 1))
        yield group(f"The paper's families, up to {sizes[-1]} nodes", paper(sizes, FAMILIES, seeds))
        for size in options.pick((500, 1000), (40,)):
            yield group(f"Those with pair costs, {size:,} nodes", paper([size], FAMILIES[1:], 3))

    names = cases.installed(options.pick(REAL, REAL[:2]))
    print_table(["Trees", "Proven", "In all", "Slowest"], rows(names))


def early(options: Options) -> None:
    size = options.pick(100_000, 100)

    def row(shape: str) -> list[str]:
        networks = (cases.tree(shape, size, cost=cost) for cost in ("unit", "real"))
        gap = max(critnode.solve(network, "10%", time_limit=2).gap for network in networks)
        return [shape, f"{gap:.0e}"]

    print_table([f"{size:,} nodes", "Gap with `time_limit=2`"], map(row, cases.SHAPES))


def vectors(_: Options) -> None:
    from critnode.methods.tree.pairs import labels

    def row(kernel: numba.core.dispatcher.Dispatcher, *arguments: object) -> list[object]:
        # Cached kernels keep no code to inspect, so each is compiled again with its own options.
        fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
        fresh(*arguments)
        code = fresh.inspect_llvm(fresh.signatures[0])
        widths = re.findall(r"f(?:mul|add)[a-z ]* <(\d+) x double>", code)
        return [f"`{kernel.__name__}`", max(map(int, widths), default=1)]

    vector = np.zeros(8)
    rows = [
        row(labels.dot, vector, vector),
        row(labels.combine, vector, vector, 1.0, vector),
        row(labels.accumulate, vector, 1.0, vector, 1.0, vector),
        row(labels.rescale, vector, 1.0, vector),
    ]
    print_table(["Inner loop", "Numbers per instruction"], rows)


def known(options: Options) -> None:
    def title(case: str) -> str:
        kind, _, size, *_ = case.split("/")
        if kind == "real":
            return "Real trees"
        name, limit = {"paper": ("The paper's families", 150), "shape": ("Shapes", 10_000)}[kind]
        return f"{name}, {'up to' if int(size) <= limit else 'over'} {limit:,} nodes"

    reference, groups = Reference(options.reference), {}
    for row in reference.rows("optima.csv")[: options.pick(None, 3)]:
        groups.setdefault(title(row["case"]), []).append(reference.check_attack(row))
    rows = ([name, *tally(results)] for name, results in groups.items())
    print_table(["Trees", "Proven and matched", "In all", "Slowest"], rows)


if __name__ == "__main__":
    sections = {each.__name__: each for each in (scaling, kinds, early, vectors)}
    run_sections(__doc__, sections | {"reference": known})
