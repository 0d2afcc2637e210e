"""The layout of an OptiPass barrier file, which is a table of parents with columns in set places.

They are: id, region, optionally FOCUS, DSID, each species' habitat, each one's passability now,
NPROJ, optionally ACTION, COST, and each one's passability afterwards. Their names vary.
"""

import re
from collections.abc import Sequence
from typing import Any

from critnode.core.cells import name_key
from critnode.network import BarrierColumns

_HABITAT, _PASSABILITY = re.compile("hab"), re.compile("^pre|^post|pass")


def barrier_columns(
    header: Sequence[Any], child: int, parent: int, name: str
) -> BarrierColumns | None:
    """None for any other table. A broken layout is only a `flaw`, since attacks do not need it."""
    names, keys = list(map(str, header)), list(map(name_key, header))
    count_at = next((j for j, key in enumerate(keys) if re.fullmatch("nproj(ect)?s?", key)), None)
    if count_at is None:
        return None
    species, odd = divmod(count_at - parent - 1, 2)
    has_action = count_at + 1 < len(keys) and "cost" not in keys[count_at + 1]
    cost_at = count_at + 1 + has_action
    habitat, before, after = (
        names[start : start + max(species, 0)]
        for start in (parent + 1, parent + 1 + species, cost_at + 1)
    )
    is_whole = species > 0 and not odd and len(after) == species and "cost" in keys[cost_at]
    is_mixed = any(_HABITAT.search(name_key(key)) for key in before + after) or any(
        _PASSABILITY.search(key) and not _HABITAT.search(key) for key in map(name_key, habitat)
    )
    if not is_whole or is_mixed or "" in (*habitat, *before, *after):
        return BarrierColumns(
            flaw=f"{name} has the column {names[count_at]} of an OptiPass file, but not its order: "
            f"after {names[parent]} come the habitat of each species, the passability now of each, "
            "NPROJ, optionally ACTION, COST, and the passability afterwards of each"
        )
    focus = next((names[j] for j in range(parent) if keys[j].startswith("foc")), None)
    if focus is None and parent - child == 3 and not keys[parent - 1].startswith("reg"):
        focus = names[parent - 1]
    action = names[count_at + 1] if has_action else None
    return BarrierColumns(habitat, before, after, names[count_at], names[cost_at], action, focus)
