"""A drawing, whatever its format, as one flat table of strokes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ...findings import list_first
from ...geometry.shapes import Flags, Shapes, Values
from ...progress import Progress

Tracer = Callable[[float], Geometry | None]  # follows a curve to within a tolerance
IN_PLACE = np.eye(3)
_OUR_LAYER = re.compile(
    r"(?:^|[|$])VLC-(AP|LABEL|DIM|PDA|GAP|LINK|CABLE|GRID|OBSTACLE|OVERHEAD|HEIGHT|FLOOR)(?:-|$)", re.IGNORECASE
)
_MAX_LISTED_LAYERS = 30  # in one sentence


class Stroke(NamedTuple):
    """What is known about one drawn thing, apart from its geometry. Lengths are in drawing units."""

    layer: str
    kind: str  # the DXF type; an INSERT is the point at which its block is placed, and follows the block's content
    inserts: tuple[tuple[str, str], ...] = ()  # the block and the layer of each insert around it, outermost first
    copies: tuple[int, ...] = ()  # a number for each of those inserts: the first k name one placed copy of a block
    text: str = ""
    height: float = 0.0  # of the text
    pattern: str = ""  # of a hatch, such as SOLID or ANSI31
    linetype: str = ""  # empty if continuous
    dashed: bool = False
    weight: float = 0.0  # of the pen, in millimetres on paper, if known
    colour: int = 0  # 0xRRGGBB
    base: float = 0.0
    top: float = 0.0  # equal to the base for whatever is flat
    curve: Tracer | None = None  # if it is worth tracing again once the unit is known
    placing: Values = IN_PLACE  # from the coordinates of that curve to the sheet
    fields: tuple[tuple[str, str], ...] = ()  # of an insert: its attributes by lower-case tag, and its rotation

    @property
    def copy(self) -> int:
        """The number of the innermost placed block that holds the stroke, or 0."""
        return abs(hash(self.copies)) if self.copies else 0

    @property
    def our_layer(self) -> str:
        """Such as AP, if it belongs to the overlay that we write, be that attached as an xref or bound."""
        return found[1].upper() if (found := _OUR_LAYER.search(self.layer)) else ""

    @property
    def pen(self) -> str:
        return f"#{self.colour:06x}/{self.weight:g}"


class Dimension(NamedTuple):
    """A linear dimension."""

    start: tuple[float, float]
    end: tuple[float, float]
    measured: float  # drawing units, along the dimension line
    text: str  # as the sheet shows it; empty if the file leaves that to the CAD program
    factor: float = 1.0  # the CAD program shows what was measured times this
    layer: str = ""
    typed: bool = False  # the text was overridden by hand


@dataclass(frozen=True)
class Sheet:
    """A drawing with its blocks expanded: each stroke with its geometry, in drawing units."""

    name: str
    strokes: list[Stroke]
    geometries: Shapes
    hidden: frozenset[str] = frozenset()  # layers that are off or frozen
    frozen: frozenset[str] = frozenset()
    declared_unit: int = 0  # $INSUNITS
    dimensions: tuple[Dimension, ...] = ()
    stated_scales: tuple[tuple[str, float], ...] = ()  # as printed, and in metres per unit; the likeliest first
    on_paper: bool = False  # drawn at some scale, so that no standard unit need fit
    named_layers: bool = True  # or else pens and fills stand in for them
    sources: tuple[Path, ...] = ()  # the files that it was read from, or would be if they were there

    def subset(self, chosen: Flags) -> Sheet:
        indices = np.flatnonzero(chosen)
        return replace(self, strokes=[self.strokes[i] for i in indices], geometries=self.geometries[indices])

    def is_shown(self, stroke: Stroke) -> bool:
        return stroke.layer not in self.hidden and not any(layer in self.frozen for _, layer in stroke.inserts)

    def trace_curves(self, tolerance: float, progress: Progress) -> Shapes:
        """The geometries, with curves followed to within `tolerance` drawing units."""
        geometries = self.geometries.copy()
        for index, stroke in enumerate(self.strokes):
            if stroke.curve is not None:
                progress.check()
                geometries[index] = retrace_curve(stroke, tolerance)
        return geometries

    def census(self, most: int = _MAX_LISTED_LAYERS) -> str:
        """The layers with their entity counts, fullest first."""
        counts = Counter(stroke.layer for stroke in self.strokes if stroke.kind != "INSERT")
        listed = [
            f"{layer} ({count:,}{', hidden' if layer in self.hidden else ''})" for layer, count in counts.most_common()
        ]
        return list_first(listed, most)


def retrace_curve(stroke: Stroke, tolerance: float) -> Geometry | None:
    """A stroke's curve on the sheet, followed to within `tolerance` drawing units."""
    stretch = float(np.linalg.norm(stroke.placing[:2, :2], 2))
    return stroke.curve and apply_placing(stroke.curve(tolerance / (stretch or 1)), stroke.placing)


def apply_placing(geometries: Any, placing: Values) -> Any:
    """Move geometries by a 3 × 3 matrix that acts on rows (x, y, 1)."""
    return shapely.transform(geometries, lambda xy: xy @ placing[:2, :2] + placing[2, :2])
