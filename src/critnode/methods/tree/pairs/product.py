"""Recognise a table of pair costs that is really a product of node weights."""

import numpy as np

from critnode.core.arrays import Floats

_ROUNDING = 1e-14


def product_weights(pair_costs: Floats) -> Floats | None:
    """Weights whose products give the table off its diagonal, or None if there are none."""
    weight = np.zeros(len(pair_costs))
    used = np.flatnonzero(pair_costs.any(axis=1))
    if len(used) == 0:
        return weight
    # Any three nodes that have weight settle the first one's, and its row gives the rest.
    first, second, last = used[0], used[1], used[-1]
    with np.errstate(all="ignore"):
        own = np.sqrt(pair_costs[first, second])
        if last != second:
            own *= np.sqrt(pair_costs[first, last] / pair_costs[second, last])
        weight = pair_costs[first] / own
        weight[first] = own
        for node in used:
            row = weight[node] * weight
            row[node] = 0
            if not (np.abs(row - pair_costs[node]) <= _ROUNDING * pair_costs[node]).all():
                return None
    return weight
