"""Edge lists without a header, as SNAP, KONECT and NetworkX write them."""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from critnode.core.columns import is_number
from critnode.errors import InputError, quoted
from critnode.formats.assembly import columns_of
from critnode.formats.context import Context
from critnode.formats.tables.edge_tables import network_of_edges
from critnode.formats.tables.table import Grid, Row, Table, is_comment
from critnode.network import Network

_CHANCE_COUNTS = 20  # In a list this short, an edge can match the counts by chance.


def data_rows(grid: Grid) -> Iterator[tuple[int, Row]]:
    return ((at, row) for at, row in grid.filled_rows() if len(row) > 1 and not is_comment(row))


def network_of_list(grid: Grid, context: Context) -> Network:
    """The first two cells of each row are an edge; the others are columns 3, 4 and so on."""
    first = next((at for at, _ in data_rows(grid)), None)
    if first is None:
        raise InputError(f"{grid.name}: no line has the two ids of an edge")
    rows = list(grid.rows)
    marked = [at for at, row in enumerate(rows) if row and str(row[0]).lstrip()[:1] in ("#", "%")]
    second_ends = {row[1] for row in rows if len(row) > 1} if marked else set()
    for at in marked:
        # A word that is also used as an id starts an edge, not a comment.
        is_id = len(rows[at][0]) > 1 and rows[at][0] in second_ends
        if is_comment(rows[at]) and not is_id:
            rows[at] = []
        elif len(rows[at]) > 1:
            first = min(first, at)
    if skipped := [at for at, _ in grid.head if at < first and rows[at]]:
        context.notes.append(f"{grid.place(skipped[0])} was skipped as a title")
    header = ["source", "target", *map("column{}".format, range(3, max(map(len, rows)) + 1))]
    table = Table(replace(grid, rows=rows), header, first, context)
    network = replace(network_of_edges(table, 0, 1, context), form="edge list without a header")
    if len(header) > 2 and str(table.cells[2][0]).startswith("{"):
        records = [_literal(cell, table.place, row) for row, cell in enumerate(table.cells[2])]
        return replace(network, edge_columns=columns_of(records, table.place))
    if context.format != "edgelist":
        _check_shape(table, network, context)
    return network


def _check_shape(table: Table, network: Network, context: Context) -> None:
    """Prose, names with spaces and lists of neighbours can all be mistaken for edge lists."""
    way_out = "if it is an edge list all the same, give --format edgelist"
    if len(table.header) > 2 and "" in table.cells[-1]:
        for row, cell in ((row, c) for cells in table.cells[2:] for row, c in enumerate(cells)):
            if cell != "" and (not is_number(cell) or cell in network.position):
                raise InputError(
                    f"{table.place(row)}: {quoted(cell)} follows the two ids of an edge, but not "
                    "every line has as many fields. Quote ids that hold spaces, or give --format "
                    f"adjlist for lists of neighbours; {way_out}"
                )
    nodes, edges = (str(table.cells[end][0]) for end in (0, 1))
    sizes = [str(network.num_nodes - fewer) for fewer in range(3)]
    if edges == str(len(table) - 1) and nodes in sizes and len(table) > 2:
        doubt = f"{table.place(0)} may be the numbers of nodes and edges, and not an edge"
        if len(table) > _CHANCE_COUNTS:
            raise InputError(f"{doubt}. If so, delete it; {way_out}")
        context.notes.append(f"{doubt}; it was read as an edge")


def _literal(cell: str, place: Callable[[int], str], row: int) -> dict[Any, Any]:
    """NetworkX writes an edge's attributes as a Python dictionary."""
    try:
        return dict(ast.literal_eval(re.sub(r"np\.\w+\(", "(", cell[:10_000] or "{}")))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise InputError(f"{place(row)}: cannot read the attributes {quoted(cell)}") from None
