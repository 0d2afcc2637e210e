"""Readers: files and objects in memory to a `Network`."""

import gc
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from critnode.errors import InputError, quoted
from critnode.formats import detection, examples, objects
from critnode.formats.assembly import finished
from critnode.formats.context import Context
from critnode.formats.source import Source, decode, is_file, load
from critnode.formats.tables.delimited import split_text
from critnode.formats.tables.grids import load_grid
from critnode.formats.tables.layouts import find_header, network_of_grid
from critnode.formats.tables.matrices import looks_like_matrix
from critnode.formats.tables.node_tables import find_node_header, with_node_table
from critnode.formats.tables.pair_costs import holds_pairs, with_pair_costs
from critnode.formats.tables.table import Grid
from critnode.formats.tables.workbook import choose_sheet, read_sheets
from critnode.network import Network

_NODE_SHEET = "node|bus|vert"
_EDGE_SHEET = "edge|link|line|branch|reach"


def read(
    path: Any,
    nodes: Any = None,
    pair_costs: Any = None,
    *,
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    close_switches: bool = False,
    snap: float | None = None,
) -> Network:
    """Read a network. docs/formats.md describes the formats.

    Parameters
    ----------
    path
        A file, "-" for standard input, "example:feeder" or "example:river"; or a NetworkX graph,
        a pandas frame, or a SciPy or NumPy adjacency matrix.
    nodes
        A table of nodes and their attributes: a file or a frame.
    pair_costs
        A table `source,target,cost` or a labelled square matrix.
    format
        The format of `path`, if not the one detected.
    columns
        The column for each role that has an unusual name: `{"source": "upper_end"}`.
    encoding, decimal
        The text encoding, and the decimal mark ("point" or "comma"), where they are in doubt.
    close_switches
        Keep the links that the input marks as open or out of service.
    snap
        Join the ends of GIS lines that lie within this distance, in the unit of the coordinates.
    """
    if isinstance(path, str) and path.startswith("example:") and not os.path.exists(path):
        edges, own_nodes = examples.example_files(path)
        options: Any = {
            "close_switches": close_switches,
            "snap": snap,
            "format": format,
            "columns": columns,
            "encoding": encoding,
            "decimal": decimal,
        }
        network = read(edges, own_nodes if nodes is None else nodes, pair_costs, **options)
        return examples.credited(network, path, nodes is None)
    if format is not None and detection.format_name(format) is None:
        raise InputError(
            f"unknown format {quoted(format)}; choose from {', '.join(detection.FORMATS)}"
        )
    given = {"network": path, "nodes": nodes, "pair_costs": pair_costs}
    sources = {
        role: os.fsdecode(v) for role, v in given.items() if isinstance(v, str | os.PathLike)
    }
    if list(sources.values()).count("-") > 1:
        raise InputError("only one file can come from standard input")
    context = Context(
        format and detection.format_name(format),
        columns or {},
        encoding,
        decimal,
        close_switches=close_switches,
        snap=snap,
    )
    with _collector_paused():
        name, network, is_closed, sheets = _read_network(path, context)
        nodes = sheets.get("nodes") if nodes is None else nodes
        if nodes is not None:
            grid = load_grid(nodes, context, _NODE_SHEET, lambda grid: _holds_nodes(grid, context))
            network = with_node_table(network, grid, context, is_closed)
        network = finished(network, name, context)
        notes = (*network.notes, *context.notes)
        network = replace(network, sources=network.sources | sources, notes=notes)
        pair_costs = sheets.get("pair costs") if pair_costs is None else pair_costs
        return network if pair_costs is None else with_pair_costs(network, pair_costs, context)


def as_network(given: Any) -> Network:
    """A `Network` as it is; anything else as `read` takes it."""
    return given if isinstance(given, Network) else read(given)


def _read_network(given: Any, context: Context) -> tuple[str, Network, bool, dict[str, Grid]]:
    """Its name, the network, whether it declares all its nodes, and any tables that come along."""
    if isinstance(given, Network):
        return "the network", given, True, {}
    if objects.is_graph(given):
        return "the graph", objects.network_of_graph(given), True, {}
    if objects.is_sparse(given) or isinstance(given, np.ndarray):
        return "the matrix", objects.network_of_array(given, "the matrix"), True, {}
    sheets: dict[str, Grid] = {}
    if objects.is_frame(given):
        grid = objects.grid_of_frame(given)
    elif not is_file(given):
        raise InputError(
            "a network must be a file, a NetworkX graph, a data frame or a matrix, "
            f"not {quoted(given)}"
        )
    elif (source := load(given)).is_workbook or context.format == "excel":
        grid, sheets = _split_workbook(source, context)
    else:
        text = decode(source, context.encoding, context.notes)
        kind = context.format or detection.detect(text, source.ending)
        if kind is not None and kind not in detection.TABLE_FORMATS:
            return source.name, detection.reader_of(kind)(source.name, text, context), True, {}
        grid = split_text(source.name, text, context, "\t" if kind == "tsv" else None)
    network = network_of_grid(grid, context)
    return grid.name, network, network.parallel is not None, sheets


def _holds_edges(grid: Grid, context: Context) -> bool:
    return find_header(grid, context) is not None or looks_like_matrix(grid)


def _holds_nodes(grid: Grid, context: Context) -> bool:
    return find_node_header(grid, context) is not None and find_header(grid, context) is None


def _split_workbook(source: Source, context: Context) -> tuple[Grid, dict[str, Grid]]:
    """The sheet of edges, and those of nodes and of pair costs if they are there."""
    sheets, found = read_sheets(source), {}
    for name in [name for name in sheets if name != source.sheet]:
        if re.search("pair", name, re.IGNORECASE) and holds_pairs(sheets[name], context):
            if len(sheets) > 1 and "pair costs" not in found:
                found["pair costs"] = sheets.pop(name)
    edges = sheets.pop(
        choose_sheet(source, sheets, _EDGE_SHEET, lambda g: _holds_edges(g, context))
    )
    fitting = [name for name in sheets if _holds_nodes(sheets[name], context)]
    named = [name for name in sheets if re.search(_NODE_SHEET, name, re.IGNORECASE)]
    for names in (fitting, [name for name in fitting if name in named], named):
        if len(names) == 1 and "nodes" not in found:
            found["nodes"] = sheets.pop(names[0])
    context.notes += [f"{grid.name} holds the {role}" for role, grid in found.items()]
    context.notes += [
        f"{grid.name} is not part of the network unless named, as in --nodes {source.name}#{name}"
        for name, grid in sheets.items()
    ]
    return edges, found


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of lists and no cycles; collecting meanwhile doubles its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
