"""Time and memory to read each kind of native model, at a usual size and at ten times that.

The models are generated: random trees with synthetic loads and coordinates.
"""

import json
import sqlite3
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import cases
import numpy as np
from common import Options, in_fresh_process, peak_gigabytes, print_table, run_sections

import critnode
from critnode.formats import files_read

USUAL = 10_000  # Nodes, as in a large feeder or a city's mains.
Edges = list[tuple[int, int]]  # Node 1 is the root, and each other node ends one edge.


def position(node: int) -> list[float]:
    return [8 + node % 1000 / 1000, 50 + node // 1000 / 1000]


def drawn(u: int, v: int) -> list[list[float]]:
    return np.linspace(position(u), position(v), 6).round(7).tolist()


def saved(path: Path, *parts: str | Iterator[str]) -> Path:
    path.write_text("".join("".join(part) for part in parts))
    return path


def pandapower(folder: Path, edges: Edges) -> Path:
    def frame(columns: str, rows: list[list[object]]) -> dict[str, str]:
        split = {"columns": columns.split(), "index": [*range(1, len(rows) + 1)], "data": rows}
        return {"_class": "DataFrame", "_object": json.dumps(split)}

    points = (json.dumps({"coordinates": position(at + 1)}) for at in range(len(edges) + 1))
    tables = {
        "bus": frame("vn_kv in_service geo", [[20, True, point] for point in points]),
        "line": frame("from_bus to_bus length_km in_service", [[*e, 0.4, True] for e in edges]),
        "load": frame("bus p_mw scaling in_service", [[v, 0.01, 1, True] for _, v in edges]),
    }
    return saved(folder / "net.json", json.dumps({"_class": "pandapowerNet", "_object": tables}))


def matpower(folder: Path, edges: Edges) -> Path:
    return saved(
        folder / "case.m",
        "function mpc = tree\nmpc.bus = [\n1 3 0 0 0 0 1 1 0 20 1 1.1 0.9;\n",
        (f"{v} 1 0.01 0 0 0 1 1 0 20 1 1.1 0.9;\n" for _, v in edges),
        "];\nmpc.branch = [\n",
        (f"{u} {v} 0.01 0.02 0 0 0 0 0 0 1 -360 360;\n" for u, v in edges),
        "];\n",
    )


def pypsa(folder: Path, edges: Edges) -> Path:
    buses = ("{},{},{}\n".format(at + 1, *position(at + 1)) for at in range(len(edges) + 1))
    saved(folder / "buses.csv", "name,x,y\n", buses)
    saved(folder / "lines.csv", "name,bus0,bus1\n", (f"L{v},{u},{v}\n" for u, v in edges))
    saved(folder / "loads.csv", "name,bus,p_set\n", (f"D{v},{v},0.01\n" for _, v in edges))
    return folder


def opendss(folder: Path, edges: Edges) -> Path:
    lines = (f"New Line.L{v} bus1=b{u}.1 bus2=b{v}.1 length=40 units=m\n" for u, v in edges)
    saved(folder / "lines.dss", lines)
    saved(folder / "loads.dss", (f"New Load.D{v} bus1=b{v}.1 kW=10 pf=0.9\n" for _, v in edges))
    master = "New Circuit.tree bus1=b1\nRedirect lines.dss\nRedirect loads.dss\n"
    return saved(folder / "master.dss", master)


def epanet(folder: Path, edges: Edges) -> Path:
    return saved(
        folder / "town.inp",
        "[RESERVOIRS]\n1 100\n[JUNCTIONS]\n",
        (f"{v} 10 1.5\n" for _, v in edges),
        "[PIPES]\n",
        (f"P{v} {u} {v} 40 12 100 0 Open\n" for u, v in edges),
        "[COORDINATES]\n",
        ("{} {} {}\n".format(v, *position(v)) for _, v in edges),
    )


def sndlib(folder: Path, edges: Edges) -> Path:
    return saved(
        folder / "backbone.txt",
        "?SNDlib native format\nNODES (\n",
        ("N{} ( {} {} )\n".format(at + 1, *position(at + 1)) for at in range(len(edges) + 1)),
        ")\nLINKS (\n",
        (f"L{v} ( N{u} N{v} ) 0 0 0 0 ( 40 3290 )\n" for u, v in edges),
        ")\n",
    )


def geojson(folder: Path, edges: Edges) -> Path:
    features = [
        {"properties": {"id": v}, "geometry": {"type": "LineString", "coordinates": drawn(u, v)}}
        for u, v in edges
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return saved(folder / "lines.geojson", json.dumps(collection))


def geopackage(folder: Path, edges: Edges) -> Path:
    start = b"GP\0\1" + struct.pack("<iBII", 4326, 1, 2, 6)
    with closing(sqlite3.connect(folder / "lines.gpkg")) as database, database:
        database.executescript(
            """CREATE TABLE gpkg_geometry_columns AS SELECT 'lines' table_name,
                'geom' column_name, 'LINESTRING' geometry_type_name, 4326 srs_id;
            CREATE TABLE gpkg_spatial_ref_sys AS SELECT 4326 srs_id,
                'EPSG' organization, 4326 organization_coordsys_id;
            CREATE TABLE lines (id, geom)"""
        )
        rows = ((v, start + np.array(drawn(u, v), "<f8").tobytes()) for u, v in edges)
        database.executemany("INSERT INTO lines VALUES (?, ?)", rows)
    return folder / "lines.gpkg"


def shapefile(folder: Path, edges: Edges) -> Path:
    from shapefile import Writer

    with Writer(str(folder / "lines")) as writer:
        writer.field("id", "N")
        for u, v in edges:
            writer.line([drawn(u, v)])
            writer.record(v)
    return folder / "lines.shp"


def write(writer: Callable[[Path, Edges], Path], folder: Path, size: int) -> Path:
    folder.mkdir()
    ends = cases.tree_ends("random", size, np.random.default_rng(0)) + 1
    return writer(folder, [(u, v) for u, v in ends.tolist()])


def measure(small: Path, path: Path, size: int) -> tuple[float, float]:
    """Seconds of CPU, and megabytes beyond those of the libraries that a small model loads."""
    critnode.read(small)
    before, started = peak_gigabytes(), time.process_time()
    network = critnode.read(path)
    seconds = time.process_time() - started
    assert (network.num_nodes, len(network.ends)) == (size, size - 1)
    return seconds, 1000 * (peak_gigabytes() - before)


def model(writer: Callable[[Path, Edges], Path], options: Options) -> None:
    def row(size: int) -> list[str]:
        path = write(writer, Path(scratch, str(size)), size)
        megabytes = sum(each.stat().st_size for each in files_read(path)) / 1e6
        seconds, memory = in_fresh_process(measure, small, path, size)
        return [f"{size:,}", f"{megabytes:.1f} MB", f"{seconds:.2f} s", f"{memory:.0f} MB"]

    with tempfile.TemporaryDirectory() as scratch:
        small = write(writer, Path(scratch, "small"), 10)
        rows = map(row, options.pick((USUAL, 10 * USUAL), (100,)))
        print_table(["Nodes", "Files", "CPU time", "Memory"], rows)


if __name__ == "__main__":
    writers = pandapower, matpower, pypsa, opendss, epanet, sndlib, geojson, geopackage, shapefile
    run_sections(__doc__, {writer.__name__: partial(model, writer) for writer in writers})
