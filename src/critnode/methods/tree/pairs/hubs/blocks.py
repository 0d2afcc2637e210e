"""A quadratic choice: one *option* for each *block*, within a budget.

An option has a value, a spend, and a *reach* in each of its block's columns. With `r` the chosen
options' reaches, the objective is a constant, plus their values, plus `r @ cross @ r / 2`.
"""

from typing import NamedTuple

import numpy as np

from critnode.core.arrays import Bools, Floats, Ints


class Blocks(NamedTuple):
    first_option: Ints  # Per block, and one more for the end.
    first_column: Ints  # Likewise.
    reach: Floats  # Per option and column; 0 in the columns of other blocks.
    value: Floats
    spend: Floats
    attacks: Floats
    cross: Floats  # Symmetric, and 0 between the columns of one block.
    capacity: float
    most_attacks: float  # That fit. Where costs are close, a mix would make more.
    constant: float


def owners(first: Ints) -> Ints:
    """The block of each option, or of each column."""
    return np.repeat(np.arange(len(first) - 1), first[1:] - first[:-1])


def least_by_block(blocks: Blocks, by_option: Floats) -> Floats:
    return np.minimum.reduceat(by_option, blocks.first_option[:-1])


def affordable(blocks: Blocks, is_left: Bools) -> Bools:
    """The options left that fit beside the cheapest of the other blocks; none if nothing fits."""
    spend = np.where(is_left, blocks.spend, np.inf)
    cheapest = least_by_block(blocks, spend)
    if cheapest.sum() > blocks.capacity:
        return np.zeros_like(is_left)
    return np.asarray(
        spend - cheapest[owners(blocks.first_option)] <= blocks.capacity - cheapest.sum()
    )


def restricted(blocks: Blocks, options: Ints) -> tuple[Blocks, Bools]:
    """The choice among some options of each block, and the columns in which they still differ.

    Reaches are measured from each block's first option, so that the other columns drop out.
    """
    first_option = options.searchsorted(blocks.first_option)
    reach = blocks.reach[options]
    origins = reach[first_option[:-1]]
    origin = origins.sum(axis=0)
    reach -= origins[owners(first_option)]
    pressure, is_kept = blocks.cross @ origin, reach.any(axis=0)
    columns = np.flatnonzero(is_kept)
    small = Blocks(
        first_option,
        columns.searchsorted(blocks.first_column),
        reach.take(columns, axis=1),
        blocks.value[options] + reach @ pressure,
        blocks.spend[options],
        blocks.attacks[options],
        blocks.cross.take(columns, axis=0).take(columns, axis=1),
        blocks.capacity,
        blocks.most_attacks,
        blocks.constant + float(origin @ pressure) / 2,
    )
    return small, np.asarray(is_kept)
