"""From a network and the user's options to a validated `Problem`, and back to the user's labels."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from critnode.arrays import Floats, Ints
from critnode.errors import InputError
from critnode.network import Column, Network
from critnode.problem import Problem

Attribute = float | str | Mapping[Any, float] | None
Edge = tuple[Hashable, Hashable]


@dataclass(frozen=True, eq=False)
class Model:
    """A problem together with the network that it came from."""

    network: Network
    problem: Problem
    targets: str
    origins: dict[str, str]  # Where each attribute in use came from: "node cost" -> "default 1".
    notes: tuple[str, ...]  # The network's own, and those made here.

    def with_budget(self, budget: float | str) -> "Model":
        """The same model with a budget that is a number, or a share such as "10%"."""
        problem = self.problem
        is_share = isinstance(budget, str) and budget.strip().endswith("%")
        try:
            amount = float(str(budget).strip().removesuffix("%"))
        except ValueError:
            amount = math.nan
        if not 0 <= amount < math.inf:
            raise InputError(
                f"budget must be a number of 0 or more, or a share such as 10%, not {budget!r}"
            )
        if is_share:
            amount = amount * problem.cost_of(np.flatnonzero(problem.is_target)) / 100
        return replace(self, problem=replace(problem, budget=amount))

    def labels(self, plan: Ints) -> tuple[list[Hashable], list[Edge]]:
        """The plan's nodes and edges, under the caller's labels."""
        ids, num_nodes = self.network.ids, self.problem.num_nodes
        ends = self.problem.ends[plan[plan >= num_nodes] - num_nodes].tolist()
        return [ids[i] for i in plan[plan < num_nodes].tolist()], [
            (ids[u], ids[v]) for u, v in ends
        ]

    def plan(self, nodes: Iterable[Hashable], edges: Iterable[Edge]) -> Ints:
        """The inverse of `labels`."""
        chosen = [self._node(label) for label in nodes] + [self._edge(edge) for edge in edges]
        return np.unique(np.array(chosen, np.int64))

    def element(self, label: Hashable) -> int:
        if label not in self.network.position and isinstance(label, tuple) and len(label) == 2:
            return self._edge(label)
        return self._node(label)

    def _node(self, label: Hashable) -> int:
        if label not in self.network.position:
            raise InputError(f"the network has no node {label!r}")
        return self.network.position[label]

    def _edge(self, edge: Edge) -> int:
        pair = frozenset(self._node(label) for label in edge)
        if pair not in self._edge_elements:
            raise InputError(f"the network has no edge {edge!r}")
        return self._edge_elements[pair]

    @cached_property
    def _edge_elements(self) -> dict[frozenset[int], int]:
        ends = self.problem.ends.tolist()
        return {frozenset(pair): e for e, pair in enumerate(ends, self.problem.num_nodes)}


def build_model(
    network: Network,
    *,
    targets: str = "nodes",
    survival: Attribute = None,
    cost: Attribute = None,
    weight: Attribute = None,
    presence: Attribute = None,
    pair_costs: Any = None,
    protect: Iterable[Hashable] = (),
    fill: Mapping[str, float] | None = None,
    parallel: str | None = None,
) -> Model:
    """Resolve and check every attribute. The budget is 0 until `with_budget` sets it."""
    links = network.distinct_links
    n, size = network.num_nodes, network.num_nodes + len(links)
    is_target = np.repeat([targets != "edges", targets != "nodes"], [n, len(links)])
    matrix = network.pair_costs
    if isinstance(pair_costs, Mapping):
        matrix = np.zeros((n, n))
        for (u, v), value in pair_costs.items():
            i, j = network.position[u], network.position[v]
            matrix[i, j] = matrix[j, i] = value
    ones = np.ones(size)
    bare = Problem(network.ends[links], ones[:n], matrix, ones, ones, ones, is_target, 0.0)
    model = Model(network, bare, targets, {}, network.notes)

    def resolve(name: str, given: Attribute, default: float, nodes: bool, edges: bool) -> Floats:
        values = np.full(size, default)
        key = given if isinstance(given, str) else name
        if nodes and key in network.node_columns:
            values[:n] = _numbers(network.node_columns[key], default)
        if edges and key in network.edge_columns:
            values[n:] = _numbers(network.edge_columns[key], default)[links]
        if isinstance(given, Mapping):
            for label, value in given.items():
                values[model.element(label)] = value
        elif given is not None and not isinstance(given, str):
            values[0 if nodes else n : size if edges else n] = given
        return values

    is_target[[model.element(label) for label in protect]] = False
    problem = replace(
        bare,
        weight=resolve("weight", weight, 1.0, True, False)[:n],
        presence=resolve("presence", presence, 1.0, False, True),
        survival=resolve("survival", survival, 0.0, targets != "edges", targets != "nodes"),
        cost=resolve("cost", cost, 1.0, targets != "edges", targets != "nodes"),
    )
    return replace(model, problem=problem)


def _numbers(column: Column, default: float) -> Floats:
    return np.array([default if cell is None else cell for cell in column.cells], np.float64)
