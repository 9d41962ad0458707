"""Further layers that hold walls or glazing, known by how their lines join the walls that were found first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import Indices, Points, Segments
from ..enclosure.parallels import share_along, side_by_side
from ..linework import (
    NO_SEGMENTS,
    closed_shapes,
    clusters,
    cross,
    directions_of,
    gap_to,
    holder_of,
    is_near,
    lengths_of,
    lines_of,
)
from .double_lines import NO_BANDS, THICKEST, Bands, find_bands
from .furniture import in_furniture
from .openings import Swings, gaps_in
from .segments import Ink
from .wall_filter import are_columns, marks_in

_LEAST_NEW = 1.0  # metres of wall
_LEAST_CORE = 20.0  # m²
_THICKEST_GLASS, _WIDEST_SILL = 0.09, 4.0
_PURE, _ALL_FABRIC = 0.6, 0.75


@dataclass(frozen=True)
class Candidate:
    """What a layer has that could be fabric, whatever the other layers hold."""

    layer: str
    bands: Bands
    purity: float  # the share of its lines that make those bands
    is_glass: bool = False
    strokes: Indices | None = None  # those that are no clutter
    columns: Ink | None = None  # if it holds little else


@dataclass(frozen=True)
class Joiner:
    layer: str
    bands: Bands  # the new ones
    strokes: Indices  # to be taken as they are drawn, if the layer is all fabric; or else the bands stand for it
    is_glass: bool
    is_needed: bool  # it has doors or doorways, or carries the walls on; else it may be a parapet, a kerb or a beam


def candidate(layer: str, ink: Ink, names: Points) -> Candidate:
    """`ink` has the layer's full lines, without its door swings."""
    if ink.lengths[ink.lengths > 0.15].sum() < max(2 * _LEAST_NEW, 0.3 * ink.lengths.sum()):
        return Candidate(layer, NO_BANDS, 0.0)
    is_mark = marks_in(ink)
    total = ink.lengths[~is_mark | (ink.lengths > 0.7)].sum()
    ink = ink[~is_mark]
    ink = ink[~in_furniture(ink, NO_SEGMENTS, names)[0]]
    if ink.lengths.sum() < 0.2 * total or not len(ink):
        return Candidate(layer, NO_BANDS, 0.0)
    if ink.lengths.max() < 1.5 and (columns := ink[are_columns(ink, NO_BANDS)]).lengths.sum() > 0.85 * total:
        return Candidate(layer, NO_BANDS, 0.0, columns=columns)
    bands = find_bands(ink.segments)
    faces = ink.lengths[bands.is_face].sum()
    is_glass = bands.thickness < _THICKEST_GLASS or (faces > 2.9 * bands.lengths.sum() and not ink.is_fill.any())
    bands = bands.where((bands.thicknesses <= THICKEST) | (faces > 0.8 * total))
    return Candidate(layer, bands, faces / total, is_glass, np.unique(ink.stroke))


def joiner(found: Candidate, homeless: Swings, walls: Segments, tree: shapely.STRtree) -> Joiner | None:
    """What a layer would add to the walls, which `tree` holds. `homeless` are the doors that still lack a wall."""
    if found.columns is not None:
        is_needed = _stand_in_walls(found.columns, tree)
        return Joiner(found.layer, NO_BANDS, np.unique(found.columns.stroke), False, True) if is_needed else None
    bands = found.bands
    if not len(bands) or (found.purity < _PURE and len(homeless) < 2) or _crossing_share(bands, walls, tree) > 0.25:
        return None
    walls = walls[np.unique(tree.query(lines_of(bands.axes), "dwithin", 2.0)[1])]
    new = bands.where(share_along(bands.faces, walls, 0.12).reshape(-1, 2).max(axis=1) < 0.5)
    piece = clusters(new.axes, 1.2)
    new = new.where(np.isin(piece, piece[is_near(tree, new.axes.reshape(-1, 2), 1.1).reshape(-1, 2).any(axis=1)]))
    if new.lengths.sum() < _LEAST_NEW:
        return None
    doors = homeless.hung_in(np.concatenate([new.faces, walls]))[0].sum()
    if found.purity < _PURE and doors < max(2, new.lengths.sum() / 25):
        return None
    hung, carrying = 40 * doors + 12 * _doorways(new, walls), _carrying_share(new, walls)
    is_needed = hung > new.lengths.sum() or carrying > 0.4
    is_glass = found.is_glass or (carrying > 0.8 and not doors and new.lengths.max() < _WIDEST_SILL)
    is_whole = found.purity > _ALL_FABRIC and new.lengths.sum() > 0.7 * bands.lengths.sum()
    strokes = found.strokes if is_whole and found.strokes is not None else np.zeros(0, dtype=int)
    return Joiner(found.layer, new, strokes, bool(is_glass), bool(is_needed))


def cores(ink: Ink, contents: Points) -> bool:
    """Whether a layer is closed shapes of several sizes, some as large as rooms, with nothing drawn in them."""
    shapes = closed_shapes(ink.lines())
    areas = shapely.area(shapes)
    if shapely.length(shapes).sum() < 0.8 * ink.lengths.sum() or areas.max(initial=0) < _LEAST_CORE:
        return False
    inside = (holder_of(shapely.buffer(shapes, -0.6), contents) >= 0).sum()
    return bool(len(np.unique(areas.round(1))) > max(1, len(areas) / 2) and inside < 0.03 * areas.sum())


def _stand_in_walls(columns: Ink, walls: shapely.STRtree) -> bool:
    """Whether a fair share of them does, which stools and bins do not."""
    shape = clusters(columns.segments, 0.02)
    crossed = walls.query(lines_of(columns.segments), "dwithin", 0.005)[0]
    return bool(shape.max() >= 3 and len(np.unique(shape[crossed])) > 0.3 * (shape.max() + 1))


def _crossing_share(bands: Bands, walls: Segments, tree: shapely.STRtree) -> float:
    """Pipes, beams and the edges of roofs run through walls."""
    band, wall = tree.query(lines_of(bands.axes), "intersects")
    is_across = np.abs(cross(directions_of(bands.axes)[band], directions_of(walls[wall]))) > 0.3
    is_passed = gap_to(walls[wall, None], bands.axes[band]).min(axis=1) > 0.6
    is_passed &= gap_to(bands.axes[band, None], walls[wall]).min(axis=1) > 0.3
    return float(bands.lengths[np.unique(band[is_across & is_passed])].sum() / bands.lengths.sum())


def _carrying_share(bands: Bands, walls: Segments) -> float:
    """The share of the bands that go on from the end of a wall, in its line."""
    pairs = side_by_side(bands.axes, walls[lengths_of(walls) > 0.25], 0.3, 0.3)
    return float(bands.lengths[np.unique(pairs.one[pairs.overlap < 0.3])].sum() / bands.lengths.sum())


def _doorways(bands: Bands, walls: Segments) -> float:
    """How many gaps of a door's width these bands have."""
    gaps = gaps_in(bands.where(bands.thicknesses > 0.065).faces, (0.65, 1.3))
    return float((share_along(gaps, walls, 0.3) < 0.3).sum() / 2)
