"""Budget sweeps on a real grid, and plots and reports of 10,000 nodes."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from common import SHARED, load_case, machine, print_table, require_shared

import critnode
from critnode.report.plots import write_plot


def timed(work: Callable[[], object]) -> str:
    started = time.perf_counter()
    work()
    return f"{time.perf_counter() - started:.2f} s"


def sweeps() -> Iterator[tuple[str, str, str, str, str]]:
    stem = SHARED / "data" / "trees" / "simbench_mvlv_rural"
    plain = critnode.read(f"{stem}.edges.csv", nodes=f"{stem}.nodes.csv")
    cases = [("certain attacks on nodes", plain, "nodes")] + [
        (f"synthetic survival and cost on {kind}", load_case(f"real/{stem.name}/{kind}/0"), kind)
        for kind in ("nodes", "edges")
    ]
    ladders = {
        "2 to 100": list(range(2, 101, 2)),
        "0.1% to 5%": [f"{tenths / 10}%" for tenths in range(1, 51)],
    }
    for name, network, targets in cases:
        critnode.solve(network, "1%", targets=targets)  # Compiles.
        for span, budgets in ladders.items():
            started = time.perf_counter()
            curve = critnode.sweep(network, budgets, targets=targets)
            seconds = time.perf_counter() - started
            proven = sum(solution.status == "optimal" for solution in curve)
            yield name, span, f"{proven} of {len(curve)}", "10 s", f"{seconds:.2f} s"


def pictures(folder: Path) -> Iterator[list[str]]:
    graphs = {
        "random tree": nx.random_labeled_tree(10_000, seed=0),
        "forest of 2,000 trees": nx.disjoint_union_all([nx.star_graph(4)] * 2000),
        "100 x 100 grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100)),
        "scale-free graph, 30,000 edges": nx.barabasi_albert_graph(10_000, 3, seed=0),
    }
    attacked = np.random.default_rng(0).choice(10_000, 100, replace=False).tolist()
    for small in (nx.path_graph(30), nx.cycle_graph(30)):  # Compiles.
        critnode.evaluate(small, range(20), survival=0.2).report(folder / "report.html")
    for name, graph in graphs.items():
        row = [name, "5 s"]
        for ending in ("png", "svg", "pdf", "html"):
            result = critnode.evaluate(graph, attacked, survival=0.2)  # Nothing is remembered.
            write = result.report if ending == "html" else partial(write_plot, result)
            row.append(timed(partial(write, folder / f"out.{ending}")))
        yield row


def sweep_reports(folder: Path) -> Iterator[tuple[str, str, str]]:
    network = load_case("real/simbench_mvlv_rural/edges/0")
    for measure, supply in (("pairs", None), ("supply", network.ids[:1])):
        curve = critnode.sweep(network, range(2, 101, 2), targets="edges", supply=supply)
        seconds = timed(partial(curve.report, folder / "sweep.html"))
        yield measure, seconds, f"{(folder / 'sweep.html').stat().st_size / 1e6:.1f} MB"


if __name__ == "__main__":
    require_shared()
    print(f"{machine()}\n")
    print_table(
        ["50 budgets on simbench_mvlv_rural", "Budgets", "Proven", "Target", "Time"], sweeps()
    )
    print()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["10,000 nodes, 100 attacks", "Target for a plot", "PNG", "SVG", "PDF", "Report"]
        print_table(header, pictures(Path(scratch)))
        print()
        header = ["Report of 50 budgets on simbench_mvlv_rural", "Time", "Size"]
        print_table(header, sweep_reports(Path(scratch)))
