"""The result of every import: one floor, in metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, MultiPolygon, Point, Polygon

from ..errors import InputError
from ..findings import Message
from ..geometry.heights import Obstacle
from ..progress import Progress
from .features import Feature
from .frame import FRAME_FIELDS, Frame

SERVICE_AREA_FIELDS: dict[str, type] = {
    "part": int,
    "name": str,
    "area_m2": float,
    "ceiling_m": float,
    "m_per_unit": float,
    **dict.fromkeys(FRAME_FIELDS, str),
    "guesses": str,
    "warnings": str,
    "verdict": str,
    "obstacles": int,  # how many the floor had, in case their layer gets lost
}
WALL_FIELDS: dict[str, type] = {"kind": str, "layer": str}
EXCLUDED_FIELDS: dict[str, type] = {"reason": str, "area_m2": float}
DOUBT_FIELDS: dict[str, type] = {"rank": int, "reason": str}
OBSTACLE_FIELDS: dict[str, type] = {"name": str, "base_m": float, "top_m": float}
LUMINAIRE_FIELDS: dict[str, type] = {"id": int}
ROOM_FIELDS: dict[str, type] = {"name": str, "area_m2": float}

SURE, CHECK = "sure", "check"

SMALLEST_SIDE, LARGEST_SIDE = 0.5, 5000.0  # metres across, for a floor to be believed
LARGEST_SPACE = 2e6  # m² in one polygon
_MARK = 0.15  # metres round a doubted point or line, so that it shows in a layer of polygons


@dataclass(frozen=True)
class Wall:
    """A line of the backdrop."""

    line: LineString
    kind: str  # wall, door, window, room, outline, or closure: a line that the importer drew across an opening
    layer: str = ""


class Excluded(NamedTuple):
    """A space that was left out of the floor."""

    polygon: Polygon
    reason: str


class Doubt(NamedTuple):
    """A place where the floor may be wrong."""

    geometry: Geometry
    reason: str


class Room(NamedTuple):
    name: str
    polygon: Polygon


@dataclass(frozen=True)
class ServiceArea:
    """Valid polygons in the metres of `frame`, no two of which overlap or share an edge."""

    parts: tuple[Polygon, ...]
    names: tuple[str, ...]  # one for each part, empty where it has none
    frame: Frame = field(default_factory=Frame)
    walls: tuple[Wall, ...] = ()
    guesses: tuple[str, ...] = ()  # what was assumed, each with the option that overrides it
    warnings: tuple[str, ...] = ()
    dropped_area: float = 0.0  # m² of niches, slivers and shafts
    verdict: str = ""  # SURE or CHECK; empty where the floor was taken as it is
    excluded: tuple[Excluded, ...] = ()
    doubts: tuple[Doubt, ...] = ()  # the likeliest fault first
    obstacles: tuple[Obstacle, ...] = ()
    ceilings: tuple[float | None, ...] = ()  # metres above the floor: one for each part, or none
    luminaires: tuple[Point, ...] = ()
    storey: str = ""
    elevation: float | None = None  # of the storey's floor, in metres
    rooms: tuple[Room, ...] = ()  # the named rooms, of which an open-plan part may hold several
    # For each layer of a drawing: wall, door, window, room, outline, obstacle or ignore.
    layer_roles: Mapping[str, str] = field(default_factory=dict, hash=False)
    views: tuple[tuple[float, float, float, float], ...] = ()  # the plans on the sheet, each as `--extent` takes it
    drawing: Mapping[str, Geometry] = field(default_factory=dict, hash=False)  # all the lines of each visible layer
    sources: tuple[Path, ...] = field(default=(), compare=False)  # the files that were read, xrefs included

    @cached_property
    def geometry(self) -> MultiPolygon:
        return MultiPolygon(self.parts)

    @property
    def area(self) -> float:
        return float(self.geometry.area)

    def features(self) -> list[Feature]:
        """The `service_area` layer, in the frame's CRS, with the fields of `SERVICE_AREA_FIELDS`."""
        shared = {
            "m_per_unit": self.frame.metres_per_unit,
            **self.frame.attributes(),
            "guesses": "\n".join(self.guesses) or None,
            "warnings": "\n".join(self.warnings) or None,
            "verdict": self.verdict or None,
            "obstacles": len(self.obstacles),
        }
        ceilings = self.ceilings or (None,) * len(self.parts)
        return [
            self._feature(part, part=number, name=name or None, area_m2=_area(part), ceiling_m=ceiling, **shared)
            for number, (part, name, ceiling) in enumerate(zip(self.parts, self.names, ceilings, strict=True), start=1)
        ]

    def wall_features(self) -> list[Feature]:
        """The `walls` layer, in the frame's CRS, with the fields of `WALL_FIELDS`."""
        lines = self.frame.to_layer([wall.line for wall in self.walls])
        return [
            Feature(line, {"kind": wall.kind, "layer": wall.layer or None})
            for line, wall in zip(lines, self.walls, strict=True)
        ]

    def excluded_features(self) -> list[Feature]:
        """The `excluded` layer of polygons, with `EXCLUDED_FIELDS`."""
        return [self._feature(polygon, reason=reason, area_m2=_area(polygon)) for polygon, reason in self.excluded]

    def doubt_features(self) -> list[Feature]:
        """The `doubts` layer of multipolygons, with `DOUBT_FIELDS`."""
        return [
            self._feature(_surface(geometry), rank=rank, reason=reason)
            for rank, (geometry, reason) in enumerate(self.doubts, start=1)
        ]

    def obstacle_features(self) -> list[Feature]:
        """The `obstacles` layer of multipolygons, with `OBSTACLE_FIELDS`. One with no top reaches the ceiling."""
        return [
            self._feature(
                _surface(each.footprint),
                name=each.name or None,
                base_m=each.base,
                top_m=each.top if math.isfinite(each.top) else None,
            )
            for each in self.obstacles
        ]

    def luminaire_features(self) -> list[Feature]:
        """The `luminaires` layer of points, with `LUMINAIRE_FIELDS`."""
        return [self._feature(point, id=number) for number, point in enumerate(self.luminaires, start=1)]

    def room_features(self) -> list[Feature]:
        """The `rooms` layer of multipolygons, with `ROOM_FIELDS`."""
        return [self._feature(_surface(polygon), name=name, area_m2=_area(polygon)) for name, polygon in self.rooms]

    def _feature(self, geometry: Geometry, **attributes: object) -> Feature:
        return Feature(self.frame.to_layer(geometry), attributes)


def _area(polygon: Geometry) -> float:
    return round(float(polygon.area), 3)


def _surface(geometry: Geometry) -> MultiPolygon:
    is_surface = geometry.geom_type in ("Polygon", "MultiPolygon")
    return MultiPolygon(list(shapely.get_parts(geometry if is_surface else geometry.buffer(_MARK))))


class Notes:
    """Collects what an import has to say, and logs each line at once so that it is there even if the import fails."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.guesses: list[str] = []
        self.warnings: list[str] = []

    def guess(self, text: str) -> None:
        self.guesses.append(text)
        self.progress.info(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self.progress.warn(text)


def require_plausible_size(geometries: object, way_out: str) -> None:
    west, south, east, north = shapely.total_bounds(geometries)
    width, depth = east - west, north - south
    if not SMALLEST_SIDE <= max(width, depth) <= LARGEST_SIDE or np.max(shapely.area(geometries)) > LARGEST_SPACE:
        raise InputError(
            Message(
                "The floor measures {width_m:.6g} × {depth_m:.6g} m, so its unit cannot be right",
                "; {way_out}.",
                width_m=width,
                depth_m=depth,
                way_out=way_out,
            )
        )
