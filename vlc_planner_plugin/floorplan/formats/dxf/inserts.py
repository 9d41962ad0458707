"""Where the copies of a block go, what clips them, and which file an xref means."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ....files.dxf_library import import_ezdxf
from ....geometry.shapes import Points
from ...linework import repair_polygon, shape_array
from ..masks import clip_strokes, trim_shape
from ..sheet import Dimension, Stroke


@dataclass
class Content:
    """What a block or a layout draws once it is expanded, in its own coordinates."""

    strokes: list[Stroke] = field(default_factory=list)
    shapes: list[Geometry] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)
    masks: list[tuple[int, Geometry]] = field(default_factory=list)  # each with the number of strokes before it

    def add(self, drawn: Iterable[tuple[Stroke, Geometry]]) -> None:
        for stroke, shape in drawn:
            self.strokes.append(stroke)
            self.shapes.append(shape)

    def clip(self, region: Geometry, keeps_inside: bool) -> Content:
        """The content cut to a region, piece by piece, so that each mask keeps its place in the order of drawing."""
        result, start = Content(), 0
        for end, mask in [*self.masks, (len(self.strokes), shapely.Polygon())]:
            piece = clip_strokes(self.strokes[start:end], shape_array(self.shapes[start:end]), region, keeps_inside)
            result.add(zip(*piece, strict=True))
            if (mask := trim_shape(mask, region, keeps_inside)).area > 0:
                result.masks.append((len(result.strokes), mask))
            start = end
        result.dimensions = [d for d in self.dimensions if shapely.intersects_xy(region, *d.start) == keeps_inside]
        return result


class BlockCopy:
    """One placed copy of a block. Whatever the block holds on layer 0 takes the layer of its insert."""

    def __init__(self, block: str, layer: str, number: int, placing: Points) -> None:
        self.block, self.layer, self.number = block, layer, number
        self.flat = placing[np.ix_((0, 1, 3), (0, 1, 3))]
        self.stretch = math.hypot(*placing[1, :2])
        self.rise, self.lift = float(placing[2, 2]), float(placing[3, 2])

    def stroke(self, stroke: Stroke) -> Stroke:
        inner = ((name, self.layer if own == "0" else own) for name, own in stroke.inserts)
        base, top = sorted((stroke.base * self.rise + self.lift, stroke.top * self.rise + self.lift))
        return stroke._replace(
            layer=self.layer if stroke.layer == "0" else stroke.layer,
            inserts=((self.block, self.layer), *inner),
            copies=(self.number, *stroke.copies),
            height=stroke.height * self.stretch,
            base=base,
            top=top,
            placing=stroke.placing if stroke.curve is None else stroke.placing @ self.flat,
        )

    def dimension(self, dimension: Dimension) -> Dimension:
        start, end = (tuple((np.append(xy, 1) @ self.flat)[:2].tolist()) for xy in dimension[:2])
        stretch = math.dist(start, end) / (math.dist(*dimension[:2]) or 1) or 1
        layer = self.layer if dimension.layer == "0" else dimension.layer
        return Dimension(
            start, end, dimension.measured * stretch, dimension.text, dimension.factor / stretch, layer, dimension.typed
        )


def placing_matrices(insert: Any, shift: Any) -> list[Points]:
    """The 4 × 4 matrix from a block to its host, for each copy in the insert's array; none if it is damaged."""
    dxf = insert.dxf
    try:
        first = np.array(list(insert.matrix44().rows()))
        first[3, :3] += np.array(shift) @ first[:3, :3]
        axes = np.array([insert.ocs().ux.vec2, insert.ocs().uy.vec2])
        cos, sin = math.cos(math.radians(dxf.rotation)), math.sin(math.radians(dxf.rotation))
    except (ArithmeticError, ValueError):
        return []
    if not np.isfinite(first).all():
        return []
    across, up = np.array([[cos, sin], [-sin, cos]]) @ axes * [[dxf.column_spacing], [dxf.row_spacing]]
    columns = range(max(dxf.column_count, 1) if dxf.column_spacing else 1)
    rows = range(max(dxf.row_count, 1) if dxf.row_spacing else 1)
    return [first + np.outer((0, 0, 0, 1), (*(i * across + j * up), 0, 0)) for j in rows for i in columns]


def clip_of(insert: Any) -> tuple[Geometry, bool] | None:
    """The insert's XCLIP in its block's coordinates, and whether it is the inside that shows."""
    if not insert.has_extension_dict or not (clip := import_ezdxf("xclip").XClip(insert)).is_clipping_enabled:
        return None
    path = clip.get_block_clipping_path()
    corners = np.array([tuple(corner) for corner in path.inner_polygon()]).reshape(-1, 2)
    if len(corners) < 2 or not np.isfinite(corners).all():
        return None
    region = shapely.box(*corners.ravel()) if len(corners) == 2 else repair_polygon(shapely.polygons(corners))
    return (region, not path.is_inverted_clip) if region.area > 0 else None


def xref_file(remembered: str, folder: Path) -> Path | None:
    """The file that an xref means: beside the drawing, or in the subfolder that it names.

    Any other place, such as a server, is never looked at. Letter case does not count, and a DXF is taken for a DWG of
    the same name, since the two are exported together.
    """
    *steps, name = re.split(r"[\\/]", remembered.strip())
    stem = re.sub(r"\.(?:dwg|dxf)$", "", name, flags=re.IGNORECASE)
    below: Path | None = folder
    for step in (step for step in steps if step != "."):
        below = below and _entry(below, step)
    found = (_entry(home, stem + ending) for home in (below, folder) if home for ending in (".dxf", ".dwg"))
    return next((path for path in found if path and path.is_file()), None)


def _entry(folder: Path, name: str) -> Path | None:
    try:
        return next((entry for entry in folder.iterdir() if entry.name.casefold() == name.casefold()), None)
    except OSError:
        return None
