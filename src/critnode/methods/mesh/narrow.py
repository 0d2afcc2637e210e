"""A graph that fits a decomposition as it is. Each round yields, so that callers can take turns."""

import math
from collections.abc import Iterator

import numpy as np

from critnode.methods.mesh.closing import Closing, typical_price
from critnode.methods.mesh.instance import Instance
from critnode.methods.mesh.layouts import layouts_for
from critnode.methods.mesh.ledger import Ledger
from critnode.methods.mesh.pacing import Pace
from critnode.methods.mesh.pricing import Pricing
from critnode.methods.mesh.tuning import Tuning

_WIDE_GAP = 0.2
_MOSTLY = 0.7  # If a price leaves this share of the choices open, it is not worth starting anew.


def solve_narrow(instance: Instance, tuning: Tuning) -> Iterator[None]:
    run = instance.ledger.run
    is_large, may_price = instance.layout.count >= tuning.many_pieces, not run.is_improving
    if is_large and run.price:
        instance.consider(instance.mask_of(run.plan))
    else:
        if len(run.plan):
            instance.complete(instance.mask_of(run.plan))
        instance.complete(np.zeros_like(instance.best_plan))
    if instance.layout.pieces.graph.has_ground:  # Its sets are small, and its prices say less.
        is_large &= bool(np.count_nonzero(instance.best_plan) >= tuning.many_attacks)
    closing = None if is_large and may_price else Closing(instance, tuning)
    pace = None if closing is None else Pace(run, tuning, closing.play_round)
    while closing and pace and not (may_price and _needs_price(instance, pace, tuning)):
        yield
        pace.play_round()
        if closing.is_finished:
            return
    price = run.price / instance.layout.value_scale if run.price else typical_price(instance)
    pricing = Pricing(instance, tuning, price)
    priced_pace = Pace(run, tuning, pricing.play_round, tuning.priced_width)
    while not pricing.is_finished:
        yield
        if closing and pace and _is_turn_of(closing, pace, pricing, priced_pace):
            pace.play_round(may_take_all=closing.bound >= pricing.bound)
            if closing.is_finished:
                return
        else:
            priced_pace.play_round(widens=pricing.looseness >= pricing.headroom)
    yield
    pricing.complete_best()
    yield
    pricing.probe()
    ledger = instance.ledger
    if closing and pace and ledger.count_free(ledger.ceiling) > _MOSTLY * instance.is_free.sum():
        yield from _close(closing, pace)
    else:
        yield from _close_in_stages(instance, pricing.price, tuning)


def _close(closing: Closing, pace: Pace) -> Iterator[None]:
    while not closing.is_finished:
        yield
        pace.play_round()


def _needs_price(instance: Instance, pace: Pace, tuning: Tuning) -> bool:
    """With many attacks, if the gap is still wide or has stayed open for two more rounds."""
    is_far = instance.best - instance.bound > _WIDE_GAP * instance.best
    is_due = pace.width >= tuning.priced_width * (1 if is_far else 4)
    return is_due and bool(np.count_nonzero(instance.best_plan) >= tuning.many_attacks)


def _is_turn_of(closing: Closing, pace: Pace, pricing: Pricing, priced_pace: Pace) -> bool:
    """Only passes that keep to the budget can end the run, so they go on even while behind."""
    best = closing.instance.best
    gap, priced_gap = best - closing.bound, best - pricing.bound
    share = 3.0 if gap <= priced_gap else 1.0 if gap < 1.5 * priced_gap else 0.25
    if share < 1 and pace.next_seconds > closing.instance.ledger.run.seconds_left / 6:
        return False
    return priced_pace.width > 0 and pace.next_effort < share * priced_pace.next_effort


def _close_in_stages(whole: Instance, price: float, tuning: Tuning) -> Iterator[None]:
    """Search the plans below an aim that rises. Few choices are open in those near the bound."""
    ledger, run = whole.ledger, whole.ledger.run
    layouts, allowed = layouts_for(run, whole.layout.pieces.graph.has_ground), tuning.few_choices
    while True:
        yield
        aim = _aim(ledger, allowed)
        remainder = ledger.remainder(aim)
        if remainder is None:
            ledger.prove(aim)
        else:
            # Fixing choices merges vertices, which by bad luck may lead to a wider decomposition.
            layout = layouts.of(remainder.graph, int(whole.layout.pieces.width.max()) + 1)
            if layout is None:
                remainder, layout, aim = whole.remainder, whole.layout, math.inf
            instance = Instance(ledger, remainder, layout, is_thinned=False)
            scale = whole.layout.value_scale / layout.value_scale
            closing = Closing(instance, tuning, price * scale)
            yield from _close(closing, Pace(run, tuning, closing.play_round))
        if aim >= ledger.ceiling:
            return
        allowed = 4 * max(allowed, ledger.count_free(aim))


def _aim(ledger: Ledger, allowed: int) -> float:
    """The highest that leaves about so many choices open."""
    opens_at = np.sort(ledger.least[ledger.problem.is_candidate].max(axis=1))
    if allowed >= len(opens_at):
        return ledger.ceiling
    return min(ledger.ceiling, max(float(opens_at[allowed]), ledger.bound + ledger.run.tolerance))
