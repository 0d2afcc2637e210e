"""The label passes over one core, with their storage, and with stops turned into an exception."""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats
from critnode.methods.run import Run
from critnode.methods.tree.pairs import labels
from critnode.methods.tree.pairs.core import Core
from critnode.methods.tree.pairs.labels import BITS, HEAD, SPEND, VALUE, Rule, Shelf

_MASKS = 1 << np.arange(BITS)
_NO_SHELF = Shelf(np.empty(0), np.zeros((1, 3), np.int64))


class Stopped(Exception):
    """The run is over: it was stopped, or it has its proof."""


class OutOfRoom(Exception):
    """Labels have filled the memory that they may take."""


class Found(NamedTuple):
    """A plan for a core."""

    attacked: Bools
    value: float
    spend: float

    def priced(self, price: float) -> float:
        return self.value + price * self.spend


def check(run: Run) -> None:
    """Call after each kernel: one that saw the flag has returned unfinished work."""
    if run.is_stopped or run.flag[0] or run.is_closed:
        raise Stopped


def post(core: Core, run: Run, found: Found) -> Found:
    if found.spend <= core.capacity:
        run.offer(core.plan(found.attacked), found.value)
    return found


def is_settled(core: Core, run: Run) -> bool:
    """Whether no choice is left, in which case the core's one plan is posted if it fits."""
    check(run)
    if not core.num_open and core.capacity >= 0:
        run.offer(core.taken, core.constant)
    return not core.num_open


class Passes:
    """The passes over a core at one price. Limits and bounds are floors, as in `search`.

    `guess` is a likely plan. It places the probes, so it affects speed and never validity.
    """

    def __init__(
        self,
        core: Core,
        run: Run,
        price: float,
        guess: Bools,
        width: int,
        tolerance: float = 0.0,
        margin: float = np.inf,
    ) -> None:
        self._core, self._run = core, run
        self._room = int(run.settings.memory_bytes) // 8
        self._rule = Rule(price, core.capacity, np.inf, width, tolerance, self._room // 4, margin)
        self._offset = core.constant - price * core.capacity
        usual = core.low + np.where(guess, 0.1, 0.9) * (core.high - core.low)
        self._factors = np.array([core.low, usual, core.high, (core.low + usual) / 2])
        self._sets = self._outside = _NO_SHELF

    def sketch(self) -> Found:
        """A plan of low priced value, from hulls alone."""
        found, _, _ = self._climb(self._factors[: labels.HIGH], self._rule, _NO_SHELF, False)
        assert found is not None
        return found

    def priced(self) -> tuple[Found, float]:
        """The plan of least priced value, and the loss: by how much another might undercut it."""
        self._sets = self._shelve(2, 3, self._room // 2)
        found, loss, _ = self._climb(self._factors, self._rule, self._sets, False)
        assert found is not None
        return found, loss

    def plans_below(self, top: int) -> tuple[Bools, float]:
        """Plans for a subtree, one of which the least priced value rests on; and the loss."""
        core, tree = self._core, self._core.tree
        below = tree.joins[(tree.joins > top) & (tree.joins < top + tree.size[top])]
        found, loss, _, had_room = labels.climb(
            tree._replace(joins=below),
            self._factors,
            core.high,
            self._rule,
            _NO_SHELF,
            False,
            self._run.flag,
        )
        self._check(had_room)
        return self._attacked(found)[:, top : top + tree.size[top]], loss

    def outside(self, limit: float) -> tuple[Floats, float]:
        """Per slot, the least floors of plans that spare it and that attack it; and the loss.

        Follows `priced`. Floors above the limit are infinite.
        """
        core, rule = self._core, self._rule._replace(limit=limit - self._offset)
        self._outside = self._shelve(1, 2, self._room // 4)
        best = np.full((len(core.parent), 2), np.inf)
        loss, had_room = labels.descend(
            core.tree, self._factors, rule, self._sets, self._outside, best, self._run.flag
        )
        self._check(had_room)
        return best.T + self._offset, loss

    def exact(self, limit: float, width: int, tolerance: float) -> tuple[float, float]:
        """Post the best plan that fits. Returns the loss, and the least bound thinned out.

        Follows `outside`.
        """
        rule = self._rule._replace(limit=limit - self._offset, width=width, tolerance=tolerance)
        _, loss, dropped = self._climb(self._factors, rule, self._outside, True)
        return loss, dropped + self._offset

    def _shelve(self, sets_per_join: int, widths_per_join: int, room: int) -> Shelf:
        # Sized for the worst case; memory that is never written is never taken.
        tree = self._core.tree
        columns = HEAD + tree.joins + tree.size[tree.joins] - tree.parent[tree.joins]
        cells = np.empty(min(int(columns.sum()) * widths_per_join * self._rule.width, room))
        return Shelf(cells, np.zeros((sets_per_join * len(tree.joins) + 1, 3), np.int64))

    def _climb(
        self, factors: Floats, rule: Rule, shelf: Shelf, is_exact: bool
    ) -> tuple[Found | None, float, float]:
        core = self._core
        best, loss, dropped, had_room = labels.climb(
            core.tree, factors, core.high, rule, shelf, is_exact, self._run.flag
        )
        self._check(had_room)
        return post(core, self._run, self._read(best[0])) if len(best) else None, loss, dropped

    def _read(self, label: Floats) -> Found:
        value = self._core.constant + float(label[VALUE])
        return Found(self._attacked(label[None])[0], value, float(label[SPEND]))

    def _attacked(self, rows: Floats) -> Bools:
        count = len(self._core.parent)
        bits = rows[:, HEAD + count :, None].astype(np.int64) & _MASKS
        return np.asarray(bits.reshape(len(rows), -1)[:, :count] > 0)

    def _check(self, had_room: bool) -> None:
        check(self._run)
        if not had_room:
            raise OutOfRoom
