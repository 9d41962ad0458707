"""The paper's baselines for a limited range: HEX, a lattice of hexagonal cells, and HEX+, which fills its gaps."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse
from shapely import Geometry

from ...geometry import Floor
from ...geometry.coverage import cells_of, subtract_cells
from ...geometry.sampling import cut_into_tiles, inner_points, lattice_in
from ...geometry.shapes import Points, Values, bearing, norm, polygons_of, without_slivers
from ...progress import Progress
from ..mounting.mounts import OBSTACLE_CLEARANCE_M, away_from_walls
from ..mounting.rules import find_serving_mounts
from ..problem import Problem

TURNS, SHIFTS = 12, 5  # the first sweep tries TURNS × SHIFTS² lattices
REFINEMENTS = 150  # random changes of the best lattice that are tried next
REFINEMENT_SIZES = (0.7, 0.03)  # of the first and the last change, in steps of the first sweep
TIGHTER = 0.998  # of the range, so that three cells overlap a little where they meet
SAMPLES, SAMPLES_PER_CELL = 3000, 25  # at least, on the floor and in a square of the pitch, to score a lattice
SHADED_SAMPLES = 500  # fewer, since each ray is then tested against the obstacles
MIN_RADII_ACROSS = 3  # the floor: at long range, this sizes the lattices that fill the gaps
SPOTS_PER_RADIUS = 6  # of a cell, at which a further AP is tried
TILES_PER_RADIUS = 4  # into which the gaps are cut, to weigh what each spot would cover
SMOOTHING_DIVISOR = 20  # a tile is simplified by its size over this, so that an arc gives few corners


def best_lattice(floor: Floor, reach: float, progress: Progress) -> Points:
    """HEX: the lattice points on the ceiling, for the shift and turn that leave the least outage."""
    lattices = _Lattices(floor, reach)
    walls = np.diff(floor.mesh.walls(), axis=1)[:, 0]
    turns = bearing(walls[norm(walls).argmax()]) + np.arange(TURNS) * np.pi / 3 / TURNS
    shifts = np.arange(SHIFTS) / SHIFTS
    poses = np.stack(np.meshgrid(turns, shifts, shifts), axis=-1).reshape(-1, 3)
    scores = []
    for number, pose in enumerate(poses):
        progress.advance(number / (len(poses) + REFINEMENTS))
        scores.append(lattices.score(pose))
    best, most = poses[np.argmax(scores)], max(scores)
    rng = np.random.default_rng(0)
    for number, scale in enumerate(np.geomspace(*REFINEMENT_SIZES, REFINEMENTS)):
        progress.advance((len(poses) + number) / (len(poses) + REFINEMENTS))
        pose = best + scale * rng.normal(size=3) * (np.pi / 3 / TURNS, 1 / SHIFTS, 1 / SHIFTS)
        if (score := lattices.score(pose)) > most:
            best, most = pose, score
    points = lattices.points(best)
    return points if floor.is_flat else points[shapely.intersects(floor.interior, cells_of(floor, points, reach))]


class _Lattices:
    """A pose is a turn, and a shift along the lattice's two axes. With no shift, one point is surely on the floor."""

    def __init__(self, floor: Floor, reach: float) -> None:
        self.floor, self.reach = floor, reach
        self.mounts = away_from_walls(floor, 0)
        shapely.prepare(self.mounts)
        self.pitch = np.sqrt(3) * reach * TIGHTER
        self.anchor = complex(*floor.open_ceiling.representative_point().coords[0])
        share = min(
            floor.geometry.area / (SHADED_SAMPLES if floor.shadows else SAMPLES), self.pitch**2 / SAMPLES_PER_CELL
        )
        self.samples = lattice_in(floor.target, np.sqrt(share))
        self.index = shapely.STRtree(shapely.points(self.samples))
        self.spots = np.concatenate([self.samples, floor.mesh.vertices]) @ (1, 1j) - self.anchor

    def points(self, pose: Values) -> Points:
        axes = self.pitch * np.exp(1j * (pose[0] + np.array([0, np.pi / 3])))
        # Only lattice points near the floor are made, however far apart its parts are.
        along = np.linalg.solve([axes.real, axes.imag], [self.spots.real, self.spots.imag]).T - pose[1:]
        nodes = np.unique(np.round(along) @ (1, 1j))
        points = self.anchor + (nodes.real + pose[1]) * axes[0] + (nodes.imag + pose[2]) * axes[1]
        return np.column_stack([points.real, points.imag])[shapely.contains_xy(self.mounts, points.real, points.imag)]

    def score(self, pose: Values) -> float:
        """Samples covered; of equals, the fewer APs the better."""
        points = self.points(pose)
        fans = self.floor.fans(points, self.reach)
        ap, sample = self.index.query(fans.boxes())
        seen = fans.contain(ap, self.samples[sample])
        if self.floor.shadows:
            seen[seen] = ~self.floor.shadows.is_blocked(points[ap[seen]], self.samples[sample[seen]])
        return len(np.unique(sample[seen])) + 1 / (len(points) + 2)


def fill_gaps(problem: Problem, points: Points, progress: Progress) -> Points:
    """HEX+: add APs, each where it covers the most outage, until there is none."""
    floor, reach, gaps = problem.floor, problem.reach, problem.gaps(points, progress.aside())
    radius = min(reach, floor.diameter / MIN_RADII_ACROSS)
    grid = lattice_in(problem.mounts_or_floor, radius / SPOTS_PER_RADIUS)
    outage = gaps.area
    while not gaps.is_empty:
        progress.advance(1 - np.sqrt(gaps.area / outage))
        added = _best_additions(problem, gaps, grid, radius / TILES_PER_RADIUS, progress)
        before = gaps.area
        gaps = without_slivers(subtract_cells(gaps, cells_of(floor, added, reach), progress=progress.aside()))
        points = np.concatenate([points, added])
        if gaps.area >= before:  # rounding has the last word; verification reports what is left
            break
    return points


def _best_additions(problem: Problem, gaps: Geometry, grid: Points, step: float, progress: Progress) -> Points:
    """Each spot that beats all the spots which share outage with it: adding one AP at a time would pick these too."""
    floor, reach = problem.floor, problem.reach
    tiles = cut_into_tiles(polygons_of(gaps), step)
    centres = inner_points(tiles)
    # The corners of a tile weigh in too, so that covering all of it beats leaving a sliver.
    xy, tile = shapely.get_coordinates(shapely.simplify(tiles, step / SMOOTHING_DIVISOR), return_index=True)
    samples = np.concatenate([centres, floor.snap(xy, step)])
    areas = shapely.area(tiles)
    weights = np.concatenate([areas, (areas / np.bincount(tile))[tile]])
    spots = np.concatenate([grid, centres])
    if not floor.is_flat:  # the place straight above a tile may be taken, or hidden from it
        above = floor.prisms.footprints[floor.prisms.overhead | floor.prisms.cut_plane(1)]
        under = np.unique(shapely.STRtree(above).query(shapely.points(centres), "dwithin", 2 * OBSTACLE_CLEARANCE_M)[0])
        mounts = problem.mounts_or_floor
        scouts = [find_serving_mounts(problem, mounts, centre, progress)[1:] for centre in centres[under]]
        spots = np.concatenate([grid, np.delete(centres, under, axis=0), *scouts])
    sample, spot = floor.visible_pairs(samples, spots, reach * TIGHTER, progress)
    if floor.shadows:
        clear = ~floor.shadows.is_blocked(spots[spot], samples[sample])
        sample, spot = sample[clear], spot[clear]
    sees = sparse.csr_matrix((np.ones(len(spot), dtype=bool), (spot, sample)), shape=(len(spots), len(samples)))
    gain = sees @ weights * (sees[:, : len(centres)].getnnz(axis=1) > 0)
    rank = np.empty(len(spots), dtype=int)
    rank[np.argsort(gain, kind="stable")] = np.arange(len(spots))
    best_for = np.zeros(len(samples), dtype=int)
    np.maximum.at(best_for, sample, rank[spot])
    beaten = np.bincount(spot, best_for[sample] > rank[spot], len(spots)) > 0
    return spots[~beaten & (gain > 0)]
