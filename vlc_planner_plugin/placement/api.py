"""Planning and checking for scripts, on plain shapely geometry. Each function makes a `Request` of its arguments."""

from __future__ import annotations

from collections.abc import Sequence

from shapely import Geometry

from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import as_points
from ..options.layout import Layout
from ..options.site import FREE_CEILING, Site
from ..progress import SILENT, Progress
from .planning import plan_coverage
from .request import Request
from .results import Plan
from .verification.check import check_points, with_pdas_and_trees


def plan(
    floor: Geometry,
    reach: float,
    *,
    method: str = "best",
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    max_side: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    layout: str = "free",
    ceiling_grid: float | tuple[float, float] | None = None,
    grid_origin: tuple[float, float] | None = None,
    grid_angle: float | None = None,
    jobs: int | None = None,
    locked: object = (),
    within: Geometry | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """Place few APs that cover a floor. The plan is verified, and carries a proven lower bound.

    Args:
        floor: A polygon or a multipolygon, in metres.
        reach: The range of a cell, in metres; `math.inf` is unlimited.
        method: "best", or one of the paper's: "mcc", "ctc", "hex", "hex+", "convex" or "3-colouring".
        backhaul: Whether the APs must link to each other. The method "ctc" and some rules of the site imply it.
        site: The rules of the site.
        heights: The obstacles and the ceilings.
        max_side: The paper's R, the longest side of a triangle, in metres.
        time_limit: Seconds for the search. Without it the search stops by itself, and the plan is repeatable.
        seed: Another seed gives another plan of about the same size.
        layout: "free", or "rows" for straight rows in every room.
        ceiling_grid: The side, or both sides, of the tiles in whose middles the APs go, in metres.
        grid_origin: A corner of one tile, in metres.
        grid_angle: The direction of the tiles' first side, in degrees anticlockwise from the x axis.
        jobs: How many processes may search; by default, one for each core.
        locked: To plan again: x and y of each AP that must stay, in metres. Such a plan has no bound.
        within: To plan again: the area in which new APs must be.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> plan(box(0, 0, 8, 4), 3).verdict
        '2 APs, the minimum'
    """
    request = Request(
        floor,
        reach,
        site,
        heights,
        method,
        backhaul,
        Layout(layout, ceiling_grid, grid_origin, grid_angle),
        max_side,
        time_limit,
        seed,
        jobs,
        as_points(locked),
        within,
    )
    return plan_coverage(request, progress)


def verify(
    floor: Geometry,
    points: object,
    reach: float,
    *,
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    labels: Sequence[object] | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """Find the exact gaps, the cells, the possible links and the faults of any APs.

    Args:
        floor: A polygon or a multipolygon, in metres.
        points: x and y of each AP, in metres. The site's fixed APs count too, after these.
        reach: The range of a cell, in metres; `math.inf` is unlimited.
        backhaul: Whether the APs must be able to link to each other. Some rules of the site imply it.
        site: The rules of the site.
        heights: The obstacles and the ceilings.
        labels: What the faults call each AP; by default its number, from 1.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> (fault,) = verify(box(0, 0, 8, 4), [(2, 2)], 3).faults
        >>> fault.kind, round(fault.figures["area_m2"])
        ('gap', 13)
    """
    return check_points(Request(floor, reach, site, heights, backhaul=backhaul), points, labels, progress)


def adopt(
    floor: Geometry,
    points: object,
    reach: float,
    *,
    backhaul: bool = False,
    site: Site = FREE_CEILING,
    heights: Heights = FLAT,
    labels: Sequence[object] | None = None,
    links: Sequence[tuple[int, int]] = (),
    relays: Sequence[int] = (),
    progress: Progress = SILENT,
) -> Plan:
    """Make a whole plan, with PDAs and trees, of APs that were placed by hand. None is moved, and none is added.

    Args:
        floor: A polygon or a multipolygon, in metres.
        points: x and y of each AP, in metres. The site's fixed APs count too, after these.
        reach: The range of a cell, in metres; `math.inf` is unlimited.
        backhaul: Whether to link the APs. Some rules of the site imply it.
        site: The rules of the site.
        heights: The obstacles and the ceilings.
        labels: What the faults call each AP; by default its number, from 1.
        links: Pairs of indices of APs whose links are to be kept, if they hold.
        relays: The indices of the APs that are there for the links alone.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from shapely import box
        >>> adopted = adopt(box(0, 0, 8, 4), [(2, 2), (6, 2)], 3, backhaul=True)
        >>> adopted.faults, [link.length for link in adopted.links]
        ([], [4.0])
    """
    request = Request(floor, reach, site, heights, backhaul=backhaul)
    checked = check_points(request, points, labels, progress.span(0, 0.7))
    return with_pdas_and_trees(request, checked, links, relays, progress.span(0.7, 1))
