"""Thresholds of the node-weight engines. They change its speed, never its answer's validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    first_cap: float = 3.0  # The first slope cap, in typical masses between two attacks.
    hull_width: int = 32  # Hulls of up to this many points are never thinned. At least 2.
    label_width: int = 16  # How many labels of a piece the first label passes keep.
    all_pairs: int = 12  # Joins of up to this many pairs try them all.
    split_width: int = 64  # When this many labels are too few, the problem may be split
    split_ratio: float = 8.0  # on a target that costs this many times the usual.
    heavy_work: float = 4.0  # From this squared width a slot, counts are split and chains made.
    least_chain: int = 8  # Of the small subtrees in doubt under one hub.
    counts_attacks: bool = True  # Whether the number of attacks may get a price of its own.
    repairs: bool = True  # Whether priced plans are trimmed, filled and spliced.
    closes_gap: bool = True  # Without it, only the bound of the prices is proven.
    path_segment: int = 32  # A path whose attacks lie this many nodes apart gets a closed form.
    least_core: int = 200  # For supply: the first core has this many targets more than could fit,
    core_share: float = 1 / 3  # and one with more than this share of all gives way to all of them.
    lane_slots: int = 4000  # Less work than this does not pay for a thread.
    chunk_floats: int = 2**18  # How much storage a thread takes at a time.
