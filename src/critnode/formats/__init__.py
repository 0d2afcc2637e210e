"""Readers: files and in-memory graphs to a `Network`."""

from typing import Any

import numpy as np

from critnode.network import Column, Network


def as_network(graph: Any) -> Network:
    """A `Network` as it is, or the network of a NetworkX graph."""
    if isinstance(graph, Network):
        return graph
    ids = list(graph)
    position = {label: index for index, label in enumerate(ids)}
    links = [(u, v, data) for u, v, data in graph.edges(data=True) if u != v]
    ends = np.array([(position[u], position[v]) for u, v, _ in links], np.int64).reshape(-1, 2)

    def columns(rows: list[dict[str, Any]], place: Any) -> dict[str, Column]:
        names = {name for row in rows for name in row}
        return {name: Column([row.get(name) for row in rows], place, False) for name in names}

    return Network(
        ids,
        ends,
        columns([graph.nodes[label] for label in ids], lambda i: f"node {ids[i]!r}"),
        columns([data for _, _, data in links], lambda i: f"edge {links[i][:2]!r}"),
    )
