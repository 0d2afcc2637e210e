"""Long paths whose targets weigh the same, where every position would be on the hull.

Let `k` attacks of factor `s` cut the path into stretches, each of mass `M` with the attack that
ends it. But for a constant, the objective is `M R M / 2`, where `R[a, b] = s ** |a - b|`. That is
convex, and `R` has a tridiagonal inverse, so its least value has a closed form. So has how far each
attack can lie from its ideal place in a plan that beats the best.
"""

import math

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints
from critnode.measuring.forest import Forest
from critnode.methods.run import Run
from critnode.methods.tree.weights.instance import Decisions, Instance, Slots

_MOST_COUNTS = 8  # If more numbers of attacks than this could win, the ideal places say little.


def narrowed(slots: Slots, run: Run, segment: int) -> tuple[Slots, float]:
    """On such a path, post a plan and a bound, and leave out the targets that cannot matter.

    Returns the slots that are left, and a bound on the plans that they do not allow.
    """
    order = _along_path(slots.forest)
    if order is None or (slots.idle[order] < 1).any():
        return slots, math.inf
    instance = Instance(slots, run, Decisions(), 0.0, math.inf)
    weight, most = instance.weight[order], instance.most_attacks
    own = weight[instance.is_candidate[order]]
    if run.is_closed or own.min() < own.max() or weight.sum() < segment * most * weight.max():
        return slots, math.inf
    path = _Path(instance, order)
    instance.prove(path.least_value(most))
    path.offer_nearest(most)
    counts = range(most, max(most - _MOST_COUNTS, 0), -1)
    if run.is_closed or path.least_value(counts[-1] - 1) < instance.best:
        return slots, math.inf
    is_open = np.zeros(len(slots.spend), np.bool_)
    for count in counts:
        if (slack := instance.best - path.least_value(count)) > 0:
            is_open[path.within_reach(count, slack)] = True
    return _contracted(slots, is_open), run.best


def _along_path(forest: Forest) -> Ints | None:
    """The slots from end to end, if they are one path. Its root is in the middle."""
    root, leaves = len(forest.size) - 2, np.flatnonzero(forest.size == 1)
    if len(leaves) != 2 or forest.size[root] != root + 1:
        return None
    return np.append(np.arange(leaves[1]), np.arange(root, leaves[1] - 1, -1))


class _Path:
    """The path with every target as frail as the frailest, which raises no plan's value."""

    def __init__(self, instance: Instance, order: Ints) -> None:
        is_candidate, weight = instance.is_candidate[order], instance.weight[order]
        self._instance, self._targets = instance, order[is_candidate]
        self._places = np.cumsum(weight)[is_candidate]
        self._own = float(instance.weight[self._targets[0]])
        self._factor = float(instance.hit[self._targets].min())
        self._total, self._squares = float(weight.sum()) + self._own, float((weight**2).sum())

    def _stretches(self, count: int) -> float:
        """The whole mass, in ideal end stretches. Inner ones are shorter by the factor."""
        return 2 + (count - 1) * (1 - self._factor)

    def _ideal(self, count: int) -> Floats:
        inner = np.arange(count, dtype=np.float64) * (1 - self._factor)
        return (1 + inner) * (self._total / self._stretches(count))

    def least_value(self, count: int) -> float:
        """A bound on the plans with at most this many attacks."""
        own, factor, total = self._own, self._factor, self._total
        gross = total**2 * (1 + factor) / self._stretches(count) / 2
        gross += own**2 * (count * (1 - factor) + 0.5)
        taken_off = own * total + self._squares / 2
        return gross - taken_off - self._instance.rounding * (gross + taken_off)

    def offer_nearest(self, count: int) -> None:
        """Attack the frailest targets that are nearest to the ideal places, and sure to fit."""
        instance, targets = self._instance, self._targets
        is_cheap = instance.spend[targets] * count <= instance.capacity
        is_apt = is_cheap & (instance.hit[targets] == self._factor)
        places, attacked = self._places[is_apt], np.zeros(len(instance.spend), np.bool_)
        if len(places):
            nearest = np.searchsorted((places[1:] + places[:-1]) / 2, self._ideal(count))
            attacked[targets[is_apt][nearest]] = True
            instance.consider(attacked)

    def within_reach(self, count: int, slack: float) -> Ints:
        """The targets of all plans with this many attacks that come within `slack` of the bound."""
        factor, inner = self._factor, np.arange(count) * (1 - self._factor)
        # Moving an attack by d costs at least d^2 / (2 * give), wherever the others go.
        alone = (1 + inner * (1 - factor)) / (1 - factor)
        give = (alone - (1 + inner) ** 2 / self._stretches(count)) / (1 + factor)
        reach = np.sqrt(2 * slack * give) * (1 + 1e-6) + self._instance.rounding * self._total
        ideal, size = self._ideal(count), len(self._places) + 1
        opens = np.bincount(self._places.searchsorted(ideal - reach), minlength=size)
        closes = np.bincount(self._places.searchsorted(ideal + reach, "right"), minlength=size)
        return self._targets[np.cumsum(opens - closes)[:-1] > 0]


def _contracted(slots: Slots, is_open: Bools) -> Slots:
    """Each run of slots that are not open becomes one, and the pairs within it a constant."""
    parent, size, element, weight = slots.forest
    is_last = is_open | is_open[parent] | (parent != np.arange(1, len(parent) + 1))
    is_last[-3:] = True  # The root has two children, so it joins no run.
    last, group = np.flatnonzero(is_last), np.cumsum(is_last) - is_last
    summed = np.add.reduceat(weight, np.append(0, last[:-1] + 1))
    constant = float((weight * (summed[group] - weight)).sum()) / 2
    new_parent = np.append(group[parent[last[:-1]]], -1)
    new_size = group[last] - group[last - size[last] + 1] + 1
    return slots._replace(
        forest=Forest(new_parent, new_size, element[last], summed),
        source=summed,
        idle=slots.idle[last],
        hit=slots.hit[last],
        spend=np.where(is_open, slots.spend, np.inf)[last],
        constant=constant,
    )
