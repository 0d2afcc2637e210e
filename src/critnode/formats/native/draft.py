"""What the readers of models share: collect elements, leave out those that are off, and say so."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from critnode.core.cells import name_key
from critnode.core.columns import Column
from critnode.errors import InputError, option, quoted
from critnode.formats.assembly import as_ends, columns_of
from critnode.formats.context import Context
from critnode.network import Network


class Branch(NamedTuple):
    """A line, pipe or other element that joins two nodes."""

    kind: str
    name: str
    source: str
    target: str
    place: str
    is_on: bool = True
    attributes: dict[str, Any] | None = None


class Draft:
    """A model while it is being read. Declare each node before anything refers to it."""

    def __init__(self, name: str, context: Context, noun: str) -> None:
        self.name, self.context, self._noun = name, context, noun
        self.nodes: dict[str, dict[str, Any]] = {}  # The attributes of each.
        self._dead: dict[str, None] = {}
        self._branches: list[Branch] = []
        self._open: list[Branch] = []
        self._num_stranded = 0
        self._loads: dict[str, float] = {}
        self._supplies: set[str] = set()
        self._idle: Counter[str] = Counter()

    def note(self, text: str) -> None:
        self.context.notes.append(f"{self.name}: {text}")

    def add_node(self, label: str, place: str, *, is_on: bool = True, **attributes: Any) -> None:
        if label in self.nodes or label in self._dead:
            raise InputError(f"{place}: the {self._noun} {quoted(label)} is declared twice")
        if is_on:
            self.nodes[label] = attributes
        else:
            self._dead[label] = None

    def is_live(self, label: str, place: str) -> bool:
        if label not in self.nodes and label not in self._dead:
            raise InputError(f"{place}: the {self._noun} {quoted(label)} is not declared")
        return label in self.nodes

    def add_branch(self, branch: Branch) -> None:
        ends = [self.is_live(end, branch.place) for end in (branch.source, branch.target)]
        if not all(ends):
            self._num_stranded += 1
            return
        if not branch.is_on:
            self._open.append(branch)
        if branch.is_on or self.context.close_switches:
            self._branches.append(branch)

    def add_load(self, label: str, amount: float, place: str, *, is_on: bool = True) -> None:
        if self.is_live(label, place) and is_on:
            self._loads[label] = self._loads.get(label, 0.0) + amount
            if not math.isfinite(self._loads[label]):
                raise InputError(f"{place}: the load must be a finite number")
        else:
            self._idle["load"] += 1

    def add_supply(self, label: str, place: str, *, is_on: bool = True) -> None:
        if self.is_live(label, place) and is_on:
            self._supplies.add(label)
        else:
            self._idle["source"] += 1

    def network(self, form: str, load: str = "", unit: str = "", length_unit: str = "") -> Network:
        """`load` is what the format calls a node's weight, if it has any."""
        name, ids, branches = self.name, list(self.nodes), self._branches
        if not ids:
            raise InputError(f"{name} has no {self._noun} in service")
        position = dict(zip(ids, range(len(ids)), strict=True))
        places = [branch.place for branch in branches]

        def node_place(at: int) -> str:
            return f"{name}, {self._noun} {quoted(ids[at])}"

        node_columns = columns_of(list(self.nodes.values()), node_place)
        edge_columns = columns_of([each.attributes or {} for each in branches], places.__getitem__)
        edge_columns["kind"] = Column([branch.kind for branch in branches], places.__getitem__)
        kept = [counted(len(ids), self._noun), *_by_kind(branches)]
        facts = [f"{form} with {', '.join(kept)}", *self._left_out()]
        if weights := self._weights(load):
            self._put(node_columns, "weight", Column(weights, node_place))
            facts.append(f"weight is {load} in {unit}")
        if self._supplies:
            marks = [int(label in self._supplies) for label in ids]
            self._put(node_columns, "supply", Column(marks, node_place))
            facts.append(counted(len(self._supplies), "supply node"))
        if (lengths := edge_columns.pop("length", None)) and any(lengths.cells):
            edge_columns["length"] = replace(lengths, blank_is_error=True, unit=length_unit)
            facts.append(f"length is in {length_unit}")
        return Network(
            ids,
            as_ends([position[end] for each in branches for end in (each.source, each.target)]),
            node_columns,
            edge_columns,
            form="; ".join(facts),
            link_place=places.__getitem__,
            parallel="keep",
            link_names=[branch.name for branch in branches],
            weight_unit=unit if weights else "",
        )

    def _put(self, columns: dict[str, Column], key: str, column: Column) -> None:
        for own in [own for own in columns if name_key(own) == key]:
            columns[f"own {own}"] = columns.pop(own)
            self.note(f"its column {quoted(own)} is called {quoted('own ' + own)} here")
        columns[key] = column

    def _weights(self, load: str) -> list[float]:
        if negative := [label for label, amount in self._loads.items() if amount < 0]:
            self.note(
                f"a negative {load} counts as 0, at {counted(len(negative), self._noun)} "
                f"({listed(negative)}); if one feeds the network, name it with {option('supply')}"
            )
        if any(amount > 0 for amount in self._loads.values()):
            return [max(self._loads.get(label, 0.0), 0.0) for label in self.nodes]
        if load:
            self.note(f"it has no {load}, so every {self._noun} weighs the same")
        return []

    def _left_out(self) -> list[str]:
        """Notes name the elements; the summary only counts them."""
        counts = []
        if self._open:
            kinds, names = ", ".join(_by_kind(self._open)), listed(b.name for b in self._open)
            if self.context.close_switches:
                self.note(f"kept although switched off: {kinds} ({names})")
            else:
                counts.append(kinds)
                self.note(
                    f"left out as switched off: {kinds} ({names}); "
                    f"{option('close_switches', True)} keeps all links"
                )
        if self._dead:
            counts.append(counted(len(self._dead), self._noun))
            self.note(
                f"left out as out of service: {counts[-1]} ({listed(self._dead)}), "
                f"with {counted(self._num_stranded, 'link')}"
            )
        counts += [counted(count, kind) for kind, count in self._idle.items()]
        return [f"left out as switched off: {', '.join(counts)}"] if counts else []


def _by_kind(branches: Sequence[Branch]) -> list[str]:
    return [counted(count, kind) for kind, count in Counter(b.kind for b in branches).items()]


def counted(count: int, noun: str) -> str:
    plural = noun + ("es" if noun.endswith(("s", "ch")) else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def listed(names: Iterable[object]) -> str:
    """The first few."""
    every = list(names)
    return ", ".join(map(quoted, every[:5])) + ", ..." * (len(every) > 5)


def number(word: Any, place: str, what: str) -> float:
    """A number as programs write it."""
    try:
        value = float(word)
    except (ValueError, TypeError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {what} must be a finite number, not {quoted(word)}")
    return value


def label_of(cell: Any) -> str:
    """An id as text. Programs and spreadsheets store the id 7 as 7.0."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell) if cell.is_integer() else cell)
    return "" if cell is None else str(cell).strip()
