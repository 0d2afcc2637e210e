"""Close the gap that prices leave, with label passes of growing slack and width.

A plan that fits has a priced value of at most its objective plus the price of the budget. So a
pass that keeps all labels scoring up to `target + allowance` finds the best plan if that has an
objective of `target` or less, and otherwise proves `target`.
"""

from functools import cached_property

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.methods.tree.weights.instance import Decisions, Instance
from critnode.methods.tree.weights.labels import LabelOptions
from critnode.methods.tree.weights.passes import Passes
from critnode.methods.tree.weights.pricing import Dual
from critnode.methods.tree.weights.rows import BASE
from critnode.methods.tree.weights.tuning import Tuning

_FIRST_SLACK = 1 / 64  # Of the gap. The work grows steeply with the slack.
_WIDEST = BASE // 2  # A set holds up to twice its width.
_SMALL_SUBTREE = 8
_MOST_CHAINED = 1000
_BLURRED_TRIES = 3
_CLOSE_COSTS = 0.2  # Their standard deviation, over their mean.


def close_gap(instance: Instance, passes: Passes, dual: Dual, tuning: Tuning) -> list[Decisions]:
    """Close the instance, or return the branches that it had better be split into."""
    return [] if instance.is_closed else _Closing(instance, passes, dual, tuning).work()


class _Closing:
    def __init__(self, instance: Instance, passes: Passes, dual: Dual, tuning: Tuning) -> None:
        self._instance, self._passes, self._dual, self._tuning = instance, passes, dual, tuning
        # How often the best mix attacks each slot.
        self._usage = np.sum([share * plan.attacked for share, plan in dual.shares], axis=0)
        self._context = passes.outside(dual.options, self._usage * instance.spend)
        self._trifle = instance.rounding * instance.best
        self._blurred_tries: int | None = None  # None until chains have been looked for.

    @property
    def _sufficient(self) -> float:
        return self._instance.best - 0.99 * self._instance.tolerance

    def work(self) -> list[Decisions]:
        instance, dual, tuning = self._instance, self._dual, self._tuning
        slack = max((instance.best - dual.bound) * _FIRST_SLACK, dual.rounding)
        width = tuning.label_width
        while not instance.is_closed:
            is_last = dual.bound + slack >= self._sufficient
            is_complete = self._pass(min(dual.bound + slack, self._sufficient), width)
            if instance.is_closed or (is_complete and is_last):
                break
            is_heavy = self._is_heavy(width)
            if is_complete:
                slack = 4 * max(slack, instance.rounding * (abs(dual.bound) + dual.magnitude))
            elif width >= tuning.split_width and (culprit := self._culprit()) is not None:
                return instance.decisions.split_on_slot(culprit)
            elif is_heavy and (count := self._split_count(width)) is not None:
                return instance.decisions.split_on_count(count)
            elif width < _WIDEST:
                width = min(4 * width, _WIDEST)
                if is_heavy:
                    self._treat_as_knapsack(width)
            else:
                instance.run.stop("memory_limit")
                break
        return []

    def _is_heavy(self, width: float) -> bool:
        """Whether label passes of this width outweigh priced ones."""
        return width**2 >= self._tuning.heavy_work * len(self._usage)

    @cached_property
    def _doubt(self) -> Floats:
        """Per slot: how near its gain is to its price, from 0 at twice the gap."""
        instance, options = self._instance, self._dual.options
        cut = instance.idle - instance.hit
        gain = cut * instance.slopes(instance.idle - self._usage * cut)
        margin = np.abs(gain - options.per_spend * instance.spend - options.per_attack)
        gap = max(instance.best - self._dual.bound, self._dual.rounding)
        return np.where(instance.is_candidate, np.maximum(2 * gap - margin, 0), 0)

    def _pass(self, target: float, width: int, blur: float = 0.0) -> bool:
        """Prove what a pass can of the target, and say whether the width was enough."""
        instance, dual, decisions = self._instance, self._dual, self._instance.decisions
        # With a trifle for each attack, no optimum gives way to its equal in another branch.
        tie_break = self._trifle * (-1 if decisions.fewest else decisions.limits_count)
        ties = abs(tie_break) * instance.most_attacks
        rounding = instance.rounding * (abs(target) + dual.magnitude) + ties
        options = LabelOptions(
            per_spend=dual.options.per_spend,
            per_attack=dual.options.per_attack,
            capacity=instance.capacity,
            limit=target + dual.allowance + rounding,
            slack=max(target - dual.bound, rounding),
            width=width,
            all_pairs=self._tuning.all_pairs,
            tie_break=tie_break,
            blur=blur,
        )
        lost, least = self._passes.labelled(self._context, options)
        found = min(instance.best - ties, least - rounding if blur else np.inf)
        # A plan that rests on a label lost to the width is no better than that label's score.
        instance.prove(min(target, found, lost - dual.allowance - rounding))
        return lost > options.limit

    def _culprit(self) -> int | None:
        """The costliest target that the best mix attacks only in part, if it dwarfs the usual ones.

        Such a target leaves a gap within which the small ones combine in too many ways.
        """
        usage, spend = self._usage, self._instance.spend
        in_part = np.where((usage > 1e-9) & (usage < 1 - 1e-9), spend, 0)
        usual = spend[(usage > 0) & (spend > 0)]
        if in_part.any() and in_part.max() >= self._tuning.split_ratio * np.median(usual):
            return int(in_part.argmax())
        return None

    def _split_count(self, width: int) -> int | None:
        """The whole number below the attacks of the best mix, if they are a fraction.

        Where gains rise with costs, a price on spend tells few plans of a whole count apart. Two
        more price searches are dear, though, and seldom help unless the costs in doubt are close.
        """
        instance = self._instance
        spend = instance.spend[self._doubt > 0]
        is_close = len(spend) and spend.std() <= _CLOSE_COSTS * spend.mean()
        if not is_close and not self._is_heavy(width / 4):
            return None
        count, fraction = divmod(float(self._usage.sum()), 1)
        may_split = self._tuning.counts_attacks and not instance.decisions.limits_count
        can_break_ties = 4 * self._trifle * instance.most_attacks < instance.tolerance
        return int(count) if may_split and can_break_ties and 1e-6 < fraction < 1 - 1e-6 else None

    def _treat_as_knapsack(self, width: int) -> None:
        """Add a hub's small subtrees one by one, and try a pass that blurs near ties.

        Joining two halves of them takes the square of the width, and adding one takes the width.
        """
        instance, options = self._instance, self._dual.options
        if self._blurred_tries is None:
            chained = self._in_doubt()
            self._blurred_tries = _BLURRED_TRIES if len(chained) else 0
            if len(chained):
                # Thinning would lose a little at each link.
                wide = options.least_width + int(instance.forest.size[chained].sum())
                self._passes = self._passes.with_chains(chained)
                guide = self._usage * instance.spend
                self._context = self._passes.outside(options._replace(least_width=wide), guide)
        if self._blurred_tries and instance.tolerance:
            is_complete = self._pass(self._sufficient, 4 * width, instance.tolerance / 2)
            self._blurred_tries = 0 if is_complete else self._blurred_tries - 1

    def _in_doubt(self) -> Ints:
        """By hub, the small subtrees with gains near their prices; the most doubtful come last."""
        parent, size = self._instance.forest.parent, self._instance.forest.size
        running = np.append(0, np.cumsum(self._doubt))
        doubt = (running[1:] - running[np.arange(1, len(running)) - size])[:-1]
        slots = np.flatnonzero((doubt > 0) & (size[:-1] <= _SMALL_SUBTREE))
        slots = slots[np.bincount(parent[slots])[parent[slots]] >= self._tuning.least_chain]
        slots = slots[np.argsort(doubt[slots], kind="stable")[-_MOST_CHAINED:]]
        return slots[np.argsort(parent[slots], kind="stable")]
