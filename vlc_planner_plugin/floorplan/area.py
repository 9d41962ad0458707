"""The result of every import: one floor, in metres."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Polygon

from ..errors import InputError
from ..progress import Progress
from .features import Feature
from .frame import FRAME_FIELDS, Frame

SERVICE_AREA_FIELDS: dict[str, type] = {
    "part": int,
    "name": str,
    "area_m2": float,
    "m_per_unit": float,
    **dict.fromkeys(FRAME_FIELDS, str),
    "guesses": str,
    "warnings": str,
}
WALL_FIELDS: dict[str, type] = {"kind": str, "layer": str}

SMALLEST_SIDE, LARGEST_SIDE = 0.5, 5000.0  # metres across, for a floor to be believed
LARGEST_SPACE = 2e6  # m² in one polygon


@dataclass(frozen=True)
class Wall:
    """A line of the backdrop."""

    line: LineString
    kind: str  # wall, door, window, room, outline, or closure: a line that the importer drew across an opening
    layer: str = ""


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
        }
        return [
            Feature(
                self.frame.to_layer(part),
                {"part": number, "name": name or None, "area_m2": round(float(part.area), 3), **shared},
            )
            for number, (part, name) in enumerate(zip(self.parts, self.names, strict=True), start=1)
        ]

    def wall_features(self) -> list[Feature]:
        """The `walls` layer, in the frame's CRS, with the fields of `WALL_FIELDS`."""
        lines = self.frame.to_layer([wall.line for wall in self.walls])
        return [
            Feature(line, {"kind": wall.kind, "layer": wall.layer or None})
            for line, wall in zip(lines, self.walls, strict=True)
        ]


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
        raise InputError(f"The floor measures {width:.6g} × {depth:.6g} m, so its unit cannot be right; {way_out}.")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
