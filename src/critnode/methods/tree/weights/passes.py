"""The three passes over the pieces, as whole steps: storage, threads and the traced plan."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.methods.tree.weights import hulls, labels
from critnode.methods.tree.weights.instance import Instance, Plan
from critnode.methods.tree.weights.pieces import build_pieces, sum_by_piece
from critnode.methods.tree.weights.rows import Sets, trace
from critnode.methods.tree.weights.workspace import Workspace


class Priced(NamedTuple):
    """What a priced pass found."""

    least: float  # No plan has a lower priced value.
    plan: Plan  # It has that priced value, but for the cap and the thinning.
    is_capped: bool  # Whether `least` rests on a stand-in.


class Kernels(NamedTuple):
    """The passes for one kind of label. Each takes the pieces first."""

    inside: Callable[..., int]
    outside: Callable[..., int]
    labels: Callable[..., int]
    hull_columns: int


NO_CHAINS = np.empty(0, np.int64)
_KERNELS = Kernels(hulls.inside_pass, hulls.outside_pass, labels.label_pass, hulls.HULL_COLUMNS)


class Passes:
    def __init__(self, instance: Instance, workspace: Workspace, chained: Ints = NO_CHAINS) -> None:
        self._instance, self._workspace, self._kernels = instance, workspace, _KERNELS
        worthwhile = len(instance.weight) // workspace.tuning.lane_slots
        num_lanes = min(instance.run.settings.num_threads, worthwhile) if worthwhile > 1 else 1
        self._pieces, ends = build_pieces(instance, num_lanes, chained)
        *self._lanes, self._top = pairwise([1, *ends])
        self._inside_options: hulls.HullOptions | None = None
        self._details = instance.run.details

    def with_chains(self, chained: Ints) -> Self:
        """Passes that join these slots to their siblings one at a time, in their place."""
        return type(self)(self._instance, self._workspace, chained)

    @cached_property
    def _inside(self) -> Sets:
        return self._new_sets(self._kernels.hull_columns)

    def priced(self, options: hulls.HullOptions) -> Priced:
        self._build_inside(options)
        attacked, stand_ins = trace(self._pieces, *self._inside, 0)
        least = self._inside.rows[self._inside.span[-1, 0], hulls.VALUE]
        return Priced(float(least), self._instance.consider(attacked), stand_ins > 0)

    def outside(self, options: hulls.HullOptions, guide_by_slot: Floats) -> labels.Context:
        """Prepare for label passes at these prices."""
        if options != self._inside_options:
            self._build_inside(options)
        columns = self._kernels.hull_columns
        outside = self._new_sets(columns)
        outside.span[-1] = outside.span[0]  # Nothing lies outside the root.
        step = partial(self._kernels.outside, self._pieces, self._inside, outside, options)
        self._workspace.fill(step, columns, [(self._top[0], self._top[1] - 1)])
        self._workspace.fill(step, columns, self._lanes)
        guide = sum_by_piece(self._pieces, guide_by_slot)
        return labels.Context(outside, guide, np.empty(len(guide)))

    def labelled(
        self, context: labels.Context, options: labels.LabelOptions
    ) -> tuple[float, float]:
        """Consider the best plan found. Returns the least score lost, and the least value kept."""
        used = self._workspace.used
        context.lost[:] = np.inf
        sets = self._new_sets(labels.LABEL_COLUMNS)
        self._upward(partial(self._kernels.labels, self._pieces, sets, context, options), sets)
        self._details["label_passes"] += 1
        values = sets.rows[slice(*sets.span[-1]), labels.VALUE]
        least = float(values.min(initial=np.inf))
        if len(values):
            self._instance.consider(trace(self._pieces, *sets, int(values.argmin()))[0])
        self._workspace.release(used)
        return float(context.lost.min()), least

    def _build_inside(self, options: hulls.HullOptions) -> None:
        self._workspace.release()
        step = partial(self._kernels.inside, self._pieces, self._inside, options)
        self._upward(step, self._inside)
        self._inside_options = options
        self._details["priced_passes"] += 1

    def _upward(self, step: partial[int], sets: Sets) -> None:
        self._workspace.fill(step, sets.rows.shape[1], self._lanes)
        self._workspace.fill(step, sets.rows.shape[1], [self._top])

    def _new_sets(self, columns: int) -> Sets:
        span = np.empty((len(self._pieces.slot), 2), np.int64)
        span[0] = 0, 1
        return Sets(self._workspace.rows(columns), span)
