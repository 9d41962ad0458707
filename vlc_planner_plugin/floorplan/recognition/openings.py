"""Doors and windows on any layer, known by how they sit in the walls."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Points, Segments, Values
from ..enclosure.door_swings import MIN_TWO_WAY_SWEEP_DEG, Swing
from ..enclosure.parallels import find_parallels, join_collinear, paired_share, share_along
from ..frame import Affine
from ..linework import NO_SEGMENTS, are_ends_near, directions_of, is_near, lengths_of, lines_of, weighted_median
from ..vocabulary import meaning_of
from .double_lines import MAX_WALL_M
from .segments import SegmentTable

USUAL_LEAF_M = 0.85  # the width of an ordinary door
_DOOR_WIDTHS_M = (0.5, 1.6)  # a smaller arc on just any layer is a cupboard or a chair, and a larger one a wall
MAX_WINDOW_M = 6.5  # a longer line is rather the face of a wall
MIN_TELLING_DOORS = 2  # a single one may be any arc that happens to fit
FEW_DOORS = 3  # with more, the doors alone show where the plan is
_JAMB_M = 0.25  # a frame may stand between a door and its wall

# Which arcs are doors.
_MAX_AJAR_DEG = 70  # a door that is drawn open by no more stands ajar
_MIN_LEAFLESS_SWEEP_DEG = 80  # an arc with no leaf must be a quarter turn,
_MAX_LEAFLESS_SWEEP_DEG = 100  # give or take 10°
_MAX_DOOR_SIZES = 3  # the sizes of swing that are tried, since chairs and cupboards have arcs too
_FEW_LEAFLESS_ARCS = 2  # so few may be rounded corners
_LEAF_BONUS = 2  # an arc with a leaf counts for this many more without one
MIN_JAMB_LINE_M = 0.08  # a shorter line is a piece of a curve, and holds no door
_MAX_USUAL_SWEEP_DEG = 105  # a quarter turn, with some overshoot
_MIN_ALIKE_SWINGS = 3  # so many of one style show how this drawing draws its doors
_WEIGHT_CAP_PERCENTILE = 90  # the few largest arcs weigh no more than this one
_MAX_WIDTH_LOG_RATIO = 0.55  # doors differ from the usual one by a factor of up to about 1.7

# How a door hangs in its wall.
_PAIR_GAP_M = 0.1  # between the tips of the two leaves of a pair
_WALL_PROBE_M = [0.1, 0.7]  # the stretch past either end of a shut door where its wall should go on
_MIN_WALL_PROBE_SHARE = 0.5  # of that stretch has a wall along it
_CLEAR_OPENING_M = 0.6 * _JAMB_M  # no wall is this near to the middle of a shut door
_FITTING_MERIT = 3  # of a way to shut that fits at all; each sign in its favour adds 1
_DRAWN_LEAF_PENALTY = 1.5  # a leaf is drawn open, which outweighs one such sign

# Gaps in a wall.
_MIN_WALL_PIECE_M = 0.04  # a shorter line has no telling direction
_BREAK_M = 0.05  # pieces of a face with no wider gap between them are one line
_IN_LINE_M = 0.02  # a face goes on this close to its own line
_WALL_DEPTH_M = 0.3  # a line this near to a gap, and parallel, lies within the same wall
_MAX_FILLED_GAP_SHARE = 0.3  # of a gap has such a line: with more it is only a recess

# Windows in those gaps.
_MIN_WINDOW_M = 0.4  # a narrower gap is where another wall joins
_MIN_PANE_M = 0.25  # a shorter line is a frame
_MAX_SILL_EXCESS_M = 0.5  # by which a line may be longer than the widest window
_BOARD_REACH_M = 1.0  # to either side of a gap, where further parallels are looked for
_MAX_SILL_OVERHANG_M = 0.4  # a line that goes farther past the gap is not its own
_MIN_BOARD_OFFSET_M = 0.55  # a parallel that is farther off lies outside the wall
_MIN_BOARD_SHARE = 0.8  # of the gap's width has it alongside
_MIN_BOARDS = 2  # so many such lines are treads or boards, and so are those in the gap
_SAME_LINE_M = 0.004  # lines that are closer count once
_MAX_GLASS_M = 0.075  # two lines that are closer are a pane, and not the faces of a wall
_MIN_WINDOW_LINES = 3  # both faces of the wall, and glass between them
_MAX_DOORWAY_M = 1.3  # a wider gap with a hinge at its end has glass beside the door
_MIN_WINDOW_LAYER_SHARE = 0.6  # of a layer's line lies in gaps, if it is meant for windows
_MAX_OVER_DOORS_SHARE = 0.15  # of that lies over doors: with more, they are lintels
_MIN_GLAZED_SHARE = 0.8  # of a window's width has lines along it


@dataclass(frozen=True)
class Swings:
    """The arcs on a sheet that could be doors."""

    radii: Segments  # (n, 3, 2, 2): from the hinge to the start, the middle and the end of each arc
    sweeps: Values  # degrees
    is_leaf: Flags  # (n, 3): whether a leaf is drawn along each of those radii
    drawn: tuple[Indices, ...]  # the segments of each symbol, arc first

    @classmethod
    def of(cls, found: list[Swing]) -> Swings:
        found = [
            each for each in found if each.has_leaf or _MIN_LEAFLESS_SWEEP_DEG <= each.sweep <= _MAX_LEAFLESS_SWEEP_DEG
        ]
        ends = np.reshape([each.arc[[0, len(each.arc) // 2, -1]] for each in found], (-1, 3, 2))
        hinges = np.reshape([[each.hinge] * 3 for each in found], (-1, 3, 2))
        is_leaf = np.reshape([[len(each.leaves[0]), 0, len(each.leaves[1])] for each in found], (-1, 3)) > 0
        drawn = tuple(np.concatenate([each.arc_segments, *each.leaves]) for each in found)
        return cls(np.stack([hinges, ends], axis=2), np.array([each.sweep for each in found]), is_leaf, drawn)

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, chosen: Flags) -> Swings:
        drawn = tuple(self.drawn[index] for index in np.flatnonzero(chosen))
        return Swings(self.radii[chosen], self.sweeps[chosen], self.is_leaf[chosen], drawn)

    @cached_property
    def widths(self) -> Values:
        return lengths_of(self.radii[:, 0])

    @property
    def arcs(self) -> Indices:
        """One segment of each arc."""
        return np.array([each[0] for each in self.drawn], dtype=int)

    def transform(self, move: Affine) -> Swings:
        return replace(self, radii=move.apply(self.radii))

    def segment_flags(self, count: int) -> Flags:
        """Which of the sheet's `count` segments belong to these symbols."""
        return np.bincount(np.concatenate([np.zeros(0, dtype=int), *self.drawn]), minlength=count) > 0

    def of_door_size(self, *, ajar: bool) -> Swings:
        """Once they are in metres. Unless the drawing's doors stand `ajar`, a short arc is the back of a chair."""
        fits = (self.widths >= _DOOR_WIDTHS_M[0]) & (self.widths <= _DOOR_WIDTHS_M[1])
        return self[fits & (ajar | (self.sweeps > _MAX_AJAR_DEG))]

    @property
    def are_ajar(self) -> bool:
        return bool((self.sweeps <= _MAX_AJAR_DEG).any())

    def main_doors(self, walls: Segments) -> Swings:
        """In any unit: of the few usual sizes of swing, the one of which most are doors in these walls."""
        found: list[Swings] = []
        left = self
        while len(found) < _MAX_DOOR_SIZES and len(alike := left._likeliest_doors()):
            doors = alike[alike.fit_in_any_unit(walls)]
            are_doors = doors.is_leaf.any() or len(doors) > _FEW_LEAFLESS_ARCS
            found.append(doors[np.full(len(doors), are_doors)])
            left = left[~np.isin(left.arcs, alike.arcs)]
        return max(
            found,
            key=lambda doors: (doors.widths**0.5 * (1 + _LEAF_BONUS * doors.is_leaf.any(axis=1))).sum(),
            default=self[np.zeros(len(self), dtype=bool)],
        )

    def fit_in_any_unit(self, walls: Segments) -> Flags:
        """Which are doors in these walls, at the scale that gives them the usual width."""
        scale = USUAL_LEAF_M / float(np.median(self.widths))
        jambs = walls[lengths_of(walls) * scale > MIN_JAMB_LINE_M] * scale
        return self.transform(Affine(scale, 0, 0, scale)).fit_to_walls(jambs)[0]

    def _likeliest_doors(self) -> Swings:
        """Those of about one size that have a leaf and are open a quarter turn, or else are ajar."""
        hinged = self[self.is_leaf.any(axis=1) & (self.sweeps <= _MAX_USUAL_SWEEP_DEG)]
        is_wide = hinged.sweeps > _MAX_AJAR_DEG
        if is_wide.sum() >= min(_MIN_ALIKE_SWINGS, max(1, len(hinged) / 2)):
            hinged = hinged[is_wide]
        elif len(hinged) < _MIN_ALIKE_SWINGS:
            hinged = self[~self.is_leaf.any(axis=1)]
        if not len(hinged):
            return hinged
        weights = np.minimum(hinged.widths, np.percentile(hinged.widths, _WEIGHT_CAP_PERCENTILE)) ** 2
        usual = weighted_median(hinged.widths, weights)
        return hinged[np.abs(np.log(hinged.widths / usual)) < _MAX_WIDTH_LOG_RATIO]

    def fit_to_walls(self, walls: Segments) -> tuple[Flags, Segments]:
        """Which are doors in these walls, and each as it would stand shut. Lengths are metres, or about that."""
        if not len(self) or not len(walls):
            return np.zeros(len(self), dtype=bool), self.radii[:, 0]
        radii = self.radii.reshape(-1, 2, 2)
        tree, ways, hinges, tips = shapely.STRtree(lines_of(walls)), directions_of(radii), radii[:, 0], radii[:, 1]
        is_paired = cKDTree(tips).query(tips, k=2)[0][:, 1] < _PAIR_GAP_M
        is_paired &= ~is_near(shapely.STRtree(shapely.points(hinges)), tips, _PAIR_GAP_M)
        is_held = is_near(tree, hinges, _JAMB_M) & (is_near(tree, tips, _JAMB_M) | is_paired)
        steps = np.array(_WALL_PROBE_M)[:, None] * ways[:, None]
        goes_on = [
            share_along(line, walls, _JAMB_M) > _MIN_WALL_PROBE_SHARE
            for line in (hinges[:, None] - steps, tips[:, None] + steps)
        ]
        is_clear = ~is_near(tree, radii.mean(axis=1), _CLEAR_OPENING_M)
        is_leaf, is_middle = self.is_leaf.ravel(), np.tile([False, True, False], len(self))
        is_plain = np.repeat(self.is_leaf.any(axis=1) & (self.sweeps > _MAX_AJAR_DEG), 3) & ~is_leaf & is_clear
        fits = is_held & (goes_on[0] | goes_on[1] | is_plain)
        fits &= is_middle == np.repeat(self.sweeps > MIN_TWO_WAY_SWEEP_DEG, 3)
        merit = _FITTING_MERIT + np.sum(goes_on, axis=0) + is_clear - _DRAWN_LEAF_PENALTY * is_leaf
        merit = (fits * merit).reshape(-1, 3)
        return merit.max(axis=1) > 0, self.radii[np.arange(len(self)), merit.argmax(axis=1)]


def gaps_in(walls: Segments, widths: tuple[float, float]) -> Segments:
    """The gaps where a wall's line stops and goes on again, within a range of widths."""
    lines, _ = join_collinear(walls[lengths_of(walls) > _MIN_WALL_PIECE_M], _BREAK_M)
    pairs = find_parallels(lines, lines, _IN_LINE_M, widths[1])
    pairs = pairs.where((pairs.overlap < 0) & (pairs.start > 0))
    pairs = pairs.where(np.argsort(pairs.start, kind="stable"))
    pairs = pairs.where(np.unique(pairs.one, return_index=True)[1])
    # The ends of two walls may lie in one line too.
    is_face = lengths_of(lines) > MAX_WALL_M
    pairs = pairs.where((-pairs.overlap >= widths[0]) & (is_face[pairs.one] | is_face[pairs.other]))
    gaps = np.stack([lines[pairs.one, 1], lines[pairs.other, 0]], axis=1)
    return gaps[share_along(gaps, lines, _WALL_DEPTH_M) < _MAX_FILLED_GAP_SHARE]


def windows_in(walls: Segments, others: SegmentTable, hinges: Points) -> Segments:
    """The gaps in the walls that other lines fill as glass or sliding panels do.

    A line on each face of the wall may be a lintel over a bare opening. It is a window only if its layer holds little
    else, and has no such lines where doors have their `hinges`.
    """
    gaps = gaps_in(walls, (_MIN_WINDOW_M, MAX_WINDOW_M))
    could_be_pane = (others.lengths > _MIN_PANE_M) & (others.lengths < MAX_WINDOW_M + _MAX_SILL_EXCESS_M)
    lines = others[could_be_pane & ~others.is_outline]
    pairs = find_parallels(gaps, lines.segments, _BOARD_REACH_M)
    pairs = pairs.where(pairs.overlap > lines.lengths[pairs.other] - _MAX_SILL_OVERHANG_M)
    is_far = np.abs(pairs.offset) > _MIN_BOARD_OFFSET_M
    is_far &= pairs.overlap > _MIN_BOARD_SHARE * lengths_of(gaps)[pairs.one]
    are_boards = np.bincount(pairs.one[is_far], minlength=len(gaps)) >= _MIN_BOARDS
    pairs = pairs.where((np.abs(pairs.offset) <= _WALL_DEPTH_M) & ~are_boards[pairs.one])
    if not len(pairs.one):
        return NO_SEGMENTS
    levels = np.unique(np.column_stack([pairs.one, np.round(pairs.offset / _SAME_LINE_M)]), axis=0)
    gap, offset = levels[:, 0].astype(int), levels[:, 1] * _SAME_LINE_M
    is_pane = (np.diff(gap) == 0) & (np.diff(offset) < _MAX_GLASS_M)
    is_glazed = np.bincount(gap, minlength=len(gaps)) >= _MIN_WINDOW_LINES
    is_glazed[gap[1:][is_pane]] = True

    sills = lines[np.unique(pairs.other)]
    is_doorway = are_ends_near(shapely.STRtree(shapely.points(hinges)), gaps, _JAMB_M).any(axis=1)
    is_doorway &= lengths_of(gaps) < _MAX_DOORWAY_M
    at_doors = lines[np.unique(pairs.other[is_doorway[pairs.one]])]
    whole, in_gaps, over_doors = (
        np.bincount(table.layer, table.lengths, len(table.layers)) for table in (others, sills, at_doors)
    )
    is_for_windows = (
        (in_gaps > _MIN_WINDOW_LAYER_SHARE * whole)
        & (over_doors < _MAX_OVER_DOORS_SHARE * in_gaps)
        & [not meaning_of(name) for name in lines.layers]
    )
    is_glazed[pairs.one[is_for_windows[lines.layer[pairs.other]]]] = True
    return gaps[is_glazed & ~is_doorway & (paired_share(gaps, pairs) > _MIN_GLAZED_SHARE)]
