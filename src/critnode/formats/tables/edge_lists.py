"""Edge lists without a header, as SNAP, KONECT and NetworkX write them."""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NoReturn

from critnode.core import limits
from critnode.core.columns import is_number
from critnode.errors import InputError, option, quoted
from critnode.formats.assembly import columns_of, with_link_names
from critnode.formats.context import Context
from critnode.formats.tables.edge_tables import network_of_edges
from critnode.formats.tables.footers import without_footer
from critnode.formats.tables.switches import as_switched
from critnode.formats.tables.table import Grid, Row, Table, is_comment
from critnode.network import Network

_CHANCE_COUNTS = 20  # In a list this short, an edge can match the counts by chance.
_CHANCE_PAIRS = 8  # In a list this short, it can be chance that no two edges meet.
_SAMPLE_ROWS = 200
# What programs and settings are made of, and ids are not: a=b, key:, <tag>, f(x); and bare signs.
_SYNTAX = re.compile(r"[^/?]*\w=[^=].*|.*[:;{]|</?[a-zA-Z].*|//.*|[-=<>|&:+*/{}\[\]]{2,}|[=|:<>{}]")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*(?:[eE][+-]?\d+)?")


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
    grid = without_footer(replace(grid, rows=rows), first, (0, 1), context)
    width = max(2, max(map(len, grid.rows[first:])))
    limits.check_limit(grid.name, width, limits.MAX_COLUMNS, "columns")
    header = ["source", "target", *map("column{}".format, range(3, width + 1))]
    table = Table(grid, header, first, context)
    has_records = width > 2 and len(table) > 0 and str(table.cells[2][0]).startswith("{")
    if context.format != "edgelist":
        _check_words(table, grid.delimiter == " " and not has_records)
    network = replace(network_of_edges(table, 0, 1, context), form="edge list without a header")
    if has_records:
        cells, place = network.edge_columns["column3"].cells, network.link_place
        records = [_literal(cell, place, row) for row, cell in enumerate(cells)]
        network = with_link_names(replace(network, edge_columns=columns_of(records, place)))
        return as_switched(network, grid.name, context)
    if context.format != "edgelist":
        _check_shape(table, network, context)
        check_structure(table, network, _way_out())
    if width > 2 and (zeros := {"0", "0.0", "0,0", 0}.intersection(table.cells[2])):
        context.notes.append(
            f"{table.place(min(map(table.cells[2].index, zeros)))}: the third column holds a 0, "
            "and is not used unless named, so every line is an edge; if 0 means no link, give "
            f"{option('presence', 'column3')}"
        )
    return network


def _way_out() -> str:
    return f"if it is an edge list all the same, give {option('format', 'edgelist')}"


def _check_words(table: Table, is_spaced: bool) -> None:
    """Any text falls into words, so a script, a log or a page of settings makes a table too."""

    def refuse(row: int, cause: str) -> NoReturn:
        raise InputError(
            f"{table.place(row)}: this is in no known format, and does not look like an edge "
            f"list: {cause}; {_way_out()}"
        )

    rows = [list(map(str, table.row(at))) for at in range(min(len(table), _SAMPLE_ROWS))]
    code = [(at, c) for at, row in enumerate(rows) for c in row[:2] if _SYNTAX.fullmatch(c[:200])]
    if 3 * len(code) > len(rows):
        refuse(code[0][0], f"{quoted(code[0][1])} is unlike an id")
    if not is_spaced or not rows or any(row[-1] == "" for row in rows):
        return  # Lines of unequal length are judged once the ids are known.
    columns = list(zip(*rows, strict=True))
    worded = [column for column in columns[2:] if not any(map(is_number, column))]
    sources, targets = map(set, columns[:2])
    if not worded or all(label.isdecimal() for label in sources | targets):
        return
    # A word after the two ids may be the kind of edge, if the first two columns share their ids.
    are_ids = not sources.isdisjoint(worded[0]) and sources.isdisjoint(targets)
    is_apart = sources.isdisjoint(targets) and (
        len(worded) > 1 or 2 * len(set(worded[0])) > len(rows)
    )
    if are_ids or is_apart or len(worded) > 2:
        refuse(0, f"words such as {quoted(worded[0][0])} follow the first two")


def check_structure(table: Table, network: Network, way_out: str) -> None:
    """Two columns of measurements, or of first and last names, make edges that never meet."""
    sample = [str(label) for label in network.ids[:_SAMPLE_ROWS]]
    are_fractions = 3 * sum(bool(_FRACTION.fullmatch(label)) for label in sample) > len(sample)
    sources, targets = (map(str, table.cells[end]) for end in (0, 1))
    are_measured = are_fractions and len(table) > 2 and set(sources).isdisjoint(targets)
    most = _CHANCE_PAIRS if all(label.isdecimal() for label in sample) else 2
    if are_measured or (network.num_nodes == 2 * len(table) and len(table) > most):
        cause = "its ids look like measurements" if are_measured else "no id occurs twice"
        raise InputError(f"{table.name} does not look like an edge list: {cause}; {way_out}")


def _check_shape(table: Table, network: Network, context: Context) -> None:
    """Prose, names with spaces and lists of neighbours can all be mistaken for edge lists."""
    way_out = _way_out()
    if len(table.header) > 2 and "" in table.cells[-1]:
        for row, cell in ((row, c) for cells in table.cells[2:] for row, c in enumerate(cells)):
            if cell != "" and (not is_number(cell) or cell in network.position):
                raise InputError(
                    f"{table.place(row)}: {quoted(cell)} follows the two ids of an edge, but not "
                    "every line has as many fields. Quote ids that hold spaces, or give "
                    f"{option('format', 'adjlist')} for lists of neighbours; {way_out}"
                )
    if not len(table):
        return
    nodes, edges = (str(table.cells[end][0]) for end in (0, 1))
    sizes = [str(network.num_nodes - fewer) for fewer in range(3)]
    if edges == str(len(table) - 1) and nodes in sizes and len(table) > 2:
        doubt = f"{table.place(0)} may be the numbers of nodes and edges, and not an edge"
        if len(table) > _CHANCE_COUNTS:
            raise InputError(f"{doubt}. If so, delete it; {way_out}")
        if table.row(0)[2:3] in ([], [""]):
            context.notes.append(f"{doubt}; it was read as an edge")


def _literal(cell: str, place: Callable[[int], str], row: int) -> dict[Any, Any]:
    """NetworkX writes an edge's attributes as a Python dictionary."""
    try:
        return dict(ast.literal_eval(re.sub(r"np\.\w+\(", "(", cell[:10_000] or "{}")))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise InputError(f"{place(row)}: cannot read the attributes {quoted(cell)}") from None
