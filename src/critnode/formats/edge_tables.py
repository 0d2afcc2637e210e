"""A grid that holds a network: a table of edges, of parents, a bare edge list, or a matrix."""

import ast
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain, compress, count, islice
from typing import Any
from unicodedata import is_normalized

import numpy as np

from critnode.columns import Column, is_number, name_key
from critnode.errors import InputError, quoted
from critnode.formats.assembly import columns_of, first_occurrences
from critnode.formats.context import Context
from critnode.formats.headers import COULD_BE_IDS, find_ends, find_parent
from critnode.formats.matrices import looks_like_matrix, network_of_matrix
from critnode.formats.node_tables import distinct_rows
from critnode.formats.table import Grid, Row, Table, describe_columns, is_comment
from critnode.network import Network, spelling

_NO_PARENT = {"", "0", "-1", "-9999", "-", "na", "n/a", "nan", "null", "none", "nil"}
_WHOLE = re.compile(r"\0(-?\d+[.,]0+)(?=\0)")
_FRACTION = re.compile(r"\0-?\d+[.,]0*[1-9]\d*\0")
_ROUNDED = re.compile(r"\0(\d([.,]\d+)?E\+\d\d)\0")
_HOW_TO_NAME = (
    "name them with --column source=NAME --column target=NAME, "
    "or give --format edgelist if there is no header, or --format matrix"
)


def find_header(grid: Grid, context: Context) -> int | None:
    """The row that names the two ends of an edge, or a node and its parent."""
    chosen = context.columns
    for at, row in grid.head:
        if grid.delimiter == " " and is_comment(row) and not _names_the_columns(grid, at):
            continue
        if ends := find_ends(row, chosen):
            if not _are_ids(grid, at, row[ends[0][0]], row[ends[0][1]], context):
                return at
        elif find_parent(row, chosen):
            return at
    return None


def _names_the_columns(grid: Grid, at: int) -> bool:
    """Whether a comment has one word for each column of the line after it, which is data."""
    rows = [row for other, row in grid.head if other >= at][:2]
    words = len(rows[0]) - (rows[0][0] in ("#", "%"))
    return len(rows) == 2 and not is_comment(rows[1]) and words == len(rows[1])


def _are_ids(grid: Grid, at: int, one: Any, other: Any, context: Context) -> bool:
    """`u v` may be an edge: it is, if those names come up in other rows too."""
    is_usual = (name_key(one), name_key(other)) == ("source", "target")
    if is_usual or "source" in context.columns or name_key(one) not in COULD_BE_IDS:
        return False
    header = dict(grid.head)[at]
    return any(row != header and (one in row[:2] or other in row[:2]) for _, row in grid.head)


def network_of_grid(grid: Grid, context: Context) -> Network:
    chosen, wanted = context.columns, context.format
    if wanted == "matrix":
        return network_of_matrix(grid, context)
    if wanted == "edgelist":
        return _of_bare_list(grid, context)
    at = find_header(grid, context)
    if at is None:
        named = [chosen[role] for role in ("source", "target", "parent") if role in chosen]
        if named or wanted == "parents":
            raise InputError(
                f"{grid.name}: no row has the columns "
                f"{' and '.join(map(quoted, named or ['id', 'parent']))}"
                f"{' and its partner' * (len(named) == 1)}; found {describe_columns(grid)}"
            )
        return _without_known_header(grid, context)
    if grid.head[0][1][0] == "" and looks_like_matrix(grid):
        return network_of_matrix(grid, context)
    table = Table.under(grid, at, context)
    ends, parent = find_ends(table.header, chosen), find_parent(table.header, chosen)
    if parent and (not ends or "parent" in chosen or wanted == "parents"):
        return _of_parents(table, *parent, context)
    if len(ends) > 1:
        used, other = ([table.header[j] for j in pair] for pair in ends[:2])
        context.notes.append(f"{grid.name}: edges join the columns {used}, not {other}")
    return _of_edges(table, *ends[0], context)


def _without_known_header(grid: Grid, context: Context) -> Network:
    if looks_like_matrix(grid):
        return network_of_matrix(grid, context)
    rows = list(islice(_data_rows(grid), 2))
    if not rows:
        raise InputError(
            f"{grid.name}: no edges found, and no known format; it starts with "
            f"{describe_columns(grid)}"
        )
    at, first = rows[0]
    is_header = _is_unknown_header(grid, at, first) if len(rows) > 1 else False
    if is_header and len(first) == 2 == len(rows[1][1]):
        context.notes.append(f"{grid.place(at)} was read as a header: {first}")
        return _of_edges(Table.under(grid, at, context), 0, 1, context)
    if is_header is not False or (len(first) > 4 and grid.delimiter != " "):
        raise InputError(
            f"{grid.place(at)}: cannot tell which columns hold an edge's two ends among "
            f"{describe_columns(grid)}; {_HOW_TO_NAME}"
        )
    if len(first) > 4 and all(cell in ("0", "1") for cell in first):
        raise InputError(f"{grid.place(at)}: this looks like a matrix, but it is not square")
    return _of_bare_list(grid, context)


def _data_rows(grid: Grid) -> Any:
    return ((at, row) for at, row in grid.filled_rows() if len(row) > 1 and not is_comment(row))


def _is_unknown_header(grid: Grid, at: int, first: Row) -> bool | None:
    """None if the row may as well be an edge as a header."""
    below = [row for _, row in islice(_data_rows(grid), 1, 200)]
    numeric = [j for j in range(len(first)) if all(j < len(r) and is_number(r[j]) for r in below)]
    is_word = [not is_number(cell) for cell in first]
    if any(is_word[j] for j in numeric if j >= 2):
        return True
    later = chain.from_iterable(row[:2] for row in grid.rows[at + 1 :])
    if not all(is_word[:2]) or not set(first[:2]).isdisjoint(str(c).strip() for c in later):
        return False
    if numeric[:2] == [0, 1]:
        return True
    return False if grid.delimiter == " " or not all(is_word) else None


def _of_bare_list(grid: Grid, context: Context) -> Network:
    """The first two cells of each row are an edge; the others are columns 3, 4 and so on."""
    first = next((at for at, _ in _data_rows(grid)), None)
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
    network = replace(_of_edges(table, 0, 1, context), form="edge list without a header")
    if len(header) > 2 and str(table.cells[2][0]).startswith("{"):
        records = [_literal(cell, table.place, row) for row, cell in enumerate(table.cells[2])]
        return replace(network, edge_columns=columns_of(records, table.place))
    return network


def _literal(cell: str, place: Callable[[int], str], row: int) -> dict[Any, Any]:
    """NetworkX writes an edge's attributes as a Python dictionary."""
    try:
        return dict(ast.literal_eval(re.sub(r"np\.\w+\(", "(", cell[:10_000] or "{}")))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise InputError(f"{place(row)}: cannot read the attributes {quoted(cell)}") from None


def _of_edges(table: Table, source: int, target: int, context: Context) -> Network:
    flat: list[Any] = [None] * (2 * len(table))
    flat[::2], flat[1::2] = table.labels(source), table.labels(target)
    first = first_occurrences(flat)
    is_first = first == np.arange(len(flat))
    ids, ends = list(compress(flat, is_first.tolist())), (np.cumsum(is_first) - 1)[first]
    if twins := _twins(ids, table.name, context):
        is_kept = np.ones(len(ids), np.bool_)
        is_kept[list(twins)] = False
        renumbered = np.cumsum(is_kept) - 1
        renumbered[list(twins)] = renumbered[list(twins.values())]
        ids, ends = [label for at, label in enumerate(ids) if at not in twins], renumbered[ends]
    return Network(
        ids,
        ends.reshape(-1, 2),
        edge_columns=table.columns(without=(source, target)),
        form=f"table of edges between {table.header[source]} and {table.header[target]}",
        link_place=table.place,
    )


def _twins(ids: list[Any], name: str, context: Context) -> dict[int, int]:
    """Each id such as 7.0 whose twin 7 is there too, unless ids such as 7.1 give it a meaning."""
    # One text is searched far faster than a million.
    try:
        text = "\0".join(["", *ids, ""])
    except TypeError:  # A data frame's labels are its owner's business.
        return {}
    if rounded := "E+" in text and _ROUNDED.search(text):
        context.notes.append(
            f"{name}: the id {rounded[1]} looks like a long number that a spreadsheet has "
            "rounded, which can merge different nodes"
        )
    _note_case_twins(text, name, context)
    has_marks = "." in text or "," in text
    unusual = _WHOLE.findall(text) if has_marks and not _FRACTION.search(text) else []
    if not is_normalized("NFC", text):
        unusual += [label for label in text.split("\0") if not is_normalized("NFC", label)]
    position = dict(zip(ids, count())) if unusual else {}
    twins = {position[each]: position.get(spelling(each), -1) for each in unusual}
    if not (twins := {one: other for one, other in twins.items() if other >= 0}):
        return {}
    one, other = next(iter(twins.items()))
    context.notes.append(f"{name}: ids such as {ids[one]!r} and {ids[other]!r} are the same node")
    return twins


def _note_case_twins(text: str, name: str, context: Context) -> None:
    folded = text.casefold()
    if folded != text != text.upper() and len(set(folded.split("\0"))) < text.count("\0"):
        words = text.split("\0")
        first: dict[str, str] = {}
        other = next((w for w in words if first.setdefault(w.casefold(), w) != w), "")
        context.notes.append(
            f"{name}: {quoted(first[other.casefold()])} and {quoted(other)} are different nodes, "
            "although they differ only in letter case"
        )


def _of_parents(table: Table, child: int, parent: int, context: Context) -> Network:
    """A row is a node and also the edge to its parent, so both get its columns."""
    columns = table.columns(without=(child, parent))
    labels, parents = table.labels(child), table.labels(parent, may_be_blank=True)
    compared = columns | {str(table.header[parent]): Column(parents, table.place)}
    rows = distinct_rows(labels, compared, table.place, context)
    listed = Network([labels[row] for row in rows], np.empty((0, 2), np.int64))
    # In a bare list of children and parents, the root has no row, and is often called 0.
    markers = _NO_PARENT - {"0"} if name_key(table.header[child]) == "child" else _NO_PARENT
    unlisted: dict[Hashable, int] = {}
    flat: list[int] = []
    link_rows, roots = [], set()
    for at, row in enumerate(rows):
        above = listed.find(parents[row])
        if above is None and spelling(parents[row]).lower() in markers:
            roots.add(spelling(parents[row]))
        elif above != at:
            if above is None:
                above = unlisted.setdefault(parents[row], len(rows) + len(unlisted))
            link_rows.append(row)
            flat += (at, above)
    if roots - {""}:
        context.notes.append(
            f"{table.name}: the parent {max(roots)} has no row, and was read as 'no parent'"
        )
    ids = [*listed.ids, *unlisted]
    if unlisted:
        context.notes.append(
            f"{table.name}: parents without a row of their own became nodes: {len(unlisted):,}, "
            f"such as {quoted(ids[len(rows)])}"
        )
    place = table.place

    def node_place(at: int) -> str:
        if at < len(rows):
            return place(rows[at])
        row = link_rows[flat[1::2].index(at)]
        return f"{place(row)}: the parent {quoted(ids[at])} has no row of its own"

    return Network(
        ids,
        np.array(flat, np.int64).reshape(-1, 2),
        {
            name: replace(
                column, cells=[*column.take(rows).cells, *[None] * len(unlisted)], place=node_place
            )
            for name, column in columns.items()
        },
        {name: column.take(link_rows) for name, column in columns.items()},
        form=f"table of nodes {table.header[child]} and their parents {table.header[parent]}",
        link_place=lambda at: place(link_rows[at]),
    )
