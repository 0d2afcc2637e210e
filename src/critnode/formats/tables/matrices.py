"""Square tables of numbers, with or without labels: adjacency matrices and pair costs."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from critnode.core import limits
from critnode.core.arrays import Floats
from critnode.core.columns import Column, is_number
from critnode.errors import InputError, quoted
from critnode.formats.assembly import numbered, without_mirrors
from critnode.formats.context import Context
from critnode.formats.tables.table import Grid, Row, is_comment, trimmed
from critnode.formats.tables.totals import is_total_word
from critnode.network import Network, spelling


@dataclass(frozen=True)
class Matrix:
    labels: list[Any] | None
    values: Floats  # NaN where blank.
    place: Callable[[int, int], str]


def _block(grid: Grid, most: int | None = None) -> list[tuple[int, Row]]:
    """The rows without comments, titles, or blank columns on the left."""
    rows = list(islice((row for row in grid.filled_rows() if not is_comment(row[1])), most))
    while len(rows) > 1 and sum(cell != "" for cell in rows[0][1]) == 1 and _is_title(rows):
        rows.pop(0)
    margin = min((next(j for j, c in enumerate(row) if c != "") for _, row in rows), default=0)
    return [(at, row[margin:]) for at, row in rows]


def _is_title(rows: list[tuple[int, Row]]) -> bool:
    return len(rows) > 2 or len(rows[0][1]) == 1


def looks_like_matrix(grid: Grid) -> bool:
    """Small square edge lists exist too, so up to 4 by 4 it takes more than the shape."""
    head = [row for _, row in _block(grid, 80)]
    if len(head) < 2:
        return False
    top, labels = head[0], {_loosely(row[0]) for row in head[1:]}
    shared, most = len(labels & set(map(_loosely, top))), min(len(labels), len(top) - 1)
    if top[0] == "" and len(top) > 2 and 2 * shared > most:
        return True
    if not all(_is_entry(cell) for row in head[1:6] for cell in row[1:200]):
        return False
    if len(top) > 2 and not is_number(top[0]) and max(map(len, head[1:])) > 2:
        if is_number(top[1]) and len(top) > 3 and shared == most >= 2:
            return True
        if not is_number(top[1]) and 2 * shared > most:
            return True
    size = max(map(len, head))
    if len(head) < min(size, 70) or not all(is_number(row[0]) or row[0] == "" for row in head[1:]):
        return False
    rows = [row for _, row in _block(grid, size + 10)]
    if len(rows) not in (size, size + 1) or not all(map(_is_entry, chain(*rows[-size:][:5]))):
        return False
    return size > 4 or _has_matrix_pattern(rows[-size:], len(rows) > size)


def _loosely(label: Any) -> str:
    return spelling(label).casefold()


def _is_entry(cell: Any) -> bool:
    return cell in ("", "-", "NA") or is_number(cell)


def _has_matrix_pattern(rows: list[Row], is_headed: bool) -> bool:
    size = len(rows)
    cells = [cell for row in rows for cell in row + [""] * (size - len(row))]
    values = np.nan_to_num(Column(cells, str).numbers("", lenient=True)).reshape(size, size)
    is_plain = bool(np.isin(values, (0, 1)).all()) and size > 2
    is_symmetric = (values == values.T).all() and not values.diagonal().any()
    return is_plain or (is_symmetric and (size > 2 or not is_headed))


def read_matrix(grid: Grid, context: Context) -> Matrix:
    block = _block(grid)
    if not block:
        raise InputError(f"{grid.name} holds no matrix")
    top, size = block[0][1], len(block) - 1
    if not grid.keeps_labels:
        top = list(map(str, top))
    row_labels = [row[0] if grid.keeps_labels else str(row[0]) for _, row in block[1:]]
    has_corner = not is_number(top[0]) and len(top) > 1
    has_row_labels = size > 0 and (
        not all(map(_is_entry, row_labels))
        or (has_corner and len(top) == size + 1 and (top[0] != "" or "" not in row_labels))
        or max(len(row) for _, row in block[1:]) == size + 1 == len(top) + 1
    )
    if has_row_labels:
        labels = top if len(top) == size else top[1:]
        block = _in_order_of(labels, block[1:], grid, context)
    elif len(top) == size and max(len(row) for _, row in block) == size:
        labels, block = top, block[1:]
    else:
        labels = None
    if labels is not None and (len(set(labels)) < len(labels) or "" in labels):
        twice = next(label for label, n in Counter(labels).items() if label == "" or n > 1)
        raise InputError(f"{grid.name}: the matrix has a blank or repeated label {quoted(twice)}")

    def place(i: int, j: int) -> str:
        return f"{grid.place(block[i][0])}, column {quoted(labels[j]) if labels else j + 1}"

    size = len(block)
    width = max((len(row) for _, row in block), default=0)
    filled = sum(len(grid.rows[at]) for at, _ in block)
    limits.check_rectangle(grid.name, size, min(size, width), filled)
    notation = grid.notation(context, chain.from_iterable(row[:200] for _, row in block[:50]))
    values = np.full((size, size), np.nan) if size <= width + 2 else None
    for i, (at, row) in enumerate(block):
        is_cut = labels is None and len(trimmed(grid.rows[at])) == len(grid.rows[at]) < size - 1
        if values is None or len(row) > size or (is_cut and len(row) not in (i, i + 1)):
            raise InputError(
                f"{grid.place(at)}: a matrix must be square, but it has {size} rows "
                f"and this one has {len(row)} values"
            )
        column = Column(row, lambda j, i=i: place(i, j), notation=notation)  # type: ignore[misc]
        values[i, : len(row)] = column.numbers("the entry")
    assert values is not None
    if labels and size > 2 and is_total_word(labels[-1]) and _has_margins(values):
        context.notes.append(f"{grid.name}: the totals under {quoted(labels[-1])} were left out")
        return Matrix(labels[:-1], values[:-1, :-1], place)
    return Matrix(labels, values, place)


def _has_margins(values: Floats) -> bool:
    """Whether the last row and the last column are the sums of the others."""
    values = np.nan_to_num(values)
    rest = values[:-1, :-1]
    is_summed = np.allclose([values[-1, :-1], values[:-1, -1]], [rest.sum(0), rest.sum(1)], 5e-3)
    return is_summed and bool(rest.any())


def _in_order_of(
    labels: Row, rows: list[tuple[int, Row]], grid: Grid, context: Context
) -> list[tuple[int, Row]]:
    """The rows without their own labels, in the order of the columns."""
    is_exact = {row[0] for _, row in rows} == set(labels)
    key: Callable[[Any], Hashable] = (lambda label: label) if is_exact else _loosely
    wanted, by_label = set(map(key, labels)), {}
    # Where all the others line up, a few rows may spell their label in another way.
    strays = [
        (*row, top) for row, top in zip(rows, labels, strict=False) if key(row[1][0]) != key(top)
    ]
    is_aligned = len(rows) == len(labels) and not any(key(row[0]) in wanted for _, row, _ in strays)
    if is_aligned and 0 < 5 * len(strays) <= len(rows):
        context.notes += [
            f"{grid.place(at)}: {quoted(row[0])} was read as the column's {quoted(top)}"
            for at, row, top in strays[:10]
        ]
        return [(at, row[1:]) for at, row in rows]
    for at, row in rows:
        if key(row[0]) not in wanted or key(row[0]) in by_label:
            raise InputError(
                f"{grid.place(at)}: the row label {quoted(row[0])} is repeated, "
                "or is not among the matrix's column labels"
            )
        by_label[key(row[0])] = (at, row[1:])
    for label in labels:
        if key(label) not in by_label or len(wanted) < len(labels):
            raise InputError(
                f"{grid.name}: the matrix needs one row for each column, such as {quoted(label)}"
            )
    return [by_label[key(label)] for label in labels]


def network_of_matrix(grid: Grid, context: Context) -> Network:
    matrix = read_matrix(grid, context)
    rows, columns = np.nonzero(np.nan_to_num(matrix.values))
    size = len(matrix.values)
    ids = matrix.labels or (range(size) if grid.keeps_labels else numbered(size, 0, grid.name))
    entries = matrix.values[rows, columns]
    return from_entries(ids, rows, columns, entries, matrix.place)


def from_entries(
    ids: Any, rows: Any, columns: Any, entries: Any, place: Callable[[int, int], str]
) -> Network:
    """An edge for each entry that is not 0, in either direction. Its `value` is kept."""
    ends = np.column_stack([rows, columns]).astype(np.int64)[entries != 0]
    entries = entries[entries != 0]

    def link_place(at: int) -> str:
        return place(*ends[at].tolist())

    values = {"value": Column(entries.tolist(), link_place)}
    network = Network(ids, ends, {}, values, form="adjacency matrix", link_place=link_place)
    return replace(without_mirrors(network, entries), parallel="merge")
