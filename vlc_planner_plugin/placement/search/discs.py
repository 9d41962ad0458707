"""In open space, slide all the APs at once, as true circles. It guarantees nothing.

The uncovered area shrinks fastest when each AP moves along the sum of the outward normals of its exposed arcs: the
parts of its rim that are on the floor and in no other disc. Many arrangements are relaxed side by side, and the best
are bred on. Shadows are not seen here, so what comes out is a proposal, to be checked and mended.
"""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.sampling import lattice_in
from ...geometry.shapes import HAIR, Complex, Indices, Points, Values, bearing, norm
from ..budget import Budget
from ..problem import Problem

DISCS = 400  # relaxed side by side, over all the arrangements
NEIGHBOURS, WALLS = 8, 4  # that are looked at round each disc
ROUNDS, STEPS = 8, 15  # a generation finds the neighbours ROUNDS times, and takes STEPS steps with each
RATE, MOMENTUM = 0.2, 0.85  # of the gradient descent: the share of the pull, and of the last step, that a step takes
AIM, ENOUGH = 0.996, 0.9985  # shares of the range: the discs that are relaxed, and those that must leave no gap
PATIENCE = 4  # generations without progress, after which the count is given up
STRETCHES = (0.85, 1.3)  # a new lattice is stretched along its rows by a factor between these
STAGGERS = (0.5, 0.5, 0.5, 0.0)  # pitches between one row and the next: three lattices in four are staggered
SHAKES = (0.1, 0.45)  # ranges: a copy is shaken by a deviation between these
TURN = np.float32(2 * np.pi)
CORNERS_PER_PIECE = 4  # that each convex piece of an obstacle counts for
MIN_MOUNT_SHARE = 0.6  # of the floor: with fewer mounts, most discs would end up off them
SPARE_CORNERS = 8  # open floor has a corner for every two APs, and half of these besides: those of one column
MIN_AREA_PER_AP = 1.2  # squared ranges: with less, it is shadows that call for the APs
FAR_AWAY = 1e4  # ranges: where the dummies stand that fill up the neighbours and the walls
SAMPLES_PER_RANGE = 4  # of the points that stand for the target
MIN_ARRANGEMENTS = 4  # however many discs each has, or there is nothing to breed from
MAX_STEP = 0.08  # ranges: a longer step would outrun the neighbours that were found
NO_STRAIN = 1e-10  # squared radians of exposed arc: less is rounding
PROGRESS_SHARE = 0.9  # of the record strain: a generation that leaves more has made no progress
ELITE_DIVISOR = 6  # one arrangement in so many goes on as it is
NEW_SHARE = 0.3  # of the others are new lattices
NEW_OR_SHAKEN_SHARE = 0.6  # are that or shaken copies; the rest have one disc moved
TRIALS_PER_DISC = 3  # places, of which the loneliest gets the disc that is moved


def is_open_space(problem: Problem, count: int) -> bool:
    """Whether range, not shadow, decides the count."""
    floor = problem.floor
    corners = shapely.intersects_xy(problem.target, *floor.mesh.vertices[floor.is_corner].T).sum()
    if floor.shadows:
        corners += CORNERS_PER_PIECE * len(floor.shadows.index.query(problem.target, "dwithin", HAIR))
    sliding = problem.times == 1 and (
        problem.mounts is None or problem.mounts.area > MIN_MOUNT_SHARE * floor.geometry.area
    )
    return bool(
        sliding
        and 2 * corners <= count + SPARE_CORNERS
        and count * MIN_AREA_PER_AP * problem.reach**2 < problem.target.area
    )


class Discs:
    """The search for discs that cover open floor.

    Positions are complex numbers, in units of the range; the first axis is the arrangement.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.unit = problem.reach - problem.tolerance
        self.origin = np.array(problem.target.centroid.coords[0])
        near = problem.floor.walls.query(problem.target, predicate="dwithin", distance=problem.reach)
        walls = problem.floor.mesh.walls()[np.sort(near)]
        far = np.full((WALLS, 2), FAR_AWAY) + np.array([0, 1])
        self.walls = np.concatenate([self._inwards(walls), far]).astype(np.complex64)
        self.fixed = np.append(self._inwards(problem.fixed), np.full(NEIGHBOURS, FAR_AWAY)).astype(np.complex64)
        along = np.diff(walls, axis=1)[:, 0]
        self.wall_angle = float(bearing(along[norm(along).argmax()])) if len(along) else 0.0
        self.scatter = self._inwards(lattice_in(problem.target, self.unit / SAMPLES_PER_RANGE))

    def _inwards(self, points: Points) -> Complex:
        return (points - self.origin) @ (1, 1j) / self.unit

    def arrange(self, points: Points, count: int, budget: Budget) -> Points | None:
        """`count` discs that leave no gap, bred from a plan with more and from lattices."""
        size, start = max(DISCS // count, MIN_ARRANGEMENTS), self._inwards(points)
        fresh = [self.rng.permutation(start)[:count] if number % 2 else self._lattice(count) for number in range(size)]
        arrangements, record, since = np.array(fresh, dtype=np.complex64), np.inf, 0
        while budget.left and since < PATIENCE:
            speed = np.zeros_like(arrangements)
            for _ in range(ROUNDS):
                neighbours, walls = self._surroundings(arrangements)
                for _ in range(STEPS):
                    pull, _ = self._exposure(arrangements, neighbours, walls, AIM)
                    speed = np.float32(MOMENTUM) * speed + np.float32(RATE) * pull
                    speed *= np.float32(MAX_STEP) / np.maximum(np.abs(speed), np.float32(MAX_STEP))
                    arrangements = arrangements + speed
                budget.charge("slide discs", steps=STEPS, disc_steps=STEPS * arrangements.size)
                _, exposed = self._exposure(arrangements, *self._surroundings(arrangements), ENOUGH)
                strain = (exposed**2).sum(axis=1) + self._strays(arrangements)
                if strain.min() < NO_STRAIN:
                    best = arrangements[strain.argmin()].astype(complex) * self.unit
                    return np.column_stack([best.real, best.imag]) + self.origin
            record, since = (strain.min(), 0) if strain.min() < PROGRESS_SHARE * record else (record, since + 1)
            arrangements = self._breed(arrangements[np.argsort(strain, kind="stable")])
        return None

    def _strays(self, arrangements: Complex) -> Indices:
        centres = arrangements * self.unit + complex(*self.origin)
        return (~shapely.contains_xy(self.problem.floor.geometry, centres.real, centres.imag)).sum(axis=1)

    def _lattice(self, count: int) -> Complex:
        """Rows along the walls or across them, staggered or square, trimmed or topped up at random."""
        rng = self.rng
        turn = np.exp(1j * (self.wall_angle + rng.integers(2) * np.pi / 2))
        stretch, pitch = rng.uniform(*STRETCHES), np.sqrt(self.problem.target.area / count) / self.unit
        along = self.scatter / turn / pitch
        shift, stagger = rng.random(2), rng.choice(STAGGERS)
        row = np.round(along.imag * stretch + shift[1])
        column = np.round(along.real / stretch + shift[0] + stagger * row)
        _, cell, sizes = np.unique(column + 1j * row, return_inverse=True, return_counts=True)
        centres = (np.bincount(cell, self.scatter.real) + 1j * np.bincount(cell, self.scatter.imag)) / sizes
        return np.append(centres[np.argsort(-sizes, kind="stable")], rng.choice(self.scatter, count))[:count]

    def _breed(self, ranked: Complex) -> Complex:
        """The best few go on as they are; the rest are copies of them, shaken or with one disc moved, or new."""
        rng, (size, count), young = self.rng, ranked.shape, ranked.copy()
        elite = max(size // ELITE_DIVISOR, 1)
        for number in range(elite, size):
            parent, way = ranked[rng.integers(2 * elite)], rng.random()
            if way < NEW_SHARE:
                young[number] = self._lattice(count)
            elif way < NEW_OR_SHAKEN_SHARE:
                young[number] = parent + rng.uniform(*SHAKES) * (rng.normal(size=(count, 2)) @ (1, 1j))
            else:
                places = rng.choice(self.scatter, TRIALS_PER_DISC * count)
                loneliest = np.abs(places[:, None] - np.append(parent, self.fixed)).min(axis=1).argmax()
                young[number] = parent
                young[number, rng.integers(count)] = places[loneliest]
        return young

    def _everyone(self, arrangements: Complex) -> Complex:
        return np.concatenate([arrangements, np.broadcast_to(self.fixed, (len(arrangements), len(self.fixed)))], axis=1)

    def _surroundings(self, arrangements: Complex) -> tuple[Indices, Complex]:
        everyone, centres = self._everyone(arrangements), arrangements[..., None]
        apart = np.abs(everyone[:, None] - centres)
        apart[:, np.arange(centres.shape[1]), np.arange(centres.shape[1])] = np.inf
        neighbours = np.argpartition(apart, NEIGHBOURS - 1, axis=2)[..., :NEIGHBOURS]
        start, along = self.walls[:, 0], self.walls[:, 1] - self.walls[:, 0]
        local = (centres - start) / along
        walls = np.argpartition(np.abs((local - local.real.clip(0, 1)) * along), WALLS - 1, axis=2)[..., :WALLS]
        return neighbours + everyone.shape[1] * np.arange(len(centres))[:, None, None], self.walls[walls]

    def _exposure(
        self, arrangements: Complex, neighbours: Indices, walls: Complex, radius: float
    ) -> tuple[Complex, Values]:
        """For each disc: the sum of the normals over its exposed arcs, and their length in radians."""
        centres = arrangements[..., None]
        towards = self._everyone(arrangements).ravel()[neighbours] - centres
        half = np.arccos(np.minimum(np.abs(towards) * np.float32(0.5 / radius), 1))
        # A wall hides the bearings of its stretch inside the disc.
        along = walls[..., 1] - walls[..., 0]
        length = np.abs(along)
        local = (walls[..., 0] - centres) * along.conj() / length
        chord = np.sqrt(np.maximum(np.float32(radius**2) - local.imag**2, 0))
        ends = [np.arctan2(np.clip(x, -chord, chord), -local.imag) for x in (local.real, local.real + length)]
        start = np.concatenate([np.angle(towards) - half, np.angle(along) - TURN / 4 + ends[0]], axis=2)
        sweep = np.concatenate([2 * half, np.where(local.imag < 0, ends[1] - ends[0], 0)], axis=2)
        start -= TURN * np.floor(start / TURN)
        # Starts and ends may be sorted apart: there is a gap wherever a start comes after the end before it.
        start, end = np.sort(start, axis=2), np.sort(start + sweep, axis=2)
        wrapped = np.maximum(end[..., -1:] - TURN, 0)
        opens = np.maximum(np.concatenate([wrapped, end], axis=2), wrapped)
        closes = np.concatenate([start, np.full_like(wrapped, TURN)], axis=2)
        disc, gap = np.divmod(np.flatnonzero(closes > opens), opens.shape[2])
        opens, closes = (x.reshape(arrangements.size, -1)[disc, gap] for x in (opens, closes))
        sums = [np.sin(closes) - np.sin(opens), np.cos(opens) - np.cos(closes), closes - opens]
        x, y, exposed = (np.bincount(disc, s, arrangements.size).reshape(arrangements.shape) for s in sums)
        return (x + 1j * y).astype(np.complex64), exposed
