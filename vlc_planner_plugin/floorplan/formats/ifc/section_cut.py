"""The cut through a storey: what stands from floor to ceiling, and the ways through it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....geometry.shapes import Shapes
from ....progress import Progress
from ...import_notes import backdrop_lines
from ...linework import all_polygons_of, shape_array, without_narrow_parts
from ...service_area import Wall
from .solids import Kind, Solid, clip_near, close_narrow_gaps, mitre_buffer, oriented_box, share_within, union

# Heights are above the floor.
KNEE_HEIGHT_M = 0.4  # a sill below this can be stepped over
CUT_HEIGHT_M = 1.2  # where the plan is cut, as architects cut it
HEAD_HEIGHT_M = 1.8  # a way through is clear up to here
MIN_WALL_HEIGHT_M = 2.0  # a lower wall is an obstacle
_MAX_OPENING_HEIGHT_M = 3.2  # up to which a wall over an opening is looked for
_MAX_DAIS_HEIGHT_M = 0.8  # a higher slab is of another level
_MAX_LINTEL_BASE_M = 2.45  # a wall that starts higher may be that of the storey above

JOINT_WIDTH_M = 0.06  # a narrower gap between elements is a slip of the modeller's
_MAX_LINTEL_WIDTH_M = 1.5  # what is wider is a soffit over a room
_MAX_DOOR_THICKNESS_M = 0.45  # a door is no thicker, unless it is modelled ajar
_ROUNDING_M = 0.001  # what a difference of two plans may leave along their common edge
_MIN_HALF_LINTEL_M = 0.005  # what is thinner is a sliver, not a lintel
_LINTEL_OVERLAP_M = 0.002  # gives back that rounding, so that an opening meets its walls
_WALL_DETAIL_M = 0.002  # of the walls in the backdrop
_WINDOW_DETAIL_M = 0.01  # and of the windows, whose frames have many corners
_HEIGHT_SLACK_M = 0.01  # a wall that is modelled at just that height counts
_ABOVE_WALL_M = 0.1  # over a wall's height, up to which a panel that stands on a lower one may start
_PANEL_SLACK_M = 0.2  # between panels that stand on each other, up or sideways, as a transom takes
_MIN_STACKED_SHARE = 0.8  # of a low wall's plan that has a wall above it, for both to be one
_FRAME_SLACK_M = 0.2  # by which a window's frame and sill may stand out of its wall
_MIN_HELD_SHARE = 0.9  # of a window's plan that lies in a wall which holds it
_LEAF_OVERLAP_M = 0.01  # so that a door or window in no wall meets its neighbours
_MIN_LINTEL_SPAN = 0.65  # of a door's width with its trim, for a lintel to be that door's


class Passage(NamedTuple):
    """A way through a wall, in plan."""

    polygon: Geometry
    door: Solid | None  # None for a bare opening


@dataclass(frozen=True)
class SectionCut:
    """The plan of a storey between knee and head height."""

    solid: Geometry  # walls, columns and windows
    cramped: Geometry  # the part of `solid` that is a low roof or slab
    passages: list[Passage]
    backdrop: list[Wall]
    rest: list[Solid]  # what may be an obstacle: all but the doors, windows and spaces that are accounted for

    @property
    def doors(self) -> list[Passage]:
        return [passage for passage in self.passages if passage.door]


def cut_storey(solids: Sequence[Solid], progress: Progress) -> SectionCut:
    """Cut through the solids of a storey, and find its walls, doors and bare openings."""
    upright = [each for each in solids if each.kind in (Kind.WALL, Kind.WINDOW, Kind.DOOR)]
    standing = [each for each in upright if each.base < HEAD_HEIGHT_M and each.top > KNEE_HEIGHT_M]
    is_full = _are_wall_high(standing, upright)
    full = [each for each, is_so in zip(standing, is_full, strict=True) if is_so]
    walls = [each for each in full if each.kind is Kind.WALL]
    plans = []
    for done, wall in enumerate(walls):
        progress.advance(done / len(walls))
        plans.append(wall.plan(KNEE_HEIGHT_M, HEAD_HEIGHT_M))
    cramped = [
        _without_headroom(each)
        for each in solids
        if each.kind in (Kind.ROOF, Kind.SLAB) and each.top > _MAX_DAIS_HEIGHT_M
    ]
    solid = close_narrow_gaps(union([*plans, *cramped]), JOINT_WIDTH_M)
    heads = [
        each
        for each in upright
        if each.kind is Kind.WALL and each.base < _MAX_LINTEL_BASE_M and each.top > HEAD_HEIGHT_M
    ]
    lintels = union(each.plan(HEAD_HEIGHT_M, _MAX_OPENING_HEIGHT_M) for each in heads if each.top >= MIN_WALL_HEIGHT_M)
    soffits = without_narrow_parts(all_polygons_of(lintels.difference(solid)), _MAX_LINTEL_WIDTH_M)
    lintels = union([lintels.difference(union(soffits))])
    built = _Walls(all_polygons_of(solid), all_polygons_of(lintels.difference(solid)))
    windows = [built.gap_of(each) for each in full if each.kind is Kind.WINDOW]
    doors = [Passage(built.gap_of(each), each) for each in full if each.kind is Kind.DOOR]
    doors = [door for door in doors if not door.polygon.is_empty]
    solid = close_narrow_gaps(union([solid, *windows]), JOINT_WIDTH_M)
    bare = all_polygons_of(
        lintels.difference(mitre_buffer(union([solid, *(door.polygon for door in doors)]), _ROUNDING_M))
    )
    bare = mitre_buffer(bare[~shapely.is_empty(mitre_buffer(bare, -_MIN_HALF_LINTEL_M))], _LINTEL_OVERLAP_M)
    panes = shape_array(each.hull for each in full if each.kind is Kind.WINDOW)
    lines = [
        *backdrop_lines(shape_array(union(plans).simplify(_WALL_DETAIL_M)), "wall", "IfcWall"),
        *backdrop_lines(shapely.simplify(panes, _WINDOW_DETAIL_M), "window", "IfcWindow"),
        *backdrop_lines(shape_array(door.polygon for door in doors), "door", "IfcDoor"),
    ]
    accounted = {each for each in full if each.kind is not Kind.WALL}
    rest = [each for each in solids if each not in accounted and each.kind not in (Kind.SPACE, Kind.LIGHT)]
    return SectionCut(solid, union(cramped), [*doors, *(Passage(polygon, None) for polygon in bare)], lines, rest)


def _without_headroom(solid: Solid) -> Geometry:
    """Where a sloping roof comes down, or the slab of another level is in the way."""
    is_sloping = solid.kind is Kind.ROOF or solid.top - solid.base > CUT_HEIGHT_M
    return solid.plan(0, CUT_HEIGHT_M) if is_sloping else solid.plan(KNEE_HEIGHT_M, HEAD_HEIGHT_M)


def _are_wall_high(standing: Sequence[Solid], upright: Sequence[Solid]) -> list[bool]:
    """Whether each is of a wall's height, alone or with those that stand on it, as the panels of a curtain wall do."""
    tree = shapely.STRtree([each.hull for each in upright])
    reaching = {each for each in standing if each.top >= MIN_WALL_HEIGHT_M - _HEIGHT_SLACK_M}
    reaching |= {
        each
        for each in upright
        if HEAD_HEIGHT_M <= each.base < MIN_WALL_HEIGHT_M + _ABOVE_WALL_M and each.top > MIN_WALL_HEIGHT_M
    }
    for low in sorted(set(standing) - reaching, key=lambda each: -each.top):
        plan = low.plan(KNEE_HEIGHT_M, HEAD_HEIGHT_M)
        near = [upright[index] for index in tree.query(plan, predicate="dwithin", distance=JOINT_WIDTH_M)]
        above = [
            each.plan(low.top - _PANEL_SLACK_M, MIN_WALL_HEIGHT_M + _ABOVE_WALL_M) for each in near if each in reaching
        ]
        if (
            low.kind is Kind.WINDOW
            or share_within(plan, mitre_buffer(union(above), _PANEL_SLACK_M)) > _MIN_STACKED_SHARE
        ):
            reaching.add(low)
    return [each in reaching for each in standing]


class _Walls:
    def __init__(self, solid: Shapes, lintels: Shapes) -> None:
        self.solid, self.lintels = shapely.STRtree(solid), shapely.STRtree(lintels)

    def gap_of(self, leaf: Solid) -> Geometry:
        """The gap in the walls that a door or window shuts. Its own plan would bring handles and trim."""
        own = oriented_box(leaf.hull)
        if not own.buffer(-_MAX_DOOR_THICKNESS_M / 2).is_empty:
            own = close_narrow_gaps(leaf.plan(KNEE_HEIGHT_M, HEAD_HEIGHT_M), JOINT_WIDTH_M)
        around = mitre_buffer(own, _MAX_DOOR_THICKNESS_M)
        solid = union(clip_near(each, around).intersection(around) for each in _shapes_touching(self.solid, around))
        lintels = _shapes_touching(self.lintels, mitre_buffer(own, JOINT_WIDTH_M))
        lintel = union(shapely.intersection(lintels, around))
        if leaf.kind is Kind.WINDOW or not _spans(lintel, own):
            is_held = share_within(own, mitre_buffer(union([solid, lintel]), _FRAME_SLACK_M)) > _MIN_HELD_SHARE
            lintel = (
                lintel if is_held and leaf.kind is Kind.WINDOW else union([lintel, mitre_buffer(own, _LEAF_OVERLAP_M)])
            )
        return union([lintel.difference(solid)])


def _shapes_touching(tree: shapely.STRtree, shape: Geometry) -> Shapes:
    return tree.geometries[tree.query(shape, predicate="intersects")]


def _spans(lintel: Geometry, leaf: Geometry) -> bool:
    if lintel.is_empty:
        return False
    widths = [np.hypot(*np.ptp(shapely.get_coordinates(shape), axis=0)) for shape in (lintel, leaf)]
    return bool(widths[0] > _MIN_LINTEL_SPAN * widths[1])
