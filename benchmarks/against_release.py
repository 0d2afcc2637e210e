"""This checkout beside another, such as that of the last release, through the public API only.

Each has a process of its own, and they take turns. A figure is the least of its repeats, and less
is better in every row, so a ratio above 1 means that this checkout is worse.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from itertools import product
from multiprocessing.pool import Pool
from pathlib import Path
from unittest.mock import patch

from common import ROOT, Options, folder, peak_gigabytes, print_table, run_sections, wall_seconds

import critnode

Measure = tuple[str, int, Callable[[], float]]  # A title, the repeats, and what a worker runs.


def worker(checkout: Path, cache: Path | None) -> Pool:
    source = str(checkout / "src")
    environment = {"PYTHONPATH": source} | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    # A spawned process starts from its parent's import path and environment.
    with patch.dict(os.environ, environment), patch.object(sys, "path", [source, *sys.path]):
        return multiprocessing.get_context("spawn").Pool(1)


def compare(measures: Callable[[Options, Path], Iterator[Measure]], options: Options) -> None:
    def row(title: str, repeats: int, work: Callable[[], float]) -> list[str]:
        turns = [[each.apply(work) for each in workers] for _ in range(options.pick(repeats, 1))]
        other, this = map(min, zip(*turns, strict=True))
        figures = (f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in (other, this))
        return [title, *figures, f"{this / other:.3f}" if other else ""]

    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        checkouts = (options.other, options.cache.resolve()), (ROOT, None)
        workers = [stack.enter_context(worker(*each)) for each in checkouts]
        for each, (checkout, _) in zip(workers, checkouts, strict=True):
            if not each.apply(location).is_relative_to(checkout / "src"):
                sys.exit(f"{checkout} is no checkout of critnode")
        rows = (row(*measure) for measure in measures(options, scratch))
        print_table(["Measure", "The other", "This checkout", "Ratio"], rows)


def location() -> Path:
    return Path(critnode.__file__).resolve()


def written(scratch: Path, generator: str, *arguments: object) -> Path:
    import cases  # Not in the workers, since it uses this checkout's own modules.

    name = "-".join(map(str, arguments))
    return cases.write(getattr(cases, generator)(*arguments), scratch / name)


def read(case: Path) -> "critnode.Network":
    return critnode.read(case / "edges.csv", nodes=case / "nodes.csv")


loaded = lru_cache(1)(read)


def proof_seconds(network: "critnode.Network | Path", budget: str) -> float:
    found = critnode.solve(loaded(network) if isinstance(network, Path) else network, budget)
    assert found.status == "optimal", f"{location()} left a gap of {found.gap}"
    return found.seconds


def trees(options: Options, scratch: Path) -> Iterator[Measure]:
    kinds = [
        *product(["random"], (100, 1000, 10_000, 100_000), ["uniform"], ("unit", "real")),
        ("path", 10_000, "half", "unit"),
        ("hubs", 10_000, "uniform", "whole"),
        ("random", 1_000_000, "uniform", "whole"),
    ]
    for shape, size, survival, cost in options.pick(kinds, kinds[:1]):
        case = written(scratch, "tree", shape, size, survival, cost)
        for budget in ("10%", "20")[: 2 if shape == "random" else 1]:
            title = f"{shape} tree, {size:,} nodes, {cost} costs, budget {budget}, s"
            repeats = 9 if size <= 1000 else 3 if size <= 100_000 else 2
            yield title, repeats, partial(proof_seconds, case, budget)
    yield "peak memory, GB", 1, peak_gigabytes


def family_seconds(size: int, seeds: int) -> float:
    kinds = product(("type1", "type2", "type3"), range(seeds))
    return sum(proof_seconds(critnode.generate(size, kind, seed=at), "10%") for kind, at in kinds)


def pairs(options: Options, _: Path) -> Iterator[Measure]:
    for size, seeds in options.pick(
        [(20, 10), (60, 10), (150, 10), (500, 2), (1000, 1)], [(20, 1)]
    ):
        yield f"{3 * seeds} trees of {size:,} nodes, s", 3, partial(family_seconds, size, seeds)


def pairs_left(case: Path, budget: str, survival: float, seconds: float) -> float:
    limits = {"time_limit": seconds, "seed": 1}
    return critnode.solve(loaded(case), budget, survival=survival, **limits).objective


def search(options: Options, scratch: Path) -> Iterator[Measure]:
    kinds = [
        (kind, 1000, "10%", 2) for kind in ("random", "small world", "scale-free", "geometric")
    ]
    kinds.append(("small world", 100_000, "5%", 5))
    for kind, size, budget, seconds in options.pick(kinds, [("random", 100, "10%", 0.2)]):
        case = written(scratch, "graph", kind, size)
        for survival in (0, 0.3):
            title = f"{kind} graph, {size:,} nodes, survival {survival}, pairs left in {seconds} s"
            yield title, 1, partial(pairs_left, case, budget, survival, seconds)


def sweep_seconds(case: Path, budgets: list[object]) -> float:
    return wall_seconds(critnode.sweep, loaded(case), budgets)


def sweeps(options: Options, scratch: Path) -> Iterator[Measure]:
    case = written(scratch, "tree", "random", options.pick(5000, 50), "uniform", "whole")
    for budgets in ([2 * at for at in range(1, 51)], [f"{at / 10}%" for at in range(1, 51)]):
        yield f"50 budgets up to {budgets[-1]}, s", 3, partial(sweep_seconds, case, budgets)


def reading(options: Options, scratch: Path) -> Iterator[Measure]:
    size = options.pick(500_000, 100)
    case = written(scratch, "tree", "random", size, "uniform", "real")
    yield f"tables of {size:,} nodes, s", 3, partial(wall_seconds, read, case)


def run_command(line: str) -> None:
    words = [sys.executable, "-m", "critnode", *line.split()]
    subprocess.run(words, check=True, capture_output=True)


def command(options: Options, _: Path) -> Iterator[Measure]:
    for line in ("solve example:feeder --budget 3 --survival 0.2 --json", "--help", "solve --help"):
        yield f"`critnode {line}`, s", 5, partial(wall_seconds, run_command, line)


def drawing_seconds(case: Path, ending: str) -> float:
    from matplotlib.figure import Figure

    network, figure = loaded(case), Figure()
    result = critnode.evaluate(network, network.ids[::100], survival=0.2)
    if ending == "html":
        return wall_seconds(result.report, case / "plan.html")
    seconds = wall_seconds(result.plot, figure.add_subplot())
    return seconds + wall_seconds(figure.savefig, case / f"map.{ending}")


def plots(options: Options, scratch: Path) -> Iterator[Measure]:
    size = options.pick(10_000, 100)
    for generator, kind in (("tree", "random"), ("graph", "grid")):
        case = written(scratch, generator, kind, size)
        for ending in ("png", "html"):
            title = f"{kind} {generator}, {size:,} nodes, {ending}, s"
            yield title, 2, partial(drawing_seconds, case, ending)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("other", type=folder, metavar="PATH", help="the other checkout")
    cache = ROOT / "build" / "other-kernels"
    parser.add_argument("--cache", type=Path, default=cache, help="for its compiled kernels")


if __name__ == "__main__":
    kinds = trees, pairs, search, sweeps, reading, command, plots
    run_sections(__doc__, {each.__name__: partial(compare, each) for each in kinds}, add_arguments)
