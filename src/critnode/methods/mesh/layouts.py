"""Layouts and their tables, kept for the other budgets of a sweep and for other thinnings."""

from critnode.core.arrays import Ints
from critnode.measuring.mesh.atlas import Atlas, TooWideError
from critnode.measuring.mesh.graph import Graph
from critnode.measuring.mesh.pieces import decompose
from critnode.methods.mesh.costing import CostingAtlas
from critnode.methods.mesh.layout import Layout
from critnode.methods.mesh.passes import StoppedError
from critnode.methods.run import Run

_MEMO_KEY = "mesh.layouts"
_MOST_TERMS = 1.5e7
_BYTES_A_TERM = 128  # Tables may take an eighth of the memory limit.
_KEPT = 3


class Layouts:
    def __init__(self, has_ground: bool, most_terms: float) -> None:
        self._has_ground, self._most_terms = has_ground, most_terms
        self._kept: dict[tuple[object, ...], Layout | None] = {}
        self.run: Run | None = None  # The one that is using them.
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._atlas = Atlas(self._has_ground, self._most_terms)
        self._costings = CostingAtlas(self._atlas)

    def of(self, graph: Graph, widest: int, order: Ints | None = None) -> Layout | None:
        """None if some boundary would have more than `widest` vertices, or too many states."""
        parts = graph.ends, graph.element, graph.weight, graph.is_fallible, graph.is_grounded
        key = widest, order is None, graph.inside, *(part.tobytes() for part in parts)
        layout = self._kept.pop(key) if key in self._kept else self._lay_out(graph, widest, order)
        self._kept = dict([*self._kept.items(), (key, layout)][-_KEPT:])
        return layout

    def _lay_out(self, graph: Graph, widest: int, order: Ints | None) -> Layout | None:
        pieces = decompose(graph, widest + (order is None), order)
        if pieces is None or (order is None and pieces.width.max() > widest):
            return None
        if self._atlas.num_terms > self._most_terms / 3:
            self._start_afresh()
        self._atlas.checkpoint = self._check_stop
        try:
            return Layout(pieces, self._atlas, self._costings)
        except TooWideError:
            self._start_afresh()
            return None

    def _check_stop(self) -> None:
        if self.run is not None and self.run.is_stopped:
            raise StoppedError


def layouts_for(run: Run, has_ground: bool) -> Layouts:
    if (key := f"{_MEMO_KEY}.{has_ground}") not in run.memo:
        most_terms = min(_MOST_TERMS, run.settings.memory_bytes / _BYTES_A_TERM)
        run.memo[key] = Layouts(has_ground, most_terms)
    layouts: Layouts = run.memo[key]
    layouts.run = run
    return layouts
