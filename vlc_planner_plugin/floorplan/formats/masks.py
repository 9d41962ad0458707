"""Take away what a drawing does not show: what is clipped off, or painted over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import Flags, Indices, Shapes
from ...options.kinds import LINE, POLYGON
from ..linework import indices_by_label, shape_array, single_parts
from .sheet import IN_PLACE, Stroke, retrace_curve

StrokesAndShapes = tuple[list[Stroke], Shapes]

_TOLERANCE_SHARE = 1e-6  # of a mask's size: above rounding, and below anything that is drawn
_MAX_LABEL_MASK_HEIGHTS = 4.0  # of its text: a mask no wider is there to keep the text legible
_MIN_RUN_TOLERANCES = 1000  # a line that is on a mask's edge for less only crosses it
_MIN_SPANNED_SHARE = 0.9  # of a mask that lies between the lines along its edges, if it opens a wall


@dataclass(frozen=True)
class _TrimmedCurve:
    """A curve that is traced again, and then cut as it was before."""

    stroke: Stroke
    region: Geometry
    keeps_inside: bool

    def __call__(self, tolerance: float) -> Geometry:
        return trim_shape(retrace_curve(self.stroke, tolerance), self.region, self.keeps_inside)


def trim_shape(shape: Geometry, region: Geometry, keeps_inside: bool) -> Geometry:
    """The part of a shape inside a region, or outside it, without the crumbs where it only touches the region."""
    if shape.geom_type == "GeometryCollection":
        return shapely.GeometryCollection([trim_shape(part, region, keeps_inside) for part in shape.geoms])
    rest = shape.intersection(region) if keeps_inside else shape.difference(region)
    dimension = shapely.get_dimensions(shape)
    if dimension == LINE:
        return shapely.line_merge(shapely.multilinestrings(single_parts(rest, LINE)))
    return shapely.MultiPolygon(list(single_parts(rest, POLYGON))) if dimension == POLYGON else rest


def clip_strokes(
    strokes: list[Stroke], shapes: Shapes, region: Geometry, keeps_inside: bool = True
) -> StrokesAndShapes:
    """Cut strokes to the inside of a region, or to its outside. A line on the region's edge is kept."""
    region = region.buffer(_TOLERANCE_SHARE * _size(region) * (1 if keeps_inside else -1), join_style="mitre")
    shapely.prepare(region)
    strokes, shapes = list(strokes), shapes.copy()
    is_inside, is_outside = shapely.covers(region, shapes), ~shapely.intersects(region, shapes)
    for index in np.flatnonzero(~is_inside & ~is_outside):
        _trim_stroke(strokes, shapes, index, region, keeps_inside)
    is_insert = np.array([stroke.kind == "INSERT" for stroke in strokes], dtype=bool)
    is_shown = ~(is_outside if keeps_inside else is_inside) & ~shapely.is_empty(shapes)
    # An insert's point closes its content, so it stays if any of that does.
    shown_copies = {strokes[i].copies[:depth] for i in np.flatnonzero(is_shown) for depth in _depths(strokes[i])}
    for index in np.flatnonzero(is_insert & ~is_shown):
        own = strokes[index - 1].copies[: len(strokes[index].copies) + 1]
        is_shown[index] = len(own) > len(strokes[index].copies) and own in shown_copies
    return _select(strokes, shapes, is_shown)


def apply_masks(strokes: list[Stroke], shapes: Shapes, masks: Sequence[tuple[int, Geometry]]) -> StrokesAndShapes:
    """Take away what masks hide. Each mask comes with the number of strokes drawn before it, and hides those."""
    if not masks or not strokes:
        return _select(strokes, shapes, ~shapely.is_empty(shapes))
    strokes, shapes, tree = list(strokes), shapes.copy(), shapely.STRtree(shapes)
    targets, covers = [], []
    for before, mask in masks:
        tolerance = _TOLERANCE_SHARE * _size(mask)
        near = tree.query(mask, predicate="dwithin", distance=tolerance)
        under = np.array([i for i in near[near < before] if strokes[i].kind != "INSERT"], dtype=int)
        if len(under) and not _is_label_mask(mask, [strokes[i] for i in near[shapely.intersects(mask, shapes[near])]]):
            cover = mask.buffer(
                tolerance if _spans_a_wall(mask, shapes[under], tolerance) else -tolerance, join_style="mitre"
            )
            under = under[shapely.intersects(cover, shapes[under])]
            targets += under.tolist()
            covers += [cover] * len(under)
    for group in indices_by_label(np.array(targets, dtype=int)):
        _trim_stroke(
            strokes, shapes, targets[group[0]], shapely.union_all([covers[i] for i in group]), keeps_inside=False
        )
    return _select(strokes, shapes, ~shapely.is_empty(shapes))


def _is_label_mask(mask: Geometry, within: list[Stroke]) -> bool:
    """The wall behind a label is still there."""
    height = max((stroke.height for stroke in within if stroke.kind == "TEXT"), default=0.0)
    return bool(height) and mask.buffer(-_MAX_LABEL_MASK_HEIGHTS * height / 2).is_empty


def _spans_a_wall(mask: Geometry, under: Shapes, tolerance: float) -> bool:
    """Whether lines run along opposite edges, as in an opening; a basin that stands against a wall has one."""
    edge = mask.boundary.buffer(tolerance)
    along = single_parts(shapely.intersection(single_parts(under, LINE), edge), LINE)
    along = along[shapely.length(along) > _MIN_RUN_TOLERANCES * tolerance]
    return bool(len(along) and shapely.multilinestrings(along).convex_hull.area > _MIN_SPANNED_SHARE * mask.area)


def _trim_stroke(strokes: list[Stroke], shapes: Shapes, index: int, region: Geometry, keeps_inside: bool) -> None:
    shapes[index] = trim_shape(shapes[index], region, keeps_inside)
    if strokes[index].curve is not None:
        strokes[index] = strokes[index]._replace(
            curve=_TrimmedCurve(strokes[index], region, keeps_inside), placing=IN_PLACE
        )


def _select(strokes: list[Stroke], shapes: Shapes, chosen: Flags) -> StrokesAndShapes:
    indices: Indices = np.flatnonzero(chosen)
    return [strokes[index] for index in indices], shape_array(shapes[indices])


def _depths(stroke: Stroke) -> range:
    return range(1, len(stroke.copies) + 1)


def _size(region: Geometry) -> float:
    west, south, east, north = region.bounds
    return float(max(east - west, north - south))
