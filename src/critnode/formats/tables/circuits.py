"""Columns that say how many circuits a row stands for."""

import re
from dataclasses import replace

import numpy as np

from critnode.core.cells import name_key
from critnode.errors import quoted
from critnode.formats.assembly import take_links
from critnode.formats.context import Context
from critnode.network import Network

_CIRCUITS = re.compile(
    "(?:n|no|nb|num|number|anzahl)?(?:of|de)?"
    "(?:parallel(?:lines|circuits|links|systems)?|circuits|circuitos|stromkreise|systeme)"
)
_MOST_CIRCUITS = 20  # A larger number is something else, such as the id of a group.


def with_circuits(network: Network, name: str, context: Context, key: str | None = None) -> Network:
    """With one link for each circuit. `key` is the column, where the format settles that."""
    keys = (key for key in network.edge_columns if _CIRCUITS.fullmatch(name_key(key)))
    key = key or next(keys, None)
    if key not in network.edge_columns or network.link_keys is not None:
        return network
    stated = network.edge_columns[key].numbers(key, lenient=True)
    counts, lead = np.fmax(stated, 1), f"{name}: the column {quoted(key)}"

    def rows_where(holds: np.ndarray) -> str:
        first = network.link_place(int(holds.argmax()))
        return f"{np.count_nonzero(holds):,} (the first: {first})"

    if (stated == 0).any():
        context.notes.append(
            f"{lead} may count parallel links, but a row with 0 is kept unless it is switched "
            f"off; such rows: {rows_where(stated == 0)}"
        )
    if not (counts > 1).any():
        return network
    if counts.max() > _MOST_CIRCUITS or (counts % 1).any():
        context.notes.append(
            f"{lead} may count parallel links, but not all its values are small whole numbers, "
            "so each row is one link"
        )
        return network
    context.notes.append(
        f"{lead} counts parallel links, each of which has its row's attributes; rows with "
        f"several: {rows_where(counts > 1)}"
    )
    rows = np.repeat(np.arange(len(counts)), counts.astype(np.int64))
    return replace(take_links(network, rows), is_further_circuit=np.diff(rows, prepend=-1) == 0)
