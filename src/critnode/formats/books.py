"""Which sheet of a workbook holds the edges, and which the nodes and the pair costs."""

import re

from critnode.formats.context import Context
from critnode.formats.source import Source
from critnode.formats.tables.layouts import find_header
from critnode.formats.tables.matrices import looks_like_matrix
from critnode.formats.tables.node_tables import find_node_header
from critnode.formats.tables.pair_costs import holds_pairs
from critnode.formats.tables.table import Grid
from critnode.formats.tables.workbook import choose_sheet

NODE_SHEET = "node|bus|vert"
_EDGE_SHEET = "edge|link|line|branch|reach"


def _holds_edges(grid: Grid, context: Context) -> bool:
    return find_header(grid, context) is not None or looks_like_matrix(grid)


def holds_nodes(grid: Grid, context: Context) -> bool:
    return find_node_header(grid, context) is not None and find_header(grid, context) is None


def split_workbook(
    source: Source, sheets: dict[str, Grid], context: Context
) -> tuple[Grid, dict[str, Grid]]:
    """The sheet of edges, and those of nodes and of pair costs if they are there."""
    found = {}
    for name in [name for name in sheets if name != source.sheet]:
        if re.search("pair", name, re.IGNORECASE) and holds_pairs(sheets[name], context):
            if len(sheets) > 1 and "pair costs" not in found:
                found["pair costs"] = sheets.pop(name)
    edges = sheets.pop(
        choose_sheet(source, sheets, _EDGE_SHEET, lambda g: _holds_edges(g, context))
    )
    fitting = [name for name in sheets if holds_nodes(sheets[name], context)]
    named = [name for name in sheets if re.search(NODE_SHEET, name, re.IGNORECASE)]
    for names in (fitting, [name for name in fitting if name in named], named):
        if len(names) == 1 and "nodes" not in found:
            found["nodes"] = sheets.pop(names[0])
    context.notes += [f"{grid.name} holds the {role}" for role, grid in found.items()]
    context.notes += [
        f"{grid.name} is not part of the network unless named, as in --nodes {source.name}#{name}"
        for name, grid in sheets.items()
    ]
    return edges, found
