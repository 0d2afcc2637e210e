"""Names beside the marks of a map, placed so that they cover neither marks nor each other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from critnode.core.arrays import Floats

_DISTANCES = (7, 11, 22, 38, 56, 76)  # In points.
_LEADER_FROM = 20  # A shorter line to a label would read as a minus sign.
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 20, 160, -20, -160])
_HEADINGS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_MOST_NODES = 2000


class Labeller:
    """Works in points. A box is a row of its centre and half its size."""

    def __init__(self, ax: Axes, marks: Floats, nodes: Floats) -> None:
        ax.apply_aspect()
        self._ax = ax
        self._taken = self._boxes(marks, 6.0)
        self._nodes = self._boxes(nodes[:: len(nodes) // _MOST_NODES + 1], 3.0)

    def add(self, text: str, place: Floats, fontsize: float, **style: Any) -> None:
        half = np.array([0.35 * fontsize * len(text) + 1, 0.5 * fontsize + 1])
        offsets = np.concatenate([_HEADINGS * (half + distance) for distance in _DISTANCES])
        distance = np.repeat(_DISTANCES, len(_HEADINGS))
        centres = self._in_points(place) + offsets
        frame = self._ax.bbox.get_points() * 72 / self._ax.figure.dpi
        is_outside = ((centres < frame[0]) | (centres > frame[1])).any(axis=1)
        badness = 20 * _covered(centres, half, self._taken) + distance + 50 * is_outside
        best = int((badness + 2 * np.sqrt(_covered(centres, half, self._nodes))).argmin())
        self._taken = np.vstack([self._taken, [*centres[best], *half]])
        leader = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 4}
        self._ax.annotate(
            text,
            tuple(place),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=fontsize,
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.8},
            arrowprops=leader if distance[best] > _LEADER_FROM else None,
            zorder=5,
            parse_math=False,  # With the next line: an id such as $x^2$ stays text.
            usetex=False,
            **style,
        )

    def _in_points(self, xy: Floats) -> Floats:
        return self._ax.transData.transform(xy) * 72 / self._ax.figure.dpi

    def _boxes(self, xy: Floats, half: float) -> Floats:
        return np.column_stack([self._in_points(xy), np.full((len(xy), 2), half)])


def _covered(centres: Floats, half: Floats, boxes: Floats) -> Floats:
    """The area of the boxes that a label would cover, at each of its possible centres."""
    overlap = half + boxes[:, 2:] - np.abs(centres[:, None] - boxes[:, :2])
    return overlap.clip(0, 2 * boxes[:, 2:]).prod(axis=2).sum(axis=1)
