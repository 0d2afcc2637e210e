"""Names for the array types used throughout, and a number for each pair of nodes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def pair_keys(u: Ints, v: Ints, num_nodes: int) -> Ints:
    """Equal exactly for the same two nodes, in either order."""
    return np.minimum(u, v) * num_nodes + np.maximum(u, v)
