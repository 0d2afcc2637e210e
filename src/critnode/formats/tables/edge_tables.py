"""From two columns of ids to a network."""

from itertools import compress
from typing import Any

import numpy as np

from critnode.core.arrays import Ints
from critnode.errors import InputError
from critnode.formats.assembly import first_occurrences, with_link_names
from critnode.formats.context import Context, column_option
from critnode.formats.tables.ids import find_twins
from critnode.formats.tables.markers import find_markers
from critnode.formats.tables.switches import as_switched
from critnode.formats.tables.table import Table
from critnode.formats.tables.totals import without_edge_totals
from critnode.network import Network


def network_of_edges(table: Table, source: int, target: int, context: Context) -> Network:
    table = without_edge_totals(table, (source, target), context)
    names = table.header[source], table.header[target]
    if (blank := table.blank_rows(target)) and not table.blank_rows(source):
        raise InputError(
            f"{table.place(blank[0])}: the {names[1]} is blank. If it was lost, fill it in; if "
            "it marks an outlet or a root, read the table as one of parents, with "
            f"{column_option(id=names[0], parent=names[1])}"
        )
    flat: list[Any] = [None] * (2 * len(table))
    flat[::2], flat[1::2] = table.labels(source), table.labels(target)
    ids, ends = numbered_ends(flat, table.name, context)
    network = Network(
        ids,
        ends,
        edge_columns=table.columns(without=(source, target)),
        form=f"table of edges between {names[0]} and {names[1]}",
        link_place=table.place,
    )
    find_markers(network, names, context)
    return as_switched(with_link_names(network), table.name, context, names)


def numbered_ends(labels: list[Any], name: str, context: Context) -> tuple[list[Any], Ints]:
    """The distinct ids among the two ends of each edge in turn, and the ends as their positions."""
    first = first_occurrences(labels)
    is_first = first == np.arange(len(labels))
    ids, ends = list(compress(labels, is_first.tolist())), (np.cumsum(is_first) - 1)[first]
    if twins := find_twins(ids, name, context):
        is_kept = np.ones(len(ids), np.bool_)
        is_kept[list(twins)] = False
        renumbered = np.cumsum(is_kept) - 1
        renumbered[list(twins)] = renumbered[list(twins.values())]
        ids, ends = [label for at, label in enumerate(ids) if at not in twins], renumbered[ends]
    return ids, ends.reshape(-1, 2)
