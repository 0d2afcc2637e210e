"""Close the gap: price the budget, then settle every plan below a limit that rises in rounds.

A plan's *floor* is its priced value less the price of the whole budget. If the plan fits, its
floor is at most its objective. The least floor of all is the *base*.
"""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from critnode.core.arrays import Floats
from critnode.methods.run import Run
from critnode.methods.tree.pairs.core import Core, core_of
from critnode.methods.tree.pairs.hubs import HubSearch, branches_of
from critnode.methods.tree.pairs.passes import Found, OutOfRoom, Passes, Stopped, check, is_settled
from critnode.methods.tree.pairs.pricing import bring_to_budget, extremes, find_price
from critnode.methods.tree.pairs.screening import screened
from critnode.methods.tree.pairs.tuning import Tuning
from critnode.modelling.problem import Problem

_NOISE = 1e-14  # Priced values this close, as a share, count as tied.
_MARGIN = 100  # Bounds are lowered by this many times the noise.
_LOSSES = 16  # No proof adds up more tolerances than this for each slot.
_DWARFS = 100
_POOR_PLAN = 0.2  # This gap, and the next loss, are shares of the best plan's value.
_HEAVY_LOSS = 0.03
_FAR_BEHIND = 8  # A loss of this many gaps will not go away with the next width.
_SLIGHT_HUB = 12  # A hub with fewer than one in so many of the open slots is left to labels first.
_MEMO_KEY = "pair_price"


def solve_pairs(problem: Problem, run: Run, tuning: Tuning | None = None) -> None:
    """Solve a forest that has pair costs."""
    try:
        with suppress(Stopped):
            _solve(problem, run, tuning or Tuning())
    except OutOfRoom:
        run.stop("memory_limit")


def _solve(problem: Problem, run: Run, tuning: Tuning) -> None:
    core = core_of(problem).contracted(run.flag)
    if is_settled(core, run):
        run.prove(core.constant)
        return
    under, over = extremes(core, run)
    run.prove(over.value)
    check(run)
    unit = problem.knapsack.unit
    hint = run.memo.get(_MEMO_KEY, 0.0) * unit
    price, guess = find_price(core, run, under, over, hint, tuning.sketch_width)
    run.memo[_MEMO_KEY] = run.details["price"] = price / unit
    for each in (price, 0.0):
        search = _Search(core, run, each, guess, tuning)
        try:
            # An attempt screens by the base that the last one found, so the widest runs twice.
            for width in (*tuning.widths, tuning.widths[-1]):
                search.attempt(width)
        except OutOfRoom:
            if not search.is_branching:
                search.branch(core, math.inf)
            raise
        finally:
            run.details.update(search.counts)
        # An optimum far below the price of the budget is lost in its rounding: do without.
        if price * core.capacity < _DWARFS * run.best:
            break
    search.branch(core, math.inf)
    run.stop("stalled")


class _Branch(Run):
    """A run on some of another's plans, so its bounds are its own."""

    def __init__(self, whole: Run) -> None:
        # A little tighter, so that what closes this run also cuts the branch off.
        gap, absolute_gap = whole.settings.gap, whole.settings.absolute_gap
        super().__init__(replace(whole.settings, gap=0.9 * gap, absolute_gap=0.9 * absolute_gap))
        self._whole, self.flag = whole, whole.flag
        self.offer(whole.plan, whole.best)

    @property
    def is_stopped(self) -> bool:
        return self._whole.is_stopped


class _Search:
    """What lasts from one attempt to the next. Every method ends the run by raising `Stopped`."""

    def __init__(self, core: Core, run: Run, price: float, guess: Found, tuning: Tuning) -> None:
        self.core, self.run, self.price, self.tuning = core, run, price, tuning
        self.counts: Counter[str] = Counter()
        self.exact_width = tuning.exact_width
        self.likely = np.zeros(core.element.max() + 2, np.bool_)  # The virtual root is -1.
        self.margin = self.ceiling = math.inf  # The margin drops no plan with a floor below this.
        self.hubs: HubSearch | None = None
        self.is_branching, self.loss = False, 0.0  # The loss is that of the last priced pass.
        self._adopt(core, guess)

    def _adopt(self, core: Core, found: Found) -> None:
        self.likely[core.element] = found.attacked
        self.base = found.priced(self.price) - self.price * core.capacity

    def _passes(self, core: Core, width: int) -> Passes:
        tolerance = max(self._spare, self._noise)
        guess = self.likely[core.element]
        return Passes(core, self.run, self.price, guess, width, tolerance, self.margin)

    @property
    def _noise(self) -> float:
        return _NOISE * (self.run.best + self.price * self.core.capacity)

    @property
    def _spare(self) -> float:
        """What one join may lose, so that all of them use up half of the gap allowed."""
        run = self.run
        lowest = min(max(self.base, run.bound), run.best)
        allowed = max(run.settings.gap * lowest, run.settings.absolute_gap)
        return allowed / (2 * _LOSSES * len(self.core.parent))

    def _goal(self, loss: float) -> float:
        """The limit at which a round ends the run, if its passes lose no more than foreseen."""
        run, gap = self.run, self.run.best - self.base
        rounding = (2 * _MARGIN + _LOSSES * len(self.core.parent)) * self._noise
        # Prove the plan optimal outright, unless stopping at the allowed gap saves real work.
        leeway = run.tolerance / 2 if 20 * run.tolerance < gap else -run.tolerance / 2
        return run.best + leeway + rounding + (loss if loss < gap else 0.0)

    def attempt(self, width: int) -> None:
        """Work at one width, and return if that is too narrow for a proof."""
        run, core, sure = self.run, self.core, math.inf
        self.counts["attempts"] += 1
        if self.counts["attempts"] > 1:
            sure = max(self._goal(0.0) - self.base, 0.0) + run.tolerance
            core = screened(core, run, self.price, sure + _MARGIN * self._noise)
            self.counts["screened"] = self.core.num_open - core.num_open
            self.margin = 2 * (sure + _MARGIN * self._noise)
            self._branch_at_hubs(core)
        passes = self._passes(core, width)
        found, loss = passes.priced()
        self._adopt(core, found)
        base = self.base
        self.loss, self.ceiling = loss, base - loss + self.margin
        run.prove(base - loss - _MARGIN * self._noise)
        check(run)
        if run.best - base > _POOR_PLAN * run.best:
            bring_to_budget(core, run, found)

        horizon = limit = -math.inf
        wanted = self.tuning.first_core
        while True:
            goal = min(self._goal(loss), base + sure)
            if limit >= horizon and horizon < goal:
                # Outside sets grow with the horizon, and few gaps exceed the price of an attack.
                attack = self.price * core.spend.sum() / core.num_open
                sight = max(4 * (horizon - base), attack / 2, (goal - base) / 64)
                horizon = min(base + sight, goal) if base + sight > horizon else goal
                floors, outside_loss = passes.outside(horizon)
            limit = _next_limit(base, limit, min(horizon, goal), floors[:, core.is_open], wanted)
            is_whole = self._round(core, floors, limit, loss + outside_loss, width)
            if is_whole and limit >= min(goal, self._goal(loss)):
                return
            if is_whole:
                wanted *= 2
            elif loss + outside_loss > run.best - base:
                return
            else:
                self.exact_width *= 4

    def _branch_at_hubs(self, core: Core) -> None:
        """If screening has left a hub, branch for a while, or for good if labels have no chance."""
        run, tuning, failures = self.run, self.tuning, self.counts["attempts"] - 1
        largest = branches_of(core, run.plan).max()
        if largest >= max(tuning.hopeless_hub, tuning.least_hub):
            self.branch(core, math.inf)
        elif largest * _SLIGHT_HUB < core.num_open and failures < 3:
            return  # Merging the spared slots of any large tree leaves such hubs.
        elif largest >= tuning.least_hub and (failures > 1 or self.loss > _HEAVY_LOSS * run.best):
            self.branch(core, tuning.hub_effort * 4 ** (failures - 1))
            gap = run.best - run.bound
            is_too_large = largest >= tuning.hopeless_hub >> (failures - 1)
            is_ahead = is_too_large and gap < _HEAVY_LOSS * run.best
            if failures > 1 and (is_ahead or self.loss > _FAR_BEHIND * gap):
                self.branch(core, math.inf)

    def branch(self, core: Core, effort: float) -> None:
        """Go on with the search around hubs. It starts at the largest one in this core, if any."""
        branches = branches_of(core, self.run.plan)
        if self.hubs is None and branches.max() >= self.tuning.least_hub:
            hub = core.element[branches.argmax()]
            self.hubs = HubSearch(
                self.core, hub, self.run, self.price, self.tuning, self._by_labels
            )
        if self.hubs is not None:
            self.is_branching = True
            self.hubs.work(effort)
            self.is_branching = False

    def _by_labels(self, core: Core, price: float) -> float:
        """Make two attempts at a branch of the search around hubs, and return its bound."""
        run, tuning = _Branch(self.run), replace(self.tuning, least_hub=len(core.parent) + 1)
        with suppress(Stopped, OutOfRoom):
            under, over = extremes(core, run)
            run.prove(over.value)
            check(run)
            price, guess = find_price(core, run, under, over, price, tuning.sketch_width)
            search = _Search(core, run, price, guess, tuning)
            for width in tuning.widths[:2]:
                search.attempt(width)
        self.run.offer(run.plan, run.best)
        self.counts["handed_back"] += 1
        check(self.run)
        return run.bound

    def _round(self, core: Core, floors: Floats, limit: float, loss: float, width: int) -> bool:
        """Settle the plans whose floor is within the limit. False if sets had to be thinned."""
        run = self.run
        self.counts["rounds"] += 1
        may_spare, may_attack = floors <= limit
        small = core.within_budget(may_attack & ~may_spare, may_spare & ~may_attack)
        small = small.contracted(run.flag)
        dropped, exact_loss = math.inf, 0.0
        if not is_settled(small, run):
            # After a heavy loss the exact pass can only find plans, and a narrow one does that.
            is_lost = loss > max(run.best - self.base, _HEAVY_LOSS * run.best)
            exact_width = min(self.exact_width, width) if is_lost else self.exact_width
            passes = self._passes(small, width)
            loss += passes.priced()[1] + passes.outside(limit)[1]
            tolerance = max(self._spare, _NOISE / 10 * run.bound)
            exact_loss, dropped = passes.exact(limit, exact_width, tolerance)
            self.counts["thinned"] += dropped < limit
        reached = min(limit, dropped, self.ceiling) - loss - _MARGIN * self._noise
        run.prove(min(run.best, reached) - exact_loss)
        check(run)
        if reached >= run.best:
            raise Stopped  # Only rounding is left between the plan and the bound.
        return dropped >= limit


def _next_limit(base: float, last: float, most: float, floors: Floats, wanted: int) -> float:
    """A limit that opens about `wanted` choices, and rises fast enough to need few rounds."""
    opening = np.sort(floors.max(axis=0))
    slack = opening[wanted] - base if wanted < len(opening) else math.inf
    slack = max(slack, 3 * (last - base), (most - base) / 64)
    return float(base + slack if 2 * slack < most - base else most)
