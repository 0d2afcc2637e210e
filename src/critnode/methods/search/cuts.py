"""Plans and a lower bound for supply, from minimum cuts with a price on the budget."""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.methods.run import Run
from critnode.methods.search.arena import Arena
from critnode.methods.search.flows import Arcs, arcs_of, minimum_cut
from critnode.methods.search.forests import ForestBounds

_ROUNDING = 1e-9
_MOST_PRICES = 20


class Bracket(NamedTuple):
    """The two cuts that are best at the price where the spend passes the room."""

    under: Bools
    over: Bools
    bound: float
    flows: int  # How many it took.


def bracket(
    arcs: Arcs, spend: Floats, leak: Floats, weight: Floats, room: float, flag: Ints
) -> Bracket:
    """Cutting a vertex takes its `spend` from the room, and adds its `leak` to the weight fed."""

    def priced(price: float) -> tuple[float, float, float, Bools]:
        flow, is_cut, is_fed = minimum_cut(arcs, price * spend + leak, weight, flag)
        value = float(weight[is_fed].sum() + leak[is_cut].sum())
        bound = flow * (1 - _ROUNDING) - price * room * (1 + _ROUNDING)
        return bound, value, float(spend[is_cut].sum()), is_cut

    total, nothing = float(weight.sum()), np.zeros(len(spend), np.bool_)
    if total == 0 or room <= 0:
        return Bracket(nothing, nothing, 0.0, 0)
    bound, *over = priced(1e-10 * total / room)
    under, flows = (total, 0.0, nothing), 1
    while over[1] > room and over[0] < under[0] and flows < _MOST_PRICES and not flag[0]:
        price = (under[0] - over[0]) / (over[1] - under[1])
        found, *cut = priced(price)
        bound, flows = max(bound, found), flows + 1
        if cut[0] + price * cut[1] >= (under[0] + price * under[1]) * (1 - _ROUNDING):
            break
        under, over = (under, cut) if cut[1] > room else (cut, over)
    if flag[0]:  # A flow that was stopped is still a bound, but it leaves no cut.
        return Bracket(nothing, nothing, bound, flows)
    fitting = over if over[1] <= room else under
    return Bracket(fitting[2] & (spend > 0), over[2] & (spend > 0), bound, flows)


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
        found = bracket(arcs_of(arena), spend, leak, arena.weight, arena.capacity, self._run.flag)
        self._run.prove(arena.inside + found.bound)
        return [found.under]
