"""From two columns of ids to a network."""

import re
from itertools import compress, count
from typing import Any
from unicodedata import is_normalized

import numpy as np

from critnode.errors import quoted
from critnode.formats.assembly import first_occurrences
from critnode.formats.context import Context
from critnode.formats.tables.table import Table
from critnode.network import Network, spelling

_WHOLE = re.compile(r"\0(-?\d+[.,]0+)(?=\0)")
_FRACTION = re.compile(r"\0-?\d+[.,]0*[1-9]\d*\0")
_ROUNDED = re.compile(r"\0(\d([.,]\d+)?E\+\d\d)\0")


def network_of_edges(table: Table, source: int, target: int, context: Context) -> Network:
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
