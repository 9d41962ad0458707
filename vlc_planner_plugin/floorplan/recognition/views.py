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
from ..linework import clusters, components, groups, holder_of, hulls_of, lengths_of
from .room_labels import label_indices
from .wall_measures import gauge

VIEW_GAP = 2.0  # metres of blank paper that part two views
Box = tuple[float, float, float, float]


def views_of(segments: Segments, gap: float = VIEW_GAP) -> Indices:
    """A number for each segment, shared by all those of one view."""
    cluster = clusters(segments, gap)
    # A column in the middle of a hall is far from every wall, and still belongs to it.
    hulls = hulls_of(segments, cluster)
    return components(len(hulls), *shapely.STRtree(hulls).query(hulls, predicate="intersects"))[cluster]


def are_strays(segments: Segments) -> Flags:
    """Which segments are scraps far from everything else."""
    view = views_of(segments, max(min(gauge(segments).size, 100.0), 20.0))
    lengths = np.bincount(view, lengths_of(segments))
    return (lengths < 0.1 * lengths.max())[view]


def is_sheet_frame(segments: Segments, doors: Points, *, on_paper: bool) -> Flags:
    """Which segments make a paper-shaped frame, with its title block, that stands clear around a plan."""
    nothing = np.zeros(len(segments), dtype=bool)
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    short, long = sorted(high - low)
    if not 1.2 * short < long < 1.75 * short:
        return nothing
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low])
    drawn = share_along(np.stack([corners[:-1], corners[1:]], axis=1), segments, short / (12 if on_paper else 500))
    if np.sort(drawn)[int(on_paper)] < (0.8 if on_paper else 0.99):
        return nothing
    piece = clusters(segments, short / 500)
    is_frame = np.isin(piece, piece[(np.minimum(segments - low, high - segments) < short / 25).any(axis=(1, 2))])
    if is_frame.all():
        return nothing
    # Free-standing columns and screens do not make the room around them a frame: the plan must enclose rooms itself.
    inner, label = segments[~is_frame], clusters(segments[~is_frame], short / 25)
    hulls = hulls_of(inner, label)
    plan = shapely.area(hulls).argmax()
    has_all_doors = len(doors) > 1 and (holder_of(shapely.buffer(hulls, 0.5), doors) >= 0).all()
    if on_paper:
        return is_frame if has_all_doors or hulls[plan].area > 0.05 * short * long else nothing
    is_plan = hulls[plan].area > (0.04 if has_all_doors else 0.12) * short * long and (label == plan).sum() >= 12
    is_wall = (gauge(segments[is_frame]).thickness or np.inf) < 0.6 and not (has_all_doors and len(doors) > 3)
    return is_frame if is_plan and not is_wall else nothing


def plans_among(structure: Segments, context: Segments, doors: Points) -> Shapes:
    """The hulls of the views that are plans, in reading order. `context` is whatever else is drawn."""
    hulls = hulls_of(structure, views_of(structure))
    if len(_sizeable(hulls)) > 1:
        # Paving or a roof shows that free-standing walls belong to one view; frames and axes run past it.
        context = context[lengths_of(context) < 2 * shapely.area(hulls).max() ** 0.5]
        view = views_of(np.concatenate([structure, context]))[: len(structure)]
        wider = hulls_of(structure, np.unique(view, return_inverse=True)[1])
        hulls = wider if len(_sizeable(wider)) > 1 else hulls
    hulls = _sizeable(hulls)
    counts = np.bincount(holder_of(shapely.buffer(hulls, 0.5), doors) + 1, minlength=len(hulls) + 1)[1:]
    hulls = (
        hulls[counts > 0]
        if counts.max(initial=0) >= 2
        else hulls[shapely.area(hulls) > 0.15 * shapely.area(hulls).max()]
    )
    west, south, _, north = shapely.bounds(hulls).T
    rows = groups(components(len(hulls), *np.nonzero((south[:, None] < north) & (north[:, None] > south))))
    rows.sort(key=lambda row: -north[row].max())
    return hulls[np.concatenate([row[np.argsort(west[row])] for row in rows])]


def _sizeable(hulls: Shapes) -> Shapes:
    return hulls[shapely.area(hulls) >= 0.05 * shapely.area(hulls).max()]


def titles_of(boxes: list[Box], sheet: Sheet) -> list[str]:
    """For each view, the largest text that stands by it, if that tells it from the others; or else its number."""
    indices, views = label_indices(sheet), shapely.box(*np.transpose(boxes))
    gaps = shapely.distance(sheet.geometries[indices, None], views)
    heights = np.array([sheet.strokes[index].height for index in indices])
    titles = []
    for number, view in enumerate(views):
        own = np.flatnonzero((gaps.argmin(axis=1) == number) & (gaps[:, number] < view.length / 8))
        top = own[heights[own] > 0.99 * heights[own].max(initial=0)]
        titles.append(sheet.strokes[indices[top[0]]].text if len(top) == 1 else "")
    is_telling = all(titles) and len(set(titles)) == len(titles)
    return titles if is_telling else [str(number) for number in range(1, len(views) + 1)]


def extent_of(hull: Geometry, to_metres: Affine) -> Box:
    """A box round a view in drawing units, with a little margin and no more digits than needed."""
    corners = to_metres.undo(np.reshape(hull.bounds, (2, 2)) + np.array([[-0.5], [0.5]]))
    west, south, east, north = (round(float(value), _digits(to_metres)) for value in corners.ravel())
    return west, south, east, north


def spelled(numbers: Iterable[float]) -> str:
    """As an option takes them."""
    return ",".join(f"{number:.12g}" for number in numbers)


def place_of(geometry: Geometry, to_metres: Affine) -> str:
    """A point well within a space, or on a line, as the option `include` takes it."""
    core = geometry.buffer(-0.3, quad_segs=1)
    xy = to_metres.undo(shapely.get_coordinates((geometry if core.is_empty else core).point_on_surface()))
    return spelled(round(float(value), _digits(to_metres)) + 0.0 for value in xy[0])


def _digits(to_metres: Affine) -> int:
    return max(0, math.ceil(-math.log10(0.2 / to_metres.scale)))
