"""The names that people give to the columns that hold ids, and to a few others."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from critnode.core.columns import name_key

_NOUNS = (
    *("", "id", "node", "nodeid", "bus", "busid", "busno", "vertex", "junction"),
    *("station", "site", "comid", "index", "name", "label"),
)
_SIDES = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")),
    *(("source", "destination"), ("source", "dest"), ("origin", "destination"), ("von", "nach")),
    *(("start", "end"), ("tail", "head"), ("upstream", "downstream"), ("f", "t"), ("u", "v")),
    *(("i", "j"), ("0", "1"), ("1", "2"), ("a", "b")),
)
# On their own these are as likely to be ids.
_NEVER_ALONE = {"f", "0", "1", "a"}
COULD_BE_IDS = {"u", "i", "start", "tail", "source", "origin", "upstream"}

END_NAMES = tuple(
    dict.fromkeys(
        pair
        for noun, (one, other) in product(_NOUNS, _SIDES)
        for pair in ((one + noun, other + noun), (noun + one, noun + other))
        if noun or one not in _NEVER_ALONE
    )
)
_END_RANK = {pair: rank for rank, pair in enumerate(END_NAMES)}
_FIRST_ENDS = {one for one, _ in END_NAMES}

NAMES = {
    "id": (
        *("id", "nodeid", "node", "busid", "bus", "busi", "vertexid", "vertex", "hyrivid", "comid"),
        *("reachid", "reach", "barrierid", "barid", "child", "childid", "name", "label"),
    ),
    "parent": (
        *("parent", "parentid", "parentnode", "parentbus", "nextdown", "downstream"),
        *("downstreamid", "dsid", "toid", "tocomid", "flowsto"),
    ),
    "name": ("name", "label", "displayname"),
    "x": ("x", "lon", "long", "lng", "longitude", "easting", "xcoord"),
    "y": ("y", "lat", "latitude", "northing", "ycoord"),
    "pair_cost": ("cost", "paircost", "value", "demand", "weight"),
}


def find_role(header: Sequence[Any], role: str, chosen: Mapping[str, str]) -> int | None:
    """The column that the user named for a role, or else the one with its most usual name."""
    if role in chosen and chosen[role] in header:
        return list(header).index(chosen[role])
    keys = list(map(name_key, header))
    wanted = [name_key(chosen[role])] if role in chosen else NAMES.get(role, (role,))
    return next((keys.index(name) for name in wanted if name and name in keys), None)


def find_ends(header: Sequence[Any], chosen: Mapping[str, str]) -> list[tuple[int, int]]:
    """The pairs of columns that can be an edge's two ends, the likeliest first."""
    if "source" in chosen or "target" in chosen:
        one, other = (find_role(header, role, chosen) for role in ("source", "target"))
        return [] if one is None or other is None or one == other else [(one, other)]
    keys = list(map(name_key, header))
    firsts = [key for key in dict.fromkeys(keys) if key in _FIRST_ENDS]
    pairs = sorted(_END_RANK.keys() & product(firsts, keys), key=_END_RANK.__getitem__)
    return [(keys.index(one), keys.index(other)) for one, other in pairs]


def find_parent(header: Sequence[Any], chosen: Mapping[str, str]) -> tuple[int, int] | None:
    """The columns of a node's id and of its parent's."""
    child, parent = (find_role(header, role, chosen) for role in ("id", "parent"))
    return None if child is None or parent is None or child == parent else (child, parent)


def is_header(row: Sequence[Any], chosen: Mapping[str, str]) -> bool:
    """Whether a row names the id columns of any kind of table."""
    return bool(find_ends(row, chosen)) or find_role(row, "id", chosen) is not None
