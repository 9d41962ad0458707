"""How few APs could meet a demand. An AP serves and lights its own part alone, so the parts' bounds add up."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...light.demand import Assessment
from ...light.demand.target_kinds import LUX, USERS

SAMPLING_SHARE = 0.98  # of what a bound counts on, where the assessment has only sampled it
ROOM_INSET_M = 0.01  # so that rooms which only touch do not count as overlapping
COUNT_ROUNDING = 1e-6  # of an AP: a need that is only so much above a whole number takes no more


def demand_bound(assessment: Assessment, *, met_only: bool = True) -> int:
    """The fewest APs that could give the light and serve the users: for the targets that are met, or for all."""
    options = {target.option for target in assessment.targets if target.met or not met_only}
    kpis, service = assessment.kpis, assessment.service
    parts, optics = shapely.get_parts(kpis.scene.floor), kpis.optics
    by_users, by_light = np.zeros((2, len(parts)))
    if USERS in options and service and assessment.users_per_ap:
        people = service.people
        where = shapely.STRtree(parts).nearest(shapely.points(people.seats))
        by_users += np.bincount(where, people.seated, len(parts))
        for area, count in people.crowds if kpis.covered.all() else ():  # in a gap, people would need no AP
            share = shapely.area(shapely.intersection(parts, area)) / area.area
            by_users += count * share * (1 if np.count_nonzero(share) == 1 else SAMPLING_SHARE)
        by_users /= assessment.users_per_ap
    if LUX in options and optics.reflectance is None and optics.total_power is None and kpis.scene.beam.downward:
        taken: list[Geometry] = []  # each m² counts once
        for need in sorted(
            (check.need for check in assessment.checks if check.need.option == LUX), key=lambda need: -need.target
        ):
            inner = shapely.buffer(need.area, -ROOM_INSET_M)
            (holding,) = np.nonzero(shapely.intersects(parts, inner))
            if len(holding) == 1 and not shapely.intersects(taken, inner).any():
                by_light[holding] += (
                    SAMPLING_SHARE * need.target * inner.area / (kpis.lumens * kpis.scene.beam.downward)
                )
                taken.append(inner)
    return int(np.ceil(np.maximum(by_users, by_light) - COUNT_ROUNDING).sum())
