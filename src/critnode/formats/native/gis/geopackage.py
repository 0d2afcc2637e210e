"""GeoPackages: SQLite databases of layers. A copy in memory is opened, never the file."""

import os
import re
import sqlite3
import struct
from contextlib import closing
from typing import Any

import numpy as np

from critnode.core import limits
from critnode.core.arrays import Floats
from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.native.draft import listed
from critnode.formats.native.gis.layer import Feature, Layer, vertices_of
from critnode.formats.native.gis.lines import network_of_layer
from critnode.formats.source import Source
from critnode.network import Network

_POINT, _LINE, _ARC, _COLLECTIONS = 1, 2, 8, (5, 7, 9, 11)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read_geopackage(source: Source, context: Context) -> Network:
    journal = f"{source.name}-wal"
    if os.path.isfile(journal) and os.path.getsize(journal):
        raise InputError(f"{source.name} has changes in {journal}; close it in the GIS first")
    image = bytearray(source.data)
    image[18:20] = b"\1\1"  # A database in memory cannot have a write-ahead log.
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(image)
            database.text_factory = lambda text: text.decode(errors="replace")
            database.executescript("PRAGMA trusted_schema = OFF; PRAGMA query_only = ON")
            layer = _layer(database, source, context)
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise InputError(f"{source.name} cannot be read as a GeoPackage: {error}") from error
    return network_of_layer(layer, context)


def _rows(database: sqlite3.Connection, table: str, name: str) -> list[dict[str, Any]]:
    """Only stored values: views, virtual tables and computed columns are programs."""
    query = "SELECT type, sql FROM sqlite_master WHERE lower(name) = lower(?)"
    kind, sql = database.execute(query, [table]).fetchone() or ("", "")
    if not kind:
        raise InputError(f"{name} is not a whole GeoPackage: it has no table {quoted(table)}")
    if kind != "table" or not re.match(r"\s*CREATE\s+TABLE", str(sql), re.IGNORECASE):
        raise InputError(f"{name}: {quoted(table)} is a view; export it as a layer of its own")
    described = database.execute("SELECT name, hidden FROM pragma_table_xinfo(?)", [table])
    keys = [key for key, hidden in described if hidden != 2]
    cursor = database.execute(f"SELECT {', '.join(map(_escaped, keys))} FROM {_escaped(table)}")
    rows = cursor.fetchmany(limits.MAX_CELLS // max(len(keys), 1) + 1)
    limits.check_limit(name, len(rows) * len(keys), limits.MAX_CELLS, "cells")
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _escaped(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def _layer(database: sqlite3.Connection, source: Source, context: Context) -> Layer:
    name = source.name
    layers = {str(r.get("table_name")): r for r in _rows(database, "gpkg_geometry_columns", name)}
    chosen = _chosen(
        source, {key: str(row.get("geometry_type_name")) for key, row in layers.items()}
    )
    if others := [key for key in layers if key not in chosen]:
        context.notes.append(
            f"{name}: the layers {listed(others)} are not read unless named, "
            f"as in {name}#{','.join([*chosen, others[0]])}"
        )
    if len(systems := {layers[key].get("srs_id") for key in chosen}) > 1:
        raise InputError(f"{name}: the layers {listed(chosen)} differ in their coordinate system")
    features = []
    for key in chosen:
        for at, row in enumerate(_rows(database, key, name), 1):
            column = str(layers[key].get("column_name")).lower()
            blob = row.pop(next((each for each in row if each.lower() == column), ""), None)
            features.append(_feature(f"{name}, layer {key}, feature {at}", row, blob))
    known = _rows(database, "gpkg_spatial_ref_sys", name)
    system = next((row for row in known if row.get("srs_id") in systems), {})
    wkt = text if "[" in (text := str(system.get("definition"))) else ""
    wkt = "" if "undefined" in str(system.get("srs_name")).lower() else wkt
    is_epsg = str(system.get("organization")).upper() == "EPSG"
    crs = f"EPSG:{system.get('organization_coordsys_id')}" if is_epsg else wkt
    return Layer(name, f"GeoPackage layer {', '.join(chosen)}", features, crs, wkt)


def _chosen(source: Source, kinds: dict[str, str]) -> list[str]:
    """The layers that the path names, or else the only one of lines."""
    every = ", ".join(map(quoted, kinds)) or "none"
    if source.sheet is not None:
        named = [source.sheet] if source.sheet in kinds else source.sheet.split(",")
        if unknown := [key for key in named if key not in kinds]:
            raise InputError(f"{source.name} has no layer {quoted(unknown[0])}; it has {every}")
        return list(dict.fromkeys(named))
    lines = [key for key in kinds if re.search("LINE|CURVE", kinds[key].upper())]
    lines = lines or [key for key in kinds if kinds[key].upper().startswith("GEOM")]
    if not lines:
        raise InputError(f"{source.name} has no layer of lines; it has {every}")
    if len(lines) > 1:
        raise InputError(
            f"{source.name} has several layers of lines; name one, as in {source.name}#{lines[0]}, "
            f"or all that form the network, as in {source.name}#{','.join(lines)}"
        )
    return lines


def _feature(place: str, properties: dict[str, Any], blob: Any) -> Feature:
    if blob is None:
        return Feature(place, properties, [])
    lines: list[Floats] = []
    try:
        if blob[:2] != b"GP":
            raise ValueError
        if not blob[3] & 0x10:  # Not empty.
            _gather(blob, 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7], lines, 0)
    except NotImplementedError:
        raise InputError(f"{place}: arcs are not read; convert them to straight segments") from None
    except (ValueError, TypeError, IndexError, struct.error):
        raise InputError(f"{place}: its geometry is damaged") from None
    if len(lines) == 1 == len(lines[0]):
        return Feature(place, properties, [], vertices_of(lines[0], place)[0])
    return Feature(place, properties, [vertices_of(each, place) for each in lines if len(each) > 1])


def _gather(blob: bytes, at: int, lines: list[Floats], depth: int) -> int:
    """Collect the lines of the well-known binary that starts here, and return where it ends."""
    order = "<" if blob[at] else ">"
    code, count = struct.unpack_from(f"{order}II", blob, at + 1)
    extras, kind = divmod(code & 0xFFFF, 1000)
    width = 2 + (0, 1, 1, 2)[extras] + (code >> 31) + (code >> 30 & 1)
    if kind in (_POINT, _LINE):
        at, count = (at + 5, 1) if kind == _POINT else (at + 9, count)
        lines.append(np.frombuffer(blob, f"{order}f8", count * width, at).reshape(count, width))
        return at + 8 * count * width
    if kind == _ARC:
        raise NotImplementedError
    if kind in _COLLECTIONS and depth < limits.MAX_NESTING:
        at += 9
        for _ in range(count):
            at = _gather(blob, at, lines, depth + 1)
        return at
    if depth:
        raise ValueError
    return len(blob)  # A polygon, which is counted among the features that are not lines.
