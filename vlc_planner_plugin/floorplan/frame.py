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
TRUE_SCALE = 0.002  # relative error: a CRS whose metres are this close to the ground's keeps its coordinates
FRAME_FIELDS = ("to_layer", "to_drawing", "to_lonlat")
_EARTH_RADIUS_M = 6378137.0  # of WGS 84, at the equator
_ECCENTRICITY_SQUARED = 0.00669437999014  # of WGS 84
UNIT_TRIANGLE = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])  # three points, whose images fix an affine map
_TRIANGLE_SIDE_M = 50  # a building's size, over which a map projection is taken as affine
_MAX_DATUM_SHIFT_M = 500  # datums differ by less, and another CRS by far more
_MAX_DISTORTION_M = 0.02  # over that triangle: more means that the axes are turned or scaled
_MAX_ANCHOR_DISTANCE_M = 5000  # a floor that lies farther from its anchor was moved, not just edited
_FIRST_STEP = 1e-4  # in a CRS's own unit, and small enough for degrees
_STEP_M = 10  # long enough to be measured exactly, and short enough to be straight
_MIN_DEGREE_M = 10_000  # a unit that is longer on the ground can only be a degree
MAX_LON_LAT_DEG = (360, 90)  # longitudes may be counted from 0 as well as from -180


@dataclass(frozen=True)
class Affine:
    """An affine map of the plane: x' = a x + b y + x0, and y' = c x + d y + y0.

    It maps (n, 2) arrays, geometries and arrays of geometries.

    Example:
        >>> Affine(a=1000, d=1000, x0=500).apply([[1, 2]]).tolist()
        [[1500.0, 2000.0]]
    """

    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 1.0
    x0: float = 0.0
    y0: float = 0.0

    @classmethod
    def of(cls, matrix: Values, offset: Any = (0.0, 0.0)) -> Affine:
        """The map that multiplies by a 2 × 2 matrix, and then adds an offset."""
        return cls(*map(float, (*np.ravel(matrix), *offset)))

    @classmethod
    def through(cls, sources: Points, targets: Points) -> Affine:
        """The map that takes three points to three others."""
        matrix = np.linalg.solve(sources[1:] - sources[0], targets[1:] - targets[0]).T
        return cls.of(matrix, targets[0] - matrix @ sources[0])

    @property
    def matrix(self) -> Values:
        """The map without its offset, as a 2 × 2 array."""
        return np.array([[self.a, self.b], [self.c, self.d]])

    @property
    def scale(self) -> float:
        """The factor by which lengths grow, as a mean over both axes."""
        return math.sqrt(abs(self.a * self.d - self.b * self.c))

    def apply(self, what: Any) -> Any:
        """The image of points or geometries."""
        return _transform(what, lambda x, y: (self.a * x + self.b * y + self.x0, self.c * x + self.d * y + self.y0))

    def undo(self, what: Any) -> Any:
        """The points or geometries of which these are the image."""
        (a, b), (c, d) = np.linalg.inv(self.matrix)
        return _transform(
            what, lambda x, y: (a * (x - self.x0) + b * (y - self.y0), c * (x - self.x0) + d * (y - self.y0))
        )


def _transform(what: Any, formula: Any) -> Any:
    def move(xy: Points) -> Points:
        return np.stack(formula(xy[..., 0], xy[..., 1]), axis=-1)

    array = np.asarray(what)
    return (
        shapely.transform(what, move) if array.dtype == object else move(array.astype(float)) if array.size else array
    )


IDENTITY = Affine()


@dataclass(frozen=True)
class Frame:
    """The coordinates of a floor: how its metres lie in its layers, in its drawing and on Earth.

    The default is a floor in plain metres, with no CRS. Each method takes a geometry, an array of geometries or an
    (n, 2) array, and gives the same kind back.

    Attributes:
        crs: That of the layers that are read and written, as WKT or a code such as "EPSG:32633".
        layer: From metres to those layers' coordinates.
        drawing: From metres to the source drawing's coordinates.
        lonlat: From metres to degrees, to find the frame again in a reprojected layer.
        anchor: About where the floor is, in metres.
        height: Metres from the map's datum up to a model's zero.

    Example:
        >>> from shapely import Point
        >>> frame = Frame(drawing=Affine(a=1000, d=1000))
        >>> frame.metres_per_unit, frame.to_drawing(Point(2, 3)).wkt
        (0.001, 'POINT (2000 3000)')
    """

    crs: str | None = None
    layer: Affine = IDENTITY
    drawing: Affine = IDENTITY
    lonlat: Affine | None = None
    anchor: tuple[float, float] = (0.0, 0.0)
    height: float = 0.0

    def to_layer(self, what: Any) -> Any:
        """From the floor's metres to the coordinates of its CRS."""
        return self.layer.apply(what)

    def to_metres(self, what: Any) -> Any:
        """From the coordinates of the floor's CRS to its metres."""
        return self.layer.undo(what)

    def to_drawing(self, what: Any) -> Any:
        """From the floor's metres to the source drawing's units."""
        return self.drawing.apply(what)

    def from_drawing(self, what: Any) -> Any:
        """From the source drawing's units to the floor's metres."""
        return self.drawing.undo(what)

    @property
    def metres_per_unit(self) -> float:
        """The length of the source drawing's unit, in metres."""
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
    """The unit of a projected CRS, and the region that it is meant for."""

    unit: float  # metres
    unit_name: str
    region: tuple[float, float, float, float] | None  # where it is used, in degrees


def crs_facts(crs: str) -> CrsFacts | None:
    """The unit and region of a projected CRS; None for any other. GDAL is asked if loaded: QGIS may lack pyproj."""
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
    """Import pyproj without its false alarm on Debian."""
    with warnings.catch_warnings():
        # Debian's pyproj says this in a virtual environment, and then PROJ finds its data after all.
        warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
        import pyproj

    return pyproj


def frame_for(crs: str | None, centre: Points, reproject: Reproject) -> Frame:
    """The frame of a layer whose features lie around `centre`."""
    ground = _metres_per_coordinate(crs, centre, reproject) if crs else None
    if ground is None or _is_true_to_scale(ground, 1.0):
        return _with_anchor(Frame(crs), centre, reproject)
    layer = Affine.of(np.linalg.inv(ground), centre)
    drawing = IDENTITY if _is_degrees(ground) else layer  # nobody works from a drawing in degrees
    return _with_anchor(Frame(crs, layer, drawing), np.zeros(2), reproject)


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
        per_metre = np.linalg.inv(ground) if origin and not _is_true_to_scale(ground, unit) else np.eye(2) / unit
    layer = Affine.of(per_metre @ turn, origin or (0.0, 0.0))
    return _with_anchor(Frame(crs, layer, Affine.of(np.eye(2) / metres_per_unit)), centre, reproject)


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
        triangle = frame.anchor + _TRIANGLE_SIDE_M * UNIT_TRIANGLE
        now = reproject(earth.apply(triangle), LON_LAT, crs)
        # Datum shifts differ by metres between libraries; another CRS differs by far more, or in its axes.
        drift = frame.to_metres(now) - triangle
        if np.isfinite(now).all() and (
            np.abs(drift[0]).max() > _MAX_DATUM_SHIFT_M or np.abs(drift - drift[0]).max() > _MAX_DISTORTION_M
        ):
            frame = replace(frame, layer=Affine.through(triangle, now))
    has_moved = math.dist(frame.to_metres(centre), frame.anchor) > _MAX_ANCHOR_DISTANCE_M
    return None if has_moved else frame


def _numbers(text: Any) -> list[float]:
    try:
        numbers = [float(word) for word in str(text).split()]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _with_anchor(frame: Frame, anchor: Points, reproject: Reproject) -> Frame:
    frame = replace(frame, anchor=(float(round(anchor[0])), float(round(anchor[1]))))
    if not frame.crs:
        return frame
    triangle = frame.anchor + _TRIANGLE_SIDE_M * UNIT_TRIANGLE
    degrees = reproject(frame.to_layer(triangle), frame.crs, LON_LAT)
    return replace(frame, lonlat=Affine.through(triangle, degrees)) if _is_on_earth(degrees) else frame


def _is_on_earth(degrees: Points) -> bool:
    return bool((np.abs(degrees) <= MAX_LON_LAT_DEG).all())


def _metres_per_coordinate(crs: str, place: Points, reproject: Reproject) -> Values | None:
    """The matrix from a small step in the CRS to metres on the ground; None for a CRS with no place on Earth."""
    step = _FIRST_STEP
    for _ in range(2):
        degrees = reproject(place + step * UNIT_TRIANGLE, crs, LON_LAT)
        if not _is_on_earth(degrees):
            return None
        latitude = math.radians(degrees[0, 1])
        bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        radii = _EARTH_RADIUS_M * np.array([math.cos(latitude) / bulge**0.5, (1 - _ECCENTRICITY_SQUARED) / bulge**1.5])
        east_north = (np.radians((degrees[1:] - degrees[0] + 180) % 360 - 180) * radii).T / step
        if not np.abs(east_north).max() > 0:
            return None
        step = _STEP_M / np.abs(east_north).max()
    # The turn to true north is left out, so that the frame's axes stay those of the map.
    _, stretch, axes = np.linalg.svd(east_north)
    matrix = axes.T @ np.diag(stretch) @ axes
    return np.round(matrix / stretch[0], 6) * float(f"{stretch[0]:.7g}")


def _is_true_to_scale(ground: Values, unit: float) -> bool:
    return bool(np.abs(ground / unit - np.eye(2)).max() <= TRUE_SCALE)


def _is_degrees(ground: Values) -> bool:
    return bool(np.abs(ground).max() > _MIN_DEGREE_M)
