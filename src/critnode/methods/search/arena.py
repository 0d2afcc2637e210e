"""The graph that the search works on, and the ways to turn scores into plans.

Inside the search a plan is a mask over the arena's vertices.
"""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.core.jit import lean_kernel
from critnode.measuring.contraction import adjacency, contract
from critnode.modelling.problem import Problem


class Arena(NamedTuple):
    start: Ints
    neighbour: Ints
    ends: Ints
    element: Ints
    weight: Floats  # With pair costs: weights whose products resemble them.
    pair_costs: Floats  # Among the first vertices only: the others are edges, and have none.
    inside: float  # What every plan's value has on top of the arena's pairs.
    idle: Floats  # A vertex's factor when left alone.
    hit: Floats  # Its factor when attacked.
    spend: Floats  # Above 0, and infinite where it is no candidate.
    capacity: float
    free: Ints  # The elements that cost nothing, which every plan attacks.


def build_arena(problem: Problem, spend: Floats | None = None) -> Arena:
    """Each element of finite `spend`, by default each candidate, is a vertex of its own."""
    spend = problem.knapsack.spend if spend is None else spend
    free = np.flatnonzero(spend == 0)
    spend, factors = np.where(spend == 0, np.inf, spend), problem.factors(free)
    graph = contract(problem, factors, np.isfinite(spend))
    size, weight = len(graph.element), graph.weight
    if graph.pair_costs.any():
        weight = graph.pair_costs.sum(axis=1) / np.sqrt(graph.pair_costs.sum())
    rows = min(len(graph.pair_costs), int(np.count_nonzero(graph.element < problem.num_nodes)))
    idle, spend = factors[graph.element], spend[graph.element]
    return Arena(
        *adjacency(size, graph.ends),
        graph.ends,
        graph.element,
        weight,
        np.ascontiguousarray(graph.pair_costs[:rows, :rows]),
        graph.inside,
        idle,
        np.where(np.isfinite(spend), idle * problem.survival[graph.element], idle),
        spend,
        problem.knapsack.capacity,
        free,
    )


def padded_pair_costs(arena: Arena) -> Floats:
    """With a row for every vertex, unless there are none."""
    rows = len(arena.pair_costs)
    return np.pad(arena.pair_costs, (0, len(arena.idle) - rows)) if rows else arena.pair_costs


def pass_work(arena: Arena) -> int:
    """Roughly the steps of one walk over the arena."""
    return 8 + 4 * len(arena.idle) + len(arena.neighbour)


def is_certain(arena: Arena) -> bool:
    """Whether a plan has only one outcome."""
    return bool((arena.idle == 1).all() and not arena.hit[np.isfinite(arena.spend)].any())


def factors_of(arena: Arena, attacked: Bools) -> Floats:
    return np.where(attacked, arena.hit, arena.idle)


def plan_of(arena: Arena, attacked: Bools) -> Ints:
    return np.sort(np.concatenate([arena.free, arena.element[attacked]]))


def mask_of(arena: Arena, plan: Ints) -> Bools:
    return np.isin(arena.element, plan) & np.isfinite(arena.spend)


def fill_budget(arena: Arena, score: Floats) -> Bools:
    """Attack in order of falling score whatever still fits."""
    attacked = np.zeros(len(score), np.bool_)
    _take_in_order(np.argsort(-score, kind="stable"), arena.spend, arena.capacity, attacked)
    return attacked


def by_degree(arena: Arena) -> Floats:
    """A first score: the links that an attack is expected to cut, per unit of spend."""
    return np.diff(arena.start) * (arena.idle - arena.hit) / arena.spend


@lean_kernel
def _take_in_order(order: Ints, spend: Floats, room: float, attacked: Bools) -> None:
    for v in order:
        if spend[v] <= room:
            attacked[v] = True
            room -= spend[v]
