"""Join a table of nodes to a network."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from critnode.core.arrays import Ints
from critnode.core.columns import Column, name_key
from critnode.errors import InputError, quoted
from critnode.formats.assembly import first_occurrences, same_cell
from critnode.formats.context import Context
from critnode.formats.tables.headers import find_role
from critnode.formats.tables.table import Grid, Table, describe_columns
from critnode.network import Network


def find_node_header(grid: Grid, context: Context) -> int | None:
    """The row that names the id column. A title of one word gives way to a wider row."""

    def names_ids(row: Sequence[Any]) -> bool:
        is_sentence = grid.delimiter == " " and row[0] in ("#", "%")
        return not is_sentence and find_role(row, "id", context.columns) is not None

    width = len(grid.head[-1][1]) if grid.head else 0
    wide = grid.find_row(lambda row: len(row) >= width and names_ids(row))
    return grid.find_row(names_ids) if wide is None else wide


def with_node_table(network: Network, grid: Grid, context: Context, is_closed: bool) -> Network:
    """Add the table's columns. Unless the network `is_closed`, new ids are isolated nodes."""
    table, id_column = _table(network, grid, context)
    labels, columns = table.labels(id_column), table.columns(without=[id_column])
    size = network.num_nodes
    first = first_occurrences([*network.ids, *labels])[size:]
    rows: Sequence[int] = range(len(labels))
    if np.bincount(first).max(initial=0) > 1:
        rows = distinct_rows(labels, columns, table.place, context)
        labels, first = [labels[row] for row in rows], first[list(rows)]
    node = np.where(first < size, first, -1)
    respelt = _match_spellings(network, labels, node, lambda at: table.place(rows[at]))
    new = np.flatnonzero(node < 0).tolist()
    if new:
        example = f"{table.place(rows[new[0]])}: {quoted(labels[new[0]])}"
        if is_closed or (len(new) == len(labels) and network.num_nodes):
            raise InputError(f"{example} is not a node of the network")
        context.notes.append(f"nodes without an edge: {len(new):,} ({example})")
        node[new] = network.num_nodes + np.arange(len(new))
    ids = [*network.ids, *(labels[at] for at in new)]
    row_of = np.full(len(ids), -1)
    row_of[node] = rows if len(rows) < len(table) else np.arange(len(table))
    if not is_closed and not network.node_columns:  # Then the table gives the order of the nodes.
        order = np.concatenate([node, np.flatnonzero(row_of < 0)])
        renumbered = np.empty_like(order)
        renumbered[order] = np.arange(len(order))
        by_edges, row_of = ids, row_of[order]
        ids = labels + [by_edges[at] for at in order[len(node) :].tolist()]
        # Of the two ways to write an id, 7 and 7.0, the shorter one stays.
        for at in respelt:
            ids[at] = min(by_edges[node[at]], labels[at], key=lambda label: len(str(label)))
        network = replace(network, ends=renumbered[network.ends])
    name, place, ends, link_place = table.name, table.place, network.ends, network.link_place

    def node_place(at: int) -> str:
        if row_of[at] >= 0:
            return place(int(row_of[at]))
        links = np.flatnonzero((ends == at).any(axis=1))
        lead = f"{link_place(int(links[0]))}: " if len(links) else ""
        return f"{lead}the node {quoted(ids[at])} is not in {name}"

    if count := int(np.count_nonzero(row_of < 0)):
        context.notes.append(f"nodes without a row: {count:,} ({node_place(int(row_of.argmin()))})")
    replaced = set(map(name_key, columns))
    own = {
        key: replace(
            column, cells=[*column.cells, *[None] * len(new)], place=_or(column, node_place)
        )
        for key, column in network.node_columns.items()
        if name_key(key) not in replaced
    }
    joined = {
        key: replace(column, cells=_picked(column.cells, row_of), place=node_place)
        for key, column in columns.items()
    }
    return replace(network, ids=ids, node_columns=own | joined)


def _or(column: Column, otherwise: Callable[[int], str]) -> Callable[[int], str]:
    return lambda at: column.place(at) if at < len(column.cells) else otherwise(at)


def _picked(cells: Sequence[Any], rows: Ints) -> Sequence[Any]:
    """Row -1 is blank."""
    if np.array_equal(rows, np.arange(len(cells))):
        return cells
    return np.fromiter([*cells, None], object, len(cells) + 1)[rows].tolist()


def _table(network: Network, grid: Grid, context: Context) -> tuple[Table, int]:
    at = find_node_header(grid, context)
    if at is None and "id" not in context.columns:
        # Whatever its name, a first column full of the network's ids is the id column.
        known = grid.find_row(lambda row: network.find(row[0]) is not None)
        above = [other for other, row in grid.head if known and other < known and len(row) > 1]
        if above:
            return Table.under(grid, above[-1], context), 0
    if at is None:
        raise InputError(
            f"{grid.name}: no header names the column of node ids "
            f"({quoted(context.columns.get('id', 'id'))}); found {describe_columns(grid)}. "
            "Add a header, or name the column with --column id=NAME"
        )
    table = Table.under(grid, at, context)
    column = find_role(table.header, "id", context.columns) or 0
    if "id" not in context.columns and name_key(table.header[column]) in ("name", "label"):
        # Names are the ids only if no other column is, such as a frame's unnamed index.
        def matches(j: int) -> int:
            return sum(network.find(cell) is not None for cell in table.cells[j][:200])

        column = 0 if matches(0) > matches(column) else column
    return table, column


def _match_spellings(
    network: Network, labels: list[Any], node: Ints, place: Callable[[int], str]
) -> list[int]:
    """Fill in `node` for the labels that are spelt unlike their node's id, and list them."""
    unmatched = np.flatnonzero(node < 0).tolist()
    is_taken = np.zeros(network.num_nodes, np.bool_)
    is_taken[node[node >= 0]] = True
    for at in unmatched if network.num_nodes else []:
        if (found := network.find(labels[at])) is None:
            continue
        if is_taken[found]:
            raise InputError(
                f"{place(at)}: {quoted(labels[at])} duplicates the node "
                f"{quoted(network.ids[found])}, which has a row already"
            )
        node[at], is_taken[found] = found, True
    return [at for at in unmatched if node[at] >= 0]


def distinct_rows(
    labels: list[Hashable],
    columns: dict[str, Column],
    place: Callable[[int], str],
    context: Context,
) -> Sequence[int]:
    """The first row of each id. Later ones must say the same."""
    if len(set(labels)) == len(labels):
        return range(len(labels))
    first: dict[Hashable, int] = {}
    for row, label in enumerate(labels):
        earlier = first.setdefault(label, row)
        for name, column in columns.items() if earlier != row else ():
            here, there = column.cells[row], column.cells[earlier]
            if not same_cell(here, there, column.notation):
                raise InputError(
                    f"{place(row)}: the duplicate node {quoted(label)} has the conflicting {name} "
                    f"{quoted(here)}, against {quoted(there)} in {place(earlier)}"
                )
    repeat = next(row for row, label in enumerate(labels) if first[label] != row)
    context.notes.append(
        f"repeated node rows dropped: {len(labels) - len(first):,} (the first: {place(repeat)})"
    )
    return list(first.values())
