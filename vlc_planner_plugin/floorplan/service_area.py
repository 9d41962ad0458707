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
from ..findings import Finding, Message
from ..geometry.heights import Obstacle
from ..progress import Progress
from .features import Feature
from .frame import Frame

SURE, CHECK = "sure", "check"

MIN_FLOOR_SIDE_M = 0.5  # a smaller floor was read in the wrong unit
MAX_FLOOR_SIDE_M = 5000.0  # and so was a larger one
MAX_SPACE_M2 = 2e6  # in one polygon: more than any building has on one floor
_MARK_RADIUS_M = 0.15  # round a doubted point or line, so that it shows in a layer of polygons


@dataclass(frozen=True)
class Wall:
    """A line of the backdrop that is drawn under a plan.

    Attributes:
        line: In the floor's metres.
        kind: wall, door, window, room, outline, or closure: a line that the importer drew across an opening.
        layer: The layer of the drawing, or the class in the model, that it comes from.

    Example:
        >>> from shapely import LineString
        >>> Wall(LineString([(0, 0), (4, 0)]), "window").line.length
        4.0
    """

    line: LineString
    kind: str
    layer: str = ""


class Excluded(NamedTuple):
    """A space that was left out of the floor.

    Attributes:
        polygon: In the floor's metres.
        reason: Why, in a few words.
    """

    polygon: Polygon
    reason: str


class Doubt(NamedTuple):
    """A place where the floor may be wrong.

    Attributes:
        geometry: In the floor's metres.
        reason: What may be wrong there, and how to mend it.
    """

    geometry: Geometry
    reason: Finding


class Room(NamedTuple):
    """A named room, which may be all of a part or some of it.

    Attributes:
        name: As the drawing or the model has it.
        polygon: In the floor's metres.
    """

    name: str
    polygon: Polygon


@dataclass(frozen=True)
class ServiceArea:
    """One floor, as polygons in which light travels freely. All geometry is in the metres of `frame`.

    Attributes:
        parts: Valid polygons, no two of which overlap or share an edge.
        names: One for each part, empty where it has none.
        frame: The ways from these metres to the map and to the source drawing.
        walls: The lines of the backdrop.
        guesses: What was assumed, each with the option that overrides it.
        warnings: What the user should check.
        dropped_area: The m² of niches, slivers and shafts that were dropped.
        verdict: "sure" or "check"; empty where the floor was taken as it is.
        excluded: The spaces that were left out.
        doubts: Where the floor may be wrong, the likeliest fault first.
        obstacles: What stops light between two heights.
        ceilings: Metres above the floor: one for each part, or none at all.
        luminaires: The light fixtures of a model.
        storey: The storey's name, if the file has storeys.
        elevation: The height of the storey's floor in the building, in metres.
        rooms: The named rooms, of which an open-plan part may hold several.
        layer_roles: For each layer of a drawing: wall, door, window, room, outline, obstacle or ignore.
        views: The plans on the sheet, each in drawing units as the option `extent` takes it.
        drawing: All the lines of each visible layer.
        sources: The files that were read, xrefs included.

    Example:
        >>> from shapely import box
        >>> floor = ServiceArea((box(0, 0, 8, 5), box(9, 0, 12, 5)), ("Office", "Store"))
        >>> floor.area
        55.0
        >>> [feature.attributes["name"] for feature in floor.features()]
        ['Office', 'Store']
    """

    parts: tuple[Polygon, ...]
    names: tuple[str, ...]
    frame: Frame = field(default_factory=Frame)
    walls: tuple[Wall, ...] = ()
    guesses: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    dropped_area: float = 0.0
    verdict: str = ""
    excluded: tuple[Excluded, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    ceilings: tuple[float | None, ...] = ()
    luminaires: tuple[Point, ...] = ()
    storey: str = ""
    elevation: float | None = None
    rooms: tuple[Room, ...] = ()
    layer_roles: Mapping[str, str] = field(default_factory=dict, hash=False)
    views: tuple[tuple[float, float, float, float], ...] = ()
    drawing: Mapping[str, Geometry] = field(default_factory=dict, hash=False)
    sources: tuple[Path, ...] = field(default=(), compare=False)

    @cached_property
    def geometry(self) -> MultiPolygon:
        """All the parts as one geometry."""
        return MultiPolygon(self.parts)

    @property
    def area(self) -> float:
        """The area of all the parts, in m²."""
        return float(self.geometry.area)

    def features(self) -> list[Feature]:
        """The `service_area` layer, in the frame's CRS."""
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
            self._feature(part, part=number, name=name or None, area_m2=_area_m2(part), ceiling_m=ceiling, **shared)
            for number, (part, name, ceiling) in enumerate(zip(self.parts, self.names, ceilings, strict=True), start=1)
        ]

    def wall_features(self) -> list[Feature]:
        """The `walls` layer, in the frame's CRS."""
        lines = self.frame.to_layer([wall.line for wall in self.walls])
        return [
            Feature(line, {"kind": wall.kind, "layer": wall.layer or None})
            for line, wall in zip(lines, self.walls, strict=True)
        ]

    def excluded_features(self) -> list[Feature]:
        """The `excluded` layer of polygons."""
        return [self._feature(polygon, reason=reason, area_m2=_area_m2(polygon)) for polygon, reason in self.excluded]

    def doubt_features(self) -> list[Feature]:
        """The `doubts` layer of multipolygons."""
        return [
            self._feature(_as_multipolygon(geometry), rank=rank, reason=reason)
            for rank, (geometry, reason) in enumerate(self.doubts, start=1)
        ]

    def obstacle_features(self) -> list[Feature]:
        """The `obstacles` layer of multipolygons. One with no top reaches the ceiling."""
        return [
            self._feature(
                _as_multipolygon(each.footprint),
                name=each.name or None,
                base_m=each.base,
                top_m=each.top if math.isfinite(each.top) else None,
            )
            for each in self.obstacles
        ]

    def luminaire_features(self) -> list[Feature]:
        """The `luminaires` layer of points."""
        return [self._feature(point, id=number) for number, point in enumerate(self.luminaires, start=1)]

    def room_features(self) -> list[Feature]:
        """The `rooms` layer of multipolygons."""
        return [
            self._feature(_as_multipolygon(polygon), name=name, area_m2=_area_m2(polygon))
            for name, polygon in self.rooms
        ]

    def _feature(self, geometry: Geometry, **attributes: object) -> Feature:
        return Feature(self.frame.to_layer(geometry), attributes)


def _area_m2(polygon: Geometry) -> float:
    return round(float(polygon.area), 3)


def _as_multipolygon(geometry: Geometry) -> MultiPolygon:
    is_surface = geometry.geom_type in ("Polygon", "MultiPolygon")
    return MultiPolygon(list(shapely.get_parts(geometry if is_surface else geometry.buffer(_MARK_RADIUS_M))))


class Notes:
    """Collects what an import has to say, and logs each line at once so that it is there even if the import fails."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.guesses: list[Finding] = []
        self.warnings: list[Finding] = []

    def guess(self, finding: Finding) -> None:
        """Note something that was assumed."""
        self.guesses.append(finding)
        self.progress.info(finding)

    def warn(self, finding: Finding) -> None:
        """Note something that the user should check."""
        self.warnings.append(finding)
        self.progress.warn(finding)


def require_plausible_size(geometries: object, way_out: str) -> None:
    """Refuse geometries, in metres, that no floor could measure. `way_out` ends the error's sentence."""
    west, south, east, north = shapely.total_bounds(geometries)
    width, depth = east - west, north - south
    if not MIN_FLOOR_SIDE_M <= max(width, depth) <= MAX_FLOOR_SIDE_M or np.max(shapely.area(geometries)) > MAX_SPACE_M2:
        raise InputError(
            Message(
                "The floor measures {width_m:.6g} × {depth_m:.6g} m, so its unit cannot be right",
                "; {way_out}.",
                width_m=width,
                depth_m=depth,
                way_out=way_out,
            )
        )
