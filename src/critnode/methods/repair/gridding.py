"""The second bound: each rounded total spend gets a price of its own."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from critnode.core.arrays import Bools, Floats
from critnode.methods.repair import grid, lines
from critnode.methods.repair.branch import Branch, Relaxation
from critnode.methods.repair.labels import Guide

_MEMORY_SHARE = 0.6
_CHANCES = np.linspace(0, 1, 32) ** 2
# In units of the best plan's largest total mass, near which the probes lie closest.
_MASSES = np.concatenate(
    [
        [0, 0.01, 0.02, 0.04, 0.07, 0.11, 0.16, 0.22, 0.29, 0.36, 0.44, 0.52, 0.6, 0.68, 0.76],
        [0.83, 0.89, 0.94, 0.98, 1.01, 1.05, 1.1, 1.17, 1.26, 1.38, 1.55, 1.8, 2.2, 3, 4.5, 8, 16],
    ]
)
_PAIR_WORK, _CELL_WORK = 10, 150
_THREADS_PAY = 5e6


class Rounding:
    """The spends of a branch, rounded so that its capacity is about `cells` steps."""

    def __init__(self, branch: Branch, cells: int) -> None:
        spend, capacity = branch.pieces.spend, branch.capacity
        self.is_exact = capacity <= cells
        self.step = np.rint(spend if self.is_exact else spend * (cells / capacity)).astype(np.int64)
        self.first = np.zeros(len(spend) + 1, np.int64)
        pairs = grid.count_cells(branch.pieces, self.step, self._most_steps(branch), self.first)
        num_species, num_cells = len(branch.share), int(self.first[-1])
        self.work = num_species * (_PAIR_WORK * pairs + _CELL_WORK * num_cells)  # Of one pass.
        floats = 2 * len(_CHANCES) + num_species * (grid.LINES_PER_CELL * lines.COLUMNS + 2)
        self.fits = 8 * floats * num_cells <= _MEMORY_SHARE * branch.run.settings.memory_bytes

    def _most_steps(self, branch: Branch) -> int:
        """No plan that fits has more: not even one that may take a part of a repair."""
        step, spend = self.step[self.step > 0], branch.pieces.spend[self.step > 0]
        order = np.argsort(spend / step)
        spent, steps = (np.append(0.0, part[order].cumsum(dtype=float)) for part in (spend, step))
        return int(np.interp(branch.capacity, spent, steps) + 1e-3)


class Gridded:
    def __init__(self, branch: Branch, rounding: Rounding, typical_mass: float) -> None:
        self.branch, self.rounding = branch, rounding
        probes = _CHANCES
        if branch.pieces.cross:
            probes = _MASSES * (max(typical_mass, 1e-4 * branch.most_mass) or 1.0)
            probes[-1] = max(probes[-1], branch.most_mass)
        cells = int(rounding.first[-1])
        self._grid = grid.Grid(rounding.step, rounding.first, np.ones(cells, np.bool_), probes)
        self._sides = np.empty((2, cells + 2, len(probes)))
        self._totals = slice(rounding.first[-2], cells)  # The cells of the whole forest.
        self._priced: dict[float, Floats] = {}  # For each price, by species and rounded total.
        self._bounds: dict[float, Floats] = {}  # For each price, by rounded total.

    def search_prices(self, steps: int) -> None:
        """Keep trying prices on both sides of the best one for the total of the highest bound."""
        branch = self.branch
        if self.rounding.is_exact:
            self._try([0.0])
            return
        guess = branch.price or (branch.bound - branch.constant) / branch.capacity
        prices = [guess / 2, guess]
        for _ in range(steps):
            self._try(prices)
            if branch.is_done:
                return
            tried, worst = sorted(self._bounds), self._least.argmax()
            at = int(np.argmin([self._bounds[price][worst] for price in tried]))
            padded = [tried[0] / 9, *tried, tried[-1] * 4]
            prices = [math.sqrt(padded[at + side]) * math.sqrt(tried[at]) for side in (0, 2)]
            branch.price = tried[at]

    def relax(self, is_focused: bool) -> Relaxation | None:
        """A focused relaxation holds only the likeliest totals: it finds plans and proves nothing.

        Else cells are dropped for good, and None says that no cell is left.
        """
        branch, least = self.branch, self._least
        is_wanted = least > branch.floor
        if is_focused:
            is_wanted &= least >= least.max() - 0.05 * (least.max() - branch.floor)
        else:
            branch.discarded = max(branch.discarded, least[~is_wanted].max(initial=-math.inf))
        if not is_wanted.any():
            return None
        price = min(self._bounds, key=lambda price: self._bounds[price][is_wanted].max())
        is_live = self._grid.is_live.copy() if is_focused else self._grid.is_live
        is_live[self._totals] &= is_wanted
        relaxation, dropped = self._from_root(
            price, is_wanted, self._grid._replace(is_live=is_live)
        )
        if not is_focused:
            branch.discarded = max(branch.discarded, dropped)
        return relaxation

    @property
    def _least(self) -> Floats:
        return np.min(list(self._bounds.values()), axis=0)

    def _try(self, prices: list[float]) -> None:
        branch = self.branch
        is_parallel = branch.run.settings.num_threads > 1 and self.rounding.work > _THREADS_PAY
        with ThreadPoolExecutor(2) as pool:
            results = list((pool.map if is_parallel else map)(self._totals_at, prices, self._sides))
        for price, priced in zip(prices, results, strict=True):
            rest = branch.base(price, branch.tolls(price)) + price * branch.capacity
            self._priced[price], self._bounds[price] = priced, priced.sum(axis=0) + rest
        branch.run.details["grid_passes"] += len(prices)
        branch.prove(self._least.max())

    def _totals_at(self, price: float, inside: Floats) -> Floats:
        branch, priced = self.branch, []
        for species, toll in enumerate(branch.tolls(price)):
            grid.inside_pass(branch.pieces, species, toll, self._grid, inside, branch.run.flag)
            branch.check_stop()
            is_live = self._grid.is_live[self._totals]
            priced.append(np.where(is_live, inside[self._totals, -1], -math.inf))
        return np.array(priced)

    def _from_root(
        self, price: float, is_wanted: Bools, cells: grid.Grid
    ) -> tuple[Relaxation, float]:
        branch, tolls, count = self.branch, self.branch.tolls(price), len(cells.is_live)
        base = branch.base(price, tolls)
        rest = base + price * branch.capacity
        best = self._priced[price][:, is_wanted].max(axis=1)
        rows = np.empty((len(tolls), count * grid.LINES_PER_CELL + len(_CHANCES), lines.COLUMNS))
        span = np.zeros((len(tolls), count, 2), np.int64)
        outlook, dropped = np.zeros((len(tolls), len(cells.step), 2)), -math.inf
        for species, toll in enumerate(tolls):
            given = branch.pieces, species, toll, cells
            grid.inside_pass(*given, self._sides[0], branch.run.flag)
            branch.check_stop()
            others = rest + float(np.delete(best, species).sum())
            findings = grid.Findings(rows[species], span[species], outlook[species])
            floor = branch.floor - others
            lost = grid.outside_pass(*given, self._sides, floor, findings, branch.run.flag)
            branch.check_stop()
            dropped = max(dropped, lost + others)
        guide = Guide(price, cells.step, cells.first, span, rows)
        outlook = outlook[:, branch.open].sum(axis=0) + rest
        return Relaxation(best.sum() + rest, guide, base, outlook), dropped
