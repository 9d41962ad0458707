"""Further layers that hold walls or glazing, known by how their lines join the walls that were found first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.shapes import Indices, Points, Segments, cross
from ..enclosure.parallels import find_parallels, share_along
from ..linework import (
    NO_SEGMENTS,
    are_ends_near,
    closed_shapes,
    clusters,
    directions_of,
    gap_to,
    holder_of,
    lengths_of,
    lines_of,
)
from .double_lines import MAX_WALL_M, NO_BANDS, Bands, find_bands
from .furniture import find_furniture
from .openings import MIN_TELLING_DOORS, Swings, gaps_in
from .segments import SegmentTable
from .wall_filter import COLUMN_GAP_M, MAX_HATCH_LINE_M, are_columns, are_marks

_MIN_NEW_WALL_M = 1.0  # a layer that adds less is not worth taking

# What a layer holds.
_MAX_DETAIL_M = 0.15  # shorter lines are curves and details
_MIN_PLAIN_SHARE = 0.3  # of a layer's line is longer than that, if it holds walls
_MIN_UNCLUTTERED_SHARE = 0.2  # of its line is left without the marks and the furniture
_MAX_COLUMN_LINE_M = 1.5  # a layer with a longer line holds more than columns
_MIN_COLUMN_SHARE = 0.85  # of its line makes columns, if it holds little else
_MAX_GLASS_M = 0.09  # bands that are thinner as a rule are glazing
_MIN_GLAZING_LINES = 2.9  # side by side in a band: three, but for rounding, are a window
_MIN_MASONRY_PURITY = 0.8  # of a layer's line makes bands, for its thick ones to be walls too

# What it adds to the walls.
_MIN_PURITY = 0.6  # of a layer's line makes bands; with less, only doors can prove them walls
_WHOLE_LAYER_PURITY = 0.75  # with more, its lines are taken as they are drawn
_MAX_CROSSING_SHARE = 0.25  # of its bands run through walls: with more they are pipes or beams
_NEARBY_WALL_M = 2.0  # walls that are farther from every band have no bearing on it
_SAME_WALL_M = 0.12  # a face this near to a known wall is its lining or its hatch
_MAX_KNOWN_SHARE = 0.5  # of either face of a new band lies along known walls
_RUN_GAP_M = 1.2  # bands with no more than a doorway between them are one run of wall
_RUN_REACH_M = 1.1  # a run ends within a doorway of the known walls
_MAX_WALL_PER_DOOR_M = 25  # on a layer that holds other things too
_WALL_PER_DOOR_M = 40  # that one door proves to be needed
_WALL_PER_DOORWAY_M = 12  # less, since a bare gap may be chance
_MIN_CARRYING_SHARE = 0.4  # of the bands carry walls on, if they are needed without doors
_MIN_SILL_SHARE = 0.8  # if more do, and all are short and have no door, they are windows
_MAX_SILL_M = 4.0  # a longer band is a wall
_WHOLE_LAYER_NEW_SHARE = 0.7  # of its bands are new, for a layer to be taken as it is drawn

# Cores: the closed shapes that stand for walls within a bare outline.
_MIN_CORE_M2 = 20.0  # the largest of them is as large as a room
_MIN_CLOSED_SHARE = 0.8  # of the layer's line makes closed shapes
_CORE_INSET_M = 0.6  # what lies nearer to the edge of a core may belong to the floor beside it
_AREA_DECIMALS = 1  # shapes whose square metres agree to this are copies, as desks and parking bays are
_MAX_CORE_CONTENTS_PER_M2 = 0.03  # a shape with more drawn in it is a room

# Columns.
_TOUCH_M = 0.005  # a column this near to the line of a wall stands in it
_FEW_COLUMNS = 3  # so few may touch walls by chance
_MIN_IN_WALLS_SHARE = 0.3  # of the columns stand in walls

# How bands meet the walls.
_MIN_CROSSING_SINE = 0.3  # about 17°: at less, a band runs along the wall
_MIN_OVERRUN_M = 0.6  # a band that ends nearer to the line of a wall only butts into it
_MIN_WALL_END_GAP_M = 0.3  # and one that passes nearer to its end only meets a corner
_MIN_WALL_FACE_M = 0.25  # a shorter line is the end of a wall
_WALL_DEPTH_M = 0.3  # a parallel this near to a band or a gap lies within the same wall
_END_TO_END_M = 0.3  # the gap or the overlap between a band and the wall that it carries on
_MIN_DOORWAY_WALL_M = 0.065  # the gaps between thinner bands are those between panes or panels
_DOORWAY_WIDTHS_M = (0.65, 1.3)  # of a single door
_MAX_FILLED_GAP_SHARE = 0.3  # of a doorway has a known wall along it


@dataclass(frozen=True)
class LayerContents:
    """What a layer has that could be fabric, whatever the other layers hold."""

    layer: str
    bands: Bands
    purity: float  # the share of its lines that make those bands
    is_glass: bool = False
    strokes: Indices | None = None  # those that are no clutter
    columns: SegmentTable | None = None  # if it holds little else


@dataclass(frozen=True)
class FurtherWalls:
    """What one more layer adds to the walls or the glazing."""

    layer: str
    bands: Bands  # the new ones
    strokes: Indices  # to be taken as they are drawn, if the layer is all fabric; or else the bands stand for it
    is_glass: bool
    is_needed: bool  # it has doors or doorways, or carries the walls on; else it may be a parapet, a kerb or a beam


def examine_layer(layer: str, table: SegmentTable, names: Points) -> LayerContents:
    """Find the bands or the columns on a layer. `table` has its full lines, without its door swings."""
    plain = table.lengths[table.lengths > _MAX_DETAIL_M].sum()
    if plain < max(2 * _MIN_NEW_WALL_M, _MIN_PLAIN_SHARE * table.lengths.sum()):  # a wall has two faces
        return LayerContents(layer, NO_BANDS, 0.0)
    is_mark = are_marks(table)
    total = table.lengths[~is_mark | (table.lengths > MAX_HATCH_LINE_M)].sum()
    table = table[~is_mark]
    table = table[~find_furniture(table, NO_SEGMENTS, names)[0]]
    if table.lengths.sum() < _MIN_UNCLUTTERED_SHARE * total or not len(table):
        return LayerContents(layer, NO_BANDS, 0.0)
    if table.lengths.max() < _MAX_COLUMN_LINE_M:
        columns = table[are_columns(table, NO_BANDS)]
        if columns.lengths.sum() > _MIN_COLUMN_SHARE * total:
            return LayerContents(layer, NO_BANDS, 0.0, columns=columns)
    bands = find_bands(table.segments)
    faces = table.lengths[bands.is_face].sum()
    has_panes = faces > _MIN_GLAZING_LINES * bands.lengths.sum() and not table.is_fill.any()
    is_glass = bands.thickness < _MAX_GLASS_M or has_panes
    bands = bands.where((bands.thicknesses <= MAX_WALL_M) | (faces > _MIN_MASONRY_PURITY * total))
    return LayerContents(layer, bands, faces / total, is_glass, np.unique(table.stroke))


def find_further_walls(
    found: LayerContents, unplaced_doors: Swings, walls: Segments, tree: shapely.STRtree
) -> FurtherWalls | None:
    """What a layer would add to the walls, which `tree` holds. The `unplaced_doors` still lack a wall."""
    if found.columns is not None:
        is_needed = _stand_in_walls(found.columns, tree)
        return FurtherWalls(found.layer, NO_BANDS, np.unique(found.columns.stroke), False, True) if is_needed else None
    bands = found.bands
    if (
        not len(bands)
        or (found.purity < _MIN_PURITY and len(unplaced_doors) < MIN_TELLING_DOORS)
        or _crossing_share(bands, walls, tree) > _MAX_CROSSING_SHARE
    ):
        return None
    walls = walls[np.unique(tree.query(lines_of(bands.axes), "dwithin", _NEARBY_WALL_M)[1])]
    new = bands.where(share_along(bands.faces, walls, _SAME_WALL_M).reshape(-1, 2).max(axis=1) < _MAX_KNOWN_SHARE)
    piece = clusters(new.axes, _RUN_GAP_M)
    new = new.where(np.isin(piece, piece[are_ends_near(tree, new.axes, _RUN_REACH_M).any(axis=1)]))
    if new.lengths.sum() < _MIN_NEW_WALL_M:
        return None
    doors = unplaced_doors.fit_to_walls(np.concatenate([new.faces, walls]))[0].sum()
    if found.purity < _MIN_PURITY and doors < max(MIN_TELLING_DOORS, new.lengths.sum() / _MAX_WALL_PER_DOOR_M):
        return None
    proven = _WALL_PER_DOOR_M * doors + _WALL_PER_DOORWAY_M * _count_doorways(new, walls)
    carrying = _carrying_share(new, walls)
    is_needed = proven > new.lengths.sum() or carrying > _MIN_CARRYING_SHARE
    is_glass = found.is_glass or (carrying > _MIN_SILL_SHARE and not doors and new.lengths.max() < _MAX_SILL_M)
    is_whole = found.purity > _WHOLE_LAYER_PURITY and new.lengths.sum() > _WHOLE_LAYER_NEW_SHARE * bands.lengths.sum()
    strokes = found.strokes if is_whole and found.strokes is not None else np.zeros(0, dtype=int)
    return FurtherWalls(found.layer, new, strokes, bool(is_glass), bool(is_needed))


def holds_cores(table: SegmentTable, contents: Points) -> bool:
    """Whether a layer is closed shapes of several sizes, some as large as rooms, with nothing drawn in them."""
    shapes = closed_shapes(table.lines())
    areas = shapely.area(shapes)
    if shapely.length(shapes).sum() < _MIN_CLOSED_SHARE * table.lengths.sum() or areas.max(initial=0) < _MIN_CORE_M2:
        return False
    inside = (holder_of(shapely.buffer(shapes, -_CORE_INSET_M), contents) >= 0).sum()
    are_varied = len(np.unique(areas.round(_AREA_DECIMALS))) > max(1, len(areas) / 2)
    return bool(are_varied and inside < _MAX_CORE_CONTENTS_PER_M2 * areas.sum())


def _stand_in_walls(columns: SegmentTable, walls: shapely.STRtree) -> bool:
    """Whether a fair share of them does, which stools and bins do not."""
    shape = clusters(columns.segments, COLUMN_GAP_M)
    crossed = walls.query(lines_of(columns.segments), "dwithin", _TOUCH_M)[0]
    count = shape.max() + 1
    return bool(count > _FEW_COLUMNS and len(np.unique(shape[crossed])) > _MIN_IN_WALLS_SHARE * count)


def _crossing_share(bands: Bands, walls: Segments, tree: shapely.STRtree) -> float:
    """Pipes, beams and the edges of roofs run through walls."""
    band, wall = tree.query(lines_of(bands.axes), "intersects")
    is_across = np.abs(cross(directions_of(bands.axes)[band], directions_of(walls[wall]))) > _MIN_CROSSING_SINE
    is_passed = gap_to(walls[wall, None], bands.axes[band]).min(axis=1) > _MIN_OVERRUN_M
    is_passed &= gap_to(bands.axes[band, None], walls[wall]).min(axis=1) > _MIN_WALL_END_GAP_M
    return float(bands.lengths[np.unique(band[is_across & is_passed])].sum() / bands.lengths.sum())


def _carrying_share(bands: Bands, walls: Segments) -> float:
    """The share of the bands that go on from the end of a wall, in its line."""
    pairs = find_parallels(bands.axes, walls[lengths_of(walls) > _MIN_WALL_FACE_M], _WALL_DEPTH_M, _END_TO_END_M)
    return float(bands.lengths[np.unique(pairs.one[pairs.overlap < _END_TO_END_M])].sum() / bands.lengths.sum())


def _count_doorways(bands: Bands, walls: Segments) -> float:
    """How many gaps of a door's width these bands have."""
    gaps = gaps_in(bands.where(bands.thicknesses > _MIN_DOORWAY_WALL_M).faces, _DOORWAY_WIDTHS_M)
    return float((share_along(gaps, walls, _WALL_DEPTH_M) < _MAX_FILLED_GAP_SHARE).sum() / 2)
