"""Plans and a lower bound for supply, from minimum cuts with a price on the budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.methods.run import Run
from critnode.methods.search.arena import Arena
from critnode.methods.search.flows import Arcs, arcs_of, minimum_cut
from critnode.methods.search.forests import ForestBounds
from critnode.methods.search.inner_runs import solve_within

_ROUNDING = 1e-9
MOST_FLOWS = 20


class _Choice(NamedTuple):
    value: float
    spend: float
    is_cut: Bools


class Bracket(NamedTuple):
    """What the prices around the one at which the spend passes the room have given."""

    plan: Bools  # The best cut that fits.
    bound: float
    flows: int  # How many it took.


def bracket(
    arcs: Arcs,
    spend: Floats,
    leak: Floats,
    weight: Floats,
    room: float,
    most_flows: int,
    flag: Ints,
) -> Bracket:
    """Cutting a vertex takes its `spend` from the room, and adds its `leak` to the weight fed."""

    def priced(price: float) -> tuple[float, _Choice]:
        flow, is_cut, is_fed = minimum_cut(arcs, price * spend + leak, weight, flag)
        value = float(weight[is_fed].sum() + leak[is_cut].sum())
        bound = flow * (1 - _ROUNDING) - price * room * (1 + _ROUNDING)
        return bound, _Choice(value, float(spend[is_cut].sum()), is_cut)

    total, nothing = float(weight.sum()), np.zeros(len(spend), np.bool_)
    if total == 0 or room <= 0:
        return Bracket(nothing, 0.0, 0)
    bound, over = priced(1e-10 * total / room)
    under, flows = _Choice(total, 0.0, nothing), 1
    while over.spend > room and over.value < under.value and flows < most_flows and not flag[0]:
        price = (under.value - over.value) / (over.spend - under.spend)
        found, cut = priced(price)
        bound, flows = max(bound, found), flows + 1
        if cut.value + price * cut.spend >= (under.value + price * under.spend) * (1 - _ROUNDING):
            break
        under, over = (under, cut) if cut.spend > room else (cut, over)
    if flag[0]:  # A flow that was stopped is still a bound, but it leaves no cut.
        return Bracket(nothing, bound, flows)
    fitting = over if over.spend <= room else under
    return Bracket(fitting.is_cut & (spend > 0), bound, flows)


class CutBounds(ForestBounds):
    """Its first step supposes that all attacks succeed and all that is uncertain falls."""

    def __init__(self, arena: Arena, run: Run) -> None:
        super().__init__(arena, run)
        self._has_cut = False

    def step(self, best: Bools, seconds: float | None) -> list[Bools]:
        if self._has_cut:
            return super().step(best, seconds)
        self._has_cut, arena = True, self._arena
        spend, leak = np.where(arena.idle < 1, 0.0, arena.spend), np.zeros(len(best))
        plans = []

        def cut(inner: Run) -> None:
            arcs, room = arcs_of(arena), arena.capacity
            found = bracket(arcs, spend, leak, arena.weight, room, MOST_FLOWS, inner.flag)
            inner.prove(found.bound)
            plans.append(found.plan)

        solve_within(self._run, cut, replace(self._run.settings, time_limit=seconds), arena.inside)
        return plans
