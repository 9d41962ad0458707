"""The one judge of APs: too large a gap, a broken rule of the site, or APs that cannot link."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ...findings import Fault, count_of, list_first
from ...geometry.shapes import HAIR, ON_THE_WALL, Flags, Indices, Points, is_among
from ..job import Job
from ..links import extra_networks, label_networks
from ..mounting.in_place import roots_among
from ..mounting.mounts import away_from_walls
from .gaps import Coverage, gap_is_too_large

GAP, CLEARANCE, CUT_OFF = "gap", "clearance", "cut-off"
UNMET = {GAP: "coverage", CUT_OFF: "backhaul"}  # the option that a kind of fault leaves unmet
NAMED_OBSTACLES, NAMED_APS = 3, 8  # the most that one sentence lists
CORNER_REACH = 1.5  # clearances, a little over √2: how far a room's corner lies from the area that keeps the clearance


class FaultFinder:
    """Judges sets of APs for one job. A new plan, a stored one and one that is being edited all come here."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def find(
        self,
        points: Points,
        coverage: Coverage,
        links: Indices,
        labels: Sequence[object] | None,
        roots: Sequence[int] | None = None,
    ) -> list[Fault]:
        """The faults of these APs, the gap first.

        Args:
            points: The APs, near the origin as the job's floor is.
            coverage: What they leave uncovered.
            links: The pairs of them that can link.
            labels: What each is called in a sentence. Without labels, APs are counted.
            roots: Those that have a cable; by default, the nearest to each gateway.
        """
        faults = [self._gap_fault(coverage)] if gap_is_too_large(self.job, coverage.gaps) else []
        faults += self._mounting_faults(points, labels)
        return [*faults, *self._network_faults(points, links, roots)] if self.job.request.backhaul else faults

    def _gap_fault(self, coverage: Coverage) -> Fault:
        gaps, times, shaded = coverage.gaps, self.job.site.redundancy, coverage.shaded
        causes = "".join(
            f"; {lost.rule} {'put' if lost.rule == 'obstacles' else 'puts'} {_area_text(lost.area.area)} out of reach"
            for lost in coverage.unreachable
        )
        if shaded:
            shades = [f"{shade.name} ({_area_text(shade.area.area)})" for shade in shaded]
            causes += f"; shadows are cast by {list_first(shades, NAMED_OBSTACLES)}"
        return Fault(
            GAP,
            "{area} ({share:.2%} of the floor) is {state}{causes}.",
            place=self.job.outwards([gaps])[0],
            area_m2=gaps.area,
            area=_area_text(gaps.area),
            share=gaps.area / self.job.floor.geometry.area,
            state="uncovered" if times == 1 else f"covered by fewer than {times} APs",
            causes=causes,
        )

    def _mounting_faults(self, points: Points, labels: Sequence[object] | None) -> Iterator[Fault]:
        job, spots = self.job, shapely.points(points)
        broken = [("in-obstacle", "inside an obstacle", job.floor.ceiling.part_of(points) < 0)]
        if job.keep_out is not None:
            broken.append(("keep-out", "in a keep-out area", shapely.contains(self._inside_keep_out, spots)))
        if job.site.candidates is not None:
            broken.append(("candidates", "not on a candidate", ~shapely.dwithin(job.candidates, spots, ON_THE_WALL)))
        if (near := too_near_walls(job, points)).any():
            where = f"nearer a wall than {job.site.clearance:g} m"
            broken.append((CLEARANCE, where, near & shapely.covers(self._wide_rooms, spots)))
        is_new = ~is_among(points, job.fixed) & (job.floor.part_of(points) >= 0)
        for kind, where, is_wrong in broken:
            if len(aps := np.flatnonzero(is_new & is_wrong)):
                place, who = job.place_of(points[aps]), _subject(aps, labels)
                yield Fault(kind, "{who} {where}.", place=place, aps=aps, who=who, where=where, count=len(aps))

    def _network_faults(self, points: Points, links: Indices, roots: Sequence[int] | None) -> Iterator[Fault]:
        job = self.job
        for gateway in job.gateways:
            if not len(job.floor.visible_pairs(gateway, points, np.inf)[1]):
                yield Fault("idle-gateway", "A gateway has no AP in sight.", place=job.place_of(gateway))
        roots = roots_among(job, points) if roots is None else roots
        if len(points) and (count := extra_networks(job.floor, points, links, roots)):
            aps = _aps_cut_off(job.floor.ceiling.part_of(points), label_networks(len(points), links, roots), roots)
            text = "The links that are possible leave {groups} group(s) of APs cut off from the rest."
            yield Fault(CUT_OFF, text, place=job.place_of(points[aps]), aps=aps, groups=count)

    @cached_property
    def _inside_keep_out(self) -> Geometry:
        return shapely.buffer(self.job.keep_out, -4 * HAIR, quad_segs=16)  # the job has grown it by half of that

    @cached_property
    def _wide_rooms(self) -> Geometry:
        """A room that is too narrow for the clearance is excused, as it is in planning."""
        clearance = self.job.site.clearance
        return away_from_walls(self.job.floor, clearance).buffer(CORNER_REACH * clearance - 10 * HAIR)


def unmet_options(faults: Sequence[Fault]) -> list[str]:
    """`Plan.unmet`, as far as these faults decide it."""
    return [UNMET[fault.kind] for fault in faults if fault.kind in UNMET]


def too_near_walls(job: Job, points: Points) -> Flags:
    """Which of the APs break the clearance, in any room. Installed ones never do."""
    if not job.site.clearance or not len(points):
        return np.zeros(len(points), dtype=bool)
    return (job.floor.ceiling.wall_distance(points) < job.site.clearance - HAIR) & ~is_among(points, job.fixed)


def _aps_cut_off(ceiling: Indices, group: Indices, roots: Sequence[int]) -> Indices:
    """The APs outside the main network of their ceiling: the one with a cable, or else the largest."""
    is_cut_off = np.zeros(len(group), dtype=bool)
    for part in np.unique(ceiling[ceiling >= 0]):
        here = ceiling == part
        main = next((group[root] for root in roots if here[root]), np.bincount(group[here]).argmax())
        is_cut_off |= here & (group != main)
    return np.flatnonzero(is_cut_off)


def _subject(aps: Indices, labels: Sequence[object] | None) -> str:
    if labels is None:
        return count_of(len(aps), "AP") + (" is" if len(aps) == 1 else " are")
    names = list_first([str(labels[index]) for index in aps], NAMED_APS)
    return f"AP {names} is" if len(aps) == 1 else f"APs {names} are"


def _area_text(m2: float) -> str:
    return f"{m2:,.2f} m²" if m2 >= 0.01 else f"{m2 * 1e6:,.0f} mm²" if m2 >= 1e-4 else f"{m2 * 1e6:.2g} mm²"
