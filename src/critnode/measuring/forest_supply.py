"""Exact supply on a forest, with any number of supply nodes, in linear time.

The sides of a node in a tree share no element, so whether a supply reaches it from one side is
independent of the others. No figure is found by subtracting one side from all of them.
"""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.core.jit import kernel, lean_kernel
from critnode.measuring.forest import forest_of
from critnode.modelling.problem import Problem


class Supplied(NamedTuple):
    value: float
    reach: Floats  # Per node: the chance that it stands and is joined to a supply.
    slopes: Floats  # Per element: how the value changes with its factor.


def forest_supply(problem: Problem, factors: Floats) -> Supplied:
    assert problem.is_supply is not None
    forest = forest_of(problem)
    factor = forest.by_slot(factors)
    source = forest.by_slot(np.append(problem.is_supply, np.zeros(problem.num_edges)))
    fed, through = _around(forest.parent, forest.weight, source, factor)
    reach, slopes = np.zeros(len(factors)), np.zeros(len(factors))
    reach[forest.element[:-1]], slopes[forest.element[:-1]] = (fed * factor)[:-1], through[:-1]
    reach = reach[: problem.num_nodes]
    return Supplied(float((reach * problem.weight).sum()), reach, slopes)


# What some sides of a standing slot amount to: the chance that they feed it, the chance that they
# do not, the weight that they gain if it is fed from elsewhere, and what they gain from each other.
_Sides = tuple[float, float, float, float]


@lean_kernel
def _both(one: _Sides, other: _Sides) -> _Sides:
    return (
        one[0] + one[1] * other[0],
        one[1] * other[1],
        one[2] * other[1] + other[2] * one[1],
        one[3] + other[3] + one[0] * other[2] + other[0] * one[2],
    )


@lean_kernel
def _across(sides: _Sides, factor: float) -> _Sides:
    """The same sides, seen from a neighbour through a slot that may fall."""
    return factor * sides[0], 1 - factor + factor * sides[1], factor * sides[2], 0.0


@lean_kernel
def _get(rows: Floats, slot: int) -> _Sides:
    return rows[slot, 0], rows[slot, 1], rows[slot, 2], rows[slot, 3]


@lean_kernel
def _put(rows: Floats, slot: int, sides: _Sides) -> None:
    rows[slot, 0], rows[slot, 1], rows[slot, 2], rows[slot, 3] = sides


@kernel
def _around(parent: Ints, weight: Floats, source: Floats, factor: Floats) -> tuple[Floats, Floats]:
    """For each slot, given that it stands: the chance that it is fed, and the weight at stake."""
    count = len(parent)
    below, beside = np.empty((count, 4)), np.empty((count, 4))
    fed, through = np.empty(count), np.empty(count)
    for slot in range(count):
        own, held = source[slot], weight[slot]
        _put(below, slot, (own, 1 - own, held * (1 - own), held * own))
    for slot in range(count - 1):
        hub = parent[slot]
        _put(beside, slot, _get(below, hub))  # Earlier siblings now, and later ones next.
        _put(below, hub, _both(_get(below, hub), _across(_get(below, slot), factor[slot])))
    _put(beside, count - 1, (0.0, 1.0, 0.0, 0.0))
    for slot in range(count - 2, -1, -1):
        hub = parent[slot]
        above = _across(_both(_get(beside, slot), _get(beside, hub)), factor[hub])
        fed[slot], _, _, through[slot] = _both(_get(below, slot), above)
        _put(beside, slot, above)
        _put(beside, hub, _both(_get(beside, hub), _across(_get(below, slot), factor[slot])))
    fed[count - 1] = through[count - 1] = 0.0
    return fed, through
