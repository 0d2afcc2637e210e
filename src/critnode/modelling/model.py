"""From a network and the user's options to a validated `Problem`, and back to the user's labels."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.core.limits import MAX_ELEMENTS_WITH_PAIR_COSTS, check_limit
from critnode.core.ranges import DEFAULTS
from critnode.core.topology import spanning_edges
from critnode.errors import InputError, quoted
from critnode.modelling.attributes import Attribute, Resolver, Values, blank_error
from critnode.modelling.budget import left_of
from critnode.modelling.links import LinkIndex, check_merged, kept_links
from critnode.modelling.problem import Problem
from critnode.modelling.question import KINDS, checked_targets, supply_nodes
from critnode.network import Edge, Link, Network


def is_edge(network: Network, label: Any) -> bool:
    """A pair is an edge, unless it is also a node's label."""
    is_pair = isinstance(label, tuple | list) and len(label) in (2, 3)
    return is_pair and (isinstance(label, Link) or network.find(label) is None)


class _Finder:
    """Turns labels into positions among a network's nodes, or among some of its links."""

    def __init__(self, network: Network, links: Ints | None = None) -> None:
        self._network, self._links = network, links

    @cached_property
    def _index(self) -> LinkIndex:
        ends = self._network.ends
        return LinkIndex(
            self._network.num_nodes, ends if self._links is None else ends[self._links]
        )

    def node(self, label: object) -> int:
        found = self._network.find(label)
        if found is None:
            raise InputError(f"the network has no node {quoted(label)}")
        return found

    def keyed(self, u: int, v: int) -> dict[Hashable, int]:
        """The links between two nodes, by their keys."""
        rows, keys = self._index.between(u, v), self._network.link_keys
        if keys is None:
            return dict(enumerate(rows))
        return {keys[row if self._links is None else self._links[row]]: row for row in rows}

    def edges(self, edge: Any) -> list[int]:
        """All the links between a pair, or the one that a key names."""
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise InputError(f"an edge is a pair of nodes, not {quoted(edge)}")
        found = self.keyed(self.node(edge[0]), self.node(edge[1]))
        for key in [edge.key] if isinstance(edge, Link) else edge[2:]:
            found = {known: row for known, row in found.items() if known == key}
        if not found:
            raise InputError(f"the network has no edge {quoted(edge)}")
        return list(found.values())

    def either(self, label: Any) -> tuple[str, list[int]]:
        if is_edge(self._network, label):
            return "edge", self.edges(label)
        return "node", [self.node(label)]


@dataclass(frozen=True, eq=False)
class Model:
    """A problem together with the network that it came from."""

    network: Network
    problem: Problem
    targets: str
    origins: dict[str, str]  # Where each attribute in use came from: "node cost" -> "default 1".
    notes: tuple[str, ...]  # The network's own, and those made here.
    links: Ints | None = None  # For each edge of the problem, its link; None if they are the same.

    def with_budget(self, budget: float | str) -> "Model":
        """The same model with a budget that is a number, or a share such as "10%"."""
        problem = self.problem
        is_share = isinstance(budget, str) and budget.strip().endswith("%")
        try:
            amount = float(str(budget).strip().removesuffix("%"))
        except ValueError:
            amount = math.nan
        if is_share:
            amount = amount * problem.cost_of(np.flatnonzero(problem.is_target)) / 100
        if not 0 <= amount < math.inf or str(budget).lstrip().startswith("-"):
            raise InputError(
                "budget must be a number of 0 or more, or a share such as 10%, "
                f"not {quoted(budget)}"
            )
        if left_of(amount, spent := problem.cost_of(problem.forced)) < 0:
            raise InputError(
                f"the forced targets cost {spent:.12g}, and the budget is {amount:.12g}"
            )
        return replace(self, problem=replace(problem, budget=amount))

    def labels(self, plan: Ints) -> tuple[list[Hashable], list[Edge]]:
        """The plan's nodes and edges, under the caller's labels."""
        ids, num_nodes = self.network.ids, self.problem.num_nodes
        rows = plan[plan >= num_nodes] - num_nodes
        ends = self.problem.ends[rows].tolist()
        edges: list[Edge] = [(ids[u], ids[v]) for u, v in ends]
        if edges and self.problem.num_edges > self.network.num_edges:
            for at, (row, pair) in enumerate(zip(rows.tolist(), ends, strict=True)):
                if len(keyed := self._finder.keyed(*pair)) > 1:
                    edges[at] = Link(*edges[at], next(k for k in keyed if keyed[k] == row))
        return [ids[i] for i in plan[plan < num_nodes].tolist()], edges

    def plan(self, nodes: Iterable[Hashable], edges: Iterable[Edge]) -> Ints:
        """The inverse of `labels`. Each mention of a pair takes one more of its parallel links."""
        problem = self.problem
        chosen = [self._finder.node(label) for label in nodes]
        if problem.is_supply is not None and problem.is_supply[chosen].any():
            label = self.network.ids[chosen[problem.is_supply[chosen].argmax()]]
            raise InputError(
                f"{quoted(label)} is a supply node, which never fails and is no target"
            )
        for rows, count in Counter(tuple(self._finder.edges(edge)) for edge in edges).items():
            elements = [problem.num_nodes + row for row in rows]
            outcome = problem.survival if problem.improved is None else problem.improved
            kinds = {(outcome[e], problem.cost[e], problem.presence[e]) for e in elements}
            if count < len(rows) and len(kinds) > 1:
                u, v = (quoted(self.network.ids[end]) for end in problem.ends[rows[0]])
                raise InputError(
                    f"the parallel links {u} - {v} differ, so say which one is meant: in the "
                    "link column of a plan file, or as (source, target, key) in Python"
                )
            chosen += elements[:count]
        return np.unique(np.array(chosen, np.int64))

    def with_forced(self, labels: list[Any]) -> "Model":
        """The same model with these nodes and edges in every plan."""
        if not labels:
            return self
        kinds = [self._finder.either(label)[0] for label in labels]
        nodes, edges = (
            [e for e, k in zip(labels, kinds, strict=True) if k == kind] for kind in KINDS["both"]
        )
        forced = self.plan(nodes, edges)
        for element in forced[~self.problem.is_target[forced]][:1]:
            nodes, edges = self.labels(np.array([element]))
            kind = "node" if nodes else "edge"
            cause = (
                "protected too"
                if kind in KINDS[self.targets]
                else f"no target: the targets are {self.targets}"
            )
            raise InputError(
                f"the {kind} {quoted((nodes or edges)[0])} is forced, but it is {cause}"
            )
        return replace(self, problem=replace(self.problem, forced=forced))

    def first_cycle(self) -> str:
        """The place of the first edge that closes a cycle."""
        ends = self.problem.ends
        edge = int(spanning_edges(self.problem.num_nodes, ends).argmin())
        place = self.network.link_place(edge if self.links is None else int(self.links[edge]))
        u, v = (quoted(self.network.ids[end]) for end in ends[edge])
        return f"{place}: {u} - {v} closes a cycle"

    @cached_property
    def _finder(self) -> _Finder:
        return _Finder(self.network, self.links)


def build_model(
    network: Network,
    *,
    targets: str | None = None,
    survival: Attribute = None,
    cost: Attribute = None,
    weight: Attribute = None,
    presence: Attribute = None,
    pair_costs: Any = None,
    protect: Iterable[Hashable] | None = (),
    fill: Mapping[str, float] | None = None,
    parallel: str | None = None,
    goal: str = "attack",
    measure: str | None = None,
    supply: Iterable[Hashable] | None = None,
    improved: Attribute = None,
    force: Iterable[Hashable] | None = (),
) -> Model:
    """Resolve and check every attribute. The budget is 0 until `with_budget` sets it."""
    targets = checked_targets(targets, goal)
    if pair_costs is not None:
        from critnode.formats.tables.pair_costs import with_pair_costs

        network = with_pair_costs(network, pair_costs)
    finder, kinds = _Finder(network), KINDS[targets]
    supplies = None if supply is None else as_labels("supply", supply)
    is_supply, supply_origin = supply_nodes(network, measure, supplies, finder.node)
    resolver = Resolver(network, fill, finder.either)
    resolved: dict[str, dict[str, Values]] = {"survival": {}}
    if goal == "attack":
        if improved is not None:
            raise InputError("improved has no meaning for the goal 'attack'; use survival")
        resolved["survival"] = resolver.resolve("survival", survival, kinds)
    elif network.pair_costs is not None:
        raise InputError(
            "the goal 'improve' takes no pair costs: its bounds need a pair to count the product "
            "of its two weights; give node weights instead"
        )
    elif survival is not None:
        resolver.notes.append("survival is not used when improving: see presence and improved")
    resolved |= {"cost": resolver.resolve("cost", cost, kinds), "weight": {}}
    if goal == "attack":
        resolved["presence"] = resolver.resolve("presence", presence, ["edge"])
    else:
        resolved["presence"] = resolver.presence_before_repairs(presence, kinds)
        resolved["improved"] = resolver.resolve("improved", improved, kinds)
    if network.pair_costs is None:
        resolved["weight"] = resolver.resolve("weight", weight, ["node"])
    elif weight is not None or "weight" in network.node_columns:
        resolver.notes.append("node weights are not used: the pair costs replace them")

    can_fail = np.full(len(network.ends), "edge" in kinds)
    if "edge" in resolved["presence"]:
        can_fail |= resolved["presence"]["edge"].numbers < 1
    is_kept, link_notes = kept_links(network, can_fail, parallel)
    if network.pair_costs is not None:
        count = network.num_nodes + int(np.count_nonzero(can_fail & is_kept))
        what = "nodes and edges that can fail"
        check_limit("pair costs", count, MAX_ELEMENTS_WITH_PAIR_COSTS, what)
    is_element = np.concatenate([np.ones(network.num_nodes, np.bool_), is_kept])
    sizes = {"node": network.num_nodes, "edge": len(network.ends)}

    def by_element(name: str) -> Floats:
        parts = {kind: np.full(size, DEFAULTS[name]) for kind, size in sizes.items()}
        parts |= {kind: values.numbers for kind, values in resolved[name].items()}
        check_merged(network, is_kept, name, parts["edge"])
        return np.concatenate(list(parts.values()))[is_element]

    is_target = {kind: np.full(size, kind in kinds) for kind, size in sizes.items()}
    for kind, rows in map(finder.either, as_labels("protect", protect)):
        is_target[kind][rows] = False
    standing = by_element("presence")
    if is_supply is not None:
        is_target["node"][is_supply], standing[: network.num_nodes][is_supply] = False, 1.0
    problem = Problem(
        ends=np.ascontiguousarray(network.ends[is_kept]),
        weight=by_element("weight")[: network.num_nodes],
        pair_costs=_filled_pair_costs(network, resolver.fill),
        presence=standing,
        survival=by_element("survival"),
        cost=by_element("cost"),
        is_target=np.concatenate(list(is_target.values()))[is_element],
        budget=0.0,
        is_supply=is_supply,
        improved=by_element("improved") if goal == "improve" else None,
    )
    origins = {
        f"{kind} {name}": values.origin
        for name, by_kind in resolved.items()
        for kind, values in by_kind.items()
    }
    if is_supply is not None:
        origins["node supply"] = supply_origin
    notes = (*network.notes, *link_notes, *resolver.notes)
    model = Model(network, problem, targets, origins, notes, np.flatnonzero(is_kept))
    return model.with_forced(as_labels("force", force))


def as_labels(name: str, given: Any) -> list[Any]:
    """A list of labels. A lone text is one label, not a list of its letters."""
    if given is None or isinstance(given, str):
        return [] if given is None else [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list, not {quoted(given)}")
    return list(given)


def _filled_pair_costs(network: Network, fill: dict[str, float]) -> Floats | None:
    if network.pair_costs is None or not network.blank_pair:
        return network.pair_costs
    if "pair_cost" not in fill:
        raise blank_error(network.blank_pair, "pair_cost")
    return np.nan_to_num(network.pair_costs, nan=fill["pair_cost"])
