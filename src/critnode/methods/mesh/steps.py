"""One step makes one set of labels from two others. Lanes take the steps as they become ready.

With P pieces, set `p` holds the labels of piece `p`, and set `P + p` those of its outside.
"""

import math
from typing import NamedTuple

from critnode.core.arrays import Floats, Ints
from critnode.core.jit import lean_kernel, must_stop
from critnode.measuring.mesh.values import leaving
from critnode.methods.mesh.clusters import Clusters, condense
from critnode.methods.mesh.costing import (
    END_FEED,
    END_PLAIN,
    FIRST_COORDINATE,
    FIRST_FEED,
    NOTES_AT,
    Costings,
)
from critnode.methods.mesh.hulls import keep_hull
from critnode.methods.mesh.joining import (
    BLOCK,
    Choices,
    Labels,
    decide,
    join_block,
    list_entries,
    note_origin,
    write_block,
)
from critnode.methods.mesh.locks import exchange
from critnode.methods.mesh.merging import Packing, give_back
from critnode.methods.mesh.rows import (
    AGAINST,
    CHOICE,
    CONSTANT,
    ENTRY_CHOICE,
    ENTRY_NOTES,
    IS_KEPT,
    JUST_MERGED,
    KIND,
    MERGED,
    MINUS_MOST,
    NOTES,
    SET_MINUS_MOST,
    SET_NOTES,
    SET_SPEND,
    SPEND,
    Costing,
    Frame,
    Rules,
    close_ranks,
    covers,
    pairing,
    sort_by_spend,
)

# A row of `Steps.recipe`. The followers are the steps that wait for this one, or -1.
LEFT, RIGHT, OPPOSITE, PIECE, SIZE, FIRST_TERM, END_TERM, COSTING, HANGS = range(9)
FOLLOWERS = 9
# A row of `Store.sets`. COUNT is -1 for a set that has not been made.
START, COUNT, IS_REAL, WAITS_FOR = range(4)
# `Store.shared`.
LOCK, NUM_READY, NUM_LEFT, USED, HALT = range(5)
NO_ROOM, NO_LABELS = 1, 2
THINNING_OUT = 16  # When the candidates fill their room, they are merged to this many times fewer.
_SIEVE_WORK, _PROBE_WORK = 3000, 400_000  # Pairings up to which each candidate is scored alone.


class Steps(NamedTuple):
    recipe: Ints
    boundary: Ints
    terms: Ints
    beyond: Floats  # Per set: the weight on its other side.


class Store(NamedTuple):
    cells: Floats
    sets: Ints
    lowest: Floats  # Per set: the lowest score of its labels.
    ready: Ints
    shared: Ints


class Lane(NamedTuple):
    """The scratch space of one thread."""

    rows: Floats
    entries: Floats
    block: Floats
    chances: Floats
    vertices: Ints  # Row 0: those that a step decides. Row 1: those on its boundary.
    least: Floats  # The lowest score for each choice of the one kind, and of the other.
    packing: Packing


@lean_kernel
def run_lane(
    steps: Steps,
    costings: Costings,
    choices: Choices,
    store: Store,
    rules: Rules,
    lane: Lane,
    work: Clusters,
    flag: Ints,
) -> None:
    """Take steps until none is ready."""
    shared, done = store.shared, -1
    while True:
        while exchange(shared, 1):
            pass
        for follower in steps.recipe[max(done, 0), FOLLOWERS : FOLLOWERS + 2 * (done >= 0)]:
            if follower >= 0:
                store.sets[follower, WAITS_FOR] -= 1
                store.ready[shared[NUM_READY]] = follower
                shared[NUM_READY] += store.sets[follower, WAITS_FOR] == 0
        shared[NUM_LEFT] -= done >= 0
        done = -1
        if shared[NUM_READY] and not shared[HALT] and not must_stop(flag):
            shared[NUM_READY] -= 1
            done = store.ready[shared[NUM_READY]]
        exchange(shared, 0)
        if done < 0:
            return
        _take_step(done, steps, costings, choices, store, rules, lane, work, flag)


@lean_kernel
def stored(recipe: Ints, store: Store, at: int) -> Labels:
    return Labels(store.cells[store.sets[at, START] :], store.sets[at, COUNT], recipe[at, SIZE])


@lean_kernel
def _take_step(
    at: int,
    steps: Steps,
    costings: Costings,
    choices: Choices,
    store: Store,
    rules: Rules,
    lane: Lane,
    work: Clusters,
    flag: Ints,
) -> None:
    recipe = steps.recipe[at]
    left, right = (
        stored(steps.recipe, store, recipe[LEFT]),
        stored(steps.recipe, store, recipe[RIGHT]),
    )
    other, head = stored(steps.recipe, store, recipe[OPPOSITE]), costings.head[recipe[COSTING]]
    size, notes, piece = recipe[SIZE], head[NOTES_AT], recipe[PIECE]
    costing = Costing(
        costings.kind[head[FIRST_COORDINATE] :],
        costings.column[head[FIRST_COORDINATE] :],
        costings.cells,
    )
    gone, boundary = lane.vertices[0], lane.vertices[1]
    trio = steps.recipe[recipe[LEFT], PIECE], steps.recipe[recipe[RIGHT], PIECE], piece
    gone = gone[: leaving(steps.boundary, choices.is_fallible, trio, gone)]
    trio = piece, piece, piece * 0
    boundary = boundary[: leaving(steps.boundary, choices.is_fallible, trio, boundary)]

    stride, most = notes + NOTES + size, len(lane.entries) // (notes + ENTRY_NOTES)
    entries = lane.entries[: most * (notes + ENTRY_NOTES)].reshape(most, notes + ENTRY_NOTES)
    most = min(len(lane.rows) // stride, len(work.member))
    rows = lane.rows[: most * (notes + NOTES)].reshape(most, notes + NOTES)
    vectors = lane.rows[most * (notes + NOTES) : most * stride].reshape(most, size)
    frame = Frame(rows, vectors, head[END_PLAIN], notes, entries)
    room = (
        rules.capacity
        - left.cells[left.size * left.length]
        - right.cells[right.size * right.length]
    )
    feeds = costings.feeds[head[FIRST_FEED] : head[END_FEED]]
    num_entries = list_entries(frame, other, feeds, choices, boundary, room, rules, lane.chances)
    width, room = rules.width, -1.0
    if other.length < 0:  # Nothing is known of the other side yet: any direction will do to merge.
        num_entries, against = 1, entries[0]
        for j in range(notes + ENTRY_NOTES):
            against[j] = 0.25 * (MINUS_MOST < j < notes)
        against[notes + CONSTANT] = -1e3
    elif store.sets[recipe[OPPOSITE], IS_REAL] and at > recipe[OPPOSITE]:
        width = min(width, 2 * num_entries + 8)  # About one best answer to each is enough.
    frame = Frame(rows, vectors, frame.plain, notes, entries[:num_entries])
    for e in range(num_entries):
        room = max(room, rules.capacity - entries[e, notes + SPEND])

    side = int(left.length > right.length)
    few, many = (right, left) if side else (left, right)
    spends, terms = (
        many.cells[many.size * many.length :],
        steps.terms[recipe[FIRST_TERM] : recipe[END_TERM]],
    )
    count, is_whole = 0, True
    for choice in range(1 << len(gone)):
        spend = decide(choices, gone, choice, lane.chances)
        if spend == math.inf:
            continue
        toll, spend = rules.price * spend, spend * rules.counts_spend
        for one in range(few.length):
            left_over, end = room - spend - few.cells[few.size * few.length + one], 0
            while end < many.length and spends[end] <= left_over:
                end += 1
            for first in range(0, end, BLOCK):
                if count + BLOCK > most:
                    if must_stop(flag):
                        return
                    condense(frame, count, most // THINNING_OUT, rules, work, costing.kind, flag)
                    count, is_whole = close_ranks(frame, count), False
                length = min(BLOCK, end - first)
                span = first, first + length
                join_block(few, one, many, span, terms, side, lane.chances, lane.block, size)
                write_block(frame, count, length, lane.block, costing, rules.sign, toll)
                for i in range(length):
                    a, b = (first + i, one) if side else (one, first + i)
                    note_origin(frame.rows[count + i], notes, left, a, right, b, choice, spend)
                count += length
    lowest, is_scored = -math.inf, other.length < 0
    if count <= min(width, many.length) and not rules.probes and piece < len(steps.boundary) - 1:
        is_scored = True  # These are labels that have just been scored, or little more.
    if rules.probes and is_whole and not is_scored and count * num_entries <= _PROBE_WORK:
        lowest, is_scored = (
            _sieve(frame, count, rules, lane.least, 1 << max(len(gone), len(boundary))),
            True,
        )
        count = close_ranks(frame, count)
        _bound_choices(choices, gone, lane.least[0], rules.ceiling)
        _bound_choices(choices, boundary, lane.least[1], rules.ceiling)
    if recipe[HANGS] and count > 1:
        count = _keep_hulls(
            frame, count, steps.beyond[at], steps.boundary[piece, 0], choices, rules, work
        )
    if count > width or (count * num_entries > _SIEVE_WORK and not is_scored):
        lowest = condense(frame, count, width, rules, work, costing.kind, flag)
        count = close_ranks(frame, count)
    elif not is_scored:
        lowest = _sieve(frame, count, rules, lane.least, count * 0)
        count = close_ranks(frame, count)
    count = _without_covered(frame, count, rules.price, work.member)
    for i in work.member[:count]:
        row = frame.rows[i]
        if row[notes + KIND] == JUST_MERGED:
            against = frame.entries[int(row[notes + AGAINST])]
            for j in range(notes):
                lane.packing.worth[j] = against[j] + 50 * work.mean[j]
            give_back(row, vectors[i], notes, rules.sign, costing, lane.packing)
            row[notes + KIND] = MERGED
    _put_away(frame, work.member[:count], store, at)
    store.lowest[at] = lowest if other.length >= 0 else -math.inf


@lean_kernel
def _sieve(frame: Frame, count: int, rules: Rules, least: Floats, choices: int) -> float:
    """Mark the candidates that score below the ceiling. Returns the lowest score."""
    notes, lowest = frame.notes, math.inf
    for choice in range(choices):
        least[0, choice] = least[1, choice] = math.inf
    for at in range(count):
        row, score = frame.rows[at], math.inf
        for e in range(len(frame.entries)):
            against = frame.entries[e]
            cost, choice = pairing(row, against, notes, rules), int(against[notes + ENTRY_CHOICE])
            score, least[1, choice] = min(score, cost), min(least[1, choice], cost)
        choice = int(row[notes + CHOICE])
        least[0, choice], lowest = min(least[0, choice], score), min(lowest, score)
        row[notes + IS_KEPT] = score < rules.ceiling
    return lowest


@lean_kernel
def _bound_choices(choices: Choices, vertices: Ints, least: Floats, ceiling: float) -> None:
    """Lanes may race to raise a bound, but whichever they leave is valid."""
    for bit in range(len(vertices)):
        for is_chosen in range(2):
            bound = ceiling
            for choice in range(1 << len(vertices)):
                if (choice >> bit) & 1 == is_chosen:
                    bound = min(bound, least[choice])
            v = vertices[bit]
            choices.least[v, is_chosen] = max(choices.least[v, is_chosen], bound)


@lean_kernel
def _keep_hulls(
    frame: Frame,
    count: int,
    beyond: float,
    hub: int,
    choices: Choices,
    rules: Rules,
    work: Clusters,
) -> int:
    sort_by_spend(frame, count, work.member)
    for at in range(count):
        frame.rows[at][frame.notes + IS_KEPT] = 0
    # If the hub is not yet part of any label, both choices give the same hull.
    is_plain = True
    for at in range(count):
        is_plain = is_plain and frame.vectors[at, -2] == frame.vectors[at, 1]
    for is_chosen in range(2):
        factor, other = choices.factor[hub, is_chosen], choices.factor[hub, 1 - is_chosen]
        is_implied = is_plain and factor < other and choices.spend[hub, 1 - is_chosen] < math.inf
        if choices.spend[hub, is_chosen] < math.inf and not is_implied:
            keep_hull(frame, work.member[:count], factor, beyond, rules, work.floor)
    return close_ranks(frame, count)


@lean_kernel
def _without_covered(frame: Frame, count: int, price: float, order: Ints) -> int:
    """List by ascending spend the candidates that no other one covers, and count them."""
    sort_by_spend(frame, count, order)
    kept = 0
    for at in range(count):
        row, stays = frame.rows[order[at]], 0
        for earlier in order[:kept]:
            if covers(frame.rows[earlier], row, frame.plain, frame.notes, price):
                stays = -1
                break
        if stays < 0:
            continue
        stays = kept
        while stays and frame.rows[order[stays - 1], SPEND] == row[SPEND]:
            stays -= 1
        for earlier in order[stays:kept]:
            order[stays] = earlier
            stays += not covers(row, frame.rows[earlier], frame.plain, frame.notes, price)
        order[stays], kept = order[at], stays + 1
    return kept


@lean_kernel
def _put_away(frame: Frame, order: Ints, store: Store, at: int) -> None:
    count, notes, shared = len(order), frame.notes, store.shared
    size = frame.vectors.shape[1]
    while exchange(shared, 1):
        pass
    start = shared[USED]
    shared[USED] += count * (size + SET_NOTES)
    is_full = shared[USED] > len(store.cells)
    if is_full or count == 0:
        shared[HALT] = max(shared[HALT], NO_ROOM if is_full else NO_LABELS)
    exchange(shared, 0)
    if is_full:
        return
    cells, is_real = store.cells[start:], 1
    for i in range(count):
        row = frame.rows[order[i]]
        for j in range(size):
            cells[j * count + i] = frame.vectors[order[i], j]
        cells[(size + SET_SPEND) * count + i] = row[SPEND]
        cells[(size + SET_MINUS_MOST) * count + i] = row[MINUS_MOST]
        for j in range(SET_NOTES - 2):
            cells[(size + 2 + j) * count + i] = row[notes + j]
        is_real &= row[notes + KIND] != MERGED
    store.sets[at, START], store.sets[at, COUNT], store.sets[at, IS_REAL] = start, count, is_real
