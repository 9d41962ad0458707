"""The faces of the overlay of regions. Any set of witnesses that one AP could cover lies within that of some face.

Each region is widened by its own amount, about a micron. Regions that met only along a line or at a point then share
an area, and no two have an edge in common. An AP that crosses into a region loses no witness, so only the faces that
are inside every region along their outline matter. They are found by walking along the outlines from crossing to
crossing, without building the overlay.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from shapely import Geometry

from ...geometry.coverage import FINE_SIDES
from ...geometry.floor import SIDES
from ...geometry.shapes import HAIR, Complex, Indices, Points, Shapes, Values, as_array
from ..budget import Budget
from .witnesses import WitnessRules, edges_of, widen

GOLDEN = (np.sqrt(5) - 1) / 2  # its multiples spread evenly over (0, 1), and never repeat
CROSSING_ROUNDING = 32 * np.finfo(float).eps  # of a crossing, relative to the size of the coordinates
EDGE_BATCH = 20_000  # edges whose crossings are found at once, which bounds the memory
REGION_BATCH = 500  # regions that are made or tested between looks at Cancel
MAX_UPDATE_SHARE = 0.8  # past this share of the regions, starting afresh is quicker than an update


@dataclass(frozen=True)
class MaximalFaces:
    """The faces that matter. No AP covers a set of witnesses that is not within a row of `sees`."""

    sees: sparse.csr_matrix  # faces × witnesses
    corners: Points  # one of each face
    points: Points  # in or beside each face


class Overlay:
    """A changing set of witnesses, with their regions."""

    def __init__(self, rules: WitnessRules, sides: int = SIDES) -> None:
        self.rules, self.sides = rules, sides
        self.points, self.demand = np.empty((0, 2)), np.empty(0, dtype=int)
        self._drawn = as_array([])  # the outlines that are walked
        self._tested = as_array([])  # wider still, so that rounding cannot put a point of `_drawn` outside
        self.contours = as_array([])  # regions of no witness, which divide faces all the same
        self._added = 0
        self._faces: MaximalFaces | None = None  # of the first witnesses, before the latest were added

    def __len__(self) -> int:
        return len(self.points)

    def add(self, points: Points, budget: Budget, sides: int | None = None) -> None:
        """Append those of the points that are new, and need a new AP."""
        points = _as_xy(np.setdiff1d(points @ (1, 1j), self.points @ (1, 1j)))
        for start in range(0, len(points), REGION_BATCH):
            batch = points[start : start + REGION_BATCH]
            demand = self.rules.demand(batch)
            batch, demand = batch[demand > 0], demand[demand > 0]
            regions = self.rules.regions(batch, sides or self.sides)
            margin = HAIR * (1 + (self._added + np.arange(len(batch))) * GOLDEN % 1)
            drawn, tested = widen(regions, margin), widen(regions, 5 * HAIR)
            shapely.prepare(tested)
            self._added += len(batch)
            self.points, self.demand = np.vstack([self.points, batch]), np.append(self.demand, demand)
            self._drawn, self._tested = np.append(self._drawn, drawn), np.append(self._tested, tested)
            self.rules.charge_shadows(batch, budget)
            budget.charge("regions", witnesses=len(batch), vertices=shapely.get_num_coordinates(regions).sum())

    def keep(self, chosen: Indices) -> None:
        self.points, self.demand = self.points[chosen], self.demand[chosen]
        self._drawn, self._tested = self._drawn[chosen], self._tested[chosen]
        self._faces = None

    def sharpen(self, witnesses: Indices, budget: Budget) -> None:
        """Draw these witnesses' discs again, with so many sides that they are hardly too large."""
        if len(witnesses):
            points = self.points[witnesses]
            self.keep(np.setdiff1d(np.arange(len(self)), witnesses))
            self.add(points, budget, FINE_SIDES)

    def common_region(self, witnesses: Indices) -> Geometry:
        return shapely.intersection_all(self._tested[witnesses])

    def faces(self, budget: Budget) -> MaximalFaces:
        candidates = self.rules.candidates
        if candidates is not None:
            return MaximalFaces(self.seen_from(candidates, budget), candidates, candidates)
        old = self._faces
        self._faces = self._update_faces(old, budget) if old else self._faces_among(np.arange(len(self)), budget)
        return self._faces

    def _update_faces(self, old: MaximalFaces, budget: Budget) -> MaximalFaces:
        """A new face sees a new witness, and so lies where only the regions that meet a new one matter."""
        first = old.sees.shape[1]
        near = np.unique(shapely.STRtree(self._tested).query(self._tested[first:])[1])
        if len(near) > MAX_UPDATE_SHARE * len(self):
            return self._faces_among(np.arange(len(self)), budget)
        found = self._faces_among(near, budget)
        fresh = found.sees[:, first:].getnnz(axis=1) > 0
        kept = containment_matrix(self._drawn[first:], old.corners, budget).getnnz(axis=1) == 0
        sees = old.sees[kept]
        sees.resize(kept.sum(), len(self))
        return MaximalFaces(
            sparse.vstack([sees, found.sees[fresh]], format="csr"),
            np.vstack([old.corners[kept], found.corners[fresh]]),
            np.vstack([old.points[kept], found.points[fresh]]),
        )

    def _faces_among(self, witnesses: Indices, budget: Budget) -> MaximalFaces:
        rules, regions = self.rules, np.append(self._drawn[witnesses], self.contours)
        if rules.mounts is None:
            corners, centres = find_maximal_faces(regions, budget)
        else:  # the mounts are one more region, which every face must be in
            corners, centres = find_maximal_faces(np.append(regions, as_array([rules.mounts])), budget)
            allowed = shapely.intersects_xy(rules.wider_mounts, *corners.T)
            corners, centres = corners[allowed], centres[allowed]
        local = containment_matrix(self._tested[witnesses], corners, budget)
        sees = sparse.csr_matrix((local.data, witnesses[local.indices], local.indptr), (len(corners), len(self)))
        return MaximalFaces(sees, corners, centres)

    def seen_from(self, points: Points, budget: Budget) -> sparse.csr_matrix:
        return containment_matrix(self._tested, points, budget)


def containment_matrix(areas: Shapes, points: Points, budget: Budget) -> sparse.csr_matrix:
    """Points × areas: 1 where the area holds the point."""
    index = shapely.STRtree(shapely.points(points))
    pairs = [np.empty((2, 0), dtype=np.int32)]
    for start in range(0, len(areas), REGION_BATCH):
        area, point = index.query(areas[start : start + REGION_BATCH])
        area += start
        inside = shapely.intersects_xy(areas[area], points[point, 0], points[point, 1])
        pairs.append(np.array([point[inside], area[inside]], dtype=np.int32))
        budget.charge("holders", pairs=len(area))
    point, area = np.hstack(pairs)
    return sparse.csr_matrix((np.ones(len(point), dtype=np.float32), (point, area)), shape=(len(points), len(areas)))


def find_maximal_faces(areas: Shapes, budget: Budget) -> tuple[Points, Points]:
    """A corner, and the mean of the corners, of each face from which every step leads out of an area."""
    a, b, ring, owner = edges_of(areas)
    if not len(a):
        return a, a
    start, along = a @ (1, 1j), (b - a) @ (1, 1j)
    edge, share, sine = _crossings(a, b, owner, budget)
    count = len(sine)
    place = start[edge[:count]] + share[:count] * along[edge[:count]]

    # Event k < count: edge[k] enters the area of edge[k + count], which at the same place leaves the area of edge[k].
    order = np.argsort(edge + share * (1 - 1e-9))
    on = ring[edge[order]]
    first = np.flatnonzero(np.diff(on, prepend=-1))
    after = np.arange(1, 2 * count + 1)
    after[np.append(first[1:], 2 * count)[: len(first)] - 1] = first
    following = np.empty(2 * count, dtype=int)
    following[order] = order[after]

    # Where rounding could have swapped two events, both are kept whatever the walk says.
    longer = np.abs(along[edge]).reshape(2, -1).max(axis=0)
    error = CROSSING_ROUNDING * np.abs(a).max() / sine + 2 * np.spacing(float(len(a))) * longer
    here, there = np.arange(2 * count) % max(count, 1), following % max(count, 1)
    close = np.abs(place[here] - place[there]) <= error[here] + error[there]
    doubtful = np.union1d(here[close], there[close])

    member, face = _cycles(following[:count] - count)
    heads, face = np.unique(face, return_inverse=True)
    size = np.bincount(face)
    middle = (np.bincount(face, place[member].real) + 1j * np.bincount(face, place[member].imag)) / size
    uncrossed = np.setdiff1d(ring, on[first])
    single = np.concatenate([place[doubtful], start[np.searchsorted(ring, uncrossed)]])
    budget.charge("peaks", crossings=count)
    return _as_xy(np.append(place[heads], single)), _as_xy(np.append(middle, single))


def _as_xy(points: Complex) -> Points:
    return np.column_stack([points.real, points.imag])


def _crossings(a: Points, b: Points, owner: Indices, budget: Budget) -> tuple[Indices, Values, Values]:
    """The two edges of each crossing and how far along each it lies (entering edges first), and its angle's sine."""
    lines = shapely.linestrings(np.stack([a, b], axis=1))
    index = shapely.STRtree(lines)
    start, end = a @ (1, 1j), b @ (1, 1j)
    back = (end - start).conj()
    found = []
    for first in range(0, len(a), EDGE_BATCH):
        i, j = index.query(lines[first : first + EDGE_BATCH])
        budget.charge("crossings", edges=min(EDGE_BATCH, len(a) - first), pairs=len(i))
        i += first
        other = owner[i] < owner[j]
        i, j = i[other], j[other]
        # Heights above an edge, on whose left its area lies. Both edges at a vertex get the same number for it.
        j_from, j_to = (back[i] * (start[j] - start[i])).imag, (back[i] * (end[j] - start[i])).imag
        spans = (j_from > 0) != (j_to > 0)
        i, j, j_from, j_to = i[spans], j[spans], j_from[spans], j_to[spans]
        i_from, i_to = (back[j] * (start[i] - start[j])).imag, (back[j] * (end[i] - start[j])).imag
        spans = (i_from > 0) != (i_to > 0)
        i, j, i_from, i_to, j_from, j_to = (x[spans] for x in (i, j, i_from, i_to, j_from, j_to))
        edges, shares = np.array([i, j]), np.array([i_from / (i_from - i_to), j_from / (j_from - j_to)])
        sine = np.abs(i_to - i_from) / np.abs(back[i] * back[j])
        found.append((np.where(i_to > 0, edges, edges[::-1]), np.where(i_to > 0, shares, shares[::-1]), sine))
    edge, share, sine = (np.hstack(column) for column in zip(*found, strict=True))
    return edge.ravel(), share.ravel(), sine


def _cycles(successor: Indices) -> tuple[Indices, Indices]:
    """The nodes on cycles, and the least node of each one's cycle. No two share a successor; a negative one is none."""
    member = np.flatnonzero(successor >= 0)
    jump, least = successor.copy(), np.arange(len(successor))
    while True:
        ahead = jump[member]
        settled = (least[member] == least[ahead]).all()
        least[member], jump[member] = np.minimum(least[member], least[ahead]), jump[ahead]
        member = member[jump[member] >= 0]
        if settled:
            return member, least[member]
