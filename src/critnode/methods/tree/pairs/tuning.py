"""Thresholds of the pair-cost engine. They change the work done, never what is proven."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    widths: tuple[int, ...] = (32, 256, 1024, 4096, 16384)  # Of priced passes, by attempt.
    exact_width: int = 256  # Of the first exact pass.
    first_core: int = 16  # How many choices the first round leaves open.
    sketch_width: int = 24
    least_hub: int = 10  # A slot with fewer branches is no hub.
    hopeless_hub: int = 64  # With this many after screening, labels get no second attempt.
    labelled_hub: int = 16  # A branch whose hubs are all smaller goes back to the labels.
    hub_effort: int = 24  # The work on branches before the second attempt; see `HubSearch.work`.
    small_block: int = 8  # With at most this many open slots, all of a block's plans are listed.
    block_width: int = 128  # Of the priced passes that find the plans of larger blocks.
    anneal_steps: int = 2000  # For each block, on the first visit to a layout.
