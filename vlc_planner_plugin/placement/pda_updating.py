"""The paper's deployment procedure in the user's hands: pin some APs, and get places for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import networkx
import numpy as np
import shapely
from shapely import Geometry, Point

from ..errors import InputError
from ..geometry.connection import ConnectionRegions
from ..geometry.coverage import cells_of
from ..geometry.shapes import HAIR, ON_THE_WALL, Points, Shapes, as_points, deepest_point, outset, surface
from ..progress import SILENT, Progress
from .deployment import Deployment
from .job import Job
from .links import LinkRule
from .mounting.mounts import clip_mounts, spots_in
from .paper.tree import ConnectivityTree, LostSight
from .request import Request
from .results import Plan
from .verification.check import check_deployment

LOOKOUTS = 6  # across a PDA, where links have a range and its connection region no exact form
LOOKOUT_SIDES = 1024  # of the polygon in a circle of the link range: it falls short by a few millionths


def update_pdas(
    request: Request,
    points: object,
    pdas: Sequence[Geometry],
    links: Sequence[tuple[int, int]],
    pinned: Mapping[int, tuple[float, float]],
    *,
    labels: Sequence[object] | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """The plan, in the same order, with the pinned APs where they are wanted and the other PDAs narrowed to suit.

    Args:
        request: The floor, the range and the rules.
        points: The APs' places, (n, 2), in the floor's metres.
        pdas: One for each AP.
        links: Pairs of indices of APs, which form trees.
        pinned: The index of each AP to pin, and its (x, y) in metres.
        labels: What a refusal calls the APs, if not 1, 2, 3.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> request, pda = Request(box(0, 0, 3, 3), 3), box(1, 1, 2, 2)
        >>> update_pdas(request, [(1.5, 1.5)], [pda], [], {0: (1.25, 1.75)}).points.tolist()
        [[1.25, 1.75]]
    """
    job = Job(replace(request, backhaul=bool(links)), progress)
    spots, areas = as_points(points) - job.origin, job.inwards(pdas)
    names = [f"AP {label}" for label in labels or range(1, len(spots) + 1)]
    if len(areas) != len(spots) or not len(spots):
        raise InputError(f"There are {len(areas)} PDAs for {len(spots)} APs; give the layers of one plan.")
    tree = ConnectivityTree(_Narrowing(job, spots, bool(links)), job.progress)
    for area in areas:
        tree.add(area)
    tree.graph.add_edges_from(links)
    if not networkx.is_forest(tree.graph):
        raise InputError("The links close a loop; give the links of a plan, not all the possible ones.")
    for node, xy in pinned.items():
        spots[node] = _inside(areas[node], np.subtract(xy, job.origin), names[node])
    for node in pinned:
        if tree.pdas[node].distance(Point(spots[node])) > 2 * HAIR:
            raise InputError(
                f"{names[node]} breaks the plan: with the APs pinned before it, no links reach it there; "
                "move it nearer its old place, or pin fewer APs."
            )
        tree.pdas[node] = Point(spots[node])
        try:
            tree.update(node)
        except LostSight as lost:
            raise InputError(
                f"{names[node]} breaks the plan: from there, {names[lost.source]} cannot link to "
                f"{names[lost.target]}; move it nearer its old place."
            ) from None
    placed = tree.deploy(lambda node, area: spots[node] if _holds(area, spots[node]) else _middle(area))
    sound = LinkRule(job.floor, job.site.backhaul_range).which_hold(placed, job.slack_of(placed), np.array(links))
    if not sound.all():
        first, second = links[int(sound.argmin())]
        raise InputError(f"{names[first]} breaks the plan: it cannot link to {names[second]}; move one of them.")
    roots = [placed[np.hypot(*(placed - gateway).T).argmin()] for gateway in job.gateways]
    deployment = Deployment(placed, tree.pdas, list(links), gateways=roots)
    return job.publish(job.move_back(check_deployment(job, deployment, "updatepdas", job.progress)))


def _inside(pda: Geometry, point: Points, name: str) -> Points:
    step = shapely.shortest_line(pda, Point(point))
    if step is None or step.length > ON_THE_WALL:
        distance = "" if step is None else f"{step.length:.3g} m "
        raise InputError(f"{name} breaks the plan: it is {distance}outside its PDA; move it back inside.")
    return shapely.get_coordinates(step)[0]


def _holds(area: Geometry, point: Points) -> bool:
    return bool(area.distance(Point(point)) < HAIR / 10)


def _middle(area: Geometry) -> Points:
    return deepest_point(area)[0]


class _Narrowing:
    """CR(A) ∩ B: exact for links of any length; otherwise what a few lookouts in A see, which is less."""

    def __init__(self, job: Job, points: Points, linked: bool) -> None:
        self.job, self.points = job, points
        self.exact = np.isinf(job.site.backhaul_range) and not job.site.tolerance
        self.regions = ConnectionRegions(job.floor.ceiling, job.progress) if linked and self.exact else None

    def __call__(self, area: Geometry, target: Geometry) -> Geometry:
        if self.regions and target.area:
            return self.regions.within(area, target)
        pieces = self.regions.pieces(area) if self.regions else self._lookouts(area)
        region = outset(surface(shapely.union_all(pieces)), HAIR / 10)
        return target if region.covers(target) else clip_mounts(target, region)

    def _lookouts(self, area: Geometry) -> Shapes:
        site = self.job.site
        marks = self.points[shapely.dwithin(area, shapely.points(self.points), HAIR)]
        spots = np.concatenate([marks, spots_in(area, max(area.length / LOOKOUTS / 4, HAIR), rim=False)])
        return cells_of(
            self.job.floor.ceiling, spots, site.backhaul_range - site.tolerance, site.tolerance, LOOKOUT_SIDES
        )
