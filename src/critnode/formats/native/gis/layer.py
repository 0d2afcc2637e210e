"""Features and their coordinate system, whichever format they came from."""

import re
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from critnode.core import limits
from critnode.core.arrays import Floats, Ints
from critnode.errors import InputError

_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS 84.
# The systems in degrees that lie outside the block from 4000 to 4999.
_OTHER_GEOGRAPHIC = {3824, 3906, 6318, 6365, 6668, 6706, 7844, 8252, 9057, 9755}


class Feature(NamedTuple):
    place: str
    properties: dict[str, Any]
    lines: list[Floats]  # Each of shape (vertices, 2).
    point: Floats | None = None


class Layer(NamedTuple):
    name: str
    form: str
    features: list[Feature]
    crs: str = ""  # A code such as EPSG:4326, or WKT.
    wkt: str = ""

    def is_in_degrees(self, vertices: Floats) -> bool:
        if self.wkt:
            is_geographic = (
                re.search(r"GEO[GD]C(R?S)\[", self.wkt) and "PROJ" not in self.wkt[:2000]
            )
        else:
            code = int(self.crs[5:]) if re.fullmatch(r"EPSG:[0-9]{1,9}", self.crs) else 0
            is_geographic = 4000 <= code < 5000 or code in _OTHER_GEOGRAPHIC
        return bool(is_geographic and (np.abs(vertices) <= (360, 90)).all())

    @property
    def unit(self) -> str:
        """Of projected coordinates, or "" if it is not stated."""
        units = re.findall(r'UNIT\["([^"]*)"', self.wkt) if "PROJ" in self.wkt else []
        if not units:
            return ""
        return "m" if units[-1].lower() in ("metre", "meter") else units[-1]


class Parts(NamedTuple):
    """The single lines of all features, in order."""

    feature: Ints
    tips: Floats  # Shape (parts, 2, 2): the first and the last vertex.
    lengths: Floats
    inner: Floats  # All the other vertices.
    is_in_degrees: bool


def keys_of(features: list[Feature]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(each.properties for each in features)))


def parts_of(layer: Layer, lines: list[Feature]) -> Parts:
    every = [part for each in lines for part in each.lines]
    sizes = np.fromiter(map(len, every), np.int64, len(every))
    vertices, starts = np.concatenate(every), np.cumsum(sizes) - sizes
    tips = np.column_stack([starts, starts + sizes - 1])
    is_in_degrees = layer.is_in_degrees(vertices)
    return Parts(
        np.repeat(np.arange(len(lines)), [len(each.lines) for each in lines]),
        vertices[tips],
        _lengths(vertices, starts, is_in_degrees),
        np.delete(vertices, tips.ravel(), axis=0),
        is_in_degrees,
    )


def vertices_of(points: Any, place: str) -> Floats:
    """Heights and measures are dropped."""
    try:
        is_array = isinstance(points, np.ndarray)
        xy = np.array(points[:, :2] if is_array else [point[:2] for point in points], np.float64)
    except (TypeError, ValueError, KeyError, OverflowError):
        xy = np.empty(0)
    if xy.shape[1:] != (2,) or not np.abs(xy).max(initial=0) < limits.LARGEST_AMOUNT:
        raise InputError(f"{place}: its coordinates must be pairs of finite numbers")
    return xy


def _lengths(vertices: Floats, starts: Ints, is_in_degrees: bool) -> Floats:
    """Of the lines that start at these vertices: in metres on the ellipsoid, or else as drawn."""
    a, b = vertices[:-1], vertices[1:]
    steps = np.append(_geodesics(a, b) if is_in_degrees else np.hypot(*(b - a).T), 0.0)
    steps[starts - 1] = 0  # From the end of one line to the start of the next.
    return np.add.reduceat(steps, starts)


def _geodesics(a: Floats, b: Floats) -> Floats:
    """Lambert's formula, which is good to about ten metres in thousands of kilometres."""
    one, other = (np.arctan((1 - _FLATTENING) * np.tan(np.radians(p[:, 1]))) for p in (a, b))
    mean, half = (one + other) / 2, (other - one) / 2
    across = np.sin(np.radians(b[:, 0] - a[:, 0]) / 2) ** 2
    haversine = np.clip(np.sin(half) ** 2 + np.cos(one) * np.cos(other) * across, 1e-300, 1 - 1e-9)
    angle = 2 * np.arcsin(np.sqrt(haversine))
    x = (angle - np.sin(angle)) * (np.sin(mean) * np.cos(half)) ** 2 / (1 - haversine)
    y = (angle + np.sin(angle)) * (np.cos(mean) * np.sin(half)) ** 2 / haversine
    return np.where(haversine > 1e-300, _RADIUS * (angle - _FLATTENING / 2 * (x + y)), 0.0)
