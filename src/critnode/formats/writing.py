"""Tables of results as CSV, and as GeoJSON in the coordinate system of their network."""

import csv
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from critnode.core.atomic import replacing
from critnode.formats.tables.guard import as_spreadsheet_text
from critnode.network import Network

Columns = Mapping[str, Sequence[Any]]  # None is a blank.

# A file that names no system is read as longitudes and latitudes.
_UNKNOWN_SYSTEM = 'LOCAL_CS["Unknown",UNIT["unknown",1]]'


def write_csv(path: str | os.PathLike[str], columns: Columns) -> None:
    guarded = [
        [as_spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells]
        for cells in columns.values()
    ]
    text = "".join(cell for cells in guarded for cell in cells if isinstance(cell, str))
    # Excel needs the mark to see UTF-8; plain ASCII is better off without it.
    encoding = "utf-8" if text.isascii() else "utf-8-sig"
    # In some languages a spreadsheet splits at semicolons, which would undo the guard.
    has_marks = re.search("[;\t]", text)
    with (
        replacing(path) as scratch,
        open(scratch, "w", encoding=encoding, errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, quoting=csv.QUOTE_ALL if has_marks else csv.QUOTE_MINIMAL)
        writer.writerow(columns)
        writer.writerows(zip(*guarded, strict=True))


def write_geojson(
    path: str | os.PathLike[str],
    network: Network,
    columns: Columns,
    places: Iterable[Sequence[int]],
    members: Mapping[str, Any],
) -> None:
    """A feature for each row. Its place is one node for a point, or two for a straight line."""
    head = {"type": "FeatureCollection", **members}
    if system := _system(network):
        head["crs"] = {"type": "name", "properties": {"name": system}}
    points = None if network.coordinates is None else network.coordinates.tolist()
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        for at, (nodes, *row) in enumerate(zip(places, *columns.values(), strict=True)):
            feature = {
                "type": "Feature",
                "properties": dict(zip(columns, row, strict=True)),
                "geometry": points and _geometry([points[node] for node in nodes]),
            }
            file.write(("," if at else "") + "\n" + json.dumps(feature, default=str))
        file.write("\n]}\n")


def geometry_notes(network: Network) -> list[str]:
    """What the reader of a GeoJSON file should know about its positions."""
    if network.coordinates is None:
        return [
            "the network has no coordinates, so the GeoJSON has no geometry; join it to a layer "
            "by id, or give the nodes the columns x and y"
        ]
    if network.crs:
        return []
    result = "is marked as unknown" if _system(network) else "will be read as degrees"
    return [f"the input states no coordinate system, so that of the GeoJSON {result}"]


def _system(network: Network) -> str:
    """What to call the coordinate system, or "" for the longitudes and latitudes of GeoJSON."""
    if code := re.fullmatch(r"EPSG:(\d+)", network.crs):
        return "" if code[1] == "4326" else f"urn:ogc:def:crs:EPSG::{code[1]}"
    xy = network.coordinates
    is_off_the_globe = xy is not None and bool((np.abs(xy) > (180, 90)).any())
    return network.crs or _UNKNOWN_SYSTEM * is_off_the_globe


def _geometry(points: list[list[float]]) -> dict[str, Any] | None:
    if any(math.isnan(x) for x, _ in points):
        return None
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    return {"type": "LineString", "coordinates": points}
