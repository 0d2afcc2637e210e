"""Thresholds that affect speed only. Tests set them low, so that every step runs on tiny cases."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    hull_lines: int = 256  # A longer hull is thinned.
    price_passes: int = 30
    species_passes: int = 60
    grid_price_steps: int = 4  # Of two passes each.
    first_cells: int = 32
    first_width: int = 16
    first_core: int = 32  # How many repairs a dive leaves open.
    first_effort: float = 1e7  # Work is counted in steps of about a nanosecond.
    effort_per_piece: float = 3e3
