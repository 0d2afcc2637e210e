"""Passes with a price that also keep apart plans of different rounded spends.

A piece has one *cell* for each rounded spend. A cell's envelope is held as its heights at fixed
*probes*, between which its chords lie above it. A join is then a sum at each probe, which
vectorises. For supply a probe is a chance of being fed. For pairs it is the total mass `t`, and a
plan of value `f` and mass `m` is the line `f - m^2 / 2 + m t`: those lines add up in a join.
"""

import math
from typing import NamedTuple

from critnode.core.arrays import Bools, Floats, Ints
from critnode.core.jit import lean_kernel, must_stop
from critnode.methods.repair.lines import push, thin
from critnode.methods.repair.pieces import BONUS, FACTOR, LEAST_MASS, MOST_MASS, WEIGHT, Pieces

LINES_PER_CELL = 8


class Grid(NamedTuple):
    step: Ints  # For each piece: the rounded spend of its second arm.
    first: Ints  # For each piece, and one more: its cell of spend 0.
    is_live: Bools  # False for a cell that holds no plan worth finding.
    probes: Floats


class Findings(NamedTuple):
    """What a pass from the root writes."""

    rows: Floats  # The outside envelopes of live cells, as lines.
    span: Ints  # For each cell, its first row and the row after its last.
    outlook: Floats  # For each gate and arm: the best priced value of a plan that takes it.


@lean_kernel
def count_cells(pieces: Pieces, step: Ints, most: int, first: Ints) -> float:
    """Fill `first` for rounded spends up to `most`. Returns about how many cells are paired."""
    first[0], first[1], pairs = 0, 1, 0.0
    for piece in range(1, len(step)):
        one, other = pieces.source[piece, 0], pieces.source[piece, 1]
        cells = first[one + 1] - first[one] + step[piece]
        if pieces.is_join[piece]:
            others = first[other + 1] - first[other]
            pairs += float(cells) * others - max(0.0, float(cells + others - most)) ** 2 / 2
            cells += others - 1
        first[piece + 1] = first[piece] + min(cells, most + 1)
    return pairs


@lean_kernel
def inside_pass(
    pieces: Pieces, species: int, toll: Floats, grid: Grid, inside: Floats, flag: Ints
) -> None:
    step, first, is_live, probes = grid
    _fill(inside[0], 0.0)
    for piece in range(1, len(step)):
        start, stop = first[piece], first[piece + 1]
        for cell in range(start, stop):
            if is_live[cell]:
                _fill(inside[cell], -math.inf)
        if pieces.is_join[piece]:
            low, high = _live_range(grid, pieces.source[piece, 0])
            other_low, other_high = _live_range(grid, pieces.source[piece, 1])
            shift = first[pieces.source[piece, 0]] + first[pieces.source[piece, 1]] - start
            for cell in range(start, stop):
                if must_stop(flag):
                    return
                both = cell + shift
                if is_live[cell]:
                    for one in range(max(low, both - other_high), min(high, both - other_low) + 1):
                        if is_live[one] and is_live[both - one]:
                            _add_into(inside[cell], inside[one], inside[both - one])
        else:
            for side in range(1 + (pieces.source[piece, 1] >= 0)):
                used, arm = pieces.source[piece, side], pieces.arms[species, piece, side]
                gain = arm[BONUS] - side * toll[piece]
                shift = start + side * step[piece] - first[used]
                for below in range(first[used], min(first[used + 1], stop - shift)):
                    if is_live[below] and is_live[below + shift]:
                        row = inside[below + shift]
                        if pieces.cross:
                            _cross(row, inside[below], probes, arm[WEIGHT], arm[FACTOR], 0.0, gain)
                        else:
                            _raise(row, inside[below], probes, arm, gain)
        for cell in range(start, stop):
            if is_live[cell] and inside[cell, 0] == -math.inf:
                is_live[cell] = False


@lean_kernel
def outside_pass(
    pieces: Pieces,
    species: int,
    toll: Floats,
    grid: Grid,
    sides: Floats,
    floor: float,
    findings: Findings,
    flag: Ints,
) -> float:
    """Drop the cells and lines that cannot pass `floor`, and return the most that one promised.

    `sides` holds the inside rows, and the outside rows with two more for scratch.
    """
    step, first, is_live, probes = grid
    inside, outside, cross = sides[0], sides[1], pieces.cross
    lowered, peaks = outside[first[-1]], outside[first[-1] + 1]
    top, dropped, end = len(step) - 1, -math.inf, 0
    for cell in range(first[-1]):
        if is_live[cell]:
            _fill(outside[cell], 0.0 if cross and cell >= first[top] else -math.inf)
            if cell >= first[top]:
                outside[cell, -1] = 0.0
    for piece in range(top, 0, -1):
        start, stop = first[piece], first[piece + 1]
        least, most = (
            pieces.ranges[species, piece, LEAST_MASS],
            pieces.ranges[species, piece, MOST_MASS],
        )
        for cell in range(start, stop):
            begin, row = end, outside[cell]
            if is_live[cell]:
                _peak(inside[cell], row, probes, cross, peaks)
                for at in range(len(probes)):
                    if not peaks[at] > floor:
                        dropped = max(dropped, peaks[at])
                        if not cross:
                            row[at] = -math.inf
                        continue
                    value, mass = row[at], probes[at]
                    if cross:
                        mass = (row[at + 1] - value) / (probes[at + 1] - probes[at])
                        value += mass * (mass / 2 - probes[at])
                    end = push(findings.rows, begin, end, (value, mass, 0.0), least, most)
                end = thin(findings.rows, begin, end, LINES_PER_CELL)
                is_live[cell] = end > begin
            findings.span[cell, 0], findings.span[cell, 1] = begin, end
        if pieces.is_join[piece]:
            low, high = _live_range(grid, pieces.source[piece, 0])
            other_low, other_high = _live_range(grid, pieces.source[piece, 1])
            shift = first[pieces.source[piece, 0]] + first[pieces.source[piece, 1]] - start
            for cell in range(start, stop):
                if must_stop(flag):
                    return dropped
                both = cell + shift
                if is_live[cell]:
                    for one in range(max(low, both - other_high), min(high, both - other_low) + 1):
                        if is_live[one] and is_live[both - one]:
                            _add_into(outside[one], outside[cell], inside[both - one])
                            _add_into(outside[both - one], outside[cell], inside[one])
            continue
        for side in range(1 + (pieces.source[piece, 1] >= 0)):
            used, arm = pieces.source[piece, side], pieces.arms[species, piece, side]
            gain, best = arm[BONUS] - side * toll[piece], -math.inf
            shift = start + side * step[piece] - first[used]
            for below in range(first[used], min(first[used + 1], stop - shift)):
                if is_live[below] and is_live[below + shift]:
                    row = outside[below + shift]
                    _fill(lowered, -math.inf)
                    if cross:
                        _cross(lowered, row, probes, 0.0, arm[FACTOR], arm[WEIGHT], gain)
                    else:
                        _lower(lowered, row, inside[below], probes, arm, gain)
                    best = max(best, _peak(inside[below], lowered, probes, cross, peaks))
                    _raise_to_line(outside[below], lowered, 0.0, 1.0)
            findings.outlook[piece, side] = best
    return dropped


@lean_kernel
def _live_range(grid: Grid, piece: int) -> tuple[int, int]:
    low, high = grid.first[piece], grid.first[piece + 1] - 1
    while low <= high and not grid.is_live[low]:
        low += 1
    while low <= high and not grid.is_live[high]:
        high -= 1
    return low, high


@lean_kernel
def _fill(row: Floats, value: float) -> None:
    for at in range(len(row)):
        row[at] = value


@lean_kernel
def _add_into(row: Floats, one: Floats, other: Floats) -> None:
    for at in range(len(row)):
        total = one[at] + other[at]
        row[at] = total if total > row[at] else row[at]


@lean_kernel
def _raise_to_line(row: Floats, points: Floats, value: float, mass: float) -> None:
    for at in range(len(row)):
        total = value + mass * points[at]
        row[at] = total if total > row[at] else row[at]


@lean_kernel
def _cross(
    row: Floats,
    given: Floats,
    probes: Floats,
    before: float,
    factor: float,
    after: float,
    gain: float,
) -> None:
    """For pairs: take each chord through a factor, with a weight added before it and one after."""
    gain -= (before * before + after * after) / 2
    if factor == 1:
        for at in range(len(row)):
            total = given[at] + gain + (before + after) * probes[at]
            row[at] = total if total > row[at] else row[at]
        return
    best = -math.inf
    for at in range(len(row) - 1):
        mass = (given[at + 1] - given[at]) / (probes[at + 1] - probes[at])
        value = given[at] - mass * probes[at] + gain
        value += (1 - factor * factor) * (mass + before) ** 2 / 2
        if factor == 0:
            best = max(best, value)
        else:
            _raise_to_line(row, probes, value, factor * (mass + before) + after)
    _raise_to_line(row, probes, best, after)


@lean_kernel
def _raise(row: Floats, below: Floats, probes: Floats, arm: Floats, gain: float) -> None:
    """For supply: read the source's chords at the chances that the arm passes on."""
    low = 0
    for at in range(len(row)):
        chance = arm[FACTOR] * probes[at]
        while probes[low + 1] < chance:
            low += 1
        share = (chance - probes[low]) / (probes[low + 1] - probes[low])
        total = (1 - share) * below[low] + share * below[low + 1]
        row[at] = max(row[at], total + gain + chance * arm[WEIGHT])


@lean_kernel
def _lower(
    row: Floats, beyond: Floats, below: Floats, probes: Floats, arm: Floats, gain: float
) -> None:
    """For supply: cover a line between two probes by one at each, which cross on it.

    They may cross at any mass. That of the source's own chord wastes least.
    """
    low = 0
    for at in range(len(row)):
        if beyond[at] > -math.inf:
            chance = arm[FACTOR] * probes[at]
            while probes[low + 1] < chance:
                low += 1
            value = beyond[at] + gain + chance * arm[WEIGHT]
            mass = (below[low + 1] - below[low]) / (probes[low + 1] - probes[low])
            if chance < probes[low + 1]:
                row[low] = max(row[low], value + mass * (chance - probes[low]))
            if chance > probes[low]:
                row[low + 1] = max(row[low + 1], value - mass * (probes[low + 1] - chance))


@lean_kernel
def _peak(inside: Floats, outside: Floats, probes: Floats, cross: float, peaks: Floats) -> float:
    """The best priced value of a whole plan: at each probe, or for pairs up to the next one."""
    best = -math.inf
    for at in range(len(probes)):
        peak = inside[at] + outside[at]
        if cross and at + 1 < len(probes) and peak > -math.inf:
            low, high = probes[at], probes[at + 1]
            mass = (inside[at + 1] + outside[at + 1] - peak) / (high - low)
            total = min(max(mass, low), high)
            peak += mass * (total - low) - total * total / 2
        elif cross:
            peak = -math.inf
        peaks[at], best = peak, max(best, peak)
    return best
