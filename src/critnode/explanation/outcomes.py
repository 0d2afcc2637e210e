"""What a plan means for each node."""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.core.topology import component_leaders
from critnode.measuring.reach import plan_reach
from critnode.modelling.problem import Problem
from critnode.modelling.settings import Settings


class Outcomes(NamedTuple):
    reach: Floats  # Per node: its chance of supply, or the expected weight of the others it joins.
    piece: Ints  # Per node: see `pieces_left`.
    is_exact: bool  # False if `reach` is sampled.


def node_outcomes(problem: Problem, plan: Ints, settings: Settings) -> Outcomes:
    reach, is_exact = plan_reach(problem, plan, settings)
    return Outcomes(reach, pieces_left(problem, plan), is_exact)


def pieces_left(problem: Problem, plan: Ints) -> Ints:
    """Each node's piece if every chosen action works, and all else stands that has a chance to.

    The heaviest piece is 1, and a node that does not stand has 0.
    """
    n, stands = problem.num_nodes, problem.factors(plan) > 0
    if not problem.is_improving:
        stands[plan] = False
    is_joining = stands[n:] & stands[problem.ends].all(axis=1)
    leader = component_leaders(n, problem.ends[is_joining])
    leaders = np.flatnonzero((leader == np.arange(n)) & stands[:n])
    sizes, weights = (np.bincount(leader, w, n)[leaders] for w in (None, problem.weight))
    number = np.zeros(n, np.int64)
    number[leaders[np.lexsort((-sizes, -weights))]] = np.arange(1, len(leaders) + 1)
    return number[leader]
