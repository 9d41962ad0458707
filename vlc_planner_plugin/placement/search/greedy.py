"""A first plan under the site's rules. It covers the target that it returns, with no claim to use few APs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from ...geometry.sampling import cut_into_tiles, inner_points
from ...geometry.shapes import HAIR, Points, Shapes, as_points, norm, outset, polygons_of, without_slivers
from ...progress import Progress
from ..budget import Budget
from ..mounting.mounts import clip_mounts, is_discrete, serving_area, spots_in
from ..problem import Problem
from .cover import Cover
from .descent import Descent, first_witnesses

ROUNDS = 40  # of covering what is left; floor that is still open after them is hopeless
SIDES = 1024  # of a range disc: as many as the exact check has, so that the two agree
FIRST_DESCENT_S = 0.02  # of work for each AP, to undo the worst of a greedy plan among shadows
MAX_DESCENT_APS = 400  # that count towards that work
MAX_RADIUS_M = 10.0  # of the cell that sizes the lattices, so that a long range still gets fine ones
TILES_PER_RADIUS = 4  # into which the gaps are cut; the first round takes half as many
SMOOTHING_DIVISOR = 20  # the target is simplified by the radius over this before it is grown
SPOT_DISTANCE = 1.1  # radii from the target, within which spots are tried
SPOTS_PER_RADIUS = 8  # of their lattice
SURE_SHARE = 0.9  # of the radius: a spot this near serves a witness with room to spare
MIN_SERVING_SPOTS = 12  # for each AP that a witness needs; with fewer, it gets spots of its own
OWN_SPOTS = 16  # about so many, along the outline of where it can be served from
MAX_TEAM_SPOTS = 150  # among which a spaced team is looked for; the work grows as their square


def first_plan(problem: Problem, progress: Progress) -> tuple[Problem, Points]:
    """APs that cover the target, and the problem with any floor that proves hopeless taken out of that target."""
    points, budget = as_points([]), Budget(0, progress)  # there is no plan without this, so it is not rationed
    radius = min(problem.reach - problem.tolerance, np.sqrt(problem.target.area) / 2, MAX_RADIUS_M)
    mounts = problem.mounts_or_floor
    gaps = problem.gaps(points, progress)
    hopeless = 0
    for number in range(ROUNDS):
        if gaps.is_empty or mounts.is_empty:
            break
        local = replace(problem.fix_aps(points), target=gaps)
        tiles = cut_into_tiles(polygons_of(gaps), radius / (TILES_PER_RADIUS if number else TILES_PER_RADIUS / 2))
        centres = inner_points(tiles)
        cover = Cover(local, _spots(local, mounts, centres if number else centres[:0], radius, budget), SIDES, budget)
        cover.add_witnesses(np.concatenate([centres, first_witnesses(local, radius / 2)]))
        stuck = [witness for witness in _serve_witnesses(cover) if witness < len(tiles)] + [
            witness for witness in range(len(tiles)) if not cover.mask[witness]
        ]
        points = np.concatenate([points, cover.points])
        if number and stuck:
            hopeless += len(stuck)
            local = replace(local, target=_subtract(gaps, tiles[stuck]))
        gaps = local.gaps(cover.points, progress)
    if hopeless or not gaps.is_empty:
        problem = replace(problem, target=_subtract(problem.target, problem.gaps(points, progress)))
    if problem.floor.shadows and len(points) > 1 and not problem.target.is_empty:
        # Slivers of shadow make the greedy count half as large again, and the first steps down are the cheap ones.
        descent = Descent(problem, points, np.random.default_rng(0))
        descent.run(Budget(FIRST_DESCENT_S * min(len(points), MAX_DESCENT_APS), progress), 1, lambda _: None)
        points = descent.points
    return problem, points


def _subtract(area: Geometry, holes: Geometry | Shapes) -> Geometry:
    return without_slivers(area.difference(shapely.union_all(outset(holes, 10 * HAIR))))


def _spots(problem: Problem, mounts: Geometry, witnesses: Points, radius: float, budget: Budget) -> Points:
    """A lattice near the target; and for witnesses that an earlier round has missed, spots of their own."""
    if is_discrete(mounts):
        return shapely.get_coordinates(mounts)
    near = clip_mounts(
        mounts, outset(shapely.simplify(problem.target, radius / SMOOTHING_DIVISOR), SPOT_DISTANCE * radius)
    )
    spots = [spots_in(near, radius / SPOTS_PER_RADIUS), shapely.get_coordinates(mounts.representative_point())]
    served, spot = problem.floor.visible_pairs(witnesses, spots[0], radius * SURE_SHARE, budget.progress)
    if problem.floor.shadows:
        served = served[~problem.floor.shadows.is_blocked(spots[0][spot], witnesses[served])]
    for witness in witnesses[np.bincount(served, minlength=len(witnesses)) < MIN_SERVING_SPOTS * problem.times]:
        budget.progress.check()
        serving = serving_area(problem.floor, mounts, witness, problem.reach, problem.tolerance)
        spots.append(spots_in(serving, max(serving.length / OWN_SPOTS, HAIR)))
    return np.concatenate(spots)


def _serve_witnesses(cover: Cover) -> list[int]:
    """Serve the hardest witness first, along with as many of its neighbours as may be. Give those that cannot be."""
    witnesses = np.array([(z.real, z.imag) for z in cover.position])
    index, stuck = cKDTree(witnesses), []
    for witness in sorted(cover.short, key=lambda witness: cover.mask[witness].bit_count()):
        while witness in cover.short:
            cover.budget.progress.check()
            if not (region := cover.open_to(witness)):
                stuck += [] if _add_team(cover, witness) else [witness]
                break
            near = np.array(
                [
                    witness
                    for witness in index.query_ball_point(witnesses[witness], 2 * cover.reach)
                    if witness in cover.short
                ]
            )
            region, _ = cover.narrow_region(
                region, near[np.argsort(norm(witnesses[near] - witnesses[witness]), kind="stable")].tolist()
            )
            cover.add(cover.spots.middle(region, cover.cell[witness]))
    return stuck


def _add_team(cover: Cover, witness: int) -> bool:
    """Other APs are in the way of the spacing, so give the witness a whole team that is spaced within itself."""
    spots = np.array(cover.spots.some_spots(cover.mask[witness], cover.cell[witness], MAX_TEAM_SPOTS))
    apart = norm(cover.spots.xy[spots, None] - cover.spots.xy[spots])
    for first in np.argsort(-apart.max(axis=1), kind="stable"):
        team = [first]
        while len(team) < cover.problem.times and apart[team].min(axis=0).max() >= cover.spacing:
            team.append(apart[team].min(axis=0).argmax())
        if len(team) == cover.problem.times:
            taken = np.concatenate([cover.problem.fixed, cover.points])
            for spot in spots[team].tolist():
                if norm(taken - cover.spots.xy[spot]).min(initial=np.inf) > HAIR:
                    cover.add(spot)
            return True
    return False
