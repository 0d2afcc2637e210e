"""Branch and bound around hubs, always on the branch of the lowest bound.

A branch is first a core, which is laid out anew. Once a layout is exact, its branches are just the
options that are left, and each starts its relaxation where the last one ended.
"""

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from critnode.core.arrays import Bools, Ints
from critnode.methods.run import Run
from critnode.methods.tree.pairs.core import Core
from critnode.methods.tree.pairs.hubs.annealing import annealed
from critnode.methods.tree.pairs.hubs.blocks import affordable, owners
from critnode.methods.tree.pairs.hubs.layout import Layout, branches_of, rooted_at
from critnode.methods.tree.pairs.hubs.relaxation import Relaxation, Start
from critnode.methods.tree.pairs.passes import (
    Found,
    OutOfRoom,
    Passes,
    Stopped,
    check,
    is_settled,
    post,
)
from critnode.methods.tree.pairs.tuning import Tuning

_FIRST_ROUNDS, _LATER_ROUNDS = (6, 24), (2, 8)  # The least and the most, for one relaxation.
_REPRICINGS = 3
_FEW_LARGE_TOPS = 6  # Deciding so few makes all blocks small, which is worth doing first.
_LIGHT_ROUND = 1 / 24  # The least that a round counts for, where a new layout counts for one.
_HEAVY_ROUND = 300  # With this many columns, it counts for one more.
_LABEL_CREDIT = 2  # Labels are tried until they have failed this much more often than not.
_OVERHEAD_BYTES = 1000


class HubSearch:
    """Like the other steps, it ends the run by raising `Stopped` or `OutOfRoom`."""

    def __init__(
        self,
        core: Core,
        hub: int,
        run: Run,
        price: float,
        tuning: Tuning,
        by_labels: Callable[[Core, float], float] | None = None,
    ) -> None:
        """The core is rooted at the element `hub`. `by_labels` bounds a core, given a price."""
        self._by_labels = by_labels
        self._run, self._tuning = run, tuning
        self._hubs = core.element[branches_of(core, run.plan) >= tuning.least_hub]
        self._rng = np.random.default_rng(run.settings.seed)
        self._waiting: list[tuple[float, int, int, partial[None]]] = []
        self._serial, self._bytes, self._effort = count(), 0, 0.0
        self._label_credit = _LABEL_CREDIT
        self._discarded = math.inf  # The least bound of all that was cut off.
        core = rooted_at(core, int(np.argmax(core.element == hub)))
        self._push(run.bound, 0, partial(self._visit_core, core, price, _REPRICINGS))
        run.details.setdefault("branches", 0)

    def work(self, effort: float) -> None:
        """Go on for an amount of work, of which a small branch with a new layout takes about 1."""
        enough = self._effort + effort
        while self._waiting:
            if self._effort >= enough:
                return
            bound, _, size, visit = heapq.heappop(self._waiting)
            self._bytes -= size
            self._run.details["branches"] += 1
            if not self._discards(bound):
                visit(bound)
            self._post(math.inf)
        raise Stopped

    def _push(self, bound: float, size: int, visit: partial[None]) -> None:
        size += _OVERHEAD_BYTES
        heapq.heappush(self._waiting, (bound, -next(self._serial), size, visit))
        self._bytes += size
        self._reserve(0)

    def _reserve(self, size: int) -> None:
        if self._bytes + size > self._run.settings.memory_bytes:
            raise OutOfRoom

    def _post(self, bound: float) -> None:
        """Given the bound of the branch in hand."""
        waiting = self._waiting[0][0] if self._waiting else math.inf
        self._run.prove(min(bound, waiting, self._discarded, self._run.best))
        check(self._run)

    @property
    def _cutoff(self) -> float:
        return self._run.best - 0.99 * self._run.tolerance

    def _discards(self, bound: float) -> bool:
        if bound >= self._cutoff:
            self._discarded = min(self._discarded, bound)
        return bound >= self._cutoff

    def _visit_core(self, core: Core, price: float, repricings: int, bound: float) -> None:
        run, nothing = self._run, np.zeros_like(core.is_open)
        core = core.within_budget(nothing, nothing).contracted(run.flag)
        if is_settled(core, run):
            return
        bound = max(bound, self._try_labels(core, price))
        if self._discards(bound):
            return
        layout = self._lay_out(core, price)
        relaxation = Relaxation(layout, np.ones(len(layout.attacked), np.bool_), price, run)
        # A long open spine makes for weak bounds, so the labels get their turn sooner.
        self._effort += 1 + len(layout.open_spine) ** 2 / 3
        bound = self._relax(relaxation, _FIRST_ROUNDS, not layout.is_priced, bound)
        if self._discards(bound):
            return
        bounds = relaxation.option_bounds.copy()
        # At another price than the layout's, the relaxation guides and proves nothing.
        hope = max(relaxation.improve(True) for _ in range(3)) if layout.is_priced else bound
        relaxation.option_bounds = bounds
        self._find_plan(
            layout, relaxation, self._tuning.anneal_steps // (1 + run.details["branches"] // 8)
        )
        is_left = self._options_left(layout, relaxation)
        if is_left is None:
            return
        attack, spare = layout.choices_left(is_left)
        rest, size = core.deciding(attack, spare), 2 * core.costs.nbytes
        is_mispriced = repricings > 0 and 2 * (hope - bound) > self._cutoff - bound
        if is_mispriced or 2 * rest.num_open <= core.num_open:
            again = partial(self._visit_core, rest, relaxation.price, repricings - is_mispriced)
            self._push(bound, size, again)
        elif layout.is_exact:
            self._split_options(layout, relaxation, is_left, bound)
        else:
            is_chosen = np.arange(len(attack)) == self._slot_to_decide(layout, relaxation, rest)
            no_slot = np.zeros_like(is_chosen)
            for branch in rest.deciding(is_chosen, no_slot), rest.deciding(no_slot, is_chosen):
                visit = partial(self._visit_core, branch, relaxation.price, _REPRICINGS)
                self._push(bound, size, visit)

    def _try_labels(self, core: Core, price: float) -> float:
        """Once the hubs have shrunk, the gap is mostly the budget's, which labels close best."""
        if self._by_labels is None or not self._label_credit or self._run.details["branches"] == 1:
            return 0.0
        if branches_of(core, self._run.plan).max() >= self._tuning.labelled_hub:
            return 0.0
        bound = self._by_labels(core, price)
        self._label_credit += 1 if bound >= self._cutoff else -1
        return bound

    def _lay_out(self, core: Core, price: float) -> Layout:
        run, tuning = self._run, self._tuning
        self._reserve(12 * core.costs.nbytes)
        guess, tolerance = np.isin(core.element, run.plan), run.tolerance / (32 * len(core.parent))
        passes = Passes(core, run, price, guess, tuning.block_width, tolerance, 1e-9 * run.best)
        is_hub = np.isin(core.element, self._hubs)
        layout = Layout(core, is_hub, tuning.small_block, passes.plans_below, run.best, run.flag)
        check(run)
        return layout

    def _visit_options(self, layout: Layout, is_left: Bools, start: Start, bound: float) -> None:
        is_left = affordable(layout.blocks, is_left)
        if not is_left.any():
            return
        relaxation = Relaxation(layout, is_left, start, self._run)
        bound = self._relax(relaxation, _LATER_ROUNDS, True, bound)
        if self._discards(bound):
            return
        is_due = self._run.details["branches"] % 16 == 0
        self._find_plan(layout, relaxation, self._tuning.anneal_steps // 8 * is_due)
        if (options := self._options_left(layout, relaxation)) is not None:
            self._split_options(layout, relaxation, options, bound)

    def _relax(
        self, relaxation: Relaxation, rounds: tuple[int, int], moves_price: bool, bound: float
    ) -> float:
        """Do rounds while the cutoff is in sight, and return the best bound."""
        last = -math.inf
        for done in range(1, rounds[1] + 1):
            found = relaxation.improve(moves_price)
            self._effort += _LIGHT_ROUND + (len(relaxation.blocks.cross) / _HEAVY_ROUND) ** 3
            bound = max(bound, found)
            self._post(bound)
            is_slow = (found - last) * rounds[1] < self._cutoff - found
            if bound >= self._cutoff or (done >= rounds[0] and is_slow):
                break
            last = found
        return bound

    def _find_plan(self, layout: Layout, relaxation: Relaxation, steps_a_block: int) -> None:
        choice, blocks = relaxation.rounded(), relaxation.blocks
        self._offer(layout, relaxation.options[choice])
        if steps_a_block:
            free = max(int((np.diff(blocks.first_option) > 1).sum()), 1)
            heat, steps = 2 * relaxation.gain / free, steps_a_block * free
            choice = annealed(blocks, choice, heat, steps, self._rng, self._run.flag)
            self._offer(layout, relaxation.options[choice])

    def _offer(self, layout: Layout, options: Ints) -> None:
        core, attacked = layout.core, np.asarray(layout.attacked[options].any(axis=0))
        if (spend := float(core.spend[attacked].sum())) <= core.capacity:
            value, _ = core.weigh(core.factors(attacked), self._run.flag)
            check(self._run)
            post(core, self._run, Found(attacked, value, spend))

    def _options_left(self, layout: Layout, relaxation: Relaxation) -> Bools | None:
        """Those that may still be part of a better plan, unless some block has none."""
        is_out = relaxation.option_bounds >= self._cutoff
        self._discards(float(relaxation.option_bounds[is_out].min(initial=math.inf)))
        is_left = np.zeros(len(layout.attacked), np.bool_)
        is_left[relaxation.options[~is_out]] = True
        has_options = np.logical_or.reduceat(is_left, layout.blocks.first_option[:-1]).all()
        return is_left if has_options else None

    def _split_options(
        self, layout: Layout, relaxation: Relaxation, is_left: Bools, bound: float
    ) -> None:
        attack, spare = layout.choices_left(is_left)
        is_open = layout.core.is_open & ~attack & ~spare
        if not is_open.any():
            self._offer(layout, np.flatnonzero(is_left))
            return
        slot, start = _most_mixed(layout, relaxation, is_open), relaxation.start()
        in_block = owners(layout.blocks.first_option) == layout.block_of[slot]
        size = start.share.nbytes + 2 * start.shift.nbytes
        for is_attacked in (False, True):
            is_taken = is_left & in_block & (layout.attacked[:, slot] == is_attacked)
            least = float(relaxation.option_bounds[is_taken[relaxation.options]].min())
            visit = partial(self._visit_options, layout, is_left & ~in_block | is_taken, start)
            self._push(max(bound, least), size, visit)

    def _slot_to_decide(self, layout: Layout, relaxation: Relaxation, rest: Core) -> int:
        """First those that keep the layout from being exact, the busiest first."""
        slots = layout.open_spine[rest.is_open[layout.open_spine]]
        if not len(slots) and len(layout.large_tops) <= _FEW_LARGE_TOPS:
            slots = layout.large_tops
        if not len(slots):
            return _most_mixed(layout, relaxation, rest.is_open)
        through = rest.weigh(rest.high, self._run.flag)[1] * (rest.high - rest.low)
        return int(slots[through[slots].argmax()])


def _most_mixed(layout: Layout, relaxation: Relaxation, is_open: Bools) -> int:
    """The open slot on which the relaxation gains most by attacking it in part."""
    usage = relaxation.share @ layout.attacked[relaxation.options]
    variance, charge = usage * (1 - usage), relaxation.price * layout.core.spend
    gain = relaxation.gain_by_block()[layout.block_of] + variance * charge / 10
    return int(np.where(is_open, (variance + 1e-6) * gain, -np.inf).argmax())
