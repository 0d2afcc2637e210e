"""Time and memory to read an edge table with its node table, and to check every number in them.

A second table shows how other layouts grow when the file is ten times as long.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
from common import in_fresh_process, machine, peak_gigabytes, print_table

import critnode
from critnode.modelling.model import build_model

SIZES = [125_000, 250_000, 500_000, 1_000_000]
USUAL_SIZE = 10_000
# Each layout's header, its row for the node n below the node p, and its last lines.
LAYOUTS = {
    "lines.csv": ("line_id,from_bus,to_bus,status,circuits", "L{n},Bus {p},Bus {n},{on},2", ""),
    "reaches.csv": ("id,downstream,weight", "{n},{p},1.5", "Total,,\n\nSource: synthetic\n"),
    "edges.txt": ("# synthetic", "{p} {n} 0.5", ""),
    "lines.xlsx": ("from,to,in_service", "B{p},B{n},{on}", ""),
}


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


def write_layout(path: Path, size: int) -> None:
    header, row, footer = LAYOUTS[path.name]
    lines = [header, *(row.format(n=n, p=n // 2, on=int(n % 50 > 0)) for n in range(1, size + 1))]
    if path.suffix != ".xlsx":
        path.write_text("\n".join([*lines, footer]))
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in lines:
        sheet.append(line.split(","))
    book.save(path)


def measure_layout(path: Path) -> tuple[float, float]:
    read, before = critnode.read, peak_gigabytes()
    started = time.process_time()
    read(path)
    return time.process_time() - started, peak_gigabytes() - before


def growth(folder: Path) -> Iterator[list[str]]:
    for name in LAYOUTS:
        figures = []
        for size in (USUAL_SIZE, 10 * USUAL_SIZE):
            in_fresh_process(write_layout, folder / name, size)
            seconds, added = in_fresh_process(measure_layout, folder / name)
            figures.append(f"{seconds:.2f} s, {1000 * added:.0f} MB")
        yield [name, *figures]


if __name__ == "__main__":
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Edges", "Ids", "Reading", "Checking", "Peak memory", "Target"]
        print_table(header, rows(Path(scratch)))
        print()
        header = ["File", f"{USUAL_SIZE:,} rows", f"{10 * USUAL_SIZE:,} rows"]
        print_table(header, growth(Path(scratch)))
