"""Turn door symbols into the lines that the doors make when they are shut."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Points, Segments, Shapes, Values
from ...progress import Progress
from ..linework import (
    NO_SEGMENTS,
    all_polygons_of,
    are_ends_near,
    closed_shapes,
    directions_of,
    gap_to,
    is_narrow,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    rays_to,
    segments_of,
)
from .door_swings import MIN_TWO_WAY_SWEEP_DEG, Swing, chain_segments, find_swings
from .network import GRID_M
from .spaces import THIN_WALL_M

LEAF_WIDTHS_M = (0.45, 1.6)  # from one leaf of a narrow pair to the widest single leaf
_ODD_LEAF_WIDTHS_M = (0.25, 2.6)  # hatches and gates too, on a layer that is known to hold doors
_FRAME_M = 0.15  # a frame may stand between a door and its wall
_MIN_LEAFLESS_SWEEP_DEG = 40  # a shorter arc with no leaf is no door, even on a layer of doors

# Which end of a swing is the shut one.
_DRAWN_LEAF_PENALTY_M = 0.25  # added to the misfit of an end at which the leaf is drawn
_HINGE_REACH_M = 2 * _FRAME_M  # from a hinge to the faces of its wall
_ALONG_WALL_COSINE = 0.975  # about 13°: a shut door that is closer to the line of a wall is turned into it
_JAMB_PROBE_M = 0.3  # past either end of a shut door, where its wall should be
_HINGE_PROBES_M = (0.3, 0.6)  # behind the hinge, likewise
_MAX_PROBE_GAP_M = 0.4  # a probe that is farther from every wall has simply missed
_PAIR_GAP_M = 0.08  # between the tips of the two leaves of a pair
_PAIRED_PROBE_GAP_M = 0.1  # the other leaf counts as a jamb this far away
_PROBE_WEIGHTS = (2, 0.5, 0.5, 0.25)  # at the tip, which tells most; past it; and twice behind the hinge

# Panels with no swing.
_MIN_OVERHEAD_DEPTH_M = 0.8  # a narrower rectangle is the panel itself, and not the space that it sweeps
_ON_OUTLINE_M = 5 * GRID_M  # snapping moves a line less than this
_MIN_HOLDING_LINE_M = _FRAME_M / 3  # a shorter line is a detail of the panel
_TANGLE_GRID_M = _FRAME_M / 5  # lines that agree this closely count once
_MAX_SLIDE_IN_PANELS = 1.3  # a panel may be drawn wholly beside its opening
_MAX_SLIDE_M = 2  # however long it is
_SLIDE_MARGIN_M = 0.3  # more, for the frame
_SEARCH_STEP_M = 0.05  # along a line, in search of a wall
_WALL_HIT_M = 0.08  # more than a step, so that no wall is stepped over
_SLIDING_WALL_PROBE_M = 0.6  # past the jambs of a sliding door, where its wall should go on
_OPEN_ANGLES_DEG = [90, -90, 45, -45, 30, -30, 60, -60]  # at which leaves are drawn, the likeliest first
_CLEAR_OPENING_M = 2 * _FRAME_M  # no wall is this near to the middle of a shut door
_TURNED_WALL_PROBE_SHARE = 0.3  # of the leaf's length: behind the hinge, where its wall should be

# Glass fronts.
_MAX_PANE_WIDTH_M = 3.5  # posts that stand farther apart hold no glass between them
_MAX_POST_WIDTH_M = 0.3  # anything thicker is a column
_MAX_POST_PERIMETER_M = 3 * _MAX_POST_WIDTH_M  # a mullion is slimmer one way than the other
_MIN_POSTS = 2  # in line with a door, to make a front

# Open doors.
_DOORWAY_STEP_M = 0.03  # across a door, in search of the floor
_MAX_DOORWAY_DEPTH_M = 0.9  # from a shut door to the floor on either side
_OWN_WALL_M = 2 * _FRAME_M  # lines this near to a shut door are its own frame and threshold
_DEPTH_SLACK_M = 0.06  # two steps of the search
_DOORWAY_OVERLAP_M = 0.005  # so that the two leaves of a pair make one opening


@dataclass(frozen=True)
class Barriers:
    """Segments that stop light. No leaf or swing is among them."""

    walls: Segments
    glazing: Segments
    doors: Segments  # shut


def shut_doors(
    walls: Shapes, windows: Shapes, doors: Shapes, openings: Shapes, known: Segments, progress: Progress
) -> Barriers:
    """Take the door symbols out of the lines, and put in each door as it stands when it is shut.

    `openings` are doors and windows mixed, and the doors that are `known` are shut already.
    """
    wall_lines, wall_swings = _split_off_swings(walls, progress, is_door_layer=False)
    glazing, window_swings = _split_off_swings(windows, progress, is_door_layer=False)
    door_lines, door_swings = _split_off_swings(doors, progress, is_door_layer=True)
    mixed_lines, mixed_swings = _split_off_swings(openings, progress, is_door_layer=True)
    swings = [*wall_swings, *window_swings, *door_swings, *mixed_swings]
    swung = np.concatenate([known, _Jambs(np.concatenate([wall_lines, glazing, mixed_lines]), swings).shut_lines()])
    fixed = np.concatenate([wall_lines, glazing, swung])
    panes = _shut_panels(mixed_lines, np.concatenate([fixed, door_lines]), progress)
    fixed = np.concatenate([fixed, panes])
    panels = _shut_panels(_without_overhead(door_lines, doors, fixed), fixed, progress)
    shut = np.concatenate([swung, panels])
    fronts = _glazed_fronts(shut, walls, wall_lines, progress)
    return Barriers(wall_lines, np.concatenate([glazing, panes, fronts]), shut)


def _split_off_swings(shapes: Shapes, progress: Progress, *, is_door_layer: bool) -> tuple[Segments, list[Swing]]:
    """The segments that are no door symbol, and the swings. Among walls, an arc with no leaf is a rounded corner."""

    def is_door(swing: Swing) -> bool:
        if is_door_layer and swing.has_leaf:
            return _ODD_LEAF_WIDTHS_M[0] <= swing.radius <= _ODD_LEAF_WIDTHS_M[1]
        is_usual = LEAF_WIDTHS_M[0] <= swing.radius <= LEAF_WIDTHS_M[1]
        return is_usual and (swing.has_leaf or (is_door_layer and swing.sweep > _MIN_LEAFLESS_SWEEP_DEG))

    progress.check()
    segments = chain_segments(np.round(segments_of(shapes) / GRID_M) * GRID_M)
    segments = segments[lengths_of(segments) > 0]
    swings = list(filter(is_door, find_swings(segments, _ODD_LEAF_WIDTHS_M)))
    drawn = [indices for swing in swings for indices in (swing.arc_segments, *swing.leaves)]
    return np.delete(segments, np.concatenate(drawn), axis=0) if drawn else segments, swings


class _Jambs:
    """Tells which end of each swing is the shut one."""

    def __init__(self, fabric: Segments, swings: list[Swing]) -> None:
        self.fabric, self.walls, self.swings = fabric, shapely.STRtree(lines_of(fabric)), swings

    def shut_lines(self) -> Segments:
        if not self.swings:
            return NO_SEGMENTS
        hinges = np.array([swing.hinge for swing in self.swings])
        ends = np.array([[swing.arc[0], swing.arc[-1], _middle_of_swing(swing)] for swing in self.swings])
        # A leaf is drawn open, and a door that swings both ways is shut half-way.
        against = [
            [len(leaf) and _DRAWN_LEAF_PENALTY_M for leaf in swing.leaves]
            + [0 if swing.sweep > MIN_TWO_WAY_SWEEP_DEG else np.inf]
            for swing in self.swings
        ]
        best = (self._misfits(hinges, ends) + against).argmin(axis=1)
        return np.stack([hinges, self._align_with_walls(hinges, ends[np.arange(len(ends)), best])], axis=1)

    def _align_with_walls(self, hinges: Points, ends: Points) -> Points:
        """An arc may overshoot, but the door shuts in the line of its wall."""
        door, wall = self.walls.query(shapely.points(hinges), predicate="dwithin", distance=_HINGE_REACH_M)
        ways, spans = directions_of(self.fabric[wall]), (ends - hinges)[door]
        reach = (ways * spans).sum(axis=1)
        alike = np.flatnonzero(np.abs(reach) > _ALONG_WALL_COSINE * np.linalg.norm(spans, axis=1))
        alike = alike[np.argsort(lengths_of(self.fabric[wall[alike]]), kind="stable")]  # the longest has the last word
        ends[door[alike]] = hinges[door[alike]] + ways[alike] * reach[alike, None]
        return ends

    def _misfits(self, hinges: Points, ends: Points) -> Values:
        """A shut door carries a wall on: from behind its hinge, to a jamb or to the other leaf of a pair."""
        along = ends - hinges[:, None]
        along /= np.linalg.norm(along, axis=2, keepdims=True)
        behind = (hinges[:, None] - back * along for back in _HINGE_PROBES_M)
        probes = np.stack([ends, ends + _JAMB_PROBE_M * along, *behind], axis=2)
        points = shapely.points(probes.reshape(-1, 2))
        (found, _), distances = self.walls.query_nearest(
            points, _MAX_PROBE_GAP_M, return_distance=True, all_matches=False
        )
        gaps = np.full(len(points), _MAX_PROBE_GAP_M)
        gaps[found] = distances
        gaps = gaps.reshape(-1, 3, 4)
        is_paired = cKDTree(ends[:, :2].reshape(-1, 2)).query_ball_point(ends, _PAIR_GAP_M, return_length=True) > 1
        gaps[is_paired, :2] = np.minimum(gaps[is_paired, :2], _PAIRED_PROBE_GAP_M)
        return gaps @ _PROBE_WEIGHTS


def _middle_of_swing(swing: Swing) -> Points:
    across = left_of(swing.arc[-1] - swing.arc[0]) / np.linalg.norm(swing.arc[-1] - swing.arc[0])
    return swing.hinge + swing.radius * across * (np.sign(across @ (swing.arc[len(swing.arc) // 2] - swing.hinge)) or 1)


def _without_overhead(segments: Segments, doors: Shapes, fixed: Segments) -> Segments:
    """A wide closed shape is the space that a door sweeps; only its side between the jambs is the door."""
    shapes = closed_shapes(doors)
    is_box = shapely.get_num_coordinates(shapes) <= 5  # four corners, and the first again
    shapes = shapes[is_box & ~is_narrow(shapes, _MIN_OVERHEAD_DEPTH_M)]
    boundaries, walls = shapely.STRtree(shapely.boundary(shapes)), shapely.STRtree(lines_of(fixed))
    between_jambs = are_ends_near(walls, segments, _FRAME_M).all(axis=1)
    return segments[between_jambs | ~is_near(boundaries, segments.mean(axis=1), _ON_OUTLINE_M)]


def _shut_panels(segments: Segments, fixed: Segments, progress: Progress) -> Segments:
    """What is held at both ends stays. A panel with a free end is slid or turned shut, or else left out."""
    if not len(segments):
        return segments
    walls, lengths = shapely.STRtree(lines_of(fixed)), lengths_of(segments)
    is_held = _held_ends(segments, walls)
    stays = is_held.all(axis=1) | (lengths > LEAF_WIDTHS_M[1])
    kept = [segments[stays]]
    for index in np.flatnonzero(~is_held.all(axis=1) & (lengths >= LEAF_WIDTHS_M[0])):
        progress.check()
        panel = segments[index] if is_held[index, 0] else segments[index, ::-1]
        shut = _slide_shut(panel, walls)
        kept.append(shut if len(shut) or stays[index] else _turn_shut(panel, walls))
    return np.concatenate(kept)


def _held_ends(segments: Segments, walls: shapely.STRtree) -> Flags:
    """An end is held by a wall, or by a line nearby that is not just another side of the same panel."""
    tips = segments.reshape(-1, 2)
    is_held = np.zeros(len(tips), dtype=bool)
    is_held[walls.query_nearest(shapely.points(tips), _FRAME_M, all_matches=False)[0]] = True
    # Only long lines can lead away, and of a tangle of them one in each place and direction is enough.
    long = segments[lengths_of(segments) > _MIN_HOLDING_LINE_M]
    long = long[np.unique(np.round(long.reshape(-1, 4) / _TANGLE_GRID_M), axis=0, return_index=True)[1]]
    free = np.flatnonzero(~is_held)
    boxes = shapely.box(*(tips[free] - _FRAME_M).T, *(tips[free] + _FRAME_M).T)
    tip, other = shapely.STRtree(lines_of(long)).query(boxes)
    tip, near = free[tip], long[other]
    leads_away = gap_to(segments[tip // 2, None], near).max(axis=1) > _FRAME_M
    is_held[tip[leads_away & (gap_to(near, tips[tip]) <= _FRAME_M)]] = True
    return is_held.reshape(-1, 2)


def _slide_shut(panel: Segments, walls: shapely.STRtree) -> Segments:
    """The panel, drawn out to the jambs of the wall in whose line it stands."""
    reach = min(_MAX_SLIDE_IN_PANELS * lengths_of(panel[None])[0], _MAX_SLIDE_M) + _SLIDE_MARGIN_M
    steps = np.arange(0, reach, _SEARCH_STEP_M)[:, None]
    along, ends = directions_of(panel[None])[0], []
    for end, outward in ((panel[0], -along), (panel[1], along)):
        hits = np.flatnonzero(is_near(walls, end + steps * outward, _WALL_HIT_M))
        if not len(hits):
            return NO_SEGMENTS
        ends.append(end + steps[hits[0]] * outward)
    probes = np.array([ends[0] - _SLIDING_WALL_PROBE_M * along, ends[1] + _SLIDING_WALL_PROBE_M * along])
    return np.array([ends]) if is_near(walls, probes, _FRAME_M).any() else NO_SEGMENTS


def _turn_shut(leaf: Segments, walls: shapely.STRtree) -> Segments:
    """A leaf drawn with no swing, turned about its first end until it spans a gap in the wall."""
    hinge, span = leaf[0], leaf[1] - leaf[0]
    turns = np.radians(_OPEN_ANGLES_DEG)[:, None]
    spans = np.cos(turns) * span + np.sin(turns) * left_of(span)
    fits = is_near(walls, hinge + spans, _FRAME_M) & ~is_near(walls, hinge + spans / 2, _CLEAR_OPENING_M)
    fits &= is_near(walls, hinge[None], _FRAME_M) & is_near(walls, hinge - _TURNED_WALL_PROBE_SHARE * spans, _FRAME_M)
    return np.array([[hinge, hinge + spans[fits][0]]]) if fits.any() else NO_SEGMENTS


def _glazed_fronts(doors: Segments, walls: Shapes, wall_segments: Segments, progress: Progress) -> Segments:
    """A door in a row of slim posts stands in a glass front, even if the glass is not drawn."""
    posts = np.concatenate([closed_shapes(walls), all_polygons_of(walls)])
    posts = posts[shapely.length(posts) < _MAX_POST_PERIMETER_M]
    if len(posts) < _MIN_POSTS:
        return NO_SEGMENTS
    centres, tree = shapely.get_coordinates(shapely.centroid(posts)), shapely.STRtree(lines_of(wall_segments))
    fronts = [NO_SEGMENTS]
    for door in doors[lengths_of(doors) >= LEAF_WIDTHS_M[0]]:
        progress.check()
        way = directions_of(door[None])[0]
        in_line = centres[np.abs((centres - door[0]) @ left_of(way)) < _FRAME_M]
        stops = np.sort(np.append((in_line - door[0]) @ way, [0, (door[1] - door[0]) @ way]))
        row = np.cumsum(np.diff(stops, prepend=stops[0]) > _MAX_PANE_WIDTH_M)
        stops = stops[row == row[np.searchsorted(stops, 0)]]
        if len(stops) >= _MIN_POSTS + 2:  # and the door's two ends
            ends = door[0] + stops[[0, -1], None] * way
            first, last = _wall_ahead(ends[0], -way, tree), _wall_ahead(ends[1], way, tree)
            fronts.append(np.array([[first, door[0]], [door[1], last]]))
    found = np.concatenate(fronts)
    return found[lengths_of(found) > _FRAME_M]


def _wall_ahead(post: Points, way: Points, walls: shapely.STRtree) -> Points:
    """Where the last pane of a front ends."""
    places = post + np.arange(_MAX_POST_WIDTH_M, _MAX_PANE_WIDTH_M, _SEARCH_STEP_M)[:, None] * way
    hits = np.flatnonzero(is_near(walls, places, _WALL_HIT_M))
    return places[hits[0]] if len(hits) and hits[0] > 0 else post


def doorway_strips(doors: Segments, walls: Segments, floor: Shapes) -> Shapes:
    """The strip through the wall at each door that has floor on both sides."""
    doors = doors[lengths_of(doors) >= LEAF_WIDTHS_M[0]]
    tree, along = shapely.STRtree(floor), directions_of(doors)
    steps = np.arange(_DOORWAY_STEP_M, _MAX_DOORWAY_DEPTH_M, _DOORWAY_STEP_M)
    across = left_of(along)
    # In the middle, and beside each jamb, where the wall has its full thickness.
    starts = np.stack([doors.mean(axis=1), doors[:, 0] - _FRAME_M * along, doors[:, 1] + _FRAME_M * along])
    probes = starts[:, :, None, None] + across[:, None, None] * np.array([steps, -steps])[..., None]
    on_floor = is_near(tree, probes.reshape(-1, 2), 0).reshape(3, len(doors), 2, len(steps))
    depths = steps[on_floor.argmax(axis=3)]
    depths[1:] *= (on_floor[1:].any(axis=3).all(axis=2) & (depths[1:].sum(axis=2) < THIN_WALL_M))[..., None]
    reach = depths.max(axis=0)[..., None, None] * across[:, None, None]
    corners = np.concatenate([doors + reach[:, 0], (doors - reach[:, 1])[:, ::-1]], axis=1)
    is_way = on_floor[0].any(axis=2).all(axis=1)
    for side, way in enumerate((across, -across)):  # behind a closet that is no floor stands a wall
        gaps, _ = rays_to(walls, starts[0] + _OWN_WALL_M * way, way, steps[-1])
        is_way &= gaps + _OWN_WALL_M > depths[0, :, side] - _DEPTH_SLACK_M
    strips = shapely.polygons(corners[is_way])
    return shapely.buffer(strips, _DOORWAY_OVERLAP_M, join_style="mitre")
