"""The steps from fabric to floor: shut the doors, mend the lines, close the envelope, and keep the rooms."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np
import shapely

from ...geometry.shapes import Flags, Points, Segments, Shapes
from ...options.floor_options import FloorOptions
from ...options.kinds import LINE, POINT
from ...progress import Progress
from ..cleaning import LINE_WALL_M, subtract_nearby, thicken_lines, tidy_parts
from ..frame import Affine
from ..linework import (
    NO_SEGMENTS,
    all_polygons_of,
    closed_shapes,
    count_within,
    directions_of,
    holder_of,
    is_narrow,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    segments_of,
    shape_array,
    single_parts,
    without_holes,
)
from .doors import LEAF_WIDTHS_M, Barriers, doorway_strips, shut_doors
from .envelope import close_envelope
from .network import GRID_M, ON_LINE_M, add_lines, faces_of, mend_network, trim_overshoots, with_end_crosses
from .spaces import MAX_PIER_WIDTH_M, THICK_WALL_M, Faces, solid_faces

MIN_SOLID_ROOM_WIDTH_M = 1.6  # a solid this wide might be a room, so the user is told of it

# Two outlines, one within the other.
_MAX_SHELL_M = 2.5  # a ring that is narrower, with nothing in it, is the wall round a hall
_HALL_CONTENTS_RATIO = 2  # a hall holds this many times as much as the ring round it
_FEW_CONTENTS = 2  # so few things tell nothing
_MIN_HALL_RATIO = 0.5  # of a hall's area to the ring's: a smaller hole is a court

# A face that is too well furnished to be solid.
_MIN_FURNISHED_HALL_M2 = 20.0  # a smaller face with things in it may be a shaft or a stair
_MIN_FURNISHED_SHARE = 0.25  # of all the drawing's contents
_STRAY_CONTENTS = 5  # so many may lie in a solid by chance

# Hatches and doors.
_BOUNDS_PER_HATCH = 4  # a wide hatch over more than this part of the walls' bounding box is a floor finish
_HATCH_INSET_M = 0.3  # lines that reach deeper into a hatch are not its own outline
_DOOR_SIDE_PROBES_M = [-0.55, -0.25, 0.25, 0.55]  # to either side of a door: past a thin wall, and past a thick one

# Single lines between rooms.
_PARTITION_PROBES = (0.05, 0.5, 0.95)  # the shares of a line's length at which both its sides are tested
_MAX_CRUMB_M = 10 * GRID_M  # a shorter line is what rounding left at a corner


def _no_shapes() -> Shapes:
    return shape_array([])


@dataclass(frozen=True)
class Fabric:
    """What a building is made of: arrays of lines and polygons, by what they stand for."""

    walls: Shapes = field(default_factory=_no_shapes)
    obstacles: Shapes = field(default_factory=_no_shapes)  # walls whose closed lines are solid, however large
    doors: Shapes = field(default_factory=_no_shapes)
    shut: Shapes = field(default_factory=_no_shapes)  # doors that are shut already, as lines
    windows: Shapes = field(default_factory=_no_shapes)
    openings: Shapes = field(default_factory=_no_shapes)  # doors and windows, mixed
    rooms: Shapes = field(default_factory=_no_shapes)  # polygons; if there are any, only they are floor
    outline: Shapes = field(default_factory=_no_shapes)  # polygons; if there are any, the floor lies within
    labels: Shapes = field(default_factory=_no_shapes)  # the points at which rooms are named
    contents: Shapes = field(default_factory=_no_shapes)  # points on whatever else is drawn, such as furniture
    outdoors: Shapes = field(default_factory=_no_shapes)  # polygons over which the envelope is not to be closed

    def transform(self, move: Affine) -> Fabric:
        return replace(self, **{kind.name: move.apply(getattr(self, kind.name)) for kind in fields(self)})


@dataclass(frozen=True)
class Spaces:
    """What the fabric encloses with its doors shut, before any of it is judged or tidied."""

    rooms: Shapes
    barriers: Barriers
    closures: Segments  # across bare gaps in the envelope
    solids: Shapes  # room-sized faces that were taken as solid
    outer_edge: Segments  # between the building and the outside


@dataclass(frozen=True)
class Enclosure:
    """A floor that is fit for planning, and what was guessed on the way to it."""

    parts: Shapes
    dropped_area: float  # m² of niches, slivers and shafts
    doors: Segments  # shut
    closures: Segments
    solids: Shapes
    doorways: Shapes  # the strips through the walls, where doors were opened

    @property
    def area(self) -> float:
        return float(shapely.area(self.parts).sum())

    def transform(self, move: Affine) -> Enclosure:
        shapes = ("parts", "doors", "closures", "solids", "doorways")
        return replace(self, **{name: move.apply(getattr(self, name)) for name in shapes})


def enclose(fabric: Fabric, options: FloorOptions, progress: Progress) -> Enclosure:
    """Find the floor that a building's lines enclose, wherever they lie.

    Args:
        fabric: The lines and polygons, in metres.
        options: Whether doors and shared edges are open, and the least width (m) and area (m²) that are kept.
        progress: Is told of each step, and may cancel.

    Example:
        A room of 10 × 6 m, with a bare doorway in its outer wall:

        >>> import numpy as np, shapely
        >>> from vlc_planner_plugin import FloorOptions
        >>> from vlc_planner_plugin.progress import SILENT
        >>> wall = shapely.LineString([(5, 0), (10, 0), (10, 6), (0, 6), (0, 0), (4, 0)])
        >>> found = enclose(Fabric(walls=np.array([wall])), FloorOptions(), SILENT)
        >>> round(found.area), len(found.closures)
        (60, 1)
    """
    # Overlays and triangulations lose their precision at map coordinates.
    xy = shapely.get_coordinates(np.concatenate([fabric.walls, fabric.obstacles, fabric.rooms, fabric.outline]))
    home = Affine.of(np.eye(2), np.round(np.median(xy, axis=0)) if len(xy) else (0, 0))
    spaces = find_spaces(fabric.transform(Affine(x0=-home.x0, y0=-home.y0)), options, progress.span(0, 0.8))
    return finish_floor(spaces, options, progress.span(0.8, 1)).transform(home)


def outlined_area(geometries: Shapes, contents: Points) -> Shapes:
    """The polygons that outline layers mean. An inner line is a court, or the inside of a wall round the `contents`."""
    network = mend_network(segments_of(geometries))
    if not len(network):
        return _no_shapes()
    area = all_polygons_of(shapely.build_area(shapely.multilinestrings(lines_of(network))))
    return all_polygons_of(_floor_of_outline(polygon, contents) for polygon in area)


def _floor_of_outline(polygon: shapely.Polygon, contents: Points) -> shapely.Geometry:
    if not polygon.interiors:
        return polygon
    ring, hall = shape_array(polygon), shapely.polygons(max(polygon.interiors, key=lambda hole: hole.length))
    if is_narrow(ring, THICK_WALL_M)[0]:
        return without_holes(ring)[0]
    within, around = (shapely.contains_xy(shape, *contents.T).sum() for shape in (hall, polygon))
    if within + around > _FEW_CONTENTS:
        is_hall = within > _HALL_CONTENTS_RATIO * around + _FEW_CONTENTS
    else:
        is_hall = is_narrow(ring, _MAX_SHELL_M)[0]
    return hall if is_hall and hall.area > _MIN_HALL_RATIO * polygon.area else polygon


def room_polygons(geometries: Shapes) -> Shapes:
    """The rooms that a layer of rooms means: its closed lines and fills, and whatever its other lines enclose."""
    whole = np.concatenate([closed_shapes(geometries), all_polygons_of(geometries)])
    loose = geometries[(shapely.get_dimensions(geometries) == LINE) & ~shapely.is_closed(geometries)]
    faces = faces_of(mend_network(segments_of(loose)))
    is_new = holder_of(whole, shapely.get_coordinates(shapely.point_on_surface(faces))) < 0
    return np.concatenate([whole, faces[is_new]])


def find_spaces(fabric: Fabric, options: FloorOptions, progress: Progress) -> Spaces:
    """Find the spaces that the fabric encloses with its doors shut. `finish_floor` makes a floor of them.

    Args:
        fabric: The lines and polygons, in metres. They must lie near the origin, for precision.
        options: Whether an edge that two room outlines share is open.
        progress: Is told of each step, and may cancel.
    """
    progress.status("Shutting the doors")
    labels = shapely.get_coordinates(single_parts(fabric.labels, POINT))
    walls, fills = _walls_and_fills(fabric, labels)
    barriers = shut_doors(walls, fabric.windows, fabric.doors, fabric.openings, segments_of(fabric.shut), progress)
    progress.advance(0.25)
    limits = np.concatenate([fabric.rooms, fabric.outline])
    network = mend_network(np.concatenate([barriers.walls, barriers.glazing, barriers.doors]))
    signs_of_use = np.concatenate([labels, _points_beside(barriers.doors)])

    progress.status("Closing the envelope")
    progress.advance(0.45)
    is_open = not len(limits) and len(network)
    bridges = close_envelope(network, signs_of_use, fabric.outdoors, progress) if is_open else NO_SEGMENTS
    progress.advance(0.7)
    if len(limits) or len(bridges):
        network = trim_overshoots(add_lines(network, with_end_crosses(bridges), segments_of(limits)))
    faces = Faces.of(network)

    progress.status("Finding the rooms")
    progress.advance(0.85)
    signs_of_use = np.concatenate([signs_of_use, _points_beside(bridges), _points_in_furnished_halls(faces, fabric)])
    is_solid = _are_solid(faces, fabric, barriers, fills, signs_of_use)
    is_within = np.ones(len(is_solid), dtype=bool)
    for limit in (fabric.rooms, fabric.outline):
        if len(limit):
            is_within &= faces.within(limit)
    rooms = _rooms_between_partitions(faces, is_within & ~is_solid, barriers, options, progress)
    solids = faces.polygons[is_solid & is_within & ~faces.within(fills)]
    outer_edge = network[np.not_equal(*faces.on_sides(is_within | is_solid, False).T)]
    return Spaces(rooms, barriers, bridges, solids[~is_narrow(solids, MIN_SOLID_ROOM_WIDTH_M)], outer_edge)


def finish_floor(spaces: Spaces, options: FloorOptions, progress: Progress) -> Enclosure:
    """The rooms as a floor: joined through their doors if those are to be open, and tidied."""
    parts, barriers, strips = spaces.rooms, spaces.barriers, _no_shapes()
    if options.doors == "open":
        strips = all_polygons_of(shapely.union_all(doorway_strips(barriers.doors, barriers.walls, parts)))
        parts = all_polygons_of(shapely.union_all(np.concatenate([parts, strips])))
    reveals = np.concatenate([barriers.doors, barriers.glazing, spaces.closures])
    parts, dropped = tidy_parts(parts, options, progress, reveals)
    return Enclosure(parts, dropped, barriers.doors, spaces.closures, spaces.solids, strips)


def _points_in_furnished_halls(faces: Faces, fabric: Fabric) -> Points:
    """A point in each face that has much of the drawing's contents, and so is no solid."""
    counts = count_within(faces.polygons, shapely.get_coordinates(fabric.contents))
    is_furnished = (counts > _MIN_FURNISHED_SHARE * counts.sum()) & (counts > _STRAY_CONTENTS)
    return faces.centres[is_furnished & (shapely.area(faces.polygons) > _MIN_FURNISHED_HALL_M2)]


def _walls_and_fills(fabric: Fabric, labels: Points) -> tuple[Shapes, Shapes]:
    """A wide hatch over names or over other walls is a floor finish, not a wall."""
    fills = all_polygons_of(fabric.walls)
    lines = single_parts(fabric.walls, LINE)
    is_finish = ~is_narrow(fills, MAX_PIER_WIDTH_M)
    contents = shapely.STRtree(np.concatenate([shapely.points(labels), lines]))
    whole = shapely.area(shapely.box(*shapely.total_bounds(fabric.walls))) if is_finish.any() else 0
    for index in np.flatnonzero(is_finish):
        if fills[index].area <= whole / _BOUNDS_PER_HATCH:
            is_finish[index] = len(contents.query(fills[index].buffer(-_HATCH_INSET_M), "intersects"))
    solid = np.concatenate([fills[~is_finish], all_polygons_of(fabric.obstacles), closed_shapes(fabric.obstacles)])
    return np.concatenate([lines, fills if not len(lines) else fills[~is_finish], fabric.obstacles]), solid


def _points_beside(doors: Segments) -> Points:
    """Points in the spaces that each door leads to, past the thickness of its wall."""
    doors = doors[lengths_of(doors) >= LEAF_WIDTHS_M[0]]
    steps = np.array(_DOOR_SIDE_PROBES_M)[:, None, None]
    return (doors.mean(axis=1) + steps * left_of(directions_of(doors))).reshape(-1, 2)


def _are_solid(faces: Faces, fabric: Fabric, barriers: Barriers, fills: Shapes, signs_of_use: Points) -> Flags:
    if len(fabric.rooms):  # the face that makes up most of a room is that room
        centres = shapely.get_coordinates(shapely.point_on_surface(fabric.rooms))
        holder = holder_of(faces.polygons, centres)
        is_most = np.append(shapely.area(faces.polygons), 0)[holder] > shapely.area(fabric.rooms) / 2
        signs_of_use = np.concatenate([signs_of_use, centres[is_most]])
    shapes = closed_shapes(fabric.walls)
    return solid_faces(faces, barriers.walls, fills, shapes, signs_of_use, outlined=len(fabric.outline) > 0)


def _rooms_between_partitions(
    faces: Faces, is_floor: Flags, barriers: Barriers, options: FloorOptions, progress: Progress
) -> Shapes:
    """The floor's faces, with a thickness for each line that has floor on both sides."""
    is_partition = faces.on_sides(is_floor, False).all(axis=1)
    # Two lines drawn almost on top of each other are one line too.
    aside = left_of(directions_of(faces.network))[:, None] * [[LINE_WALL_M / 2], [-LINE_WALL_M / 2]]
    for share in _PARTITION_PROBES:
        along = faces.network[:, :1] + share * (faces.network[:, 1:] - faces.network[:, :1])
        beside = holder_of(faces.polygons[is_floor], (along + aside).reshape(-1, 2))
        is_partition |= (beside.reshape(-1, 2) >= 0).all(axis=1)
    is_partition &= lengths_of(faces.network) > _MAX_CRUMB_M
    rooms = faces.polygons[is_floor]
    if options.shared_edges == "open":
        drawn = shapely.STRtree(lines_of(np.concatenate([barriers.walls, barriers.glazing, barriers.doors])))
        is_partition &= is_near(drawn, faces.network.mean(axis=1), ON_LINE_M)
        rooms = all_polygons_of(shapely.union_all(rooms))
    return all_polygons_of(subtract_nearby(rooms, thicken_lines(lines_of(faces.network[is_partition])), progress))
