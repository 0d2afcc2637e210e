"""Take out of a plan the attacks that separate nothing, so that spare budget stays unspent."""

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.core.jit import lean_kernel
from critnode.core.topology import component_leaders, find_leader
from critnode.methods.search.arena import Arena, factors_of, is_certain


def without_useless_attacks(arena: Arena, attacked: Bools) -> Bools:
    """A part of the plan that has the same objective."""
    may_stand = factors_of(arena, attacked) > 0
    leader = component_leaders(len(attacked), arena.ends[may_stand[arena.ends].all(axis=1)])
    mass = np.bincount(leader, arena.weight, len(leader)).astype(np.float64)
    _spare(arena, may_stand, leader, mass, is_certain(arena))
    return attacked & ~(may_stand & (arena.hit == 0))


@lean_kernel
def _spare(arena: Arena, may_stand: Bools, leader: Ints, mass: Floats, is_firm: bool) -> None:
    """Let each vertex stand again that would join at most one piece that has weight.

    Unless the piece `is_firm`, it must touch it only once: a second way through would add to it.
    """
    for v in range(len(leader)):
        if may_stand[v]:
            continue
        around = arena.neighbour[arena.start[v] : arena.start[v + 1]]
        home, is_needed = v, False
        for other in around:
            piece = find_leader(leader, other)
            if may_stand[other] and mass[piece] > 0 and not (is_firm and piece == home):
                is_needed |= mass[home] > 0
                home = piece
        if not is_needed:
            may_stand[v], leader[v] = True, home
            for other in around:
                if may_stand[other]:
                    leader[find_leader(leader, other)] = home
