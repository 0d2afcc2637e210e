"""What people and programs write in place of an id where there is none."""

import re
from collections.abc import Hashable

import numpy as np

from critnode.errors import option, quoted
from critnode.formats.context import Context, Marker
from critnode.network import Network

# The first can be nothing else. The others can: NA is Namibia, and -1 may be a node's number.
_SIGNS = (
    *("n/a", "n.a.", "n.a", "n/d", "n.d.", "k.a.", "<na>", "<null>", "(null)", "[null]", "\\n"),
    *("(blank)", "(none)", "<none>", "-", "--", "\u2013", "\u2014", "?", "."),
)
_WORDS = (
    *("na", "nan", "null", "none", "nil", "missing", "unknown", "undefined", "nodata", "no data"),
    *("tbd", "tba", "tbc", "unk", "unassigned"),
    *("keine", "kein", "aucun", "aucune", "ninguno", "nessuno", "nenhum", "geen"),
)
_CODES = ("-1", "-9", "-99", "-999", "-9998", "-9999", "-99999")
NO_ID = frozenset((*_SIGNS, *_WORDS, *_CODES))
_AS_WRITTEN = frozenset[Hashable](
    [form(text) for text in NO_ID for form in (str, str.upper, str.capitalize)]
    + ["NaN", "NoData", "k.A.", *map(int, _CODES), *(f"{code}.0" for code in _CODES)]
)
_SAMPLE, _MOST_WORDS = 1000, 2
_NUMBER = re.compile(r"-?\d[\d.,]*")


def find_markers(network: Network, ends: tuple[object, object], context: Context) -> None:
    """Record the ids of a table of edges that may stand for "nothing".

    They stay until it is known whether a table of nodes lists them, which makes them nodes.
    """
    found = _AS_WRITTEN.intersection(network.ids)
    _find_zero(network, ends, context)
    _find_words(network, context)
    if not found:
        return
    others = [str(label) for label in network.ids[:_SAMPLE] if label not in found]
    are_numbered = bool(others) and all(re.search(r"\d", label) for label in others)
    has_negatives = any(label.startswith("-") for label in others)
    nodes = sorted(map(network.ids.index, found))
    is_marker = np.isin(network.ends, nodes)
    u, v = network.ends.T
    are_joined = (is_marker.all(axis=1) & (u != v)).any()
    for node in nodes:
        label, at_end = network.ids[node], (network.ends[u != v] == node).any(axis=0)
        text = str(label).lower().removesuffix(".0")
        if text in _CODES and (has_negatives or at_end.all()):
            continue
        lead = f"{network.link_place(int((network.ends == node).any(axis=1).argmax()))}: "
        is_plain = text in _SIGNS or are_numbered
        if is_plain and (text in _SIGNS or not at_end.all()) and not are_joined:
            note = (
                f"{lead}{quoted(label)} under {quoted(ends[int(at_end[1])])} was read as "
                "'no node', as at an outlet, so its rows make no edges; if it is a node, "
                f"list it in a table of nodes ({option('nodes')})"
            )
            context.markers[label] = Marker(False, note)
        else:
            context.markers[label] = Marker(True, lead + _doubt(label))


def _find_zero(network: Network, ends: tuple[object, object], context: Context) -> None:
    """River tables end at 0, but so does any tree that is numbered from its root."""
    if not re.match("to|down", str(ends[1]), re.IGNORECASE):
        return
    for label in {"0", 0}.intersection(network.ids):
        node = network.ids.index(label)
        leaving, entering = np.count_nonzero(network.ends == node, axis=0)
        if not leaving and entering > 1 and np.bincount(network.ends[:, 0]).max() == 1:
            place = network.link_place(int((network.ends[:, 1] == node).argmax()))
            context.markers[label] = Marker(True, f"{place}: {_doubt(label)}")


def _find_words(network: Network, context: Context) -> None:
    """A word or two among ids that are numbers may be a second header, or stand for no node."""
    ids = network.ids
    if sum(not _NUMBER.fullmatch(str(label)) for label in ids[:_SAMPLE]) > _MOST_WORDS:
        return
    try:
        if "".join(ids).isdecimal():  # type: ignore[arg-type]
            return
    except TypeError:  # A frame's own numbers.
        pass
    texts = (label for label in ids if isinstance(label, str) and not label.isdecimal())
    words = [text for text in texts if not _NUMBER.fullmatch(text) and text not in _AS_WRITTEN]
    if 0 < len(words) <= _MOST_WORDS < len(ids) - len(words):
        place = network.link_place(int((network.ends == ids.index(words[0])).any(axis=1).argmax()))
        context.markers[words[0]] = Marker(
            True,
            f"{place}: {quoted(words[0])} is no number, unlike the other ids, and was read as a "
            "node; if it is a heading or marks a missing value, delete its rows",
        )


def _doubt(label: Hashable) -> str:
    return (
        f"{quoted(label)} may be a node or may mark a missing value, such as an outlet, and was "
        "read as a node; if it is none, delete its rows"
    )
