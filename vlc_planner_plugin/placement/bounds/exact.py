"""The exact solver. Its bound holds after every round, and a solution is an optimum that passed the exact check.

It covers a few witnesses with the fewest APs, adds witnesses where gaps remain, and repeats. The scheme is that of
Tozoni, de Rezende and de Souza's art gallery solver.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from shapely import Geometry

from ...geometry.coverage import FINE_SIDES, cells_of, shared_cells, subtract_cells
from ...geometry.floor import SIDES
from ...geometry.shapes import (
    GRID,
    HAIR,
    SPECK,
    Indices,
    Points,
    Shapes,
    deepest_point,
    inset,
    polygons_of,
    surface,
    without_slivers,
)
from ..budget import Budget
from .overlay import Overlay
from .set_cover import CoverSolver, SetCover
from .witnesses import SNAP_DISTANCE_M, WitnessRules, edges_of, widen

MAX_WITNESSES = 30_000  # past which the overlay takes too much memory, and the solver stalls
MAX_CROWDING = 500  # entries of the matrix for each witness; the overlay costs as much
SECONDS_PER_WITNESS = 3e-4  # of a round
MIN_FREEDOM_M = 1e-3  # an AP that can move less is pinned
VERTEX_SNAP_M = MIN_FREEDOM_M / 10  # an AP this near a vertex was meant to be on it
MIN_CROWDED_WITNESSES = 200  # fewer count as so many for that limit, since a small overlay is cheap anyway
MIN_PLACE_M2 = 10 * SPECK  # a smaller place is a line or a point, widened by rounding


class ExactSolver:
    """Raises a bound round by round, until it has a plan that meets it."""

    def __init__(self, rules: WitnessRules, rng: np.random.Generator, start: Points | None = None) -> None:
        self.rules, self.floor, self.problem = rules, rules.floor, rules.problem
        self.overlay, self.covers = Overlay(rules), CoverSolver(rng)
        self.seeds = np.empty((0, 2))  # the witnesses of the first round
        self.bound = 0
        self.solution: Points | None = None
        self.pinned = 0  # how many of the latest APs have no room to move
        self.stalled = False
        self.idle_rounds = 0  # since the bound last rose
        self.points = np.empty((0, 2)) if start is None else start  # the latest APs
        self._spots: dict[bytes, tuple[Points, float]] = {}

    def can_step(self, budget: Budget, patience: int) -> bool:
        """A round is begun only if it is likely to end within the budget."""
        affordable = budget.left > SECONDS_PER_WITNESS * max(len(self.overlay), len(self.seeds))
        return affordable and not self.stalled and self.idle_rounds < patience

    def step(self, known: int, enough: float, budget: Budget) -> None:
        """One round, from a `known` bound. It does not look for APs once the bound is `enough`."""
        overlay = self.overlay
        if not len(overlay):
            overlay.add(self.seeds, budget)
        faces = overlay.faces(budget)
        cover, earlier = self._cover(faces.sees), overlay.seen_from(self.points, budget)
        bound, chosen = self.covers.solve(cover, earlier, max(self.bound, known), enough, budget)
        self.idle_rounds = 0 if bound > self.bound else self.idle_rounds + 1
        self.bound = bound
        if bound >= enough or not budget.left:
            return
        sees = faces.sees[chosen]
        if (sees.getnnz(axis=0)[cover.witnesses] < cover.demand).any():  # too large to solve
            self.stalled = True
            return

        self.points, blurred = faces.points[chosen], np.empty(0, dtype=int)
        if self.rules.candidates is None:
            blurred = self._place(sees, budget)
        gaps = self._gaps(self.points, budget)
        before = len(overlay)
        if len(gaps):
            overlay.sharpen(blurred, budget)
            overlay.add(witnesses_in(self.rules, gaps), budget)
        elif len(chosen) <= bound and self._obeys_rules(self.points):
            self.solution = self.points
        too_large = len(overlay) > MAX_WITNESSES or faces.sees.nnz > MAX_CROWDING * max(before, MIN_CROWDED_WITNESSES)
        self.stalled = too_large or len(overlay) == before

    def _cover(self, sees: sparse.csr_matrix) -> SetCover:
        """A witness that the mounts cannot serve in full is left out: no plan is blamed for it."""
        demand, seers = self.overlay.demand, sees.getnnz(axis=0)
        single = self.rules.candidates is not None and self.problem.times > 1
        served = np.flatnonzero(seers >= (demand if single else 1))
        return SetCover(sees[:, served], demand[served], np.arange(sees.shape[0]), served, single)

    def _place(self, sees: sparse.csr_matrix, budget: Budget) -> Indices:
        """Put an AP in each face. Gives the witnesses of the faces that exist only because discs are too large."""
        spare = sees.getnnz(axis=0) - self.overlay.demand
        blurred = [np.empty(0, dtype=int)]
        self.pinned = 0
        for k in range(sees.shape[0]):
            seen = sees.indices[sees.indptr[k] : sees.indptr[k + 1]]
            spot, room = self._spot(seen, SIDES, budget)
            if room < MIN_FREEDOM_M and (spare[seen] <= 0).any():  # leave to other APs what they see too
                spare[seen] -= 1
                seen = seen[spare[seen] < 0]
                spot, room = self._spot(seen, SIDES, budget)
            if room < MIN_FREEDOM_M:
                spot, room = self._spot(seen, FINE_SIDES, budget)
                self.pinned += room < MIN_FREEDOM_M
            if room >= 0:
                self.points[k] = spot
            else:
                blurred.append(seen)
        self.points = self.floor.onto_vertices(self.floor.snap(self.points, SNAP_DISTANCE_M), VERTEX_SNAP_M)
        return np.unique(np.concatenate(blurred))

    def _spot(self, witnesses: Indices, sides: int, budget: Budget) -> tuple[Points, float]:
        """The best place from which to cover these witnesses, and its room to move; -1 if there is none."""
        points = self.overlay.points[witnesses]
        key = points.tobytes() + bytes(sides == SIDES)
        if key not in self._spots:
            if sides == SIDES:
                place = self.overlay.common_region(witnesses)
            else:  # widened by far less than any check can tell, so that views which only touch overlap
                place = shapely.intersection_all(widen(self.rules.regions(points, sides), GRID))
            spot, room = self._middle(place)
            if sides == SIDES and np.isfinite(self.problem.reach):
                room -= min(room, self.rules.reach * (1 / np.cos(np.pi / sides) - 1))
            self._spots[key] = spot, room
            budget.charge("place" if sides == SIDES else "place finely", witnesses=len(points))
        return self._spots[key]

    def _middle(self, place: Geometry) -> tuple[Points, float]:
        if self.problem.mounts is not None:
            place = surface(place).intersection(self.problem.mounts)
        if place.is_empty:
            return np.zeros(2), -1.0
        if place.area > MIN_PLACE_M2 and place.area > HAIR * place.length:
            return deepest_point(surface(place))
        parts = shapely.get_parts(shapely.get_parts(place))
        part = parts[shapely.length(parts).argmax()]
        spot = part.centroid if shapely.get_dimensions(part) == 1 else part.point_on_surface()
        return shapely.get_coordinates(shapely.shortest_line(part, spot))[0], 0.0

    @cached_property
    def _area(self) -> Geometry:
        interior = self.floor.interior
        return interior if self.rules.whole_floor else surface(interior.intersection(self.rules.target))

    @cached_property
    def _fixed_cells(self) -> Shapes:
        return cells_of(self.floor, self.problem.fixed, self.problem.reach, 0.0, 4 * SIDES)

    def _gaps(self, points: Points, budget: Budget) -> Shapes:
        """What the APs leave uncovered. When a quick look with generous discs finds nothing, an exact one follows."""
        problem, progress = self.problem, budget.progress.aside()
        reach = problem.reach / np.cos(np.pi / SIDES)
        cells = np.append(cells_of(self.floor, points, reach, problem.tolerance, SIDES, progress), self._fixed_cells)
        everyone = np.vstack([points, problem.fixed])
        apart = np.arange(2.0 * len(everyone)).reshape(-1, 2)  # two APs in one face count as two
        cells = shared_cells(cells, apart, problem.times, 0.0, progress)
        gaps = polygons_of(without_slivers(subtract_cells(self._area, cells, None, progress)))
        budget.charge("quick gaps", cells=len(cells), tolerant_cells=len(cells) * (problem.tolerance > 0))
        self.rules.charge_shadows(points, budget)
        if len(gaps) or problem.times > 1:
            return gaps
        gaps = polygons_of(problem.gaps(points, progress))
        budget.charge("exact gaps", aps=len(everyone), shadows=problem.shadows_near(everyone))
        return gaps

    def _obeys_rules(self, points: Points) -> bool:
        problem = self.problem
        if problem.times > 1:  # `_gaps` has then had only a quick look, and knows nothing of the spacing
            return False
        return problem.mounts is None or bool(shapely.dwithin(problem.mounts, shapely.points(points), GRID).all())


def witnesses_in(rules: WitnessRules, gaps: Shapes) -> Points:
    """The middles of the gaps' stretches of wall, the floor's vertices on them, and a point inside each."""
    start, end, _, _ = edges_of(gaps)
    middle = (start + end) / 2
    floor = rules.floor
    on_walls = middle[floor.wall_distance(middle) < HAIR]
    vertices = floor.mesh.vertices[floor.half_opening > 0]
    vertices = vertices[shapely.STRtree(shapely.points(vertices)).query(gaps, "dwithin", HAIR)[1]]
    inside = shapely.get_coordinates(shapely.point_on_surface(gaps))
    if floor.target is not floor.geometry:  # the feet of obstacles are as hard to see as walls
        on_walls = middle[~shapely.contains_xy(inset(floor.target, HAIR), *middle.T)]
        vertices = rules.corners[shapely.STRtree(shapely.points(rules.corners)).query(gaps, "dwithin", HAIR)[1]]
    return np.vstack([on_walls, rules.in_target(vertices), inside])
