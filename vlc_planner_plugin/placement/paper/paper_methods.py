"""The paper's methods and its baselines, each from a floor to a deployment."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...findings import Finding
from ...geometry import Floor
from ...geometry.shapes import Points, as_array
from ...geometry.triangles import triangle_views, visible_triangles
from ...progress import Progress
from ..backhaul.relays import RelayPlanner
from ..deployment import Deployment
from ..limits import choose_max_side
from ..links import LinkRule
from ..mounting.mounts import away_from_walls
from ..mounting.rules import allow_for_obstacles
from ..mounting.settling import narrow_to_links, pda_or_point, settle
from ..problem import Problem
from .classic import convex_partition, three_colouring
from .ctc import ctc
from .hexagonal import best_lattice, fill_gaps
from .mcc import mcc
from .pvgraph import PVGraph


def paper_deployment(
    floor: Floor, reach: float, method: str, backhaul: bool, max_side: float | None, progress: Progress
) -> Deployment:
    """Place APs on a floor by one of the paper's methods or baselines, with links if `backhaul` asks for them."""
    if method in ("mcc", "ctc"):
        graph = build_pv_graph(floor, reach, choose_max_side(floor, reach, max_side), progress.span(0, 0.6))
        deployment = cluster_graph(floor, graph, method == "ctc", progress.span(0.6, 1))
    else:
        deployment = _baseline(floor, reach, method, progress)
    return add_links(floor, deployment, progress) if backhaul and method != "ctc" else deployment


def build_pv_graph(floor: Floor, reach: float, max_side: float, progress: Progress) -> PVGraph:
    """The PV graph of a floor's hyper triangulation, whose sides are at most `max_side`."""
    progress.status("Visibility areas")
    areas = triangle_views(floor, visible_triangles(floor, reach, max_side, progress), reach, progress.span(0, 0.4))
    progress.status(f"PV graph of {len(areas):,} triangles")
    return PVGraph.of(areas, progress.span(0.4, 1))


def cluster_graph(floor: Floor, graph: PVGraph, connected: bool, progress: Progress) -> Deployment:
    """Place APs on a PV graph: by CTC if they must be `connected`, or else by MCC."""
    progress.status("Connectivity tree" if connected else "Maximal cliques")
    return ctc(floor, graph, progress) if connected else mcc(graph, progress)


def _baseline(floor: Floor, reach: float, method: str, progress: Progress) -> Deployment:
    progress.status(f"Placing by {method}")
    if method == "hex":  # whatever its APs cover at their rims, they would lose by moving
        points = best_lattice(floor, reach, progress)
        return Deployment(points, list(shapely.points(points)))
    problem = allow_for_obstacles(Problem(floor, reach, floor.target), progress)
    if method == "hex+":
        points = fill_gaps(problem, best_lattice(floor, reach, progress.span(0, 0.4)), progress.span(0.4, 0.8))
    else:
        points = convex_partition(floor.ceiling) if method == "convex" else three_colouring(floor.ceiling)
        if floor.shadows:
            statement = "The method {method} cannot allow for the shadows of obstacles"
            progress.warn(Finding("shadows-ignored", statement, "; use best, mcc or hex+.", method=method))
    return deployment_at(problem, points, progress.span(0.8, 1))


def deployment_at(problem: Problem, points: Points, progress: Progress) -> Deployment:
    """The APs where they are, with PDAs that keep all that they cover."""
    return settle(replace(problem, target=problem.floor.target), points, 0, progress)


def add_links(floor: Floor, deployment: Deployment, progress: Progress) -> Deployment:
    """Link APs that were placed without a thought for it, adding relays where they are needed."""
    rule = LinkRule(floor, np.inf, progress)
    count = len(deployment.points)
    mounts = None if floor.open_ceiling is floor.geometry else away_from_walls(floor, 0)
    relays = RelayPlanner(Problem(floor, np.inf, floor.target, mounts), rule).relays_for(
        deployment.points, np.zeros(count)
    )
    points = np.concatenate([deployment.points, relays])
    slack = np.zeros(len(points))
    links = rule.trees(points, slack)
    areas = narrow_to_links(rule, points, slack, links, as_array([*deployment.pdas, *floor.ceiling.views(relays)]))
    pdas = [pda_or_point(area, point) for area, point in zip(areas, points, strict=True)]
    return replace(
        deployment, points=points, pdas=pdas, links=links, relays=deployment.relays | set(range(count, len(points)))
    )
