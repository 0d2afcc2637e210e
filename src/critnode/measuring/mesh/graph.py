"""The graph that is decomposed: only vertices fail, and the supplies are one *ground*."""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.measuring.contraction import contract_and_map
from critnode.modelling.problem import Problem


class Graph(NamedTuple):
    """As `contraction.Contracted`, but the ground is no vertex."""

    ends: Ints
    element: Ints
    weight: Floats
    is_fallible: Bools
    is_grounded: Bools  # Per vertex: whether it is next to a supply. None is, under pairs.
    has_ground: bool
    inside: float
    vertex: Ints  # Per node; -1 if it can count for nothing, and -2 if it is always supplied.


def graph_of(problem: Problem, lowest: Floats, highest: Floats) -> Graph:
    """For factors that lie between these two."""
    graph, vertex = contract_and_map(problem, highest, lowest < 1)
    first = int(graph.is_supply)
    to_ground, element = graph.ends[:, 0] < first, graph.element[first:]
    is_grounded = np.zeros(len(element), np.bool_)
    is_grounded[graph.ends[to_ground, 1] - first] = True
    return Graph(
        graph.ends[~to_ground] - first,
        element,
        graph.weight[first:],
        lowest[element] < 1,
        is_grounded,
        graph.is_supply,
        graph.inside,
        np.select([vertex < 0, vertex < first], [-1, -2], vertex - first),
    )
