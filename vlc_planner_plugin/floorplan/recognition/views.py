"""The separate things on one sheet: floors side by side, elevations, far-off strays and the frame around them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import Flags, Indices, Points, Segments, Shapes
from ..enclosure.parallels import share_along
from ..formats.sheet import Sheet
from ..frame import Affine
from ..linework import clusters, components, count_within, holder_of, hulls_of, indices_by_label, lengths_of
from .openings import FEW_DOORS, MIN_TELLING_DOORS
from .room_labels import label_indices
from .wall_measures import measure_walls

Box = tuple[float, float, float, float]

VIEW_GAP_M = 2.0  # of blank paper part two views

# Strays.
_MAX_STRAY_GAP_M = 100.0  # a scrap is a stray if it is as far off as the plan is wide, or else this far
_MIN_STRAY_GAP_M = 20.0  # but never if it is nearer than this
_MAX_STRAY_SHARE = 0.1  # of the main view's line: with more, it is a view of its own

# The frame of the sheet. Its short side is the measure, since its scale is not known.
_MIN_PAPER_ASPECT = 1.2  # the usual sizes of paper lie between these two
_MAX_PAPER_ASPECT = 1.75  # ratios of the long side to the short one
_SIDE_PER_PRINTED_MARGIN = 12  # on a printed page, the frame may lie this far inside the outermost marks
_SIDE_PER_HAIR = 500  # lines that are closer than this part of the side touch
_MIN_PRINTED_SIDE_SHARE = 0.8  # of each side but one is drawn, on a printed page
_MIN_DRAWN_SIDE_SHARE = 0.99  # of every side is drawn, in a drawing
_SIDE_PER_BORDER = 25  # what comes this near to the edge is the frame or its title block
_SIDE_PER_PLAN_GAP = 25  # lines that are closer than this part of the side belong to one plan
_DOOR_MARGIN_M = 0.5  # a door in an outer wall may lie this far outside the hull of the walls
_MIN_PRINTED_PLAN_SHARE = 0.05  # of the frame's area is plan, on a printed page
_MIN_PLAN_WITH_DOORS_SHARE = 0.04  # likewise in a drawing, if the plan has all the doors
_MIN_PLAN_SHARE = 0.12  # or else more, since it may be a core within a hall
_MIN_PLAN_SEGMENTS = 12  # fewer are a screen or a few columns
_MAX_WALL_M = 0.6  # a frame of two lines that are closer may be the outer wall

# Plans among the views.
_MAX_CONTEXT_IN_SIDES = 2  # of the largest view: a longer line is a frame or an axis
_MIN_DOORLESS_PLAN_SHARE = 0.15  # of the largest view's area, for a plan on a sheet that has no doors
_MIN_VIEW_SHARE = 0.05  # of the largest view's area: a smaller one is a detail
_PERIMETER_PER_TITLE_GAP = 8  # a title stands within about half a side of its view
_SAME_HEIGHT_SHARE = 0.99  # of the largest text's height: another this large makes neither a title

# Places, as the user is given them.
_EXTENT_MARGIN_M = 0.5  # round a view, so that rounding cuts off no wall
_POINT_INSET_M = 0.3  # from the edge of a space, so that rounding leaves the point within it
_PLACE_STEP_M = 0.2  # coordinates are rounded to this or finer


def label_views(segments: Segments, gap: float = VIEW_GAP_M) -> Indices:
    """A number for each segment, shared by all those of one view."""
    cluster = clusters(segments, gap)
    # A column in the middle of a hall is far from every wall, and still belongs to it.
    hulls = hulls_of(segments, cluster)
    return components(len(hulls), *shapely.STRtree(hulls).query(hulls, predicate="intersects"))[cluster]


def are_strays(segments: Segments) -> Flags:
    """Which segments are scraps far from everything else."""
    view = label_views(segments, max(min(measure_walls(segments).size, _MAX_STRAY_GAP_M), _MIN_STRAY_GAP_M))
    lengths = np.bincount(view, lengths_of(segments))
    return (lengths < _MAX_STRAY_SHARE * lengths.max())[view]


def is_sheet_frame(segments: Segments, doors: Points, *, on_paper: bool) -> Flags:
    """Which segments make a paper-shaped frame, with its title block, that stands clear around a plan."""
    nothing = np.zeros(len(segments), dtype=bool)
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    short, long = sorted(high - low)
    if not _MIN_PAPER_ASPECT * short < long < _MAX_PAPER_ASPECT * short:
        return nothing
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low])
    reach = short / (_SIDE_PER_PRINTED_MARGIN if on_paper else _SIDE_PER_HAIR)
    drawn = share_along(np.stack([corners[:-1], corners[1:]], axis=1), segments, reach)
    if np.sort(drawn)[int(on_paper)] < (_MIN_PRINTED_SIDE_SHARE if on_paper else _MIN_DRAWN_SIDE_SHARE):
        return nothing
    piece = clusters(segments, short / _SIDE_PER_HAIR)
    is_outermost = (np.minimum(segments - low, high - segments) < short / _SIDE_PER_BORDER).any(axis=(1, 2))
    is_frame = np.isin(piece, piece[is_outermost])
    if is_frame.all():
        return nothing
    # Free-standing columns and screens do not make the room around them a frame: the plan must enclose rooms itself.
    inner, label = segments[~is_frame], clusters(segments[~is_frame], short / _SIDE_PER_PLAN_GAP)
    hulls = hulls_of(inner, label)
    plan = shapely.area(hulls).argmax()
    has_all_doors = len(doors) > 1 and (holder_of(shapely.buffer(hulls, _DOOR_MARGIN_M), doors) >= 0).all()
    if on_paper:
        return is_frame if has_all_doors or hulls[plan].area > _MIN_PRINTED_PLAN_SHARE * short * long else nothing
    least = (_MIN_PLAN_WITH_DOORS_SHARE if has_all_doors else _MIN_PLAN_SHARE) * short * long
    is_plan = hulls[plan].area > least and (label == plan).sum() >= _MIN_PLAN_SEGMENTS
    is_double = (measure_walls(segments[is_frame]).thickness or np.inf) < _MAX_WALL_M
    is_wall = is_double and not (has_all_doors and len(doors) > FEW_DOORS)
    return is_frame if is_plan and not is_wall else nothing


def plans_among(structure: Segments, context: Segments, doors: Points) -> Shapes:
    """The hulls of the views that are plans, in reading order. `context` is whatever else is drawn."""
    hulls = hulls_of(structure, label_views(structure))
    if len(_large_views(hulls)) > 1:
        # Paving or a roof shows that free-standing walls belong to one view; frames and axes run past it.
        context = context[lengths_of(context) < _MAX_CONTEXT_IN_SIDES * shapely.area(hulls).max() ** 0.5]
        view = label_views(np.concatenate([structure, context]))[: len(structure)]
        wider = hulls_of(structure, np.unique(view, return_inverse=True)[1])
        hulls = wider if len(_large_views(wider)) > 1 else hulls
    hulls = _large_views(hulls)
    counts = count_within(shapely.buffer(hulls, _DOOR_MARGIN_M), doors)
    if counts.max(initial=0) >= MIN_TELLING_DOORS:
        hulls = hulls[counts > 0]
    else:
        hulls = hulls[shapely.area(hulls) > _MIN_DOORLESS_PLAN_SHARE * shapely.area(hulls).max()]
    west, south, _, north = shapely.bounds(hulls).T
    rows = indices_by_label(components(len(hulls), *np.nonzero((south[:, None] < north) & (north[:, None] > south))))
    rows.sort(key=lambda row: -north[row].max())
    return hulls[np.concatenate([row[np.argsort(west[row])] for row in rows])]


def _large_views(hulls: Shapes) -> Shapes:
    return hulls[shapely.area(hulls) >= _MIN_VIEW_SHARE * shapely.area(hulls).max()]


def titles_of(boxes: list[Box], sheet: Sheet) -> list[str]:
    """For each view, the largest text that stands by it, if that tells it from the others; or else its number."""
    indices, views = label_indices(sheet), shapely.box(*np.transpose(boxes))
    gaps = shapely.distance(sheet.geometries[indices, None], views)
    heights = np.array([sheet.strokes[index].height for index in indices])
    titles = []
    for number, view in enumerate(views):
        is_close = gaps[:, number] < view.length / _PERIMETER_PER_TITLE_GAP
        own = np.flatnonzero((gaps.argmin(axis=1) == number) & is_close)
        top = own[heights[own] > _SAME_HEIGHT_SHARE * heights[own].max(initial=0)]
        titles.append(sheet.strokes[indices[top[0]]].text if len(top) == 1 else "")
    is_telling = all(titles) and len(set(titles)) == len(titles)
    return titles if is_telling else [str(number) for number in range(1, len(views) + 1)]


def extent_of(hull: Geometry, to_metres: Affine) -> Box:
    """A box round a view in drawing units, with a little margin and no more digits than needed."""
    corners = to_metres.undo(np.reshape(hull.bounds, (2, 2)) + np.array([[-_EXTENT_MARGIN_M], [_EXTENT_MARGIN_M]]))
    west, south, east, north = (round(float(value), _decimals(to_metres)) for value in corners.ravel())
    return west, south, east, north


def format_numbers(numbers: Iterable[float]) -> str:
    """The numbers as an option takes them: with commas between, and no needless digits."""
    return ",".join(f"{number:.12g}" for number in numbers)


def format_point_in(geometry: Geometry, to_metres: Affine) -> str:
    """A point well within a space, or on a line, as the option `include` takes it."""
    core = geometry.buffer(-_POINT_INSET_M, quad_segs=1)
    xy = to_metres.undo(shapely.get_coordinates((geometry if core.is_empty else core).point_on_surface()))
    return format_numbers(round(float(value), _decimals(to_metres)) + 0.0 for value in xy[0])


def _decimals(to_metres: Affine) -> int:
    return max(0, math.ceil(-math.log10(_PLACE_STEP_M / to_metres.scale)))
