"""Where each attribute's numbers come from."""

from collections.abc import Callable, Mapping
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import numpy as np

from critnode.core.arrays import Floats
from critnode.core.columns import name_key
from critnode.core.ranges import DEFAULTS, check_range, checked_number
from critnode.errors import InputError, quoted
from critnode.network import Network

Attribute = float | str | Mapping[Any, float] | None
Locate = Callable[[Any], tuple[str, list[int]]]  # From a label to its kind and its rows.

_OTHER_WORDS = {
    "survival": ("p", "prob", "probability", "surv"),
    "cost": ("price",),
    "weight": ("w", "wt", "importance", "load", "population"),
    "presence": ("exists", "availability", "reliability"),
    "improved": ("repaired", "hardened", "postpass"),
}


class Values(NamedTuple):
    numbers: Floats
    origin: str


class Resolver:
    """Resolves attributes against one network, and gathers the notes that this gives rise to."""

    def __init__(self, network: Network, fill: Mapping[str, float] | None, locate: Locate) -> None:
        self.notes: list[str] = []
        self._columns = {"node": network.node_columns, "edge": network.edge_columns}
        self._size = {"node": network.num_nodes, "edge": len(network.ends)}
        self._locate = locate
        self._shares_rows = network.roots is not None
        self.fill = _checked_fill(fill)

    def resolve(self, name: str, given: Attribute, kinds: list[str]) -> dict[str, Values]:
        """The attribute for each kind, "node" or "edge", on which it is in use."""
        if isinstance(given, str) and not any(self._find(kind, given) for kind in kinds):
            if not given.strip().endswith("%"):
                raise InputError(self._no_column(name, given, kinds))
        elif given is None or isinstance(given, str):
            return {kind: self._from_column(name, given, kind, kinds) for kind in kinds}
        elif hasattr(given, "items"):  # A pandas Series is no `Mapping`.
            return self._from_mapping(name, given, kinds)
        value = checked_number(name, given)
        origin = f"{value:.12g} for all"
        return {kind: Values(np.full(self._size[kind], value), origin) for kind in kinds}

    def presence_before_repairs(self, given: Attribute, targeted: list[str]) -> dict[str, Values]:
        """Nodes may have a presence too. One number for all is meant for the targets alone."""
        if hasattr(given, "items"):
            return self.resolve("presence", given, ["node", "edge"])
        if given is not None and not (isinstance(given, str) and not given.strip().endswith("%")):
            return self.resolve("presence", given, targeted)
        wanted = given or "presence"
        having = [kind for kind in ("node", "edge") if self._find(kind, wanted)]
        if len(having) == 2 and self._shares_rows and len(targeted) == 1:
            having = targeted  # A row is a node and its edge, but its barrier counts only once.
        return self.resolve("presence", given, having or targeted)

    def _find(self, kind: str, wanted: str) -> str | None:
        if wanted in self._columns[kind]:
            return wanted
        found = [key for key in self._columns[kind] if name_key(key) == name_key(wanted) != ""]
        if len(found) > 1:
            raise InputError(f"the {kind} columns {found[0]!r} and {found[1]!r} both fit {wanted}")
        return found[0] if found else None

    def _no_column(self, name: str, given: str, kinds: list[str]) -> str:
        listed = ", ".join(quoted(key) for kind in kinds for key in [*self._columns[kind]][:20])
        return (
            f"{name}: {quoted(given)} is neither a number nor a column of the "
            f"{' or '.join(kind + 's' for kind in kinds)}, which have {listed or 'none'}"
        )

    def _from_column(self, name: str, given: str | None, kind: str, kinds: list[str]) -> Values:
        key = self._find(kind, given or name) or self._find(kind, name)
        if key is None:
            self._note_near_misses(name, kind, kinds)
            return Values(np.full(self._size[kind], DEFAULTS[name]), f"default {DEFAULTS[name]:g}")
        return self._read(name, kind, key, {})

    def _from_mapping(self, name: str, given: Any, kinds: list[str]) -> dict[str, Values]:
        """What a mapping leaves out comes from the column of the same name, or the default."""
        chosen: dict[str, dict[int, float]] = {"node": {}, "edge": {}}
        for label, cell in given.items():
            value = checked_number(name, cell, f"{name} of {quoted(label)}")
            kind, rows = self._locate(label)
            for row in rows:
                if chosen[kind].setdefault(row, value) != value:
                    raise InputError(f"{name} has conflicting values for {quoted(label)}")
        if given_to := [kind for kind in chosen if chosen[kind] and kind not in kinds]:
            if name in ("weight", "presence"):
                raise InputError(f"{name} applies to {kinds[0]}s, but is given for {given_to[0]}s")
            self.notes.append(f"the {name} of {given_to[0]}s is not used: they are not targets")
        resolved = {}
        for kind in kinds:
            is_whole = len(chosen[kind]) == self._size[kind]
            if not is_whole and (key := self._find(kind, name)):
                numbers, rest = self._read(name, kind, key, chosen[kind])
            else:
                numbers = np.full(self._size[kind], DEFAULTS[name])
                rest = f"default {DEFAULTS[name]:g}"
            numbers[list(chosen[kind])] = list(chosen[kind].values())
            resolved[kind] = Values(numbers, "mapping" if is_whole else f"mapping, else {rest}")
        return resolved

    def _read(self, name: str, kind: str, key: str, overrides: dict[int, float]) -> Values:
        column, origin = self._columns[kind][key], f"column {key}"
        numbers = column.numbers(name)
        numbers[list(overrides)] = list(overrides.values())
        check_range(name, numbers, column.place)
        blank = np.isnan(numbers)
        if count := int(np.count_nonzero(blank)):
            if name not in self.fill and column.blank_is_error:
                raise blank_error(column.place(int(blank.argmax())), name)
            numbers[blank] = filler = self.fill.get(name, DEFAULTS[name])
            origin += f", and {filler:.12g} for {count:,} without a value"
        return Values(numbers, origin)

    def _note_near_misses(self, name: str, kind: str, kinds: list[str]) -> None:
        """A default is about to be used: say so if a column seems to have been meant."""
        default = f"so {kind} {name} is {DEFAULTS[name]:g}"
        for key in self._columns[kind]:
            if _resembles(key, name):
                self.notes.append(
                    f"the {kind} column {quoted(key)} is not used, {default}; "
                    f"if it holds the {name}, name it with --{name}"
                )
        other = "edge" if kind == "node" else "node"
        if other not in kinds and any(name_key(key) == name for key in self._columns[other]):
            hint = "" if name in ("weight", "presence") else f"; --targets {other}s would use it"
            self.notes.append(f"the {other} column {name!r} is not used, {default}{hint}")


def _resembles(key: str, name: str) -> bool:
    word = name_key(key)[:100]
    if word in DEFAULTS:
        return False
    is_close = SequenceMatcher(None, word, name).ratio() >= 0.75
    return is_close or name in word or word in _OTHER_WORDS[name]


def _checked_fill(fill: Mapping[str, float] | None) -> dict[str, float]:
    names = [*DEFAULTS, "pair_cost"]
    if fill is not None and not isinstance(fill, Mapping):
        raise InputError(f"fill must be a mapping such as {{'cost': 1}}, not {quoted(fill)}")
    for name in fill or {}:
        if name not in names:
            raise InputError(f"fill: unknown attribute {quoted(name)}; choose from {names}")
    return {name: checked_number(name, cell, f"fill {name}") for name, cell in (fill or {}).items()}


def blank_error(place: str, name: str) -> InputError:
    return InputError(
        f"{place}: {name} is blank; give it a value, or fill all blanks with "
        f"--fill {name}=VALUE (fill= in Python)"
    )
