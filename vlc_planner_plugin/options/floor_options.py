"""What the user can say about a drawing, a model or an indoor map."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..findings import Message
from . import typed
from .declaration import Group, option
from .kinds import Choice, Crs, Extent, MapPoint, Names, Number, Points, Spelled, Text

UNITS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": typed.INCH, "ft": typed.FOOT}

LayerHeights = tuple[str, float | None, float | None]  # a layer's name, with its base and its top where they are given


class _Ratio(Number):
    def read(self, text: str) -> float:
        return typed.ratio(text)


class _Scale(Number):
    """A scale on paper stays text, until `FloorOptions` has made it the `paper_scale`."""

    def read(self, text: str) -> Any:
        return f"1:{typed.ratio(text):.12g}" if re.search("[:=/]", typed.plain(text)) else super().read(text)

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else super().write(value)

    def fault(self, value: Any) -> str | None:
        return None if isinstance(value, str) else super().fault(value)


def _read_layer_heights(text: str) -> tuple[LayerHeights, ...]:
    found = []
    # A comma within a height is a decimal mark, unless a name that begins with a digit follows it.
    for name, heights in re.findall(r"([^,;=]+)(?:=([^,;]*(?:(?<=\d),\d[^,;=]*(?=[,;]|$))*))?", text):
        base, is_span, top = heights.partition("..")
        low, high = (typed.length(end) if end.strip() else None for end in ((base, top) if is_span else ("", base)))
        if not 0 <= (low or 0) < (math.inf if high is None else high):
            raise ValueError(f"puts the top of {name.strip()} below its base; write NAME=TOP or NAME=BASE..TOP")
        found.append((name.strip(), low, high))
    return tuple(layer for layer in found if layer[0])


def _write_layer_heights(layers: tuple[LayerHeights, ...]) -> str:
    def heights(base: float | None, top: float | None) -> str:
        return ("" if base is None else f"{base:g}..") + ("" if top is None else f"{top:g}")

    return ",".join(f"{name}={heights(base, top)}".removesuffix("=") for name, base, top in layers)


def _layers(label: str, text: str, usual: bool = False) -> Any:
    return option((), Names(), label, f"{text} Separate names with commas; * matches any text.", usual=usual)


@dataclass(frozen=True)
class FloorOptions(Group):
    """What is known about a drawing, a model or a map. Whatever is left at its default is guessed.

    Its arguments are the options of the same names, in the units that docs/options.md gives.

    Example:
        >>> FloorOptions(units="cm", wall_layers=("A-WALL*",)).metres_per_unit
        0.01
    """

    TITLE = "Floor"

    wall_layers: tuple[str, ...] = _layers("Wall layers", "The layers that hold walls and columns.", usual=True)
    door_layers: tuple[str, ...] = _layers("Door layers", "The layers that hold doors.")
    window_layers: tuple[str, ...] = _layers("Window layers", "The layers that hold windows and glazing, both opaque.")
    room_layers: tuple[str, ...] = _layers("Room layers", "The layers with one closed outline for each room.")
    outline_layers: tuple[str, ...] = _layers("Outline layers", "The layers with the outline of the whole floor.")
    units: str | None = option(
        None,
        Choice({"mm": "mm", "cm": "cm", "m": "m", "in": "inches", "ft": "feet"}, unset="Guess"),
        "Drawing unit",
        "The drawing's unit. A guess checks the file's header against dimensions, doors and walls.",
        usual=True,
    )
    scale: float | None = option(
        None,
        _Scale(above=True),
        "Metres per drawing unit",
        "For a drawing that no standard unit fits. Written as 1:100, it is the scale on paper.",
    )
    extent: tuple[float, float, float, float] | None = option(
        None,
        Extent(),
        "Part of the sheet",
        "The extent to read, in drawing units. The log lists those of the sheet's views.",
        usual=True,
    )
    where: str | None = option(
        None, Text("SQL"), "Attribute filter", "An SQL condition that picks features of a GIS file.", usual=True
    )
    layer: str | None = option(None, Text("NAME"), "Layer", "The layer to read from a GIS file that has several.")
    doors: str = option(
        "closed",
        Choice({"closed": "Closed", "open": "Open"}),
        "Doors",
        "Closed doors block light, so that coverage holds with them shut. Open ones keep their lintels.",
        usual=True,
    )
    shared_edges: str = option(
        "auto",
        Choice({"auto": "A wall, except along corridors", "wall": "Always a wall", "open": "Never a wall"}),
        "Shared edges",
        "What an edge shared by two polygons is. By default rooms are kept apart and corridors are joined.",
    )
    encoding: str | None = option(
        None, Text("NAME"), "Text encoding", "The code page of the file's text, such as cp1252, if names look garbled."
    )
    min_width: float = option(
        0.3, Number("m"), "Least width", "Niches and slivers narrower than this are dropped, so as not to cost an AP."
    )
    min_area: float = option(
        1.0, Number("m²"), "Least area", "Enclosed spaces smaller than this, such as shafts, are dropped."
    )
    curve_tolerance: float = option(
        0.02, Number("m", 0.001, 1), "Curve tolerance", "How far a simplified wall may lie from the curve as drawn."
    )
    crs: str | None = option(None, Crs(), "CRS", "The CRS in which to put a drawing on the map, such as EPSG:32633.")
    origin: tuple[float, float] | None = option(
        None, MapPoint(), "Origin", "Where the drawing's point (0, 0) lies on the map, in the coordinates of the CRS."
    )
    rotation: float = option(
        0.0, Number("°", -math.inf), "Rotation", "How far to turn the drawing about its origin, anticlockwise."
    )
    outdoors: str = option(
        "drop",
        Choice({"drop": "Leave out", "keep": "Keep"}),
        "Outdoor spaces",
        "What to do with terraces, balconies, courts and voids. Those left out go to the layer 'excluded'.",
    )
    include: tuple[tuple[float, float], ...] = option(
        (), Points(), "Spaces to include", "A point, in drawing units, in each space that is floor after all."
    )
    exclude: tuple[tuple[float, float], ...] = option(
        (), Points(), "Spaces to exclude", "A point, in drawing units, in each space that needs no coverage."
    )
    storey: str | None = option(
        None,
        Text("NAME|N|all"),
        "Storey",
        "The name or number of a model's storey, a map's level, a sheet's view or a PDF's page; or 'all'.",
        usual=True,
    )
    page: int | None = option(None, Number(least=1, whole=True), "Page", "The page of a PDF, counted from 1.")
    paper_scale: float | None = option(
        None,
        _Ratio(above=True),
        "Scale on paper, 1 to",
        "The scale of a PDF: 100 for 1:100. Left out, it is read there.",
    )
    obstacle_layers: tuple[LayerHeights, ...] = option(
        (),
        Spelled("NAME=BASE..TOP", _read_layer_heights, _write_layer_heights),
        "Obstacle layers",
        "The layers that hold screens, shelves or beams, each with its top or its base in metres, "
        "as in SCREENS=1.5,BEAMS=2.75..,DUCTS=2.6..3. A name alone takes the heights that its entities have.",
    )
    door_height: float = option(
        2.1, Number("m", 0.5, 20), "Door height", "The height above the floor of the lintel over an open door."
    )

    def __post_init__(self) -> None:
        if isinstance(self.scale, str):
            object.__setattr__(self, "paper_scale", typed.ratio(self.scale))
            object.__setattr__(self, "scale", None)
        super().__post_init__()
        if self.units and self.scale is not None:
            raise InputError(Message("Both {option.units} and {option.scale} are given", "; keep one of them."))
        if self.encoding:
            try:
                "x".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"The encoding '{self.encoding}' is unknown; give a name such as utf-8, cp1252 or gbk."
                ) from None

    @property
    def metres_per_unit(self) -> float | None:
        """The unit that the user gave, if any."""
        return UNITS[self.units] if self.units else self.scale


DEFAULT_OPTIONS = FloorOptions()
