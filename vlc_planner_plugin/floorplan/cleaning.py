"""Make a floor fit for planning: no slivers, niches, pinch points or needless vertices."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.polygon import orient

from ..geometry.shapes import Points, Segments, Shapes, cross
from ..options.floor_options import FloorOptions
from ..progress import Progress
from .linework import NO_SEGMENTS, all_polygons_of, holder_of, is_near, lines_of, shape_array, without_narrow_parts

LINE_WALL_M = 0.02  # m: the thickness given to a wall that is drawn as one line
TRACING_SHARE = 0.25  # of the curve tolerance goes to following curves, and the rest to simplifying them
_HAIR_M = 0.001  # less than anyone draws on purpose
_MITRE_LIMIT = 2  # so that a sharp bend in a thickened line grows no spike
_CLIP_MARGINS_M = (-1, -1, 1, 1)  # round a polygon's bounds, so that clipping a cutter makes no edge near it
_COLLINEAR_M = _HAIR_M / 10  # a vertex this near to the line through its neighbours is only a node
_MIN_PART_M2 = _HAIR_M  # a speck goes even if the smallest area is set to 0
_MIN_AREA_SLACK = 0.9  # a part that was large enough stays, though its pinch points cost it a little
_READING_ORDER_DECIMALS = 1  # parts whose tops agree to a tenth of a metre are in one row
_MAX_CRUMB_PERIMETER_M = 10 * _HAIR_M  # a smaller loss is rounding at a corner, and no narrow place
_SMOOTHING_M = 2 * _HAIR_M  # takes out the steps that buffering by a hair leaves

# Spikes and niches.
_MAX_SPIKE_WIDTH_M = 5 * _HAIR_M  # two edges that double back this closely are one line drawn twice
_MAX_SPIKE_LENGTH_M = 0.35  # a longer one may be a thin wall
_MAX_NICHE_WIDTH_M = 2.5  # the reveal of a wide window or a double door; a wider recess is part of the room
_MIN_NICHE_TURN_SINE = 0.3  # the wall turns away by more than this where a niche begins, unlike along a curve
_MAX_NICHE_VERTICES = 16  # bounds the search for where the wall goes on
_IN_LINE_M = 0.02  # the wall goes on this close to its own line after a niche
_SAME_DIRECTION_COSINE = 0.99  # and in the same direction, to about 8°
_REVEAL_DEPTH_FACTOR = 2  # the reveal of a door or a window may be this many times as deep as another niche
_REVEAL_REACH_M = 0.1  # from the back of a niche to the door or window that makes it a reveal

_MAX_NAMES = 3  # in the name of one part, so that it fits a table's cell


def thicken_lines(lines: Shapes) -> Shapes:
    """The walls that single lines stand for."""
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
    return shapely.buffer(merged, LINE_WALL_M / 2, cap_style="square", join_style="mitre", mitre_limit=_MITRE_LIMIT)


def subtract_nearby(polygons: Shapes, cutters: Shapes, progress: Progress) -> Shapes:
    """Each polygon less the cutters that reach it, which stays quick where one overlay of everything would not."""
    tree, result = shapely.STRtree(cutters), polygons.copy()
    for index, polygon in enumerate(polygons):
        progress.check()
        if len(near := tree.query(polygon, predicate="intersects")):
            box = shapely.box(*np.add(polygon.bounds, _CLIP_MARGINS_M))
            result[index] = polygon.difference(shapely.union_all(shapely.intersection(cutters[near], box)))
    return result


def tidy_parts(
    parts: Shapes, options: FloorOptions, progress: Progress, openings: Segments = NO_SEGMENTS
) -> tuple[Shapes, float]:
    """Make the parts fit for planning, and return them in reading order with the m² that were dropped.

    The doors and windows among the `openings` lose their reveals.
    """
    parts = all_polygons_of(parts)
    before, reveals, kept = float(shapely.area(parts).sum()), shapely.STRtree(lines_of(openings)), []
    parts = shapely.simplify(parts[shapely.area(parts) >= options.min_area], _COLLINEAR_M)
    for done, (part, lost) in enumerate(zip(parts, _narrow_places(parts, options.min_width), strict=True)):
        progress.advance(done / len(parts))
        pieces = _without_narrow_places(part, lost, options.min_width)
        kept += [_without_niches(piece, options.min_width, reveals) for piece in pieces]
    parts = shape_array(part for part in kept if part.area >= max(options.min_area, _MIN_PART_M2))
    dropped = max(before - float(shapely.area(parts).sum()), 0.0)
    parts = all_polygons_of(subtract_nearby(parts, _posts_at_pinch_points(parts), progress))
    is_large = shapely.area(parts) >= max(_MIN_AREA_SLACK * options.min_area, _MIN_PART_M2)
    parts = _simplify_parts(parts[is_large], options.curve_tolerance)
    west, _, _, north = np.round(shapely.bounds(parts), _READING_ORDER_DECIMALS).T
    return shapely.normalize(parts[np.lexsort((west, -north))]), dropped


def _narrow_places(parts: Shapes, width: float) -> Shapes:
    """Of each part. Cutting off only what is clearly lost keeps every other wall exactly where it was drawn."""
    if width <= 2 * _HAIR_M:
        return np.full(len(parts), Polygon())
    return shapely.difference(
        parts, shapely.buffer(without_narrow_parts(parts, width - _HAIR_M), _HAIR_M, join_style="mitre")
    )


def _without_narrow_places(part: Polygon, narrow: shapely.Geometry, width: float) -> list[Polygon]:
    if narrow.length <= _MAX_CRUMB_PERIMETER_M:
        return [part.simplify(_SMOOTHING_M)]
    lost = all_polygons_of(narrow)
    lost = shapely.buffer(lost[shapely.length(lost) > _MAX_CRUMB_PERIMETER_M], _HAIR_M, join_style="mitre")
    pieces = all_polygons_of(part.difference(shapely.union_all(lost)) if len(lost) else part)
    return list(shapely.simplify(pieces[~shapely.is_empty(shapely.buffer(pieces, _HAIR_M - width / 2))], _SMOOTHING_M))


def _without_niches(part: Polygon, depth: float, reveals: shapely.STRtree) -> Polygon:
    return _thin_out_rings(part, lambda ring: _without_spikes(_bridge_niches(_without_spikes(ring), depth, reveals)))


def _thin_out_rings(part: Polygon, change: Callable[[Points], Points]) -> Polygon:
    """The part with vertices taken out of its rings, as far as it stays valid. Each ring has the floor on its left."""
    if shapely.get_num_coordinates(part) <= 5:
        return part
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(orient(part))]
    changed = [change(ring) for ring in rings]
    differing = [index for index, ring in enumerate(rings) if len(changed[index]) < len(ring)]
    if not differing:
        return part
    if not Polygon(changed[0], changed[1:]).is_valid:
        for index in differing:
            trial = [*rings[:index], changed[index], *rings[index + 1 :]]
            rings = trial if Polygon(trial[0], trial[1:]).is_valid else rings
        changed = rings
    return Polygon(changed[0], changed[1:]).simplify(_SMOOTHING_M)


def _without_spikes(ring: Points) -> Points:
    """Without the short hairs that lines drawn almost on top of each other leave."""
    while len(ring) > 4:
        back, on = np.roll(ring, 1, axis=0) - ring, np.roll(ring, -1, axis=0) - ring
        shorter, longer = np.sort([np.hypot(*back.T), np.hypot(*on.T)], axis=0)
        is_hair = ((back * on).sum(axis=1) >= 0) & (np.abs(cross(back, on)) < _MAX_SPIKE_WIDTH_M * longer)
        is_hair &= shorter < _MAX_SPIKE_LENGTH_M
        if not is_hair.any():
            break
        ring = np.delete(ring, is_hair.argmax(), axis=0)
    return ring


def _bridge_niches(ring: Points, depth: float, reveals: shapely.STRtree) -> Points:
    """The ring carried straight past each shallow recess in a straight wall."""
    count = len(ring)
    spans = np.roll(ring, -1, axis=0) - ring
    ahead = spans / np.linalg.norm(spans, axis=1)[:, None]
    is_reflex = cross(np.roll(ahead, 1, axis=0), ahead) < -_MIN_NICHE_TURN_SINE
    keep = np.ones(count, dtype=bool)
    for start in np.flatnonzero(is_reflex):
        following = (start + np.arange(1, min(count - 2, _MAX_NICHE_VERTICES))) % count
        offsets, wall = ring[following] - ring[start], ahead[start - 1]
        along, deep = offsets @ wall, -cross(wall, offsets)
        back = np.flatnonzero(deep < _IN_LINE_M)
        if not keep[start] or not len(back) or back[0] == 0:
            continue
        end = back[0]
        goes_on = deep[end] > -_IN_LINE_M and ahead[following[end]] @ wall > _SAME_DIRECTION_COSINE
        is_recess = goes_on and 0 < along[end] <= _MAX_NICHE_WIDTH_M
        if not is_recess or along[:end].min() < -depth or along[:end].max() > along[end] + depth:
            continue
        deepest = deep[:end].max()
        middle = ring[start] + wall * along[end] / 2 - deepest * np.array([-wall[1], wall[0]])
        could_be_reveal = deepest < _REVEAL_DEPTH_FACTOR * depth
        if deepest < depth or (could_be_reveal and is_near(reveals, middle[None], _REVEAL_REACH_M)[0]):
            keep[following[:end]] = False
    return ring[keep] if keep.sum() > 2 else ring


def _posts_at_pinch_points(parts: Shapes) -> Shapes:
    """A small post wherever two walls touch at a point only, since no light passes there."""
    rings = shapely.get_rings(parts)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    other, point = shapely.STRtree(shapely.points(xy)).query(rings, predicate="dwithin", distance=_HAIR_M)
    places = np.unique(xy[point[other != ring[point]]], axis=0)
    return shapely.buffer(shapely.points(places), LINE_WALL_M, quad_segs=1)


def _simplify_parts(parts: Shapes, tolerance: float) -> Shapes:
    """All at once, so that no wall between two parts is crossed."""
    whole = shapely.MultiPolygon(list(parts))
    if not whole.is_valid:
        whole = shapely.union_all(parts)
    # Older GEOS keeps the first vertex of each ring, so that should be a corner.
    simple = whole.normalize().simplify((1 - TRACING_SHARE) * tolerance)
    smooth = shapely.MultiPolygon([_thin_out_rings(part, _without_spikes) for part in all_polygons_of(simple)])
    return all_polygons_of(next(result for result in (smooth, simple, whole) if result.is_valid))


def names_within(parts: Shapes, places: Points, names: list[str]) -> list[str]:
    """For each part, the first few of the names that stand in it."""
    found: list[dict[str, None]] = [{} for _ in parts]
    for part, name in zip(holder_of(parts, places), names, strict=True):
        if part >= 0 and name:
            found[part][name] = None
    return [", ".join(list(held)[:_MAX_NAMES]) + (", …" if len(held) > _MAX_NAMES else "") for held in found]
