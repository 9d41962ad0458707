"""The gaps that a `Cover` leaves between its witnesses, worked out again only where APs have moved."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.coverage import cells_of, short_of
from ...geometry.sampling import inner_points
from ...geometry.shapes import HAIR, as_array, inset, polygons_of, surface, without_slivers
from .cover import Cover


class GapFinder:
    def __init__(self, cover: Cover) -> None:
        self.cover, problem = cover, cover.problem
        self.area = inset(problem.target, HAIR / 10)
        self.gaps = self.area
        self._spots: dict[int, int] = {}
        self._cells: dict[int, Geometry] = {}

    def moved(self) -> list[int]:
        return [ap for ap, spot in self.cover.spot.items() if self._spots.get(ap) != spot]

    def witnesses(self) -> np.ndarray:
        """A point in each gap."""
        cover, problem, moved = self.cover, self.cover.problem, self.moved()
        vacated = [self._cells.pop(ap) for ap, spot in self._spots.items() if cover.spot.get(ap) != spot]
        points = cover.spots.xy[[cover.spot[ap] for ap in moved]]
        fresh = cells_of(problem.floor, points, problem.reach, problem.tolerance, cover.sides)
        self._cells.update(zip(moved, fresh, strict=True))
        self._spots = dict(cover.spot)
        cells = np.concatenate([cover.fixed_cells, as_array(list(self._cells.values()))])
        doubtful = self.area
        if len(vacated) < len(cells) / 4 and self.gaps is not self.area:
            doubtful = surface(shapely.union_all([self.gaps, *vacated]).intersection(self.area))
            shapely.prepare(doubtful)
            cells = cells[shapely.intersects(doubtful, cells)]
        self.gaps = without_slivers(short_of(doubtful, cells, problem.times))
        each = (9e-5 + 1.1e-6 * cover.sides) * (1 if problem.times == 1 else 2 * problem.times)
        cover.budget.spend(
            1.8e-3 + each * (len(cells) + len(vacated)) + (7e-4 if problem.tolerance else 5e-5) * len(moved)
        )
        return inner_points(polygons_of(self.gaps))
