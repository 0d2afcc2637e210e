"""How hard a drawing of a network is to read."""

import numpy as np

from critnode.core.arrays import Floats, Ints

_WORK = 4e6  # Pairs of edges compared.
_FEWEST_PROBES, _MOST_PROBES = 30, 500


def crossed_share(xy: Floats, ends: Ints) -> float:
    """The share of the edges that another one crosses, from a sample if there are many."""
    if not len(ends):
        return 0.0
    tails, heads = (xy[:, 0] + 1j * xy[:, 1])[ends.T]
    left, right = np.minimum(tails.real, heads.real), np.maximum(tails.real, heads.real)
    count = min(len(ends), int(np.clip(_WORK / len(ends), _FEWEST_PROBES, _MOST_PROBES)))
    crossed = 0
    for edge in np.random.default_rng(0).choice(len(ends), count, replace=False).tolist():
        near = np.flatnonzero((left <= right[edge]) & (right >= left[edge]))
        probe, others = (tails[edge], heads[edge]), (tails[near], heads[near])
        crossed += bool((_parts(*probe, *others) & _parts(*others, *probe)).any())
    return crossed / count


def _parts(start: np.ndarray, end: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether two points lie well on either side of a line. A shared end lies on neither."""
    sides = [((end - start).conj() * (point - start)).imag for point in (one, other)]
    return np.asarray(sides[0] * sides[1] < -1e-12 * np.abs(end - start) ** 4)


def piled_share(xy: Floats) -> float:
    """The share of the nodes that another one hides exactly."""
    return 1 - len(np.unique(xy[:, 0] + 1j * xy[:, 1])) / len(xy)
