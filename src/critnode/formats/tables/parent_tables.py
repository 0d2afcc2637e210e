"""Tables in which each row is a node and names its parent."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from critnode.core.columns import Column, name_key
from critnode.errors import quoted
from critnode.formats.assembly import as_ends
from critnode.formats.context import Context
from critnode.formats.tables.node_tables import distinct_rows
from critnode.formats.tables.table import Table
from critnode.network import Network, spelling

_NO_PARENT = {"", "0", "-1", "-9999", "-", "na", "n/a", "nan", "null", "none", "nil"}


def network_of_parents(table: Table, child: int, parent: int, context: Context) -> Network:
    """A row is a node and also the edge to its parent, so both get its columns."""
    columns = table.columns(without=(child, parent))
    labels, parents = table.labels(child), table.labels(parent, may_be_blank=True)
    compared = columns | {str(table.header[parent]): Column(parents, table.place)}
    rows = distinct_rows(labels, compared, table.place, context)
    listed = Network([labels[row] for row in rows], as_ends([]))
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
        as_ends(flat),
        {
            name: replace(
                column, cells=[*column.take(rows).cells, *[None] * len(unlisted)], place=node_place
            )
            for name, column in columns.items()
        },
        {name: column.take(link_rows) for name, column in columns.items()},
        form=f"table of nodes {table.header[child]} and their parents {table.header[parent]}",
        link_place=lambda at: place(link_rows[at]),
        roots=np.setdiff1d(np.arange(len(ids)), flat[::2]),
    )
