"""Thresholds of the mesh method. They change its speed, never its answer's validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    first_width: int = 24  # Labels in a set.
    widest: int = 4  # Boundary vertices, up to which a graph is attacked without thinning.
    widest_to_improve: int = 7  # Thinning gives no bound on repairs.
    first_thinning: int = 3
    widest_thinning: int = 7
    most_spends: int = 48  # Up to this capacity, labels of different spends are never merged.
    many_pieces: int = 80_000  # From here on a price first rules out most choices.
    many_nodes: int = 10_000  # From here on, with few loops, a spanning forest is solved first.
    many_attacks: int = 14  # From here on a price is tried, once the width is `priced_width`.
    priced_width: int = 96
    few_choices: int = 2000  # After pricing, about so many are left open at first.
