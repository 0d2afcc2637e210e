"""What a map shows, for the plot and the report alike: places, pieces and their colours."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from critnode.core.arrays import Bools, Floats, Ints
from critnode.report.layout import Layout, adjacency, lay_out
from critnode.solution import Evaluation

# Okabe and Ito's colours for colour-blind readers, without black (attacks) and pale yellow.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
GREY = "#A0A0A0"
LONE = len(COLOURS)  # The colour number of a node that is left on its own, or attacked.


class Scene(NamedTuple):
    """The network as it is if every attack succeeds."""

    layout: Layout
    ends: Ints
    is_attacked: Bools  # Per element.
    is_cut: Bools  # Per edge: it is attacked, ends at an attacked node, or never exists.
    piece: Ints  # Per node.
    colour: Ints  # Per node.
    radius: Floats  # Per node, about 1 on average; the area grows with the weight.

    @property
    def num_pieces(self) -> int:
        return len(np.unique(self.piece[~self.is_attacked[: len(self.piece)]]))

    @property
    def is_faint(self) -> Bools:
        """Per edge: the place of an end is only guessed."""
        return np.asarray(self.layout.is_guessed[self.ends].any(axis=1))

    @property
    def faintness(self) -> float:
        """The opacity of faint edges, low enough for all of them together."""
        return float(np.clip(60 / (self.is_faint.sum() + 1), 0.08, 0.4))

    @property
    def opacity(self) -> float:
        """The opacity of the other edges: below 1 where they would fill the map with ink."""
        xy = self.layout.xy
        ink = np.linalg.norm(np.diff(xy[self.ends[~self.is_faint]], axis=1), axis=2).sum()
        return float(np.clip(200 * np.ptp(xy, axis=0).max() / ink, 0.02, 1)) if ink else 1.0

    @property
    def centres(self) -> Floats:
        """Per element. An edge is marked in the middle, or beside its one known end."""
        xy = self.layout.xy
        pull = np.where(self.layout.is_guessed, 0.03, 1)[self.ends, None]
        return np.concatenate([xy, (pull * xy[self.ends]).sum(axis=1) / pull.sum(axis=1)])


def scene_of(result: Evaluation, schematic: bool) -> Scene:
    problem = result._model.problem
    n, ends = problem.num_nodes, problem.ends
    is_attacked = np.zeros(len(problem.cost), bool)
    is_attacked[result._plan] = True
    is_cut = is_attacked[n:] | is_attacked[ends].any(axis=1) | (problem.presence[n:] == 0)
    piece = csgraph.connected_components(adjacency(n, ends[~is_cut]), directed=False)[1]
    layout = lay_out(result._model.network, schematic)
    colour = _piece_colours(piece, ends[is_cut], layout.xy)[piece]
    weight = problem.weight if problem.pair_costs is None else np.ones(n)
    relative = weight / weight.mean() if weight.any() else np.ones(n)
    radius = np.sqrt(np.clip(relative, 0.2, 5))
    return Scene(layout, ends, is_attacked, is_cut, piece, colour, radius)


def _piece_colours(piece: Ints, cut_ends: Ints, xy: Floats) -> Ints:
    """Largest first, each piece avoids the colours that it borders, and then those nearby."""
    sizes = np.bincount(piece)
    borders = adjacency(len(sizes), piece[cut_ends])
    centre = (np.bincount(piece, xy[:, 0]) + 1j * np.bincount(piece, xy[:, 1])) / sizes
    colour = np.full(len(sizes), LONE)
    around = np.zeros((len(sizes), LONE))  # For a lone node: how much of each colour it touches.
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    scale = np.ptp(xy, axis=0).max() or 1.0
    for rank, this in enumerate(ranked.tolist()):
        near = borders.indices[borders.indptr[this] : borders.indptr[this + 1]]
        lone = near[sizes[near] == 1]
        clashes = around[lone].sum(axis=0) + np.bincount(colour[near], minlength=LONE + 1)[:LONE]
        large = ranked[: min(rank, 200)]
        closeness = 1 / (0.01 + np.abs(centre[large] - centre[this]) / scale) ** 2
        colour[this] = np.lexsort((np.bincount(colour[large], closeness, LONE), clashes))[0]
        around[lone, colour[this]] += 1
    return colour
