"""Doors and windows on any layer, known by how they sit in the walls."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.shapes import Flags, Indices, Points, Segments, Values
from ..enclosure.door_swings import Swing
from ..enclosure.parallels import covered, share_along, side_by_side, straights
from ..frame import Affine
from ..linework import NO_SEGMENTS, directions_of, is_near, lengths_of, lines_of, weighted_median
from .double_lines import THICKEST
from .segments import Ink
from .vocabulary import meaning

USUAL_LEAF = 0.85  # metres
DOOR_WIDTHS = (0.5, 1.6)
WIDEST_WINDOW = 6.5
_JAMB = 0.25  # a frame may stand between a door and its wall
_AJAR = 70  # degrees


@dataclass(frozen=True)
class Swings:
    """The arcs on a sheet that could be doors."""

    radii: Segments  # (n, 3, 2, 2): from the hinge to the start, the middle and the end of each arc
    sweeps: Values
    is_leaf: Flags  # (n, 3): whether a leaf is drawn along each of those radii
    drawn: tuple[Indices, ...]  # the segments of each symbol, arc first

    @classmethod
    def of(cls, found: list[Swing]) -> Swings:
        found = [each for each in found if each.has_leaf or 80 <= each.sweep <= 100]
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

    def moved(self, move: Affine) -> Swings:
        return replace(self, radii=move.apply(self.radii))

    def marks(self, count: int) -> Flags:
        """Which of the sheet's `count` segments belong to these symbols."""
        return np.bincount(np.concatenate([np.zeros(0, dtype=int), *self.drawn]), minlength=count) > 0

    def of_door_size(self, *, ajar: bool) -> Swings:
        """Once they are in metres. Unless the drawing's doors stand `ajar`, a short arc is the back of a chair."""
        return self[(self.widths >= DOOR_WIDTHS[0]) & (self.widths <= DOOR_WIDTHS[1]) & (ajar | (self.sweeps > _AJAR))]

    @property
    def are_ajar(self) -> bool:
        return bool((self.sweeps <= _AJAR).any())

    def main_doors(self, walls: Segments) -> Swings:
        """In any unit: of the few usual sizes of swing, the one of which most are doors in these walls."""
        found: list[Swings] = []
        left = self
        while len(found) < 3 and len(alike := left._likeliest()):
            doors = alike[alike.hung_in_any_unit(walls)]
            found.append(doors[np.full(len(doors), doors.is_leaf.any() or len(doors) > 2)])  # or else rounded corners
            left = left[~np.isin(left.arcs, alike.arcs)]
        return max(
            found,
            key=lambda doors: (doors.widths**0.5 * (1 + 2 * doors.is_leaf.any(axis=1))).sum(),
            default=self[np.zeros(len(self), dtype=bool)],
        )

    def hung_in_any_unit(self, walls: Segments) -> Flags:
        scale = USUAL_LEAF / float(np.median(self.widths))
        return self.moved(Affine(scale, 0, 0, scale)).hung_in(walls[lengths_of(walls) * scale > 0.08] * scale)[0]

    def _likeliest(self) -> Swings:
        """Those of about one size that have a leaf and are open a quarter turn, or else are ajar."""
        hinged = self[self.is_leaf.any(axis=1) & (self.sweeps <= 105)]
        is_wide = hinged.sweeps > _AJAR
        if is_wide.sum() >= min(3, max(1, len(hinged) / 2)):
            hinged = hinged[is_wide]
        elif len(hinged) < 3:
            hinged = self[~self.is_leaf.any(axis=1)]
        if not len(hinged):
            return hinged
        usual = weighted_median(hinged.widths, np.minimum(hinged.widths, np.percentile(hinged.widths, 90)) ** 2)
        return hinged[np.abs(np.log(hinged.widths / usual)) < 0.55]

    def hung_in(self, walls: Segments) -> tuple[Flags, Segments]:
        """Which are doors in these walls, and each as it would stand shut. Lengths are metres, or about that."""
        if not len(self) or not len(walls):
            return np.zeros(len(self), dtype=bool), self.radii[:, 0]
        radii = self.radii.reshape(-1, 2, 2)
        tree, ways, hinges, tips = shapely.STRtree(lines_of(walls)), directions_of(radii), radii[:, 0], radii[:, 1]
        is_paired = cKDTree(tips).query(tips, k=2)[0][:, 1] < 0.1
        is_paired &= ~is_near(shapely.STRtree(shapely.points(hinges)), tips, 0.1)
        is_held = is_near(tree, hinges, _JAMB) & (is_near(tree, tips, _JAMB) | is_paired)
        steps = np.array([0.1, 0.7])[:, None] * ways[:, None]
        goes_on = [share_along(line, walls, _JAMB) > 0.5 for line in (hinges[:, None] - steps, tips[:, None] + steps)]
        is_clear = ~is_near(tree, radii.mean(axis=1), 0.6 * _JAMB)
        is_leaf, is_middle = self.is_leaf.ravel(), np.tile([False, True, False], len(self))
        is_plain = np.repeat(self.is_leaf.any(axis=1) & (self.sweeps > _AJAR), 3) & ~is_leaf & is_clear
        fits = is_held & (goes_on[0] | goes_on[1] | is_plain) & (is_middle == np.repeat(self.sweeps > 150, 3))
        merit = (fits * (3 + np.sum(goes_on, axis=0) + is_clear - 1.5 * is_leaf)).reshape(-1, 3)
        return merit.max(axis=1) > 0, self.radii[np.arange(len(self)), merit.argmax(axis=1)]


def gaps_in(walls: Segments, widths: tuple[float, float]) -> Segments:
    """Where a wall's line stops and goes on again."""
    lines, _ = straights(walls[lengths_of(walls) > 0.04], 0.05)
    pairs = side_by_side(lines, lines, 0.02, widths[1])
    pairs = pairs.where((pairs.overlap < 0) & (pairs.start > 0))
    pairs = pairs.where(np.argsort(pairs.start, kind="stable"))
    pairs = pairs.where(np.unique(pairs.one, return_index=True)[1])
    # The ends of two walls may lie in one line too.
    is_face = lengths_of(lines) > THICKEST
    pairs = pairs.where((-pairs.overlap >= widths[0]) & (is_face[pairs.one] | is_face[pairs.other]))
    gaps = np.stack([lines[pairs.one, 1], lines[pairs.other, 0]], axis=1)
    return gaps[share_along(gaps, lines, 0.3) < 0.3]


def windows_in(walls: Segments, others: Ink, hinges: Points) -> Segments:
    """The gaps in the walls that other lines fill as glass or sliding panels do.

    A line on each face of the wall may be a lintel over a bare opening. It is a window only if its layer holds little
    else, and has no such lines where doors have their `hinges`.
    """
    gaps = gaps_in(walls, (0.4, WIDEST_WINDOW))
    lines = others[(others.lengths > 0.25) & (others.lengths < WIDEST_WINDOW + 0.5) & ~others.is_outline]
    pairs = side_by_side(gaps, lines.segments, 1.0)
    pairs = pairs.where(pairs.overlap > lines.lengths[pairs.other] - 0.4)
    is_far = (np.abs(pairs.offset) > 0.55) & (pairs.overlap > 0.8 * lengths_of(gaps)[pairs.one])
    are_boards = np.bincount(pairs.one[is_far], minlength=len(gaps)) >= 2
    pairs = pairs.where((np.abs(pairs.offset) <= 0.3) & ~are_boards[pairs.one])
    if not len(pairs.one):
        return NO_SEGMENTS
    levels = np.unique(np.column_stack([pairs.one, np.round(pairs.offset / 0.004)]), axis=0)
    gap, offset = levels[:, 0].astype(int), levels[:, 1] * 0.004
    is_pane = (np.diff(gap) == 0) & (np.diff(offset) < 0.075)
    is_glazed = (np.bincount(gap, minlength=len(gaps)) >= 3) | np.isin(np.arange(len(gaps)), gap[1:][is_pane])

    sills = lines[np.unique(pairs.other)]
    is_doorway = is_near(shapely.STRtree(shapely.points(hinges)), gaps.reshape(-1, 2), _JAMB).reshape(-1, 2).any(axis=1)
    is_doorway &= lengths_of(gaps) < 1.3
    at_doors = lines[np.unique(pairs.other[is_doorway[pairs.one]])]
    whole, in_gaps, over_doors = (
        np.bincount(ink.layer, ink.lengths, len(ink.layers)) for ink in (others, sills, at_doors)
    )
    is_for_windows = (
        (in_gaps > 0.6 * whole) & (over_doors < 0.15 * in_gaps) & [not meaning(name) for name in lines.layers]
    )
    is_glazed[pairs.one[is_for_windows[lines.layer[pairs.other]]]] = True
    return gaps[is_glazed & ~is_doorway & (covered(gaps, pairs) > 0.8)]
