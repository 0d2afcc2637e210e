"""The ways in which one task makes new plans of attack on a supply."""

from collections.abc import Callable

import numpy as np

from critnode.core.arrays import Bools, Floats
from critnode.methods.search.arena import factors_of, is_certain, pass_work
from critnode.methods.search.cuts import MOST_FLOWS, bracket
from critnode.methods.search.flows import arcs_of
from critnode.methods.search.marginals import outcome_work
from critnode.methods.search.recombination import nearby
from critnode.methods.search.regions import enclose
from critnode.methods.search.swaps import Swapper
from critnode.methods.search.tasks import Task
from critnode.methods.search.tidy import is_fed, without_useless_attacks

_HEAVY = 1e4  # A supply this many times as heavy as the rest makes pairs rank plans as supply does.
_FLOW_PASSES, _CALL_WORK = 12, 10_000  # Roughly what one flow takes.
_FEW_REGIONS_WORK = 40_000
_MOST_LAYERS, _FEWEST_FLOWS = 8, 3


class SupplyTask(Task):
    def carry_out(self, round_number: int, number: int) -> list[Bools]:
        arena, turn = self._arena, number % 4
        if turn < 2 and (turn == 0 or round_number % 3 < 2):
            is_fresh = round_number < 2 or round_number % 4 == 0
            return self._by_cuts(self._enclosed if turn else self._cut, is_fresh)
        if not is_certain(arena):
            return self._for_any(round_number, turn)
        weight = np.append(_HEAVY * arena.weight.sum(), arena.weight[1:])
        as_pairs = arena._replace(weight=weight, is_supply=False)
        task = Task(as_pairs, self._pool, self._work, self._random, self._flag)
        return task.carry_out(round_number, int(self._random.integers(4)) if number > 1 else 0)

    def _by_cuts(self, cut: Callable[[Bools, bool], Bools], is_fresh: bool) -> list[Bools]:
        """Give up a part of a plan and spend on cuts instead, for as long as the work lasts."""
        arena, is_sure = self._arena, is_certain(self._arena)
        self._arcs, self._left = arcs_of(arena), self._work if is_sure else self._work // 2
        outcomes = 1 if is_sure else int(np.clip(self._work / outcome_work(arena) / 100, 8, 1000))
        judge = Swapper(arena, outcomes, 0, self._stream(), self._flag)
        plan = cut(np.zeros(len(arena.idle), np.bool_), False) if is_fresh else self._parent()
        first, value = plan, judge.fill(plan, 2)[1]
        while self._left > 0 and not self._flag[0]:
            trial = cut(self._ruined(plan), self._random.random() < 0.7)
            trial_value = judge.fill(trial, 2)[1]
            self._left -= 3 * (outcomes * outcome_work(arena) + _CALL_WORK)
            if trial_value <= value:
                plan, value = trial, trial_value
        plan = judge.fill(plan, 4)[0]
        if is_sure:
            return [self.polished(plan)]
        hardened = self._hardened(plan, self._between(4, 30), 0.5)
        return [judge.fill(first, 4)[0], plan, hardened]

    def _ruined(self, plan: Bools) -> Bools:
        chosen = np.flatnonzero(plan)
        if not len(chosen):
            return plan
        size = int(self._between(1 + len(chosen) / 8, 1 + 1.5 * len(chosen)))
        plan = plan & ~nearby(self._arena, plan, self._random.choice(chosen), size)
        return without_useless_attacks(self._arena, plan) if self._random.random() < 0.5 else plan

    def _spend_beside(self, plan: Bools) -> tuple[Floats, float]:
        """What cutting each vertex would take, now that the plan is made, and the room for that."""
        arena = self._arena
        room = arena.capacity - float(arena.spend[plan].sum())
        spend = np.where(~plan & (arena.spend <= room), arena.spend, np.inf)
        return np.where(factors_of(arena, plan) == 0, 0.0, spend), room

    def _enclosed(self, plan: Bools, is_local: bool) -> Bools:
        """Cut off the heaviest of a few regions or, unless local, of those in half the work."""
        arena, (spend, room) = self._arena, self._spend_beside(plan)
        centres = np.flatnonzero(is_fed(arena, plan) & (spend > 0))[1:]
        unit = float(spend.max(where=spend < np.inf, initial=0))
        best, most, until = (
            plan,
            0.0,
            self._left - (_FEW_REGIONS_WORK if is_local else self._left / 2),
        )
        while len(centres) and room > 0 and self._left >= until and not self._flag[0]:
            # Few links suggest the rim of the network, where a border need not go all round.
            some = self._random.choice(centres, int(self._between(1, len(centres) + 1)))
            centre = some[(arena.start[some + 1] - arena.start[some]).argmin()]
            trial, ageing = plan.copy(), self._between(1e-4, 0.1) * unit
            weight, work = enclose(arena, spend, room, int(centre), ageing, self._work // 4, trial)
            self._left -= work + _CALL_WORK
            if weight > most:
                best, most = trial, weight
        self._left -= 2 * pass_work(arena)
        return without_useless_attacks(arena, best)

    def _cut(self, plan: Bools, is_local: bool) -> Bools:
        """Add cuts, one behind the other where attacks may fail.

        A price finds only the cuts that gain most for their spend, and those may not fit. So the
        weight that counts may be that of one neighbourhood.
        """
        arena, random, n = self._arena, self._random, len(plan)
        weight, flow_work = arena.weight, _FLOW_PASSES * pass_work(arena) + _CALL_WORK
        if is_local:
            everyone, size = np.ones(n, np.bool_), int(self._between(4, n + 4))
            weight = weight * nearby(arena, everyone, int(random.integers(n)), size)
        stake = float(weight.sum()) * self._between(0.01, 1)
        for _ in range(1 if is_certain(arena) else _MOST_LAYERS):
            spend, room = self._spend_beside(plan)
            leak = stake * np.where(plan, 0.0, arena.hit / arena.idle)
            flows = int(np.clip(self._left // flow_work, _FEWEST_FLOWS, MOST_FLOWS))
            found = bracket(self._arcs, spend, leak, weight, room, flows, self._flag)
            self._left -= (found.flows + 1) * flow_work
            plan = plan | found.plan
            if not found.plan.any() or self._left < -4 * self._work:
                break
        return without_useless_attacks(arena, plan)
