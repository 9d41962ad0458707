"""A witness in every gap that a `Cover` leaves, up to rounding. Only the floor round APs that have moved is redone."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.coverage import area_covered_less_than, cells_of
from ...geometry.sampling import inner_points
from ...geometry.shapes import HAIR, Points, as_array, inset, polygons_of, surface, without_slivers
from .cover import Cover

FULL_REDO_DIVISOR = 4  # once one cell in so many has been vacated, it is quicker to redo the whole floor


class GapFinder:
    """Keeps the gaps of a `Cover` up to date, and gives a witness in each."""

    def __init__(self, cover: Cover) -> None:
        self.cover, problem = cover, cover.problem
        self.area = inset(problem.target, HAIR / 10)
        self.gaps = self.area
        self._spots: dict[int, int] = {}
        self._cells: dict[int, Geometry] = {}

    def moved_aps(self) -> list[int]:
        return [ap for ap, spot in self.cover.spot.items() if self._spots.get(ap) != spot]

    def witnesses(self) -> Points:
        """A point in each gap."""
        cover, problem, moved = self.cover, self.cover.problem, self.moved_aps()
        vacated = [self._cells.pop(ap) for ap, spot in self._spots.items() if cover.spot.get(ap) != spot]
        points = cover.spots.xy[[cover.spot[ap] for ap in moved]]
        fresh = cells_of(problem.floor, points, problem.reach, problem.tolerance, cover.sides)
        self._cells.update(zip(moved, fresh, strict=True))
        self._spots = dict(cover.spot)
        cells = np.concatenate([cover.fixed_cells, as_array(list(self._cells.values()))])
        doubtful = self.area
        if len(vacated) < len(cells) / FULL_REDO_DIVISOR and self.gaps is not self.area:
            doubtful = surface(shapely.union_all([self.gaps, *vacated]).intersection(self.area))
            shapely.prepare(doubtful)
            cells = cells[shapely.intersects(doubtful, cells)]
        self.gaps = without_slivers(area_covered_less_than(doubtful, cells, problem.times))
        overlaid = (len(cells) + len(vacated)) * (1 if problem.times == 1 else 2 * problem.times)
        views = {"moved": len(moved), "tolerant_moved": len(moved) * (problem.tolerance > 0)}
        cover.budget.charge(
            "find gaps", cells=overlaid, sides=overlaid * cover.sides, shadows=problem.shadows_near(points), **views
        )
        return inner_points(polygons_of(self.gaps))
