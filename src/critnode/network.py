"""A network as it was read: labels, links and raw attribute columns, not yet validated."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from critnode.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Column:
    """One attribute of all nodes or all links. Cells are checked only if the column is used."""

    cells: Sequence[object]  # None where there is no value.
    place: Callable[[int], str]  # Names a cell in an error, such as "nodes.csv, row 7".
    blank_is_error: bool = True  # True in tables; in a graph, an absent value takes the default.


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected network with its attributes. `critnode.read` makes one."""

    ids: Sequence[Hashable]
    ends: Ints  # Shape (links, 2), positions in `ids`. No self-loops; parallel links are kept.
    node_columns: dict[str, Column] = field(default_factory=dict)
    edge_columns: dict[str, Column] = field(default_factory=dict)
    pair_costs: Floats | None = None
    names: Sequence[str | None] | None = None  # Display names.
    coordinates: Floats | None = None  # Shape (nodes, 2); NaN where a node has none.
    sources: dict[str, str] = field(default_factory=dict)  # Files by role: network, nodes, ...
    notes: tuple[str, ...] = ()

    @property
    def num_nodes(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.ids)}

    @cached_property
    def distinct_links(self) -> Ints:
        """The first link of each pair of neighbours."""
        keys = self.ends.min(axis=1) * self.num_nodes + self.ends.max(axis=1)
        return np.sort(np.unique(keys, return_index=True)[1])

    @property
    def num_edges(self) -> int:
        return len(self.distinct_links)

    @cached_property
    def num_components(self) -> int:
        from critnode.topology import count_components

        return count_components(self.num_nodes, self.ends)

    @property
    def is_forest(self) -> bool:
        return self.num_edges == self.num_nodes - self.num_components
