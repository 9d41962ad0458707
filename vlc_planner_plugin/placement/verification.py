"""Every plan passes through here: its exact gaps, cells and links are worked out afresh from its points alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry, Point

from ..geometry.coverage import cells_of, uncovered
from ..geometry.shapes import HAIR, norm
from ..progress import Progress
from .deployment import Deployment
from .links import LinkRule, groups, hops_from_roots
from .mounts import away_from_walls
from .results import AccessPoint, Link, Plan
from .rules import ON_THE_WALL, Rules

CELL_SIDES = 128


def is_among(points: np.ndarray, others: np.ndarray, within: float = ON_THE_WALL) -> np.ndarray:
    found = np.zeros(len(points), dtype=bool)
    index = shapely.STRtree(shapely.points(others))
    found[index.query(shapely.points(points), predicate="dwithin", distance=within)[0]] = True
    return found


def slack_of(rules: Rules, points: np.ndarray) -> np.ndarray:
    """An AP that is installed already is where it is."""
    return np.where(is_among(points, rules.fixed), 0.0, rules.site.tolerance)


def gaps_of(rules: Rules, points: np.ndarray, progress: Progress) -> Geometry:
    site = rules.site
    return uncovered(
        rules.floor,
        points,
        rules.reach,
        tolerance=slack_of(rules, points),
        times=site.redundancy,
        spacing=site.spacing,
        progress=progress,
    )


def gap_is_too_large(rules: Rules, gaps: Geometry) -> bool:
    return gaps.area > (1 - rules.site.coverage / 100) * rules.floor.geometry.area


def examined(rules: Rules, points: np.ndarray, gaps: Geometry, method: str, progress: Progress) -> Plan:
    """The APs and what they cover; PDAs and links are still to come."""
    floor = rules.floor
    cells = cells_of(floor, points, rules.reach, sides=CELL_SIDES, progress=progress)
    roles = np.where(is_among(points, rules.fixed), "fixed", "access").tolist()
    access_points = [
        AccessPoint(x, y, part, cell, role=role)
        for (x, y), part, cell, role in zip(points.tolist(), floor.part_of(points).tolist(), cells, roles, strict=True)
    ]
    unreachable = rules.blame(gaps) if rules.site.options_in_use and gap_is_too_large(rules, gaps) else []
    area = floor.geometry.area
    return Plan(method, rules.reach, rules.site, False, area, access_points, [], gaps, unreachable=unreachable)


def with_deployment(plan: Plan, deployment: Deployment, backhaul: bool, gateways: np.ndarray) -> Plan:
    points = deployment.points
    at_gateway = is_among(points, gateways, HAIR)
    hops = hops_from_roots(len(points), deployment.links, np.flatnonzero(at_gateway).tolist())
    access_points = [
        replace(
            ap,
            pda=pda,
            freedom=float(pda.boundary.distance(Point(ap.x, ap.y))) if pda.area else 0.0,
            role="relay" if i in deployment.relays else ap.role,
            hops=hops[i] if backhaul else None,
            gateway=bool(at_gateway[i]),
        )
        for i, (ap, pda) in enumerate(zip(plan.access_points, deployment.pdas, strict=True))
    ]
    downwards = sorted((i, j) if hops[i] < hops[j] else (j, i) for i, j in deployment.links)
    links = [Link(i, j, float(norm(points[i] - points[j])), hops[j]) for i, j in downwards]
    return replace(plan, access_points=access_points, links=links, backhaul=backhaul)


def extra_networks(rules: Rules, points: np.ndarray, links: np.ndarray, roots: list[int]) -> int:
    """How many more networks there are than one for each part that has an AP. Cable joins the roots."""
    part = rules.floor.part_of(points)
    pairs = np.column_stack([part, groups(len(points), links, roots)])[part >= 0]
    return len(np.unique(pairs, axis=0)) - len(np.unique(pairs[:, 0]))


def too_near_walls(rules: Rules, points: np.ndarray) -> np.ndarray:
    if not rules.site.clearance or not len(points):
        return np.zeros(len(points), dtype=bool)
    return (rules.floor.wall_distance(points) < rules.site.clearance - HAIR) & ~is_among(points, rules.fixed)


def audited(rules: Rules, points: np.ndarray, labels: Sequence[object], progress: Progress) -> Plan:
    """Anybody's APs: what they leave uncovered, the links that they could make, and the rules that they break."""
    floor, site = rules.floor, rules.site
    plan = examined(rules, points, gaps_of(rules, points, progress.span(0, 0.7)), "verify", progress)
    pairs = LinkRule(floor, site.backhaul_range, progress).possible(points, slack_of(rules, points))
    lengths = norm(points[pairs[:, 0]] - points[pairs[:, 1]])
    links = [Link(i, j, length) for (i, j), length in zip(pairs.tolist(), lengths.tolist(), strict=True)]
    faults = _mounting_faults(rules, points, labels)
    if gap_is_too_large(rules, plan.gaps):
        faults.insert(0, gap_sentence(plan))
    if site.needs_backhaul:
        roots = []
        for gateway in rules.gateways:
            in_sight = floor.visible_pairs(gateway, points, np.inf)[1]
            if len(in_sight):
                roots.append(int(in_sight[norm(points[in_sight] - gateway).argmin()]))
            else:
                faults.append("A gateway has no AP in sight.")
        if extra := extra_networks(rules, points, pairs, roots):
            faults.append(f"The links that are possible leave {extra} group(s) of APs cut off from the rest.")
    return replace(plan, links=links, faults=faults)


def gap_sentence(plan: Plan) -> str:
    times = plan.site.redundancy
    what = "uncovered" if times == 1 else f"covered by fewer than {times} APs"
    amount = f"{plan.uncovered_m2:,.2f} m²" if plan.uncovered_m2 >= 0.01 else f"{plan.uncovered_m2 * 1e6:.3g} mm²"
    blame = "".join(f"; {lost.rule} puts {lost.area.area:,.2f} m² out of reach" for lost in plan.unreachable)
    return f"{amount} ({plan.uncovered_m2 / plan.area_m2:.2%} of the floor) is {what}{blame}."


def _mounting_faults(rules: Rules, points: np.ndarray, labels: Sequence[object]) -> list[str]:
    site, spots = rules.site, shapely.points(points)
    new = ~is_among(points, rules.fixed) & (rules.floor.part_of(points) >= 0)
    broken = {}
    if rules.keep_out is not None:
        broken["in a keep-out area"] = shapely.contains(rules.keep_out.buffer(-4 * HAIR), spots)
    if site.candidates is not None:
        broken["not on a candidate"] = ~shapely.dwithin(rules.candidates, spots, ON_THE_WALL)
    if site.clearance:  # a room that is too narrow is excused, as it is in planning
        roomy = away_from_walls(rules.floor, site.clearance).buffer(1.5 * site.clearance - HAIR * 10)
        broken[f"nearer a wall than {site.clearance:g} m"] = too_near_walls(rules, points) & shapely.covers(
            roomy, spots
        )
    return [f"{_listed(new & wrong, labels)} {where}." for where, wrong in broken.items() if (new & wrong).any()]


def _listed(chosen: np.ndarray, labels: Sequence[object]) -> str:
    numbers = [str(labels[i]) for i in np.flatnonzero(chosen)]
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"AP {numbers[0]} is" if len(numbers) == 1 else f"APs {', '.join(numbers[:8])}{more} are"
