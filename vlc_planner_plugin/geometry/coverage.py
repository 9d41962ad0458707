"""The exact part of a floor that a set of APs leaves uncovered."""

from __future__ import annotations

from itertools import combinations

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from ..progress import SILENT, Progress
from .floor import SIDES, Floor
from .shapes import GRID, HAIR, NOTHING, Points, Shapes, Values, norm, polygons_of, surface, without_slivers

FINE_SIDES = 1024  # inscribed, these give up 5 µm in each metre of range
VIEW_BATCH = 128  # cells that are made between looks at Cancel
UNION_BATCH = 64  # cells that are united at once; larger unions cost more for each
MAX_UNSPLIT_CELLS = 128  # an area that meets more is halved
MAX_HALF_SHARE = 0.8  # of the cells: if one half of an area meets more, halving it saves no work


def find_gaps(
    floor: Floor,
    points: Points,
    reach: float | Values,
    *,
    area: Geometry | None = None,
    tolerance: float | Values = 0.0,
    times: int = 1,
    spacing: float = 0.0,
    progress: Progress = SILENT,
) -> MultiPolygon:
    """Where fewer than `times` APs, `spacing` apart, are in sight and reach, if each is off by up to `tolerance`.

    Coarse discs settle most of the floor; only the APs beside what is left are looked at with fine ones.
    """
    gaps = floor.interior if area is None else area
    reaches, tolerances = np.broadcast_to(reach, len(points)), np.broadcast_to(tolerance, len(points))
    for sides, step in ((SIDES, progress.span(0, 0.7)), (FINE_SIDES, progress.span(0.7, 1))):
        if gaps.is_empty or not len(points):
            break
        shapely.prepare(gaps)
        near = shapely.dwithin(gaps, shapely.points(points), np.minimum(reaches, floor.diameter) + HAIR)
        cells = cells_of(floor, points[near], reaches[near] + HAIR, tolerances[near], sides, progress, GRID)
        gaps = subtract_cells(gaps, shared_cells(cells, points[near], times, spacing, progress), GRID, step)
        gaps = without_slivers(gaps)
    return without_slivers(gaps)


def cells_of(
    floor: Floor,
    points: Points,
    reach: float | Values,
    tolerance: float | Values = 0.0,
    sides: int = SIDES,
    progress: Progress = SILENT,
    grid: float | None = None,
) -> Shapes:
    """The sure view of each AP, in batches short enough to cancel. Each may have its own reach and tolerance."""
    cells = np.empty(len(points), dtype=object)
    reaches, tolerances = np.broadcast_to(reach, len(points)), np.broadcast_to(tolerance, len(points))
    for radius, slack in sorted(set(zip(reaches.tolist(), tolerances.tolist(), strict=True))):
        chosen = np.flatnonzero((reaches == radius) & (tolerances == slack))
        for start in range(0, len(chosen), VIEW_BATCH):
            progress.check()
            batch = chosen[start : start + VIEW_BATCH]
            cells[batch] = floor.sure_views(points[batch], radius, slack, sides, grid)
    return cells


def find_teams(cells: Shapes, points: Points, times: int, spacing: float) -> list[tuple[int, ...]]:
    """Each set of `times` APs that are far enough apart, and whose cells meet two by two."""
    if times == 1:
        return [(i,) for i in range(len(cells))]
    i, j = shapely.STRtree(cells).query(cells, predicate="intersects")
    apart = (i < j) & (norm(points[i] - points[j]) >= max(spacing - HAIR, HAIR))
    pairs = set(zip(i[apart].tolist(), j[apart].tolist(), strict=True))
    later: dict[int, list[int]] = {}
    for first, second in sorted(pairs):
        later.setdefault(first, []).append(second)
    return [
        (first, *others)
        for first, partners in later.items()
        for others in combinations(partners, times - 1)
        if pairs.issuperset(combinations(others, 2))
    ]


def shared_cells(cells: Shapes, points: Points, times: int, spacing: float, progress: Progress = SILENT) -> Shapes:
    """Areas whose union is what is covered `times` over."""
    if times == 1:
        return cells
    common: dict[tuple[int, ...], Geometry] = {(i,): cell for i, cell in enumerate(cells)}

    def common_area(team: tuple[int, ...]) -> Geometry:
        if team not in common:
            progress.check()
            common[team] = surface(shapely.intersection(common_area(team[:-1]), cells[team[-1]]))
        return common[team]

    return np.array([common_area(team) for team in find_teams(cells, points, times, spacing)], dtype=object)


def area_covered_less_than(area: Geometry, cells: Shapes, times: int) -> Geometry:
    """The part of an area that fewer than `times` of the cells cover, whatever their spacing. In floating point."""
    if times == 1:
        return area.difference(shapely.union_all(cells)) if len(cells) else area
    return area.difference(_coverage_depths(cells, times)[-1]) if len(cells) else area


def _coverage_depths(cells: Shapes, times: int) -> list[Geometry]:
    """What the cells cover at least once, twice and so on, by merging halves."""
    if len(cells) == 1:
        return [cells[0], *[NOTHING] * (times - 1)]
    boxes = np.nan_to_num(shapely.bounds(cells))
    order = np.argsort(boxes[:, np.ptp(boxes[:, :2], axis=0).argmax()], kind="stable")
    first, second = (_coverage_depths(half, times) for half in np.array_split(cells[order], 2))
    merged = []
    for k in range(times):
        split = [surface(first[i].intersection(second[k - 1 - i])) for i in range(k)]
        merged.append(surface(shapely.union_all([first[k], second[k], *split])))
    return merged


def subtract_cells(area: Geometry, cells: Shapes, grid: float | None = None, progress: Progress = SILENT) -> Geometry:
    """The area less all the cells. It halves the job until it is small, so that its cost grows linearly."""
    left = _subtract_by_halves(area, cells[~shapely.is_empty(cells)], grid, progress)
    if len(left) > 1:
        return surface(shapely.union_all(left, grid_size=grid))
    return left[0] if left else NOTHING


def _subtract_by_halves(area: Geometry, cells: Shapes, grid: float | None, progress: Progress) -> list[Geometry]:
    progress.advance(0)
    if area.is_empty:
        return []
    shapely.prepare(area)
    cells = cells[shapely.intersects(area, cells)]
    if len(cells) > MAX_UNSPLIT_CELLS:
        halves = _halves(area)
        members = [cells[shapely.intersects(half, cells)] for half in halves]
        if max(map(len, members)) < MAX_HALF_SHARE * len(cells):
            left = []
            for k, (half, inside) in enumerate(zip(halves, members, strict=True)):
                piece = surface(shapely.intersection(area, half, grid_size=grid))
                left += _subtract_by_halves(piece, inside, grid, progress.span(k / 2, (k + 1) / 2))
            return left
    for start in range(0, len(cells), UNION_BATCH):
        progress.advance(start / len(cells))
        lit = surface(shapely.union_all(cells[start : start + UNION_BATCH], grid_size=grid))
        area = surface(shapely.difference(area, lit, grid_size=grid))
    return list(polygons_of(area))


def _halves(area: Geometry) -> Shapes:
    west, south, east, north = np.add(area.bounds, (-1, -1, 1, 1))
    if east - west > north - south:
        middle = (west + east) / 2
        return shapely.box([west, middle], south, [middle, east], north)
    middle = (south + north) / 2
    return shapely.box(west, [south, middle], east, [middle, north])
