"""Networks that are already in memory: NetworkX graphs, data frames and matrices.

Their libraries are recognised without importing them, which would slow every command down.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from critnode.core import limits
from critnode.errors import InputError
from critnode.formats.assembly import from_records, numbered
from critnode.formats.tables.headers import is_header
from critnode.formats.tables.matrices import from_entries
from critnode.formats.tables.table import Grid
from critnode.network import Network


def is_graph(given: object) -> bool:
    return "networkx" in sys.modules and isinstance(given, sys.modules["networkx"].Graph)


def is_frame(given: object) -> bool:
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame)


def is_sparse(given: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(given))


def network_of_graph(graph: Any) -> Network:
    nodes, links = list(graph.nodes(data=True)), list(graph.edges(data=True))
    # NetworkX leaves the defaults of a GraphML file on the graph.
    if isinstance(defaults := graph.graph.get("node_default"), dict) and defaults:
        nodes = [(label, defaults | data) for label, data in nodes]
    if isinstance(defaults := graph.graph.get("edge_default"), dict) and defaults:
        links = [(u, v, defaults | data) for u, v, data in links]
    network = from_records("", "NetworkX graph", nodes, links)
    if not graph.is_multigraph():
        return replace(network, parallel="merge")  # Only an arc and its reverse can repeat.
    if graph.is_directed():
        return network
    return replace(network, parallel="keep", link_keys=[key for *_, key in graph.edges(keys=True)])


def network_of_array(matrix: Any, name: str, first_id: int | None = None) -> Network:
    """Ids are the row numbers: integers from 0, or text from `first_id`."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biufc":
        raise InputError(
            f"{name}: an adjacency matrix must be square and hold numbers, "
            f"not {matrix.shape} of {matrix.dtype}"
        )
    size, shift = matrix.shape[0], first_id or 0
    limits.check_limit(name, size, limits.MAX_NODES, "nodes")
    if is_sparse(matrix):
        matrix = matrix.tocoo(copy=True)
        matrix.sum_duplicates()
        rows, columns, entries = matrix.row, matrix.col, matrix.data
    else:
        rows, columns = np.nonzero(matrix)
        entries = np.asarray(matrix)[rows, columns]
    entries = (np.abs(entries) if entries.dtype.kind == "c" else entries).astype(np.float64)

    def place(i: int, j: int) -> str:
        return f"{name}, entry ({i + shift}, {j + shift})"

    for at in np.flatnonzero(np.isnan(entries))[:1]:
        raise InputError(f"{place(rows[at], columns[at])} is NaN")
    ids = range(size) if first_id is None else numbered(size, shift, name)
    return from_entries(ids, rows, columns, entries, place)


def grid_of_frame(frame: Any) -> Grid:
    """The header, then the rows from 0. The index is a column too, if it says anything."""
    header, index = list(frame.columns), frame.index
    if index.nlevels > 1:
        return grid_of_frame(frame.reset_index(allow_duplicates=True))
    columns = [_cells(frame.iloc[:, at]) for at in range(len(header))]
    is_counted = index.name is None and index.tolist() == list(range(len(frame)))
    if is_counted and header == list(range(len(header))):  # Neither axis has labels.
        rows = list(map(list, zip(*columns, strict=True)))
        return Grid("the data frame", rows, keeps_labels=True, first_number=0)
    is_square = len(header) == len(frame) and set(header) == set(index)
    if is_square or (index.name not in header and (index.name or not is_header(header, {}))):
        header.insert(0, "" if is_square else index.name or "")
        columns.insert(0, _cells(index))
    rows = [header, *map(list, zip(*columns, strict=True))]
    return Grid("the data frame", rows, keeps_labels=True, first_number=-1)


def _cells(series: Any) -> list[Any]:
    """One missing value turns a column of integers into floats; this turns them back."""
    return [
        "" if is_missing else int(cell) if isinstance(cell, float) and cell.is_integer() else cell
        for cell, is_missing in zip(series.tolist(), series.isna().tolist(), strict=True)
    ]
