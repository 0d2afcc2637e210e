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

_MOST_PRICES = 40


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
    if not (is_large and may_price):
        closing = Closing(instance, tuning)
        pace = Pace(run, tuning, closing.play_round)
        while True:
            yield
            pace.play_round()
            if closing.is_finished:
                return
            has_many = np.count_nonzero(instance.best_plan) >= tuning.many_attacks
            if may_price and has_many and pace.width >= tuning.priced_width:
                break
    price = run.price / instance.layout.value_scale if run.price else typical_price(instance)
    pricing = Pricing(instance, tuning, price)
    yield from _find_price(pricing, tuning)
    yield from _close_in_stages(instance, pricing.price, tuning)


def _find_price(pricing: Pricing, tuning: Tuning) -> Iterator[None]:
    """Until the gap is mostly one that no price and no width can close."""
    instance, run = pricing.instance, pricing.instance.ledger.run
    pace = Pace(run, tuning, pricing.play_round, tuning.priced_width)
    for _ in range(_MOST_PRICES):
        yield
        pace.play_round(widens=pricing.looseness >= pricing.headroom)
        enough = max((instance.best - pricing.bound) / 6, instance.tolerance / 2)
        if pricing.looseness + pricing.headroom <= enough:
            break
    yield
    pricing.complete_best()
    yield
    pricing.probe()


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
            pace = Pace(run, tuning, closing.play_round)
            while not closing.is_finished:
                yield
                pace.play_round()
        if aim >= ledger.ceiling:
            return
        allowed = 4 * max(allowed, ledger.count_free(aim))


def _aim(ledger: Ledger, allowed: int) -> float:
    """The highest that leaves about so many choices open."""
    opens_at = np.sort(ledger.least[ledger.problem.is_candidate].max(axis=1))
    if allowed >= len(opens_at):
        return ledger.ceiling
    return min(ledger.ceiling, max(float(opens_at[allowed]), ledger.bound + ledger.run.tolerance))
