"""PyPSA networks, as a folder of CSV files or as a workbook with the same tables."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from critnode.formats.context import Context
from critnode.formats.native.draft import Branch, Draft, counted, listed
from critnode.formats.native.records import Record, records_of
from critnode.formats.source import decode, load
from critnode.formats.tables.circuits import with_circuits
from critnode.formats.tables.delimited import split_text
from critnode.formats.tables.table import Grid
from critnode.network import Network, spelling

Tables = Callable[[str], Grid | None]

_BRANCHES = {
    "lines": "line",
    "transformers": "transformer",
    "links": "link",
    "processes": "process",
}
_TABLES = ("buses", *_BRANCHES, "loads", "loads-p_set", "generators", "network")
_COLUMNS = (
    *("name", "bus", "active", "p_set", "sign", "control", "length", "x", "y"),
    *(f"bus{port}" for port in range(10)),
)
_PORT = re.compile(r"bus\d+")


def files_of(folder: Path) -> list[Path]:
    return [path for key in _TABLES if os.path.isfile(path := folder / f"{key}.csv")]


def read_folder(folder: Path, context: Context) -> Network:
    paths = {path.stem: path for path in files_of(folder)}

    def table(key: str) -> Grid | None:
        if key not in paths or not (source := load(paths[key])).data.strip():
            return None
        return split_text(source.name, decode(source, context.encoding, context.notes), context)

    return _network(str(folder), table, context)


def is_pypsa_book(sheets: Mapping[str, Grid]) -> bool:
    return sheets.keys() >= {"buses", "network", "snapshots"}


def network_of_book(name: str, sheets: Mapping[str, Grid], context: Context) -> Network:
    return _network(name, sheets.get, context)


def _network(name: str, tables: Tables, context: Context) -> Network:
    def rows(key: str) -> list[Record]:
        return [] if (grid := tables(key)) is None else list(records_of(grid, _COLUMNS))

    draft = Draft(name, context, "bus")
    buses, generators = rows("buses"), rows("generators")
    for bus in buses:
        draft.add_node(bus.label, bus.place)
        draft.nodes[bus.label] = bus.without(())
    _add_branches(draft, {kind: rows(key) for key, kind in _BRANCHES.items()})
    loads = rows("loads")
    means = _mean_loads(tables("loads-p_set"), loads)
    for each in loads:
        power = means[each.label] if each.label in means else each.number("p_set", 0)
        power *= -each.number("sign", -1)
        draft.add_load(_bus(draft, each, "bus"), power, each.place, is_on=_is_active(each))
    for bus in filter(_is_slack, buses):
        draft.add_supply(bus.label, bus.place)
    for each in filter(_is_slack, generators):
        draft.add_supply(_bus(draft, each, "bus"), each.place, is_on=_is_active(each))
    if len(carriers := {bus.text("carrier") or "AC" for bus in buses} - {"DC"}) > 1:
        draft.note(f"the buses of all its carriers form one network ({listed(sorted(carriers))})")
    network = draft.network("PyPSA network", "mean load" if means else "load", "MW", "km")
    network = with_circuits(network, name, context, "num_parallel")
    return replace(network, crs=_crs(tables("network")))


def _is_active(element: Record) -> bool:
    return element.flag("active", True)


def _is_slack(element: Record) -> bool:
    return element.text("control").lower() == "slack"


def _bus(draft: Draft, element: Record, key: str) -> str:
    label = element.needed(key)
    return label if label in draft.nodes else spelling(label)


def _add_branches(draft: Draft, tables: dict[str, list[Record]]) -> None:
    """A link with further ports joins its first bus to each of the others."""
    uses = Counter(row.label for rows in tables.values() for row in rows)
    num_dated = 0
    for kind, rows in tables.items():
        for row in rows:
            ports = [key for key in row.cells if _PORT.fullmatch(key) and row.text(key)]
            attributes = row.without({*ports, "active"})
            attributes.setdefault("length", 0.0)
            name = row.label if uses[row.label] == 1 else f"{kind} {row.label}"
            for port in dict.fromkeys(["bus1", *(key for key in ports if key != "bus0")]):
                u, v = _bus(draft, row, "bus0"), _bus(draft, row, port)
                own = name if port == "bus1" else f"{name} {port}"
                draft.add_branch(Branch(kind, own, u, v, row.place, _is_active(row), attributes))
            num_dated += row.number("build_year", 0) > 0
    if num_dated:
        rows_dated = counted(num_dated, "row")
        draft.note(f"a link is kept whatever its build year and lifetime ({rows_dated})")


def _mean_loads(series: Grid | None, loads: list[Record]) -> dict[str, float]:
    """A load that has a time series takes its mean over the snapshots."""
    names = {each.label for each in loads}
    totals: dict[str, float] = {}
    counts: Counter[str] = Counter()
    for snapshot in () if series is None else records_of(series):
        for name, cell in snapshot.cells.items():
            if name in names and cell != "":
                totals[name] = totals.get(name, 0.0) + snapshot.number(name)
                counts[name] += 1
    return {name: total / counts[name] for name, total in totals.items()}


def _crs(settings: Grid | None) -> str:
    """PyPSA's coordinates are longitudes and latitudes unless the network says otherwise."""
    rows = [] if settings is None else [row for _, row in settings.head[:2]]
    cells = dict(zip(*rows, strict=False)) if len(rows) == 2 else {}
    return f"EPSG:{spelling(cells.get('srid') or 4326)}"
