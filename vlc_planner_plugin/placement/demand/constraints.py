"""What no change may break: all that the first plan covers stays covered, and no group of APs is cut off.

Cells are rounded to the safe side, so a change may be refused that would just have done.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import compress

import numpy as np
import shapely
from scipy.spatial.distance import cdist
from shapely import Geometry

from ...geometry.coverage import cells_of, shared_cells
from ...geometry.shapes import (
    HAIR,
    NOTHING,
    Indices,
    Points,
    Values,
    as_array,
    inset,
    is_among,
    norm,
    polygons_of,
    surface,
    translate,
)
from ..job import Job
from ..links import LinkRule, label_networks
from ..results import Plan
from .mounting_spots import Spots

OUTER_SCALE = 1.002  # times the range: an inscribed cell of this size holds the true one
MIN_AP_SPACING_M = 0.45  # since APs have a size
LINK_PARTNERS = 10  # the nearest APs, to which a link is sought
HULL_SMOOTHING_M = 0.01  # a hull is simplified by this, so that an arc gives few corners to test


class PlanConstraints:
    """Says whether some APs may take the place of others, without a new gap or a lost link."""

    def __init__(self, job: Job, plan: Plan, spots: Spots) -> None:
        self.job, self.spots, self.site = job, spots, job.site
        first, aps = spots.first.tolist(), plan.access_points
        self.roots = [spot for spot, ap in zip(first, aps, strict=True) if ap.gateway]
        self.relays = {spot for spot, ap in zip(first, aps, strict=True) if ap.role == "relay"}
        kept = is_among(self._local(first), np.concatenate([job.fixed, job.locked]))
        self.pinned = {*self.roots, *spots.first[kept].tolist()}
        self.apart = max(MIN_AP_SPACING_M, job.site.spacing if job.site.redundancy > 1 else 0)
        unneeded = job.floor.geometry.difference(job.floor.target)
        self._exempt = shapely.STRtree(np.append(polygons_of(job.inwards([plan.gaps])[0]), polygons_of(unneeded)))
        self._cells: dict[float, dict[int, Geometry]] = {1: {}, OUTER_SCALE: {}}
        self._sole_coverages: dict[tuple[tuple[int, ...], ...], Geometry] = {}
        self._rule = LinkRule(job.floor, job.site.backhaul_range) if plan.backhaul else None
        self._links: dict[int, set[int]] = defaultdict(set)  # every link that has been found, present or not
        self._note_links((first[link.start], first[link.end]) for link in plan.links)
        if self._rule:
            self._note_links(spots.first[self._rule.useful_links(self._local(first), self._slack(first))].tolist())
            self._cut_off = self._extra_networks(first)

    def _local(self, spots: Sequence[int] | Indices) -> Points:
        return self.spots.xy[np.array(spots, dtype=int)] - self.job.origin

    def _slack(self, spots: Sequence[int] | Indices) -> Values:
        return self.job.slack_of(self._local(spots)) if self.site.tolerance else np.zeros(len(spots))

    def _cells_at(self, spots: Sequence[int], scale: float = 1) -> list[Geometry]:
        known = self._cells[scale]
        if missing := [spot for spot in spots if spot not in known]:
            points = self._local(missing)
            cells = cells_of(self.job.floor, points, scale * self.job.reach_at(points), self._slack(missing))
            known.update(zip(missing, cells, strict=True))
            self.spots.budget.charge(
                "guard cells", cells=len(missing), shaded=len(missing) * bool(self.job.floor.shadows)
            )
        return [known[spot] for spot in spots]

    def sole_coverage(self, old: Sequence[int], others: Indices) -> Geometry:
        """The floor that would be left short without the `old` APs."""
        old = [spot for spot in old if spot not in self.relays]
        key = (tuple(old), tuple(self._helpers(old, others)))
        if old and key not in self._sole_coverages:
            area = surface(shapely.union_all(self._cells_at(old, OUTER_SCALE)))
            self._sole_coverages[key] = self._still_short(area, key[1])
            shapely.prepare(self._sole_coverages[key])
        return self._sole_coverages.get(key, NOTHING)

    def _helpers(self, spots: Sequence[int], others: Indices) -> list[int]:
        apart = cdist(self._local(others), self._local(spots)).min(axis=1, initial=np.inf)
        return sorted(set(others[apart < 2 * OUTER_SCALE * self.job.reaches.max()].tolist()) - self.relays)

    def _still_short(self, area: Geometry, spots: Sequence[int]) -> Geometry:
        cells = as_array(self._cells_at(spots))
        near = shapely.intersects(area, cells)
        covered = shared_cells(cells[near], self._local(spots)[near], self.site.redundancy, self.site.spacing)
        self.spots.budget.charge("duty", teams=len(covered))
        try:
            for piece in covered:
                area = surface(area.difference(piece))
            for piece in self._exempt.geometries[self._exempt.query(area, "intersects")]:
                area = surface(area.difference(piece))
        except shapely.errors.GEOSException:  # what is left so far is too much, which is the safe side
            pass
        return surface(inset(area, HAIR / 4))

    def spots_in_range(self, sole: Geometry, spots: Indices, others: Indices) -> Indices:
        """The spots that are clear of the other APs, and have all of that floor in range."""
        if not sole.is_empty:
            corners = shapely.get_coordinates(shapely.simplify(sole.convex_hull, HULL_SMOOTHING_M)) + self.job.origin
            farthest = cdist(self.spots.xy[spots], corners).max(axis=1)
            spots = spots[farthest <= self.job.reaches.max() - self.site.tolerance]
        if not len(spots):
            return spots
        points, near = self.spots.xy[spots], self.spots.xy[others]
        near = near[((near > points.min(axis=0) - self.apart) & (near < points.max(axis=0) + self.apart)).all(axis=1)]
        return spots[cdist(points, near).min(axis=1, initial=np.inf) >= self.apart]

    def spots_in_sight(self, sole: Geometry, spots: Indices) -> Indices:
        """The spots whose cell holds all the samples of that floor: a second, closer test."""
        if sole.is_empty or not len(spots):
            return spots
        wanted = np.zeros(len(self.spots.receivers), dtype=bool)
        wanted[inside := self.spots.samples.inside(translate(sole, self.job.origin))] = True
        return spots[[np.count_nonzero(wanted[each.cell]) == len(inside) for each in self.spots.footprints(spots)]]

    def first_allowed(self, sole: Geometry, old: Sequence[int], spots: list[int], others: Indices) -> int | None:
        """The first of the spots from which one AP could cover what only the `old` ones do."""
        holds = shapely.covers(as_array(self._cells_at(spots)), sole) if not sole.is_empty else [True] * len(spots)
        allowed = (spot for spot, good in zip(spots, holds, strict=True) if good and spot not in self.relays)
        return next((spot for spot in allowed if self.keeps_links(old, [spot], others)), None)

    def is_clear(self, new: Sequence[int], everyone: Indices) -> bool:
        return np.count_nonzero(cdist(self._local(new), self._local(everyone)) < self.apart - HAIR) <= len(new)

    def allows(self, old: Sequence[int], new: Sequence[int], others: Indices) -> bool:
        """Whether the `new` APs may take the place of the `old`."""
        everyone = np.append(others, new).astype(int)
        if not self.is_clear(new, everyone):
            return False
        if not (sole := self.sole_coverage(old, others)).is_empty:
            helpers = self._helpers(old, everyone if self.site.redundancy > 1 else np.array(new, dtype=int))
            if not self._still_short(sole, helpers).is_empty:
                return False
        return self.keeps_links(old, new, others)

    def keeps_links(self, old: Sequence[int], new: Sequence[int], others: Indices) -> bool:
        if self._rule is None:
            return True
        everyone = np.append(others, new).astype(int)
        partners = {spot for gone in old for spot in self._links[gone]}.intersection(others.tolist())
        pairs = []
        for spot in new:
            nearest = everyone[np.argsort(norm(self.spots.xy[everyone] - self.spots.xy[spot]))[:LINK_PARTNERS]].tolist()
            pairs += [(spot, other) for other in partners.union(nearest) - self._links[spot] - {spot}]
        if pairs:
            a, b = np.transpose(pairs)
            holds = self._rule.holds(self._local(a), self._local(b), self._slack(a), self._slack(b))
            self._note_links(compress(pairs, holds))
        self.spots.budget.charge("guard links", pairs=len(pairs), aps=len(everyone))
        return self._extra_networks(everyone.tolist()) <= self._cut_off

    def _note_links(self, pairs: Iterable[Sequence[int]]) -> None:
        for a, b in pairs:
            self._links[a].add(b)
            self._links[b].add(a)

    def _extra_networks(self, present: Collection[int]) -> int:
        """Beyond one for each ceiling. Gateways are joined by cable."""
        place = {spot: index for index, spot in enumerate(present)}
        pairs = [(place[a], place[b]) for a in place for b in self._links[a] if b in place]
        labels = label_networks(len(place), np.array(pairs), [place[root] for root in self.roots])
        ceilings = self.job.floor.ceiling.part_of(self._local(list(place)))
        return len(set(zip(labels.tolist(), ceilings.tolist(), strict=True))) - len(set(ceilings.tolist()))
