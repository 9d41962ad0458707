"""The floor's metric frame, and the ways from it to the map and to the source drawing.

Every way is affine. Over a building that is true to about 0.01%, it keeps straight walls straight in every CRS, and it
goes back and forth exactly.
"""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..findings import Message
from ..geometry.shapes import Points, Values
from .features import Reproject

LON_LAT = "EPSG:4326"
TRUE_SCALE = 0.002  # a CRS whose metres are this close to the ground's keeps its coordinates
FRAME_FIELDS = ("to_layer", "to_drawing", "to_lonlat")
_EARTH_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014  # WGS 84
_TRIPOD = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])


@dataclass(frozen=True)
class Affine:
    """x' = a x + b y + x0, and y' = c x + d y + y0. It maps (n, 2) arrays, geometries and arrays of geometries."""

    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 1.0
    x0: float = 0.0
    y0: float = 0.0

    @classmethod
    def of(cls, matrix: Values, offset: Any = (0.0, 0.0)) -> Affine:
        return cls(*map(float, (*np.ravel(matrix), *offset)))

    @classmethod
    def through(cls, sources: Points, targets: Points) -> Affine:
        """The map that takes three points to three others."""
        matrix = np.linalg.solve(sources[1:] - sources[0], targets[1:] - targets[0]).T
        return cls.of(matrix, targets[0] - matrix @ sources[0])

    @property
    def matrix(self) -> Values:
        return np.array([[self.a, self.b], [self.c, self.d]])

    @property
    def scale(self) -> float:
        return math.sqrt(abs(self.a * self.d - self.b * self.c))

    def apply(self, what: Any) -> Any:
        return _map(what, lambda x, y: (self.a * x + self.b * y + self.x0, self.c * x + self.d * y + self.y0))

    def undo(self, what: Any) -> Any:
        (a, b), (c, d) = np.linalg.inv(self.matrix)
        return _map(what, lambda x, y: (a * (x - self.x0) + b * (y - self.y0), c * (x - self.x0) + d * (y - self.y0)))


def _map(what: Any, formula: Any) -> Any:
    def move(xy: Points) -> Points:
        return np.stack(formula(xy[..., 0], xy[..., 1]), axis=-1)

    array = np.asarray(what)
    return (
        shapely.transform(what, move) if array.dtype == object else move(array.astype(float)) if array.size else array
    )


IDENTITY = Affine()


@dataclass(frozen=True)
class Frame:
    """The default is a floor in plain metres, with no CRS."""

    crs: str | None = None  # of the layers that are read and written
    layer: Affine = IDENTITY  # metres -> those layers' coordinates
    drawing: Affine = IDENTITY  # metres -> the source drawing's coordinates
    lonlat: Affine | None = None  # metres -> degrees, to find the frame again in a reprojected layer
    anchor: tuple[float, float] = (0.0, 0.0)  # about where the floor is, in metres
    height: float = 0.0  # metres from the map's datum up to a model's zero

    def to_layer(self, what: Any) -> Any:
        return self.layer.apply(what)

    def to_metres(self, what: Any) -> Any:
        return self.layer.undo(what)

    def to_drawing(self, what: Any) -> Any:
        return self.drawing.apply(what)

    def from_drawing(self, what: Any) -> Any:
        return self.drawing.undo(what)

    @property
    def metres_per_unit(self) -> float:
        """The length of the source drawing's unit."""
        return float(f"{1 / self.drawing.scale:.12g}")

    @property
    def is_in_degrees(self) -> bool:
        """Whether the source has only degrees, so that the frame's metres are counted from a point of our choosing."""
        return self.drawing == IDENTITY and _is_degrees(np.linalg.inv(self.layer.matrix))

    def attributes(self) -> dict[str, str | None]:
        """Three texts, short enough for a shapefile, from which `stored_frame` gets the frame back."""
        layer, drawing = (*vars(self.layer).values(), *self.anchor), [*vars(self.drawing).values()]
        drawing += [self.height] if self.height else []
        lonlat = vars(self.lonlat).values() if self.lonlat else ()
        texts = (" ".join(repr(float(n)).removesuffix(".0") for n in numbers) for numbers in (layer, drawing, lonlat))
        return {name: text or None for name, text in zip(FRAME_FIELDS, texts, strict=True)}


class CrsFacts(NamedTuple):
    unit: float  # metres
    unit_name: str
    region: tuple[float, float, float, float] | None  # where it is used, in degrees


def crs_facts(crs: str) -> CrsFacts | None:
    """Of a projected CRS; from GDAL where that is loaded, as in QGIS, which may lack pyproj."""
    try:
        if osr := sys.modules.get("osgeo.osr"):
            known = osr.SpatialReference()
            if known.SetFromUserInput(crs) or not known.IsProjected():
                return None
            use = known.GetAreaOfUse()
            region = use and (use.west_lon_degree, use.south_lat_degree, use.east_lon_degree, use.north_lat_degree)
            return CrsFacts(known.GetLinearUnits(), known.GetLinearUnitsName(), region)
        known = import_pyproj().CRS(crs)
    except RuntimeError:
        return None
    axis, use = known.axis_info[0], known.area_of_use
    return CrsFacts(axis.unit_conversion_factor, axis.unit_name, use and use.bounds) if known.is_projected else None


def import_pyproj() -> Any:
    with warnings.catch_warnings():
        # Debian's pyproj says this in a virtual environment, and then PROJ finds its data after all.
        warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
        import pyproj

    return pyproj


def frame_for(crs: str | None, centre: Points, reproject: Reproject) -> Frame:
    """The frame of a layer whose features lie around `centre`."""
    ground = _metres_per_coordinate(crs, centre, reproject) if crs else None
    if ground is None or _is_true(ground, 1.0):
        return _anchored(Frame(crs), centre, reproject)
    layer = Affine.of(np.linalg.inv(ground), centre)
    drawing = IDENTITY if _is_degrees(ground) else layer  # nobody works from a drawing in degrees
    return _anchored(Frame(crs, layer, drawing), np.zeros(2), reproject)


def drawing_frame(
    metres_per_unit: float,
    centre: Points,
    crs: str | None,
    origin: tuple[float, float] | None,
    rotation: float,
    reproject: Reproject,
) -> Frame:
    """The frame of a drawing: its coordinates times the unit. `centre` is the middle of the floor in that frame."""
    cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))
    turn, per_metre = np.array([[cos, -sin], [sin, cos]]), np.eye(2)
    if crs:
        facts = crs_facts(crs)
        unit = facts.unit if facts else 1.0
        # With no origin, the drawing is in map coordinates already, and they stay as they are if its unit is the map's.
        if not origin and math.isclose(unit, metres_per_unit, rel_tol=TRUE_SCALE):
            unit = metres_per_unit
        ground = _metres_per_coordinate(crs, np.array(origin) if origin else turn @ centre / unit, reproject)
        if ground is None or (origin is None and _is_degrees(ground)):
            raise InputError(
                Message(
                    "The drawing cannot be placed in that CRS",
                    "; give {option.crs} as a code such as EPSG:32633, and {option.origin:=X,Y} in its coordinates.",
                )
            )
        per_metre = np.linalg.inv(ground) if origin and not _is_true(ground, unit) else np.eye(2) / unit
    layer = Affine.of(per_metre @ turn, origin or (0.0, 0.0))
    return _anchored(Frame(crs, layer, Affine.of(np.eye(2) / metres_per_unit)), centre, reproject)


def stored_frame(attributes: Mapping[str, Any], crs: str | None, centre: Points, reproject: Reproject) -> Frame | None:
    """The frame that a feature of a service area remembers, if it still fits the layer."""
    layer, drawing, lonlat = (_numbers(attributes.get(name)) for name in FRAME_FIELDS)
    if len(layer) != 8 or len(drawing) not in (6, 7):
        return None
    earth = Affine(*lonlat) if len(lonlat) == 6 else None
    frame = Frame(crs, Affine(*layer[:6]), Affine(*drawing[:6]), earth, (layer[6], layer[7]), *drawing[6:])
    if not (frame.layer.scale > 0 and frame.drawing.scale > 0):
        return None
    if crs and earth:
        tripod = frame.anchor + 50 * _TRIPOD
        now = reproject(earth.apply(tripod), LON_LAT, crs)
        # Datum shifts differ by metres between libraries; another CRS differs by far more, or in its axes.
        drift = frame.to_metres(now) - tripod
        if np.isfinite(now).all() and (np.abs(drift[0]).max() > 500 or np.abs(drift - drift[0]).max() > 0.02):
            frame = replace(frame, layer=Affine.through(tripod, now))
    has_moved = math.dist(frame.to_metres(centre), frame.anchor) > 5000
    return None if has_moved else frame


def _numbers(text: Any) -> list[float]:
    try:
        numbers = [float(word) for word in str(text).split()]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _anchored(frame: Frame, anchor: Points, reproject: Reproject) -> Frame:
    frame = replace(frame, anchor=(float(round(anchor[0])), float(round(anchor[1]))))
    if not frame.crs:
        return frame
    tripod = frame.anchor + 50 * _TRIPOD
    degrees = reproject(frame.to_layer(tripod), frame.crs, LON_LAT)
    return replace(frame, lonlat=Affine.through(tripod, degrees)) if _on_earth(degrees) else frame


def _on_earth(degrees: Points) -> bool:
    return bool((np.abs(degrees) <= (360, 90)).all())


def _metres_per_coordinate(crs: str, place: Points, reproject: Reproject) -> Values | None:
    """The matrix from a small step in the CRS to metres on the ground; None for a CRS with no place on Earth."""
    step = 1e-4  # small enough for degrees; the second round steps about 10 m
    for _ in range(2):
        degrees = reproject(place + step * _TRIPOD, crs, LON_LAT)
        if not _on_earth(degrees):
            return None
        latitude = math.radians(degrees[0, 1])
        bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        radii = _EARTH_RADIUS * np.array([math.cos(latitude) / bulge**0.5, (1 - _ECCENTRICITY_SQUARED) / bulge**1.5])
        east_north = (np.radians((degrees[1:] - degrees[0] + 180) % 360 - 180) * radii).T / step
        if not np.abs(east_north).max() > 0:
            return None
        step = 10 / np.abs(east_north).max()
    # The turn to true north is left out, so that the frame's axes stay those of the map.
    _, stretch, axes = np.linalg.svd(east_north)
    matrix = axes.T @ np.diag(stretch) @ axes
    return np.round(matrix / stretch[0], 6) * float(f"{stretch[0]:.7g}")


def _is_true(ground: Values, unit: float) -> bool:
    return bool(np.abs(ground / unit - np.eye(2)).max() <= TRUE_SCALE)


def _is_degrees(ground: Values) -> bool:
    return bool(np.abs(ground).max() > 10_000)
