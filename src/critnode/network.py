"""A network as it was read: labels, links and raw attribute columns, not yet validated."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from critnode.core.arrays import Floats, Ints, pair_keys
from critnode.core.columns import Column

_WHOLE = re.compile(r"(-?\d+)[.,]0+")


Edge = tuple[Hashable, Hashable]


class Link(tuple[Hashable, Hashable]):
    """One of several parallel edges: a pair of ids, with a `key` that says which one it is."""

    key: Hashable

    def __new__(cls, source: Hashable, target: Hashable, key: Hashable) -> "Link":
        link = super().__new__(cls, (source, target))
        link.key = key
        return link

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (*self, self.key)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An undirected network with its attributes. `critnode.read` makes one."""

    ids: Sequence[Hashable]
    ends: Ints  # Shape (links, 2), positions in `ids`. No self-loops; parallel links are kept.
    node_columns: dict[str, Column] = field(default_factory=dict)
    edge_columns: dict[str, Column] = field(default_factory=dict)
    pair_costs: Floats | None = None  # NaN where a cell was blank.
    names: Sequence[str | None] | None = None  # Display names.
    coordinates: Floats | None = None  # Shape (nodes, 2); NaN where a node has none.
    sources: dict[str, str] = field(default_factory=dict)  # Files by role: network, nodes, ...
    notes: tuple[str, ...] = ()
    form: str = ""  # How the input was understood, such as "GraphML".
    aliases: Sequence[str | None] | None = None  # What else the input calls each node.
    link_place: Callable[[int], str] = "link {}".format
    link_keys: Sequence[Hashable] | None = None  # A multigraph's names for its parallel links.
    parallel: str | None = None  # "keep" or "merge", where the input itself settles that.
    blank_pair: str = ""  # The place of the first blank pair cost.
    roots: Ints | None = None  # The nodes without a parent, in a table of parents.
    link_names: Sequence[str | None] | None = None  # What the input calls each link.
    weight_unit: str = ""  # Of the column `weight`, such as "kW", if the input states it.
    crs: str = ""  # The coordinate system, such as "EPSG:4326", or else its WKT.
    synthetic: str = ""  # Which of its figures are made up, as a sentence for readers of a result.

    @property
    def num_nodes(self) -> int:
        return len(self.ids)

    @cached_property
    def first_link(self) -> Ints:
        """For each link, the first one between the same two nodes."""
        u, v = self.ends.T
        keys = pair_keys(u, v, self.num_nodes)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return first[group]

    @cached_property
    def num_edges(self) -> int:
        """Distinct pairs of neighbours."""
        return int(np.count_nonzero(self.first_link == np.arange(len(self.ends))))

    @cached_property
    def num_components(self) -> int:
        from critnode.core.topology import count_components

        return count_components(self.num_nodes, self.ends)

    @property
    def is_forest(self) -> bool:
        return self.num_edges == self.num_nodes - self.num_components

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return dict(zip(self.ids, range(self.num_nodes), strict=True))

    def find(self, label: object) -> int | None:
        """The position of the node with this id, or else of the one node that it can mean."""
        try:
            if label in self.position:
                return self.position[label]
        except TypeError:
            return None
        return self._by_spelling.get(spelling(label))

    @cached_property
    def _by_spelling(self) -> dict[str, int | None]:
        by_id, by_alias = _unique(self.ids), _unique(self.aliases or ())
        # If one node's alias is another's id, no alias can be trusted to mean what it seems to.
        is_crossed = any(by_id.get(text, at) != at for text, at in by_alias.items())
        return by_id if is_crossed else by_alias | by_id

    def __repr__(self) -> str:
        return f"<Network of {self.num_nodes:,} nodes and {self.num_edges:,} edges>"


def spelling(label: object) -> str:
    """One text for the ways in which programs write the same id: 7, "7" and "7.0"."""
    text = unicodedata.normalize("NFC", str(label).strip())
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _unique(labels: Iterable[object]) -> dict[str, int | None]:
    found: dict[str, int | None] = {}
    for at, label in enumerate(labels):
        if label is not None:
            text = spelling(label)
            found[text] = None if text in found else at
    return found
