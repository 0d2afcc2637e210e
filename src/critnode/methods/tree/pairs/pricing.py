"""Find a price for the budget by sketches: quick passes that prove nothing. Any price is valid."""

import math

import numpy as np

from critnode.methods.run import Run
from critnode.methods.tree.pairs.core import Core
from critnode.methods.tree.pairs.passes import Found, Passes, check, post

_MOST_SKETCHES = 40
_BATCHES = 8


def extremes(core: Core, run: Run) -> tuple[Found, Found]:
    """The plans that attack nothing more, and everything."""
    plans = []
    for attacked in np.zeros_like(core.is_open), core.is_open:
        value, _ = core.weigh(core.factors(attacked), run.flag)
        check(run)
        plans.append(post(core, run, Found(attacked, value, float(core.spend[attacked].sum()))))
    return plans[0], plans[1]


def bring_to_budget(core: Core, run: Run, found: Found) -> None:
    """Trim or fill a plan greedily, and post it. With ties, no priced plan is near the budget."""
    attacked, cut = found.attacked.copy(), core.high - core.low
    for batches_left in (*range(_BATCHES, 0, -1), 1):
        room = core.capacity - core.spend[attacked].sum()
        slots = np.flatnonzero(
            attacked if room < 0 else core.is_open & ~attacked & (core.spend <= room)
        )
        worth = (cut * core.weigh(core.factors(attacked), run.flag)[1])[slots] / core.spend[slots]
        slots = slots[np.argsort(worth if room < 0 else -worth, kind="stable")]
        count = np.cumsum(core.spend[slots]).searchsorted(abs(room) / batches_left, "right")
        attacked[slots[: count + 1 if room < 0 else max(count, 1)]] = room >= 0
    value, _ = core.weigh(core.factors(attacked), run.flag)
    check(run)
    post(core, run, Found(attacked, value, float(core.spend[attacked].sum())))


def find_price(
    core: Core, run: Run, under: Found, over: Found, hint: float, width: int
) -> tuple[float, Found]:
    """A price near that of the best bound, and the best plan known at it.

    `under` fits the budget and `over` does not. Each sketch replaces one of them. Where their
    priced values meet is the best price, unless another plan is cheaper there.
    """
    capacity = core.capacity
    price = (
        hint or math.sqrt(under.value) * math.sqrt(max(over.value, under.value * 1e-3)) / capacity
    )
    lowest, highest = 0.0, math.inf
    guess = under
    for _ in range(_MOST_SKETCHES):
        guess = Passes(core, run, price, guess.attacked, width).sketch()
        known = min(under, over, key=lambda plan: plan.priced(price))
        is_new = guess.priced(price) < known.priced(price) * (1 - 1e-9)
        guess = guess if is_new else known
        if guess.spend == capacity:
            break
        if guess.spend < capacity:
            under, highest = guess, price
        else:
            over, lowest = guess, price
        meeting = max(under.value - over.value, 0.0) / (over.spend - under.spend)
        bound = guess.priced(price) - price * capacity
        hope = under.priced(meeting) - meeting * capacity
        if hope - bound <= 0.02 * (run.best - hope) + 1e-9 * hope:
            break
        if lowest == 0 or highest == math.inf:
            # Spend falls roughly with the square root of the price; overshoot a little.
            ratio = min(max(guess.spend / capacity, 0.25), 4.0) ** 2
            price = max(price * ratio * 0.95, 0) if ratio < 1 else price * ratio * 1.05
            price = max(price, meeting) if ratio < 1 else min(price, meeting)
        else:
            price = meeting
    return price, guess
