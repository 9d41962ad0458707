"""Take away what a drawing does not show: what is clipped off, or painted over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import Flags, Indices, Shapes
from ...options.kinds import LINE, POLYGON
from ..linework import as_array, groups, single_parts
from .sheet import IN_PLACE, Stroke, retraced

Drawn = tuple[list[Stroke], Shapes]

_HAIR = 1e-6  # of a mask's size
_TAG = 4.0  # text heights: a mask no wider than this round a text is there to keep the text legible


@dataclass(frozen=True)
class _Trimmed:
    """A curve that is traced again, and then cut as it was before."""

    stroke: Stroke
    region: Geometry
    keeps_inside: bool

    def __call__(self, tolerance: float) -> Geometry:
        return trimmed(retraced(self.stroke, tolerance), self.region, self.keeps_inside)


def trimmed(shape: Geometry, region: Geometry, keeps_inside: bool) -> Geometry:
    """Without the crumbs that a cut leaves where a shape only touches the region."""
    if shape.geom_type == "GeometryCollection":
        return shapely.GeometryCollection([trimmed(part, region, keeps_inside) for part in shape.geoms])
    rest = shape.intersection(region) if keeps_inside else shape.difference(region)
    dimension = shapely.get_dimensions(shape)
    if dimension == LINE:
        return shapely.line_merge(shapely.multilinestrings(single_parts(rest, LINE)))
    return shapely.MultiPolygon(list(single_parts(rest, POLYGON))) if dimension == POLYGON else rest


def clipped(strokes: list[Stroke], shapes: Shapes, region: Geometry, keeps_inside: bool = True) -> Drawn:
    """A line on the region's edge is kept."""
    region = region.buffer(_HAIR * _size(region) * (1 if keeps_inside else -1), join_style="mitre")
    shapely.prepare(region)
    strokes, shapes = list(strokes), shapes.copy()
    is_inside, is_outside = shapely.covers(region, shapes), ~shapely.intersects(region, shapes)
    for index in np.flatnonzero(~is_inside & ~is_outside):
        _trim(strokes, shapes, index, region, keeps_inside)
    is_insert = np.array([stroke.kind == "INSERT" for stroke in strokes], dtype=bool)
    is_shown = ~(is_outside if keeps_inside else is_inside) & ~shapely.is_empty(shapes)
    # An insert's point closes its content, so it stays if any of that does.
    shown_copies = {strokes[i].copies[:depth] for i in np.flatnonzero(is_shown) for depth in _depths(strokes[i])}
    for index in np.flatnonzero(is_insert & ~is_shown):
        own = strokes[index - 1].copies[: len(strokes[index].copies) + 1]
        is_shown[index] = len(own) > len(strokes[index].copies) and own in shown_copies
    return _only(strokes, shapes, is_shown)


def masked(strokes: list[Stroke], shapes: Shapes, masks: Sequence[tuple[int, Geometry]]) -> Drawn:
    """Each mask comes with the number of strokes that are drawn before it, and hides those."""
    if not masks or not strokes:
        return _only(strokes, shapes, ~shapely.is_empty(shapes))
    strokes, shapes, tree = list(strokes), shapes.copy(), shapely.STRtree(shapes)
    targets, covers = [], []
    for before, mask in masks:
        hair = _HAIR * _size(mask)
        near = tree.query(mask, predicate="dwithin", distance=hair)
        under = np.array([i for i in near[near < before] if strokes[i].kind != "INSERT"], dtype=int)
        if len(under) and not _is_tag(mask, [strokes[i] for i in near[shapely.intersects(mask, shapes[near])]]):
            cover = mask.buffer(hair if _spans_a_wall(mask, shapes[under], hair) else -hair, join_style="mitre")
            under = under[shapely.intersects(cover, shapes[under])]
            targets += under.tolist()
            covers += [cover] * len(under)
    for group in groups(np.array(targets, dtype=int)):
        _trim(strokes, shapes, targets[group[0]], shapely.union_all([covers[i] for i in group]), keeps_inside=False)
    return _only(strokes, shapes, ~shapely.is_empty(shapes))


def _is_tag(mask: Geometry, within: list[Stroke]) -> bool:
    """The wall behind a label is still there."""
    height = max((stroke.height for stroke in within if stroke.kind == "TEXT"), default=0.0)
    return bool(height) and mask.buffer(-_TAG * height / 2).is_empty


def _spans_a_wall(mask: Geometry, under: Shapes, hair: float) -> bool:
    """Whether lines run along opposite edges, as in an opening; a basin that stands against a wall has one."""
    rim = mask.boundary.buffer(hair)
    along = single_parts(shapely.intersection(single_parts(under, LINE), rim), LINE)
    along = along[shapely.length(along) > 1000 * hair]
    return bool(len(along) and shapely.multilinestrings(along).convex_hull.area > 0.9 * mask.area)


def _trim(strokes: list[Stroke], shapes: Shapes, index: int, region: Geometry, keeps_inside: bool) -> None:
    shapes[index] = trimmed(shapes[index], region, keeps_inside)
    if strokes[index].curve is not None:
        strokes[index] = strokes[index]._replace(curve=_Trimmed(strokes[index], region, keeps_inside), placing=IN_PLACE)


def _only(strokes: list[Stroke], shapes: Shapes, chosen: Flags) -> Drawn:
    indices: Indices = np.flatnonzero(chosen)
    return [strokes[index] for index in indices], as_array(shapes[indices])


def _depths(stroke: Stroke) -> range:
    return range(1, len(stroke.copies) + 1)


def _size(region: Geometry) -> float:
    west, south, east, north = region.bounds
    return float(max(east - west, north - south))
