"""GeoJSON, and the objects in memory that describe themselves in its terms."""

import re
from typing import Any

from critnode.core import limits
from critnode.errors import InputError, quoted
from critnode.formats.context import Context
from critnode.formats.graphs.node_link import parse_json
from critnode.formats.native.gis.layer import Feature, Layer, vertices_of
from critnode.formats.native.gis.lines import network_of_layer
from critnode.network import Network

_NOT_LINES = ("MultiPoint", "Polygon", "MultiPolygon")


def read_geojson(name: str, text: str, context: Context) -> Network:
    document = parse_json(name, text)
    return network_of_layer(
        Layer(name, "GeoJSON", _features(name, document), _crs(document)), context
    )


def network_of_geo_frame(frame: Any, context: Context) -> Network:
    name, crs = "the data frame", getattr(frame, "crs", None)
    system = ("", "") if crs is None else (crs.to_string(), crs.to_wkt())
    features = _features(name, frame.__geo_interface__)
    return network_of_layer(Layer(name, "GeoDataFrame", features, *system), context)


def _crs(document: dict[str, Any]) -> str:
    """The standard has longitudes and latitudes. Older files name another system."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}} if not name.endswith("CRS84"):
            code = re.search(r"EPSG\b.*\b([0-9]+)$", name[:200], re.IGNORECASE)
            return f"EPSG:{code[1]}" if code else name
        case {"properties": {"code": int(number)}}:
            return f"EPSG:{number}"
    return "EPSG:4326"


def _features(name: str, document: Any) -> list[Feature]:
    match document:
        case {"features": list(records)}:
            pass
        case {"type": "GeometryCollection", "geometries": list(geometries)}:
            records = [{"geometry": geometry} for geometry in geometries]
        case {"type": "MultiLineString" | "LineString"}:
            records = [{"geometry": document}]
        case {"type": "Feature"}:
            records = [document]
        case _:
            raise InputError(f"{name}: GeoJSON needs a list called 'features'")
    features = []
    for at, record in enumerate(records, 1):
        place = f"{name}, feature {at}"
        if not isinstance(record, dict) or not isinstance(record.get("properties") or {}, dict):
            raise InputError(f"{place}: {quoted(record)} is not a feature")
        own = {"id": record["id"]} if "id" in record else {}
        properties = own | (record.get("properties") or {})
        features.append(feature_of(place, properties, record.get("geometry")))
    return features


def feature_of(place: str, properties: dict[str, Any], geometry: Any) -> Feature:
    match geometry:
        case {"type": "Point", "coordinates": [_, _, *_] as point}:
            return Feature(place, properties, [], vertices_of([point], place)[0])
    lines = [vertices_of(line, place) for line in _lines(geometry, place, 0) if line]
    return Feature(place, properties, lines)


def _lines(geometry: Any, place: str, depth: int) -> list[Any]:
    limits.check_limit(place, depth, limits.MAX_NESTING, "levels of nesting")
    match geometry:
        case {"type": "LineString", "coordinates": line}:
            return [line]
        case {"type": "MultiLineString", "coordinates": [*lines]}:
            return lines
        case {"type": "GeometryCollection", "geometries": [*parts]}:
            return [line for part in parts for line in _lines(part, place, depth + 1)]
        case {"type": kind} if kind in ("Point", *_NOT_LINES):
            return []
        case None:
            return []
    raise InputError(f"{place}: {quoted(geometry)} is not a geometry")
