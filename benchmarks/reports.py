"""Sweeps, plots and reports.

sweeps     50 budgets on a real river and a real grid, and the report of each sweep.
plots      Maps and reports of 10,000 nodes.
"""

import tempfile
import time
from itertools import product
from pathlib import Path

import cases
import numpy as np
from common import Options, duration, print_table, run_sections, wall_seconds

import critnode
from critnode.report.plots import write_plot

ENDINGS = ("png", "svg", "pdf")


def sweeps(options: Options) -> None:
    budgets = range(2, options.pick(101, 7), 2)

    def row(name: str, measure: str, page: Path) -> list[str]:
        network = cases.with_attacks(cases.real(name), "uniform", "whole", "edges")
        question = {"targets": "edges", "measure": measure}
        critnode.sweep(network, budgets[:2], **question).report(page)  # Loads the kernels.
        started = time.perf_counter()
        curve = critnode.sweep(network, budgets, **question)
        times = time.perf_counter() - started, wall_seconds(curve.report, page)
        proven = f"{sum(each.status == 'optimal' for each in curve)} of {len(curve)}"
        size = f"{page.stat().st_size / 1e6:.1f} MB"
        return [name, measure, proven, *map(duration, times), size]

    names = cases.installed(["Yamaska river", "SimBench rural"][: options.pick(2, 1)])
    with tempfile.TemporaryDirectory() as scratch:
        kinds = product(names, ("pairs", "supply"), [Path(scratch, "sweep.html")])
        header = ["Network", "Measure", "Proven", "Sweep", "Its report", "Size"]
        print_table(header, (row(*kind) for kind in kinds))


def plots(options: Options) -> None:
    size = options.pick(10_000, 100)
    attacked = np.random.default_rng(0).choice(size, size // 100, replace=False).tolist()

    def row(name: str, network: critnode.Network, folder: Path) -> list[str]:
        def fresh() -> critnode.Evaluation:  # A result remembers its layout.
            return critnode.evaluate(network, attacked, survival=0.2)

        times = [wall_seconds(write_plot, fresh(), folder / f"map.{end}") for end in ENDINGS]
        return [name, *map(duration, [*times, wall_seconds(fresh().report, folder / "plan.html")])]

    networks = {"random tree": cases.tree("random", size)}
    networks |= {kind: cases.graph(kind, size) for kind in ("grid", "scale-free")}
    with tempfile.TemporaryDirectory() as scratch:
        for small in (cases.tree("path", 400), cases.graph("grid", 400)):  # Loads the kernels.
            critnode.evaluate(small, range(20), survival=0.2).report(Path(scratch, "plan.html"))
        rows = (row(name, network, Path(scratch)) for name, network in networks.items())
        print_table([f"{size:,} nodes", *map(str.upper, ENDINGS), "Report"], rows)


if __name__ == "__main__":
    run_sections(__doc__, {"sweeps": sweeps, "plots": plots})
