"""Time and memory to read an edge table with its node table, and to check every number in them."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import in_fresh_process, machine, peak_gigabytes, print_table

import critnode
from critnode.modelling.model import build_model

SIZES = [125_000, 250_000, 500_000, 1_000_000]


def write(folder: Path, size: int, prefix: str) -> None:
    """A random tree with shuffled ids, and synthetic attributes."""
    rng = np.random.default_rng(0)
    ids = [f"{prefix}{number}" for number in rng.permutation(size + 1).tolist()]
    parents = (rng.random(size) * np.arange(1, size + 1)).astype(int).tolist()
    with open(folder / "edges.csv", "w") as file:
        file.write("source,target\n")
        file.writelines(f"{ids[parent]},{ids[at]}\n" for at, parent in enumerate(parents, 1))
    with open(folder / "nodes.csv", "w") as file:
        file.write("id,survival,cost,weight\n")
        rows = zip(sorted(ids), rng.random((size + 1, 3)).tolist(), strict=True)
        file.writelines(f"{id_},{p:.2f},{1 + 9 * c!r},{100 * w:.3f}\n" for id_, (p, c, w) in rows)


def measure(folder: Path) -> tuple[float, float, float]:
    started = time.perf_counter()
    network = critnode.read(folder / "edges.csv", nodes=folder / "nodes.csv")
    read = time.perf_counter()
    build_model(network)
    return read - started, time.perf_counter() - read, peak_gigabytes()


def rows(folder: Path) -> Iterator[list[str]]:
    for size, prefix in [*((size, "") for size in SIZES), (SIZES[-1], "bus-")]:
        in_fresh_process(write, folder, size, prefix)
        reading, checking, peak = in_fresh_process(measure, folder)
        figures = [f"{reading:.2f} s", f"{checking:.2f} s", f"{peak:.2f} GB"]
        target = "5 s, 1 GB" if size == SIZES[-1] else ""
        yield [f"{size:,}", "text" if prefix else "numbers", *figures, target]


if __name__ == "__main__":
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Edges", "Ids", "Reading", "Checking", "Peak memory", "Target"]
        print_table(header, rows(Path(scratch)))
