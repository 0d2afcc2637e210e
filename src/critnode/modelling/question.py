"""The planner's question: the goal, what may be chosen, and the nodes that supply the others."""

from collections.abc import Callable
from typing import Any

import numpy as np

from critnode.core.arrays import Bools
from critnode.core.columns import Column, name_key
from critnode.errors import InputError, quoted, worded
from critnode.network import Network

KINDS = {"nodes": ["node"], "edges": ["edge"], "both": ["node", "edge"]}
_TRUTHS = {"true": 1, "yes": 1, "y": 1, "t": 1, "false": 0, "no": 0, "n": 0, "f": 0}


def checked_choice(name: str, given: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(given, str) or given not in choices:
        listed = ", ".join(map(repr, choices[:-1]))
        raise InputError(f"{name} must be {listed} or {choices[-1]!r}, not {quoted(given)}")
    return given


def checked_targets(targets: Any, goal: Any) -> str:
    is_improving = checked_choice("goal", goal, ("attack", "improve")) == "improve"
    if targets is None:
        return "edges" if is_improving else "nodes"
    return checked_choice("targets", targets, tuple(KINDS))


def supply_nodes(
    network: Network, measure: Any, labels: list[Any] | None, find: Callable[[Any], int]
) -> tuple[Bools | None, str]:
    """Per node whether it is a supply, and where that came from. None if pairs are measured."""
    if measure is None:
        measure = "pairs" if labels is None else "supply"
    if checked_choice("measure", measure, ("pairs", "supply")) == "pairs":
        if labels:
            raise InputError("supply nodes have no meaning for the measure 'pairs'; leave one out")
        return None, ""
    if network.pair_costs is not None:
        raise InputError("the measure 'supply' counts node weights; leave out the pair costs")
    is_supply = np.zeros(network.num_nodes, np.bool_)
    key = next((key for key in network.node_columns if name_key(key) == "supply"), None)
    if labels is not None:
        is_supply[[find(label) for label in labels]], origin = True, "as named"
    elif key is not None:
        is_supply, origin = _marked(network.node_columns[key]), f"column {key}"
    elif network.roots is not None:
        is_supply[network.roots], origin = True, "the roots of the table"
    else:
        origin = ""
    if not is_supply.any():
        cause = (
            f"the column {quoted(key)} marks none" if key and labels is None else "none is named"
        )
        raise InputError(
            f"the measure 'supply' needs a supply node, and {cause}; name each with "
            f"{worded('--supply ID', 'supply=[ids]')}, or mark it with 1 in a node column 'supply'"
        )
    return is_supply, origin


def _marked(column: Column) -> Bools:
    """True, or a number other than 0. A blank marks nothing."""
    try:
        numbers = column.numbers("supply")
    except InputError:
        cells = [
            _TRUTHS.get(c.strip().lower(), c) if isinstance(c, str) else c for c in column.cells
        ]
        numbers = Column(cells, column.place, False, column.notation, column.flaw).numbers("supply")
    return np.nan_to_num(numbers) != 0
