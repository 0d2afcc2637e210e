"""Rounds of growing effort: bound the branch, look for plans, and settle what the bound decides."""

import math

import numpy as np

from critnode.measuring.on_forests import masses_around
from critnode.methods.repair.branch import Branch, Relaxation
from critnode.methods.repair.gridding import Gridded, Rounding
from critnode.methods.repair.labels import MASSES, label_pass, pool_rows
from critnode.methods.repair.pricing import relax_by_price
from critnode.methods.repair.tuning import Tuning

_MEMORY_SHARE = 0.3
_GROWTH = 4
_SHRUNK = 0.7  # A branch with no more than this share of its choices left starts its round anew.


def search(branch: Branch, tuning: Tuning) -> None:
    level = 0
    while not branch.is_done:
        choices = len(branch.open)
        branch = _Round(tuning, level, may_dive=True).run(branch)
        level += len(branch.open) >= _SHRUNK * choices


class _Round:
    def __init__(self, tuning: Tuning, level: int, may_dive: bool) -> None:
        self.tuning, self.level, self.may_dive = tuning, level, may_dive

    def run(self, branch: Branch) -> Branch:
        choices = len(branch.open)
        effort = self.tuning.first_effort + self.tuning.effort_per_piece * len(branch.slot)
        effort *= _GROWTH**self.level
        branch = self._by_price(branch, effort)
        if branch.is_done or (self.may_dive and len(branch.open) < _SHRUNK * choices):
            return branch
        return self._by_grid(branch, effort)

    def _by_price(self, branch: Branch, effort: float) -> Branch:
        relaxation = relax_by_price(branch, self.tuning)
        if relaxation.bound - branch.floor <= 2 * (branch.bound - branch.floor):
            self._widen(branch, relaxation, effort / 8)
            self._dive(branch, relaxation)
        return _narrowed(branch, relaxation)

    def _by_grid(self, branch: Branch, effort: float) -> Branch:
        rounding = self._rounding(branch, effort)
        if rounding is None:
            return branch
        gridded = Gridded(branch, rounding, _largest_mass(branch))
        gridded.search_prices(self.tuning.grid_price_steps)
        if not rounding.is_exact and (focused := gridded.relax(is_focused=True)):
            _label_pass(branch, focused, self.tuning.first_width * 2**self.level)
            self._dive(branch, focused)
            del focused
        if branch.is_done or (relaxation := gridded.relax(is_focused=False)) is None:
            return branch
        del gridded
        self._widen(branch, relaxation, effort)
        return _narrowed(branch, relaxation)

    def _rounding(self, branch: Branch, effort: float) -> Rounding | None:
        """The finest that the effort allows. An exact one needs no search for prices."""
        if branch.capacity <= 2**24:
            exact = Rounding(branch, int(branch.capacity))
            if exact.fits and exact.work <= 4 * effort:
                return exact
        finest, cells = None, self.tuning.first_cells
        while cells < min(branch.capacity, 16 * len(branch.open) * 2**self.level):
            rounding = Rounding(branch, cells)
            if not rounding.fits or rounding.work > effort / 4:
                break
            finest, cells = rounding, math.ceil(cells * 1.5)
        return finest

    def _widen(self, branch: Branch, relaxation: Relaxation, effort: float) -> None:
        width = self.tuning.first_width
        while not branch.is_done:
            dropped, work = _label_pass(branch, relaxation, width)
            branch.prove(dropped)
            if work > effort / 4:
                return
            width *= _GROWTH if work < effort / 32 else 2

    def _dive(self, branch: Branch, relaxation: Relaxation) -> None:
        """Look for plans that differ from the relaxation's only in its least certain choices."""
        if branch.is_done or not self.may_dive:
            return
        loss = relaxation.outlook.max(axis=1, initial=-math.inf)
        if not np.isfinite(loss).all():
            return
        loss -= relaxation.outlook.min(axis=1, initial=math.inf)
        core = self.tuning.first_core * 2**self.level
        core += np.count_nonzero(loss <= 1e-6 * (branch.bound - branch.floor))
        if 2 * core < len(loss):
            narrow = branch.settled(np.argsort(loss, kind="stable")[core:], relaxation.outlook)
            # It proves nothing about the rest, and a focused outlook is no bound.
            narrow.discarded = math.inf
            if not narrow.is_done:
                _Round(self.tuning, max(0, self.level - 1), may_dive=False).run(narrow)


def _narrowed(branch: Branch, relaxation: Relaxation) -> Branch:
    decided = np.flatnonzero(relaxation.outlook.min(axis=1, initial=math.inf) <= branch.floor)
    if branch.is_done or not len(decided):
        return branch
    return branch.settled(decided, relaxation.outlook)


def _label_pass(branch: Branch, relaxation: Relaxation, width: int) -> tuple[float, float]:
    """Offer the best plan found. Returns the most that any other may be worth, and the work."""
    run, columns, count = branch.run, MASSES + len(branch.share), len(branch.slot)
    rows = int(run.settings.memory_bytes * _MEMORY_SHARE / (8 * columns)) - 3 * pool_rows(width)
    if rows < count:
        raise branch.out_of_memory()
    store = np.empty((min(rows, count * width), columns))
    pools, is_repaired = np.empty((2, pool_rows(width), columns)), np.zeros(count, np.bool_)
    limits = branch.capacity, branch.floor - relaxation.base, width
    value, dropped, work = label_pass(
        branch.pieces, relaxation.guide, *limits, store, pools, is_repaired, run.flag
    )
    run.details["label_passes"] += 1
    if value > -math.inf:
        branch.offer(is_repaired, value)
    branch.check_stop()
    if not work:
        raise branch.out_of_memory()
    return dropped + relaxation.base, work


def _largest_mass(branch: Branch) -> float:
    """The most weight that the best plan is expected to join at one place."""
    tree = branch.tree
    if not tree.cross:
        return 0.0
    factor = np.where(np.isin(tree.element, branch.run.plan), tree.repaired[0], tree.idle[0])
    parent = len(factor) - 1 - tree.parent[::-1]
    below, above, _ = masses_around(parent, tree.weight[0, ::-1].copy(), factor[::-1].copy())
    return float((below + above).max())
