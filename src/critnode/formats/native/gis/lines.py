"""From lines to a network: by their columns of from and to, or else by their end points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.core.cells import name_key
from critnode.core.columns import Column
from critnode.errors import InputError, quoted, worded
from critnode.formats.assembly import columns_of, with_link_names
from critnode.formats.context import Context
from critnode.formats.native.draft import counted, label_of
from critnode.formats.native.gis.end_columns import are_trusted, end_columns, ignoring_columns
from critnode.formats.native.gis.junctions import (
    count_on_inner_vertices,
    junctions_of,
    near_misses,
    smallest_gap,
)
from critnode.formats.native.gis.layer import Feature, Layer, Parts, keys_of, parts_of
from critnode.formats.tables.edge_tables import numbered_ends
from critnode.formats.tables.headers import find_role
from critnode.formats.tables.markers import find_markers
from critnode.formats.tables.switches import as_switched
from critnode.network import Network, spelling


class _Joined(NamedTuple):
    ids: list[str]
    ends: Ints
    positions: Floats
    feature: list[int]  # Of each link.
    lengths: list[float | None]
    node_of_point: list[int]  # -1 for a point that is no node.
    how: str


def network_of_layer(layer: Layer, context: Context) -> Network:
    points = [each for each in layer.features if each.point is not None]
    columns = end_columns(layer, context)
    lines = [
        each
        for each in layer.features
        if each.lines or (columns and each.point is None and each.properties.get(columns[0]))
    ]
    if not any(each.lines for each in lines):
        raise InputError(f"{layer.name} has no lines; a network needs a layer of lines")
    if count := len(layer.features) - len(lines) - len(points):
        context.notes.append(f"{layer.name}: neither lines nor points: {counted(count, 'feature')}")
    parts = parts_of(layer, lines)
    if columns and are_trusted(layer.name, lines, parts, columns, context):
        joined = _by_columns(layer.name, lines, parts, points, columns, context)
    else:
        joined, columns = _by_end_points(layer.name, parts, points, context), None
    records = [lines[at].properties for at in joined.feature]
    places = [lines[at].place for at in joined.feature]
    edge_columns = _columns(records, places, columns or ())
    is_taken = any(name_key(key) == "length" for key in edge_columns)
    key = "drawn_length" if is_taken else "length"
    unit = "m" if parts.is_in_degrees else layer.unit
    edge_columns[key] = Column(joined.lengths, places.__getitem__, unit=unit)
    if layer.crs == "EPSG:4326" and not parts.is_in_degrees:
        context.notes.append(
            f"{layer.name}: its coordinates are not degrees, and are taken as flat"
        )
        layer = layer._replace(crs="")
    network = Network(
        joined.ids,
        joined.ends,
        _node_columns(layer.name, joined, points, context),
        edge_columns,
        form=f"{layer.form} with {counted(len(lines), 'line')}, joined by {joined.how}; "
        f"{key} is in {unit or 'the unit of the coordinates'}"
        + "; length is the file's own"
        * is_taken,
        link_place=places.__getitem__,
        parallel="keep",
        crs=layer.crs,
    )
    if columns:
        find_markers(network, columns, context)
    return as_switched(with_link_names(network), layer.name, context, columns or ())


def _columns(
    records: list[dict[str, Any]], places: list[str], without: Sequence[str]
) -> dict[str, Column]:
    """Attributes are a table, in which a blank is an error if its column is used."""
    columns = columns_of(records, places.__getitem__)
    return {k: replace(c, blank_is_error=True) for k, c in columns.items() if k not in without}


def _by_columns(
    name: str,
    lines: list[Feature],
    parts: Parts,
    points: list[Feature],
    columns: tuple[str, str],
    context: Context,
) -> _Joined:
    flat = []
    for line in lines:
        for key in columns:
            if not (label := label_of(line.properties.get(key))):
                raise InputError(
                    f"{line.place}: the {key} is blank; fill it in, or join the lines by their "
                    f"end points with {ignoring_columns()}"
                )
            flat.append(label)
    ids, ends = numbered_ends(flat, name, context)
    node = {spelling(label): at for at, label in enumerate(ids)} if points else {}
    positions = np.full((len(ids), 2), np.nan)
    is_first = np.diff(parts.feature, prepend=-1) != 0
    for side, is_outer in (1, np.roll(is_first, -1)), (0, is_first):
        positions[ends[parts.feature[is_outer], side]] = parts.tips[is_outer, side]
    totals = np.bincount(parts.feature, parts.lengths, len(lines)).tolist()
    lengths = [total if line.lines else None for total, line in zip(totals, lines, strict=True)]
    keys = keys_of(points)
    at = find_role(keys, "id", context.columns)
    labels = ["" if at is None else label_of(each.properties.get(keys[at])) for each in points]
    lying_at = {tuple(xy): at for at, xy in enumerate(positions.tolist())} if points else {}
    matched = [
        node.get(spelling(label), lying_at.get(tuple(np.ravel(each.point).tolist()), -1))  # type: ignore[arg-type]
        for label, each in zip(labels, points, strict=True)
    ]
    how = f"the columns {columns[0]} and {columns[1]}"
    return _Joined(ids, ends, positions, list(range(len(lines))), lengths, matched, how)


def _by_end_points(name: str, parts: Parts, points: list[Feature], context: Context) -> _Joined:
    """Nodes are numbered from 1, in the order in which the lines reach them."""
    tips = parts.tips.reshape(-1, 2)
    every = np.vstack([tips, *(each.point for each in points if each.point is not None)])
    junction, num_snapped = junctions_of(name, every, context.snap)
    ends = junction[: len(tips)].reshape(-1, 2)
    # A part carries on from the one before it unless something else is at their joint.
    is_plain = np.bincount(junction)[ends[1:, 0]] == 2
    carries_on = (np.diff(parts.feature) == 0) & (ends[1:, 0] == ends[:-1, 1]) & is_plain
    firsts = np.flatnonzero(np.append(True, ~carries_on))
    outer = np.column_stack([2 * firsts, 2 * np.append(firsts[1:], len(ends)) - 1]).ravel()
    reached = np.sort(np.unique(junction[outer], return_index=True)[1])
    node = np.full(junction.max() + 1, -1)
    node[junction[outer[reached]]] = np.arange(len(reached))
    joined = _Joined(
        [str(at + 1) for at in range(len(reached))],
        node[junction[outer]].reshape(-1, 2),
        tips[outer[reached]],
        parts.feature[firsts].tolist(),
        np.add.reduceat(parts.lengths, firsts).tolist(),
        node[junction[len(tips) :]].tolist(),
        "their end points",
    )
    context.notes += [f"{name}: {note}" for note in _doubts(joined, parts, num_snapped, context)]
    return joined


def _doubts(joined: _Joined, parts: Parts, num_snapped: int, context: Context) -> list[str]:
    """What may make the network differ from the one that the map seems to show."""
    notes, unit = [], " degrees" * parts.is_in_degrees
    if context.snap:
        notes.append(f"snapping within {context.snap:g}{unit} made {counted(num_snapped, 'join')}")
    if count := int(np.count_nonzero(np.bincount(joined.feature) > 1)):
        notes.append(
            f"{counted(count, 'line')} of several parts became several links, "
            "each with all the attributes of its line"
        )
    if count := count_on_inner_vertices(joined.positions, parts.inner):
        notes.append(
            f"at {counted(count, 'node')}, a line ends part of the way along another, and is not "
            "joined to it; if they meet, split the lines there in the GIS"
        )
    num_pieces, gap = smallest_gap(joined.ends, joined.positions)
    if num_pieces > 1:
        nearest = f", and two of them have ends {gap:.3g}{unit} apart" if gap < np.inf else ""
        notes.append(
            f"the lines form {num_pieces:,} separate pieces{nearest}; "
            f"{worded('--snap DISTANCE', 'snap=')} joins ends that nearly meet"
        )
    elif len(gaps := near_misses(joined.ends, joined.positions)):
        notes.append(
            f"ends that nearly meet are not joined: {counted(len(gaps), 'pair')}, up to "
            f"{gaps.max():.3g}{unit} apart; {worded('--snap DISTANCE', 'snap=')} joins them"
        )
    return notes


def _node_columns(
    name: str, joined: _Joined, points: list[Feature], context: Context
) -> dict[str, Column]:
    """A point gives its attributes to the node that it names, or on which it lies."""
    records: list[dict[str, Any]] = [{}] * len(joined.ids)
    places = [f"{name}, node {quoted(label)}" for label in joined.ids]
    num_unused = 0
    for node, point in zip(joined.node_of_point, points, strict=True):
        if node < 0 or records[node]:
            num_unused += 1
        else:
            records[node], places[node] = point.properties, point.place
    if num_unused:
        context.notes.append(
            f"{name}: not used, as they lie on no end of a line or on one that has a point "
            f"already: {counted(num_unused, 'point')}"
        )
    columns = _columns(records, places, ("x", "y", "X", "Y"))
    if "id" in columns and find_role(list(columns), "name", {}) is None:
        columns["name"] = columns["id"]
    for axis, values in zip("xy", joined.positions.T.tolist(), strict=True):
        columns[axis] = Column([v if v == v else None for v in values], places.__getitem__, False)
    return columns
