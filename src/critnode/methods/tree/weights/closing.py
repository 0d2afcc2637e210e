"""Close the gap that prices leave, with label passes of growing slack and width.

A plan that fits has a priced value of at most its objective plus the price of the budget. So a
pass that keeps all labels scoring up to `target + allowance` finds the best plan if that has an
objective of `target` or less, and otherwise proves `target`.
"""

import numpy as np

from critnode.core.arrays import Floats
from critnode.methods.tree.weights.instance import Instance
from critnode.methods.tree.weights.labels import LabelOptions
from critnode.methods.tree.weights.passes import Passes
from critnode.methods.tree.weights.pricing import Dual
from critnode.methods.tree.weights.rows import BASE
from critnode.methods.tree.weights.tuning import Tuning

_FIRST_SLACK = 1 / 64  # Of the gap. The work grows steeply with the slack.
_WIDEST = BASE // 2  # A set holds up to twice its width.


def close_gap(instance: Instance, passes: Passes, dual: Dual, tuning: Tuning) -> int | None:
    """Close the instance, or return the slot of a target that it had better be split on."""
    if instance.is_closed:
        return None
    usage = np.sum([share * plan.attacked for share, plan in dual.shares], axis=0)
    culprit = _culprit(instance, usage, tuning)
    context = passes.outside(dual.options, usage * instance.spend)
    slack = max((instance.best - dual.bound) * _FIRST_SLACK, dual.rounding)
    width = tuning.label_width
    while True:
        sufficient = instance.best - 0.99 * instance.tolerance
        target = min(dual.bound + slack, sufficient)
        rounding = instance.rounding * (abs(target) + dual.allowance)
        options = LabelOptions(
            per_spend=dual.options.per_spend,
            per_attack=dual.options.per_attack,
            capacity=instance.capacity,
            limit=target + dual.allowance + rounding,
            slack=max(target - dual.bound, rounding),
            width=width,
            all_pairs=tuning.all_pairs,
        )
        lost = passes.labelled(context, options)
        # A plan that rests on a label lost to the width is no better than that label's score.
        instance.prove(min(target, instance.best, lost - dual.allowance - rounding))
        is_complete = lost > options.limit
        if instance.is_closed or (is_complete and target == sufficient):
            return None
        if is_complete:
            slack = 4 * max(slack, rounding)
        elif culprit is not None and width >= tuning.split_width:
            return culprit
        elif width < _WIDEST:
            width = min(4 * width, _WIDEST)
        else:
            instance.run.stop("memory_limit")
            return None


def _culprit(instance: Instance, usage: Floats, tuning: Tuning) -> int | None:
    """The costliest target that the best mix attacks only in part, if it dwarfs the usual ones.

    Such a target leaves a gap within which the small ones combine in too many ways.
    """
    in_part = np.where((usage > 1e-9) & (usage < 1 - 1e-9), instance.spend, 0)
    usual = instance.spend[(usage > 0) & (instance.spend > 0)]
    if in_part.any() and in_part.max() >= tuning.split_ratio * np.median(usual):
        return int(in_part.argmax())
    return None
