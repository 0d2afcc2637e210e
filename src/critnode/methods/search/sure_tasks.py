"""The ways in which one task makes new plans of attacks that never fail, against pairs."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools
from critnode.methods.search.annealing import Schedule, typical_spend
from critnode.methods.search.arena import Arena, by_degree, fill_budget, pass_work
from critnode.methods.search.communities import Hardening, separate
from critnode.methods.search.merging import merged_to_fit
from critnode.methods.search.recombination import best_of_both, nearby, pairs_left, piece_leaders
from critnode.methods.search.shedding import shed
from critnode.methods.search.tasks import Task

_GIANT_SHARE = 0.75  # Of a plan's value, in its heaviest piece.
_LEAST_SHARE, _LEAST_OPENED_SHARE = 0.06, 0.5  # Of a child's work, for one anneal.
_CALL_PASSES, _CALL_WORK = 8, 50_000  # What it takes to set up an anneal and to judge it.
_FEWEST_SWEEPS, _MOST_SWEEPS = 8, 600


class Opening(Enum):
    """What comes before annealing. Which is best depends on the graph."""

    NONE = auto()
    COMMUNITIES = auto()
    SHEDDING = auto()


_CHANCE_IN_A_CHILD = {Opening.NONE: 0.0, Opening.COMMUNITIES: 0.15, Opening.SHEDDING: 0.5}


class Recipe(NamedTuple):
    opening: Opening
    heat: float  # Many small pieces set at a lower one than a few wide separators.


def openings_for(arena: Arena, plan: Bools) -> list[Opening]:
    """Shedding needs a giant piece, and neighbours that can be attacked."""
    mass = np.bincount(piece_leaders(arena, plan), np.where(plan, 0.0, arena.weight))
    has_giant = mass.max() ** 2 > _GIANT_SHARE * (mass**2).sum()
    may_shed = has_giant and np.isfinite(arena.spend).mean() > 0.9
    return list(Opening) if may_shed else [Opening.NONE, Opening.COMMUNITIES]


class SureTask(Task):
    _opening = Opening.NONE

    def carry_out(self, round_number: int, number: int) -> list[Bools]:
        turn, openings = number % 4, openings_for(self._arena, self._pool[0])
        if turn == 0 or (round_number < 3 and turn < 3):
            self._opening = openings[(round_number + turn - 1) % len(openings)]
        elif turn == 1 and round_number % 2:
            self._opening = Opening.SHEDDING if Opening.SHEDDING in openings else Opening.NONE
        return super().carry_out(round_number, number)

    def founder(self, recipe: Recipe) -> Bools:
        """A plan that owes nothing to the pool."""
        self._opening = recipe.opening
        start = fill_budget(self._arena, by_degree(self._arena))
        return self._anneal(self._arena, start, self._work, recipe.heat)

    def child(self, plan: Bools, mates: list[Bools], recipe: Recipe) -> Bools:
        """Many short anneals, of what the plan does not share with a mate or of a neighbourhood."""
        arena, random, left = self._arena, self._random, 1.0
        while left > 0 and (size := int(np.count_nonzero(plan))) and not self._flag[0]:
            mate = mates[int(random.integers(len(mates)))]
            is_free = plan ^ mate
            if np.count_nonzero(is_free) < size / 10 or random.random() < 0.25:
                centre = random.choice(np.flatnonzero(plan))
                is_free = nearby(arena, plan, centre, max(4, int(size * self._between(0.1, 0.8))))
            is_free |= plan & (random.random(len(plan)) < 0.05)
            share = int(np.count_nonzero(is_free & plan)) / size * self._between(0.25, 1.5)
            is_opened = random.random() < _CHANCE_IN_A_CHILD[recipe.opening]
            self._opening = recipe.opening if is_opened else Opening.NONE
            share = max(share, _LEAST_OPENED_SHARE if is_opened else _LEAST_SHARE)
            heat = recipe.heat * self._between(0.5, 1.3)
            found = self._anneal_part(plan, is_free, share * self._work, heat)
            # A plan that just turned into its mate would be lost to the population.
            is_like_mate = np.count_nonzero(found ^ mate) < np.count_nonzero(found ^ plan)
            if not is_like_mate or pairs_left(arena, found) < pairs_left(arena, mate):
                plan = found
            left -= share + (_CALL_PASSES * pass_work(arena) + _CALL_WORK) / self._work
        mate = mates[int(random.integers(len(mates)))]
        mixed = best_of_both(arena, plan, mate)
        return mixed if pairs_left(arena, mixed) < pairs_left(arena, mate) else plan

    def _anneal(self, arena: Arena, start: Bools, work: float, hot: float) -> Bools:
        """After the present opening, which takes its share of the work."""
        if self._opening is Opening.NONE or not start.any():
            return super()._anneal(arena, start, work, hot)
        if self._opening is Opening.SHEDDING:
            heat, stiffness = self._between(0.11, 0.28), self._between(0.004, 0.02)
            schedule = Schedule(int(0.8 * work), heat, 0.06, stiffness, 0.0)
            start = shed(arena, start, schedule, self._stream(), self._flag)
            annealed = super()._anneal(arena, start, 0.2 * work, self._between(0.04, 0.12))
            return best_of_both(arena, start, annealed)
        sweep_work = 0.6 * pass_work(arena)
        sweeps = int(np.clip(0.4 * work / sweep_work, _FEWEST_SWEEPS, _MOST_SWEEPS))
        start = self._between_communities(arena, start, sweeps)
        work = max(work - sweeps * sweep_work, 0.3 * work)
        return super()._anneal(arena, start, work, min(hot, self._between(0.15, 0.35)))

    def _between_communities(self, arena: Arena, like: Bools, sweeps: int) -> Bools:
        """Cut between more communities than the budget allows, and join the least worth parting."""
        price = pairs_left(self._arena, self._pool[0]) / self._arena.capacity
        price *= self._between(1, 10)
        if price <= 0:
            return like
        fine = self._between(0.02, 0.6)
        hardening = Hardening(sweeps, price, fine, max(fine, self._between(0.1, 0.5)))
        plan = separate(arena, typical_spend(arena, like), hardening, self._stream(), self._flag)
        # The pool's plans may be so poor that their price is far too high to merge by.
        lowest = pairs_left(arena, plan) / max(float(arena.spend[plan].sum()), arena.capacity)
        return merged_to_fit(arena, plan, min(max(lowest, 1e-6 * price), price / 8), self._flag)
