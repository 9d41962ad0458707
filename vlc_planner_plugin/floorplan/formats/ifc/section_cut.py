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
from ...import_notes import backdrop
from ...linework import as_array, opened, polygons_of
from ...service_area import Wall
from .solids import Kind, Solid, beside, boxed, grown, sealed, share_within, union

# Heights above the floor, in metres
KNEE = 0.4  # a sill below this can be stepped over
CUT = 1.2  # where the plan is cut
HEAD = 1.8  # a way through is clear up to here
WALL_HEIGHT = 2.0  # a lower wall is an obstacle
_HIGHEST_HEAD = 3.2
_DAIS = 0.8  # a higher slab is of another level
_HIGHEST_LINTEL = 2.45  # a wall that starts higher may be that of the storey above

JOINT = 0.06  # metres: a narrower gap between elements is a slip of the modeller's
_WIDEST_LINTEL = 1.5
_LEAF = 0.45  # metres: a door is no thicker, unless it is modelled ajar


class Passage(NamedTuple):
    polygon: Geometry
    door: Solid | None  # None for a bare opening


@dataclass(frozen=True)
class Section:
    solid: Geometry  # walls, columns and windows
    cramped: Geometry  # the part of `solid` that is a low roof or slab
    passages: list[Passage]
    backdrop: list[Wall]
    rest: list[Solid]  # what may be an obstacle: all but the doors, windows and spaces that are accounted for

    @property
    def doors(self) -> list[Passage]:
        return [passage for passage in self.passages if passage.door]


def cut(solids: Sequence[Solid], progress: Progress) -> Section:
    upright = [each for each in solids if each.kind in (Kind.WALL, Kind.WINDOW, Kind.DOOR)]
    standing = [each for each in upright if each.base < HEAD and each.top > KNEE]
    is_full = _reach_up(standing, upright)
    full = [each for each, is_so in zip(standing, is_full, strict=True) if is_so]
    walls = [each for each in full if each.kind is Kind.WALL]
    plans = []
    for done, wall in enumerate(walls):
        progress.advance(done / len(walls))
        plans.append(wall.plan(KNEE, HEAD))
    cramped = [_without_headroom(each) for each in solids if each.kind in (Kind.ROOF, Kind.SLAB) and each.top > _DAIS]
    solid = sealed(union([*plans, *cramped]), JOINT)
    heads = [each for each in upright if each.kind is Kind.WALL and each.base < _HIGHEST_LINTEL and each.top > HEAD]
    lintels = union(each.plan(HEAD, _HIGHEST_HEAD) for each in heads if each.top >= WALL_HEIGHT)
    soffits = opened(polygons_of(lintels.difference(solid)), _WIDEST_LINTEL)
    lintels = union([lintels.difference(union(soffits))])
    built = _Walls(polygons_of(solid), polygons_of(lintels.difference(solid)))
    windows = [built.filling(each) for each in full if each.kind is Kind.WINDOW]
    doors = [Passage(built.filling(each), each) for each in full if each.kind is Kind.DOOR]
    doors = [door for door in doors if not door.polygon.is_empty]
    solid = sealed(union([solid, *windows]), JOINT)
    bare = polygons_of(lintels.difference(grown(union([solid, *(door.polygon for door in doors)]), 0.001)))
    bare = grown(bare[~shapely.is_empty(grown(bare, -0.005))], 0.002)
    panes = as_array(each.hull for each in full if each.kind is Kind.WINDOW)
    lines = [
        *backdrop(as_array(union(plans).simplify(0.002)), "wall", "IfcWall"),
        *backdrop(shapely.simplify(panes, 0.01), "window", "IfcWindow"),
        *backdrop(as_array(door.polygon for door in doors), "door", "IfcDoor"),
    ]
    accounted = {each for each in full if each.kind is not Kind.WALL}
    rest = [each for each in solids if each not in accounted and each.kind not in (Kind.SPACE, Kind.LIGHT)]
    return Section(solid, union(cramped), [*doors, *(Passage(polygon, None) for polygon in bare)], lines, rest)


def _without_headroom(solid: Solid) -> Geometry:
    """Where a sloping roof comes down, or the slab of another level is in the way."""
    is_sloping = solid.kind is Kind.ROOF or solid.top - solid.base > CUT
    return solid.plan(0, CUT) if is_sloping else solid.plan(KNEE, HEAD)


def _reach_up(standing: Sequence[Solid], upright: Sequence[Solid]) -> list[bool]:
    """Whether each is of a wall's height, alone or with those that stand on it, as the panels of a curtain wall do."""
    tree = shapely.STRtree([each.hull for each in upright])
    reaching = {each for each in standing if each.top >= WALL_HEIGHT - 0.01}
    reaching |= {each for each in upright if HEAD <= each.base < WALL_HEIGHT + 0.1 and each.top > WALL_HEIGHT}
    for low in sorted(set(standing) - reaching, key=lambda each: -each.top):
        plan = low.plan(KNEE, HEAD)
        near = [upright[index] for index in tree.query(plan, predicate="dwithin", distance=JOINT)]
        above = [each.plan(low.top - 0.2, WALL_HEIGHT + 0.1) for each in near if each in reaching]
        if low.kind is Kind.WINDOW or share_within(plan, grown(union(above), 0.2)) > 0.8:
            reaching.add(low)
    return [each in reaching for each in standing]


class _Walls:
    def __init__(self, solid: Shapes, lintels: Shapes) -> None:
        self.solid, self.lintels = shapely.STRtree(solid), shapely.STRtree(lintels)

    def filling(self, leaf: Solid) -> Geometry:
        """The gap in the walls that a door or window shuts. Its own plan would bring handles and trim."""
        own = boxed(leaf.hull)
        if not own.buffer(-_LEAF / 2).is_empty:
            own = sealed(leaf.plan(KNEE, HEAD), JOINT)
        around = grown(own, _LEAF)
        solid = union(beside(each, around).intersection(around) for each in _touching(self.solid, around))
        lintels = _touching(self.lintels, grown(own, JOINT))
        lintel = union(shapely.intersection(lintels, around))
        if leaf.kind is Kind.WINDOW or not _spans(lintel, own):
            is_held = share_within(own, grown(union([solid, lintel]), 0.2)) > 0.9
            lintel = lintel if is_held and leaf.kind is Kind.WINDOW else union([lintel, grown(own, 0.01)])
        return union([lintel.difference(solid)])


def _touching(tree: shapely.STRtree, shape: Geometry) -> Shapes:
    return tree.geometries[tree.query(shape, predicate="intersects")]


def _spans(lintel: Geometry, leaf: Geometry) -> bool:
    if lintel.is_empty:
        return False
    widths = [np.hypot(*np.ptp(shapely.get_coordinates(shape), axis=0)) for shape in (lintel, leaf)]
    return bool(widths[0] > 0.65 * widths[1])
