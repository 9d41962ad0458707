"""The exact solver: cover a few witnesses with the fewest APs, add witnesses where gaps remain, and repeat.

The count for any set of witnesses is a lower bound, and it is the optimum once the APs leave no gap. The scheme is that
of Tozoni, de Rezende and de Souza's art gallery solver.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from shapely import Geometry

from ...geometry.coverage import FINE_SIDES, cells_of, remainder, shared_cells, uncovered
from ...geometry.floor import SIDES
from ...geometry.shapes import GRID, HAIR, SPECK, deepest_point, polygons_of, surface, without_slivers
from ...progress import Progress
from ..budget import Budget
from .cover import Cover, CoverSolver
from .overlay import Overlay
from .witnesses import MOUNT_ROUNDING, Rules, outline, widened

MAX_WITNESSES = 30_000
MAX_CROWDING = 500  # entries of the matrix for each witness; the overlay costs as much
ROOM = 1e-3  # m: an AP that can move less is pinned


class ExactSolver:
    def __init__(self, rules: Rules, rng: np.random.Generator) -> None:
        self.rules, self.floor, self.problem = rules, rules.floor, rules.problem
        self.overlay, self.covers = Overlay(rules), CoverSolver(rng)
        self.bound = 0
        self.solution: np.ndarray | None = None
        self.pinned = 0  # how many of the latest APs have no room to move
        self.stalled = False
        self.idle_rounds = 0  # since the bound last rose
        self._spots: dict[bytes, tuple[np.ndarray, float]] = {}

    def step(self, enough: float, budget: Budget) -> None:
        """One round. It does not look for APs once the bound is `enough`."""
        overlay, rules = self.overlay, self.rules
        faces = overlay.faces(budget)
        single = rules.candidates is not None and self.problem.times > 1
        # A witness that the mounts cannot serve in full is nobody's fault.
        demand = np.minimum(overlay.demand, faces.sees.getnnz(axis=0) * (1 if single else self.problem.times))
        cover = Cover(faces.sees, demand, np.arange(len(faces.points)), single)
        bound, chosen = self.covers.solve(cover.part(cover.faces, np.flatnonzero(demand)), self.bound, enough, budget)
        self.idle_rounds = 0 if bound > self.bound else self.idle_rounds + 1
        self.bound = bound
        if bound >= enough or not budget.left:
            return
        if len(chosen) < bound and (faces.sees[chosen].sum(axis=0) < demand).any():  # too large to solve
            self.stalled = True
            return

        points, blurred = faces.points[chosen], np.empty(0, dtype=int)
        if rules.candidates is None:
            points, blurred = self._place(faces.sees[chosen], points, budget)
        gaps = self._gaps(points, budget)
        before = len(overlay)
        if len(gaps):
            overlay.sharpen(blurred, budget)
            overlay.add(witnesses_in(rules, gaps), budget)
        elif len(points) <= bound and self._obeys_rules(points):
            self.solution = points
        too_large = len(overlay) > MAX_WITNESSES or faces.sees.nnz > MAX_CROWDING * max(before, 200)
        self.stalled = too_large or not len(gaps) or (len(overlay) == before and not len(blurred))

    def _place(self, sees: sparse.csr_matrix, points: np.ndarray, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
        """An AP in the middle of each face; and the witnesses of faces that exist only because discs are too large."""
        spare = sees.getnnz(axis=0) - self.overlay.demand
        blurred = [np.empty(0, dtype=int)]
        self.pinned = 0
        for k, seen in enumerate(np.split(sees.indices, sees.indptr[1:-1])[: len(points)]):
            spot, room = self._spot(seen, SIDES, budget)
            if room < ROOM and (spare[seen] <= 0).any():  # leave to other APs what they see too
                spare[seen] -= 1
                seen = seen[spare[seen] < 0]
                spot, room = self._spot(seen, FINE_SIDES, budget)
                self.pinned += room < ROOM
                if room < 0:
                    blurred.append(seen)
            if room >= 0:
                points[k] = spot
        return self.floor.snap(points, 5 * MOUNT_ROUNDING), np.unique(np.concatenate(blurred))

    def _spot(self, witnesses: np.ndarray, sides: int, budget: Budget) -> tuple[np.ndarray, float]:
        """The best place from which to cover these witnesses, and its room to move; -1 if there is none."""
        points = self.overlay.points[witnesses]
        key = points.tobytes() + bytes(sides == SIDES)
        if key not in self._spots:
            budget.spend(6e-4 + 5e-5 * len(points) if sides == SIDES else 3e-3 + 3e-4 * len(points))
            if sides == SIDES:
                place = self.overlay.common_region(witnesses)
            else:  # widened by far less than any check can tell, so that views which only touch overlap
                place = shapely.intersection_all(widened(self.rules.regions(points, sides), GRID))
            spot, room = self._middle(place)
            if sides == SIDES and np.isfinite(self.problem.reach):
                room -= min(room, self.rules.reach * (1 / np.cos(np.pi / sides) - 1))
            self._spots[key] = spot, room
        return self._spots[key]

    def _middle(self, place: Geometry) -> tuple[np.ndarray, float]:
        if self.problem.mounts is not None:
            place = surface(place).intersection(self.problem.mounts)
        if place.is_empty:
            return np.zeros(2), -1.0
        if place.area > 10 * SPECK and place.area > HAIR * place.length:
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
    def _fixed_cells(self) -> np.ndarray:
        return cells_of(self.floor, self.problem.fixed, self.problem.reach, 0.0, 4 * SIDES)

    def _gaps(self, points: np.ndarray, budget: Budget) -> np.ndarray:
        """What the APs leave uncovered. When a quick look with generous discs finds nothing, an exact one follows."""
        problem, progress = self.problem, _OnlyCancel(budget.progress)
        reach = problem.reach / np.cos(np.pi / SIDES)
        cells = np.append(cells_of(self.floor, points, reach, problem.tolerance, SIDES, progress), self._fixed_cells)
        everyone = np.vstack([points, problem.fixed])
        apart = np.arange(2.0 * len(everyone)).reshape(-1, 2)  # two APs in one face count as two
        cells = shared_cells(cells, apart, problem.times, 0.0, progress)
        gaps = polygons_of(without_slivers(remainder(self._area, cells, None, progress)))
        budget.spend(2e-3 + (2e-3 if problem.tolerance else 5e-4) * len(cells))
        if len(gaps) or problem.tolerance or problem.times > 1:
            return gaps
        left = uncovered(self.floor, everyone, problem.reach, progress=progress)
        budget.spend(3e-3 + 1.5e-3 * len(everyone))
        return polygons_of(left if self.rules.whole_floor else without_slivers(left.intersection(self._area)))

    def _obeys_rules(self, points: np.ndarray) -> bool:
        problem = self.problem
        if problem.tolerance or problem.times > 1:  # `_gaps` has then had only a quick look
            return False
        return problem.mounts is None or bool(shapely.dwithin(problem.mounts, shapely.points(points), GRID).all())


def witnesses_in(rules: Rules, gaps: np.ndarray) -> np.ndarray:
    """The middles of the gaps' stretches of wall, the floor's vertices on them, and a point inside each."""
    start, end, _, _ = outline(gaps)
    middle = (start + end) / 2
    floor = rules.floor
    on_walls = middle[floor.wall_distance(middle) < HAIR]
    vertices = floor.mesh.vertices[floor.half_opening > 0]
    vertices = vertices[shapely.STRtree(shapely.points(vertices)).query(gaps, "dwithin", HAIR)[1]]
    inside = shapely.get_coordinates(shapely.point_on_surface(gaps))
    return np.vstack([on_walls, rules.in_target(vertices), inside])


class _OnlyCancel(Progress):
    """For steps that would move the bar, which is the budget's to move."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    def cancelled(self) -> bool:
        return self.progress.cancelled()
