"""What `verify` would say, kept up to date while a few APs at a time are moved, added or deleted."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry, Point

from ...findings import Fault
from ...geometry.coverage import cells_of
from ...geometry.heights import FLAT, Heights
from ...geometry.shapes import (
    GRID,
    HAIR,
    NOTHING,
    Indices,
    Points,
    Shapes,
    as_array,
    as_points,
    inset,
    is_among,
    norm,
    outset,
    polygons_of,
    surface,
    without_slivers,
)
from ...options.site import FREE_CEILING, Site
from ...progress import SILENT, Progress
from ..job import Job
from ..links import LinkRule, label_networks
from ..mounting.mounts import away_from_walls, clip_mounts
from ..mounting.pdas import WHISKER_M, share_views
from ..mounting.rules import permitted_mounts
from ..mounting.settling import LINK_SIDES
from ..problem import Problem
from ..request import Request
from .faults import FaultFinder
from .gaps import CELL_SIDES, Coverage, gaps_of

Position = tuple[float, float]
ARC_SLACK = 0.01  # of a cell's size: how far its true arcs may bulge past its polygon
BOX_STEP_M = 0.125  # a power of two, so that its multiples are exact
PARTNERS = 8  # of each group, the nearest APs whose views `free_area` takes


class Recheck:
    """Keep the gaps, cells, possible links and faults of APs up to date while a few at a time are moved.

    It gives what `verify` would, but an update redoes only the floor round the APs that change.

    Args:
        floor: A polygon or a multipolygon, in metres.
        points: x and y of each AP in metres, by any whole number as its key.
        reach: The range of a cell, in metres; `math.inf` is unlimited.
        backhaul: Whether the APs must be able to link to each other. Some rules of the site imply it.
        site: The rules of the site.
        heights: The obstacles and the ceilings.
        progress: Gets the progress of the first check, and can cancel it.

    Attributes:
        cells: What the AP of each key covers.
        gaps: The uncovered polygons. Those that an update leaves alone stay the same objects.
        links: Each pair of keys that could be linked, the smaller key first.

    Example:
        >>> from shapely import box
        >>> recheck = Recheck(box(0, 0, 8, 4), {1: (2, 2), 2: (6, 2)}, 3)
        >>> recheck.uncovered_m2, recheck.links
        (0.0, {(1, 2)})
    """

    def __init__(
        self,
        floor: Geometry,
        points: Mapping[int, Position],
        reach: float,
        *,
        backhaul: bool = False,
        site: Site = FREE_CEILING,
        heights: Heights = FLAT,
        progress: Progress = SILENT,
    ) -> None:
        self._job = job = Job(Request(floor, reach, site, heights, backhaul=backhaul), progress)
        self._finder = FaultFinder(job)
        self._rule = LinkRule(job.floor, site.backhaul_range)
        self._points = dict(zip(points, job.mount(list(points.values())), strict=True))
        self._partners: dict[int, set[int]] = {}
        self.cells: dict[int, Geometry] = {}
        self.links: set[tuple[int, int]] = set()
        self._gaps = polygons_of(gaps_of(job, self._everyone(), progress.span(0, 0.7)))
        self.gaps: list[Geometry] = list(job.outwards(self._gaps))
        self._see(list(points), progress)

    @property
    def uncovered_m2(self) -> float:
        """The area of all the gaps."""
        return float(shapely.area(self._gaps).sum())

    def faults(self, labels: Mapping[int, object] | None = None) -> list[Fault]:
        """What `verify` would find now, though without the causes of the gaps, which take long to find.

        Args:
            labels: What a fault calls the AP of each key; by default, that key.

        Example:
            >>> from shapely import box
            >>> recheck = Recheck(box(0, 0, 8, 4), {7: (0.1, 2)}, 9, site=Site(clearance=0.3))
            >>> print(*recheck.faults())
            AP 7 is nearer a wall than 0.3 m.
        """
        job, points, links = self._job, self._everyone(), self._index_pairs()
        if job.request.backhaul and len(points) > (count := len(self._points)):  # installed APs that have no key
            slack = job.slack_of(points)
            i, j = self._rule.between(points[count:], slack[count:], points, slack)
            links = np.concatenate([links, np.column_stack([count + i, j])])
        names = [(labels or {}).get(key, key) for key in self._points]
        return self._finder.find(points, Coverage(shapely.MultiPolygon(list(self._gaps))), links, names)

    def update(self, changes: Mapping[int, Position | None]) -> None:
        """Move, add or delete APs.

        Args:
            changes: The new x and y of each key in metres, or None to delete that AP.

        Example:
            >>> from shapely import box
            >>> recheck = Recheck(box(0, 0, 8, 4), {1: (2, 2), 2: (6, 2)}, 3)
            >>> recheck.update({2: None})
            >>> round(recheck.uncovered_m2)
            13
        """
        placed = [key for key, position in changes.items() if position is not None]
        positions = self._job.mount([changes[key] for key in placed])
        before = [self._points.pop(key) for key in changes if key in self._points]
        for key in changes:
            self.cells.pop(key, None)
            for other in self._partners.pop(key, ()):
                self._partners[other].remove(key)
                self.links.remove((min(key, other), max(key, other)))
        self._points.update(zip(placed, positions, strict=True))
        self._see(placed, SILENT)
        self._redo_gaps(self._surroundings(np.concatenate([as_points(before), positions])))

    def free_area(self, key: int) -> Geometry:
        """Where an AP may go, the others staying, without opening a gap, breaking a rule or cutting the network.

        It is never too large. It holds only places that the AP could slide to within its present view.

        Args:
            key: That of the AP.

        Example:
            >>> from shapely import Point, box
            >>> area = Recheck(box(0, 0, 8, 4), {1: (2, 2), 2: (6, 2)}, 3).free_area(1)
            >>> area.contains(Point(2.1, 2)), area.contains(Point(3, 2))
            (True, False)
        """
        job, point = self._job, self._points[key]
        site, here = job.site, point[None]
        if is_among(here, job.fixed)[0]:
            return job.outwards([Point(point)])[0]
        others = self._everyone(without=key)
        share = gaps_of(job, others, SILENT, self._floor_in(self._surroundings(here)))
        share = without_slivers(
            inset(surface(shapely.difference(share, self._gaps_near(share), grid_size=GRID)), WHISKER_M)
        )
        area = self._mounts
        if not share.is_empty:
            problem = Problem(job.floor, job.reach_at(here)[0], share)
            room = inset(share_views(problem, here, [[share]])[0], site.tolerance + HAIR)
            if site.redundancy > 1:
                near = shapely.points(others[norm(others - point) < 3 * min(problem.reach, job.floor.diameter)])
                room = room.difference(shapely.union_all(outset(near, max(site.spacing, 10 * HAIR))))
            area = clip_mounts(area, surface(room))
        for views in self._link_views(key) if job.request.backhaul else ():
            area = clip_mounts(area, views)
        return job.outwards([Point(point) if area.is_empty else area])[0]

    def _everyone(self, without: int | None = None) -> Points:
        points = as_points([point for key, point in self._points.items() if key != without])
        return self._job.with_installed(points)

    def _index_pairs(self, without: int | None = None) -> Indices:
        number = {key: k for k, key in enumerate(self._points)}
        pairs = [(number[i], number[j]) for i, j in self.links if without not in (i, j)]
        return np.array(pairs, dtype=int).reshape(-1, 2)

    def _see(self, keys: list[int], progress: Progress) -> None:
        """Find the cells and the links of these APs."""
        job, everyone = self._job, list(self._points)
        points, targets = as_points([self._points[key] for key in keys]), as_points(list(self._points.values()))
        cells = cells_of(job.floor, points, job.reach_at(points), sides=CELL_SIDES, progress=progress)
        self.cells.update(zip(keys, job.outwards(cells), strict=True))
        self._partners.update((key, set()) for key in keys)
        i, j = self._rule.floor.visible_pairs(points, targets, self._rule.link_range, progress)
        sound = self._rule.holds(points[i], targets[j], job.slack_of(points)[i], job.slack_of(targets)[j])
        for source, target in zip(i[sound].tolist(), j[sound].tolist(), strict=True):
            if (key := keys[source]) != (other := everyone[target]):
                self._partners[key].add(other)
                self._partners[other].add(key)
                self.links.add((min(key, other), max(key, other)))

    def _surroundings(self, points: Points) -> Geometry:
        """Boxes round all that APs at these points could cover. At round coordinates, cuts along them are exact."""
        views = self._job.floor.views(points, self._job.reaches.max())
        low, high = np.split(shapely.bounds(views[~shapely.is_empty(views)]), 2, axis=1)
        margin = ARC_SLACK * norm(high - low)[:, None]
        low, high = np.floor((low - margin) / BOX_STEP_M), np.ceil((high + margin) / BOX_STEP_M)
        return surface(shapely.union_all(shapely.box(*BOX_STEP_M * low.T, *BOX_STEP_M * high.T)))

    def _floor_in(self, region: Geometry) -> Geometry:
        return surface(shapely.intersection(self._job.floor.interior, region, grid_size=GRID))

    def _gaps_near(self, region: Geometry) -> Geometry:
        near = self._gaps[shapely.intersects(self._gaps, region.envelope)]
        return shapely.multipolygons(near) if len(near) else NOTHING

    def _redo_gaps(self, region: Geometry) -> None:
        if region.is_empty:
            return
        inside = gaps_of(self._job, self._everyone(), SILENT, self._floor_in(region))
        touched = shapely.intersects(self._gaps, region)
        outside = shapely.difference(self._gaps[touched], region, grid_size=GRID)
        pieces = np.concatenate([polygons_of(inside), polygons_of(outside)])
        fresh: Shapes = polygons_of(without_slivers(shapely.union_all(pieces, grid_size=GRID)))
        self._gaps = np.concatenate([self._gaps[~touched], fresh])
        self.gaps = [*as_array(self.gaps)[~touched], *self._job.outwards(fresh)]

    @cached_property
    def _mounts(self) -> Geometry:
        site = self._job.site
        return permitted_mounts(self._job, away_from_walls(self._job.floor, max(site.clearance, site.tolerance)))

    def _link_views(self, key: int) -> list[Geometry]:
        """For each group that the AP's partners would fall into without it: the places that link to that group."""
        job, tolerance = self._job, self._job.site.tolerance
        number = {other: k for k, other in enumerate(self._points)}
        group = label_networks(len(number), self._index_pairs(without=key))
        points = as_points(list(self._points.values()))
        partners = np.array(sorted(number[other] for other in self._partners[key]), dtype=int)
        partners = partners[np.argsort(norm(points[partners] - self._points[key]), kind="stable")]
        areas = []
        for label in np.unique(group[partners]):
            nearest = points[partners[group[partners] == label][:PARTNERS]]
            views = cells_of(self._rule.floor, nearest, self._rule.link_range, job.slack_of(nearest), LINK_SIDES)
            areas.append(surface(shapely.union_all(inset(views, tolerance + HAIR))))
        return areas
