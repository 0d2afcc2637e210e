"""Greedy plans and swaps, on all outcomes if they are few and else on one common sample."""

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.methods.search.arena import Arena, by_degree, effect_of, factors_of
from critnode.methods.search.marginals import count_uncertain, expect, outcome_work, scratch_for

_CALL_WORK = 4000  # What the Python around one probe costs, in steps.
_PROGRESS = 1e-12


class Swapper:
    def __init__(self, arena: Arena, outcomes: int, work: int, stream: int, flag: Ints) -> None:
        self._arena, self._outcomes, self._stream, self._flag = arena, outcomes, stream, flag
        self._work_left = work
        self._scratch = scratch_for(arena)
        self._random = np.random.default_rng(stream)
        self._degree, self._effect = by_degree(arena), effect_of(arena)

    @property
    def _is_over(self) -> bool:
        return self._work_left <= 0 or bool(self._flag[0])

    def probe(self, attacked: Bools) -> tuple[float, Floats]:
        """The plan's signed value, and what each attack in it or outside it gains."""
        arena, factor = self._arena, factors_of(self._arena, attacked)
        through = np.empty(len(factor))
        value = expect(
            arena, self._scratch, factor, self._stream, 0, self._outcomes, through, self._flag
        )
        outcomes = min(self._outcomes, 2 ** min(count_uncertain(factor), 62))
        self._work_left -= outcomes * outcome_work(arena) + _CALL_WORK
        return value * arena.sign, through * self._effect

    def fill(
        self, attacked: Bools, steps: int, banned: Bools | None = None, thrift: float = 1.0
    ) -> tuple[Bools, float]:
        """Add the best attacks that fit, in about `steps` batches. The value is a forecast.

        Gains are divided by spend to the power `thrift`.
        """
        spend, attacked = self._arena.spend, attacked.copy()
        room = self._arena.capacity - spend[attacked].sum()
        stride, value = room / steps, None
        while True:
            is_open = ~attacked & (spend <= room)
            options = np.flatnonzero(is_open if banned is None else is_open & ~banned)
            if not len(options) or self._flag[0]:
                return attacked, self.probe(attacked)[0] if value is None else value
            value, gain = self.probe(attacked)
            # The first cut of a cycle may gain nothing at all; degree breaks such ties.
            score = gain[options] / spend[options] ** thrift
            if stride < 2 * spend[options].min() and score.max() > 0:
                chosen = options[[score.argmax()]]
            else:
                ranked = options[np.lexsort((-self._degree[options], -score))]
                within = np.cumsum(spend[ranked]).searchsorted(min(stride, room), "right")
                chosen = ranked[: max(within, 1)]
            attacked[chosen] = True
            room -= spend[chosen].sum()
            value -= gain[chosen].sum()

    def improve(self, attacked: Bools) -> Bools:
        """Swap single attacks while that helps, then try larger changes until the work is done."""
        arena, better = self._arena, 1 - _PROGRESS * self._arena.sign
        attacked, _ = self.fill(attacked, 4)
        value, gain = self.probe(attacked)
        untried = self._weakest_last(attacked, gain)
        while attacked.any() and (value > 0 or arena.sign < 0) and not self._is_over:
            trial, thrift = attacked.copy(), 1.0
            if untried:
                trial[untried.pop()] = False
            else:
                self._shake(trial, gain)
                thrift = self._random.choice([1.0, 1.0, 0.5, 0.0])
            trial, forecast = self.fill(trial, 8, attacked & ~trial, thrift)
            if forecast < value * better and arena.spend[trial].sum() <= arena.capacity:
                trial, _ = self.fill(trial, 4) if self._has_room(trial) else (trial, 0.0)
                new_value, new_gain = self.probe(trial)
                if new_value < value * better and not self._flag[0]:
                    attacked, value, gain = trial, new_value, new_gain
                    untried = self._weakest_last(attacked, gain)
        return attacked

    def _has_room(self, attacked: Bools) -> bool:
        spend = self._arena.spend
        return bool((spend[~attacked] <= self._arena.capacity - spend[attacked].sum()).any())

    def _weakest_last(self, attacked: Bools, gain: Floats) -> list[int]:
        chosen = np.flatnonzero(attacked)
        return chosen[np.argsort(-gain[chosen] / self._arena.spend[chosen], kind="stable")].tolist()

    def _shake(self, trial: Bools, gain: Floats) -> None:
        """Give up a few weak attacks, and often force a new one, whose partners `fill` may find."""
        spend, random = self._arena.spend, self._random
        weakest = self._weakest_last(trial, gain * random.lognormal(0, 1, len(gain)))
        others = np.flatnonzero(~trial & np.isfinite(spend))
        if len(others) and random.random() < 0.7:
            ranked = others[np.argsort(-gain[others] / spend[others], kind="stable")]
            trial[ranked[int(len(ranked) * random.random() ** 3)]] = True
        for _ in range(min(len(weakest), int(random.integers(1, 4)))):
            trial[weakest.pop()] = False
        while spend[trial].sum() > self._arena.capacity:
            trial[weakest.pop()] = False
