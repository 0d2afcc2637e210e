"""Shapefiles, with the files that lie beside them or in their ZIP archive."""

import codecs
import io
import os
import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

from critnode.core import limits
from critnode.errors import InputError
from critnode.formats.context import Context
from critnode.formats.native.draft import listed
from critnode.formats.native.gis.layer import Feature, Layer, vertices_of
from critnode.formats.native.gis.lines import network_of_layer
from critnode.formats.source import Source, load, most_expanded
from critnode.network import Network

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_POINTS, _LINES = (1, 11, 21), (3, 13, 23)


def sidecars(path: str) -> dict[str, Path]:
    stem = os.path.splitext(path)[0]
    spellings = ((end, stem + each) for end in _SIDECARS for each in (end.upper(), end))
    return {end: Path(each) for end, each in spellings if os.path.isfile(each)}


def read_shapefile(source: Source, context: Context) -> Network:
    if source.data.startswith(b"PK"):
        parts = _unzipped(source)
    else:
        parts = {end: load(path).data for end, path in sidecars(source.name).items()}
        parts[".shp"] = source.data
    for end, lost in (".dbf", "attributes"), (".prj", "coordinate system"):
        if end not in parts:
            context.notes.append(f"{source.name} has no {end} file, and so no {lost}")
    wkt = parts.get(".prj", b"").decode("latin-1").strip()
    crs = "EPSG:4326" if re.match(r'GEOGCS\["(GCS_WGS_1984|WGS 84)"', wkt) else wkt
    features = _features(source.name, parts, context)
    return network_of_layer(Layer(source.name, "shapefile", features, crs, wkt), context)


def _unzipped(source: Source) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = {PurePosixPath(m.filename.lower()): m for m in archive.infolist()}
        shapes = [path for path in members if path.suffix == ".shp" and path.name[0] != "."]
        named = [path for path in shapes if (source.sheet or path.stem).lower() == path.stem]
        if len(named) != 1:
            raise InputError(
                f"{source.name} holds the shapefiles {listed(path.stem for path in shapes)}; "
                f"name one, as in {source.name}#NAME"
            )
        paths = (named[0].with_suffix(end) for end in (".shp", *_SIDECARS))
        wanted = {path.suffix: members[path] for path in paths if path in members}
        size = sum(member.file_size for member in wanted.values())
        limits.check_limit(source.name, size, most_expanded(len(source.data)), "bytes unpacked")
        try:
            return {end: archive.open(m).read(m.file_size) for end, m in wanted.items()}
        except Exception as error:  # Each kind of compression has errors of its own.
            raise InputError(f"{source.name}: the archive is damaged: {error}") from error


def _encoding(name: str, parts: dict[str, bytes], context: Context) -> str:
    if context.encoding:
        return context.encoding
    # Such as UTF-8, ANSI 1252, 65001 and 88591. Others, such as OEM and System, name no code page.
    page = "".join(parts.get(".cpg", b"").decode("latin-1").split()[-1:])
    if page.isdigit():
        page = f"iso8859-{page[4:]}" if page.startswith("8859") else f"cp{page}"
    with suppress(LookupError, ValueError):
        return codecs.lookup(page).name
    table = parts.get(".dbf", b"")
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
    except UnicodeError:
        context.notes.append(f"{name} states no encoding, and its attributes were read as cp1252")
        return "cp1252"
    return "utf-8"


def _features(name: str, parts: dict[str, bytes], context: Context) -> list[Feature]:
    import shapefile

    # Given bytes, the library opens nothing. It would take a name for a path or an address.
    files = {end[1:]: io.BytesIO(parts[end]) for end in (".shp", ".shx", ".dbf") if end in parts}
    encoding = _encoding(name, parts, context)
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(**files, encoding=encoding, encodingErrors="replace")
            most = len(parts[".shp"]) // 12  # The size of the smallest shape.
            shapes = [shape for _, shape in zip(range(most), reader.iterShapes(), strict=False)]
            if ".dbf" in parts and reader.numRecords != len(shapes):
                raise ValueError(f"it has {len(shapes)} shapes, but {reader.numRecords} records")
            # Deleted records are skipped, so each is matched to its shape by number.
            numbered = (
                {r.oid: r.as_dict() for r in reader.iterRecords()} if "dbf" in files else None
            )
    except Exception as error:  # The library passes on whatever a damaged file leads to.
        raise InputError(f"{name} cannot be read as a shapefile: {error}") from error
    features = []
    for at, shape in enumerate(shapes):
        if numbered is not None and at not in numbered:
            continue
        place, properties = f"{name}, feature {at + 1}", numbered[at] if numbered else {}
        point = vertices_of(shape.points, place)[0] if shape.shapeType in _POINTS else None
        starts = list(shape.parts) if shape.shapeType in _LINES else []
        pieces = (shape.points[a:b] for a, b in zip(starts, [*starts[1:], None], strict=False))
        lines = [vertices_of(piece, place) for piece in pieces if piece]
        features.append(Feature(place, properties, lines, point))
    return features
