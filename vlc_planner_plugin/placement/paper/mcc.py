"""Maximal clique clustering (MCC): the paper's Algorithm 1."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import HAIR, Flags, Indices, deepest_point, drop_rounding_vertices, inset, surface
from ...progress import Progress
from ..deployment import Deployment
from ..mounting.pdas import has_room
from .pvgraph import PVGraph

SIFT_EVERY = 12  # nodes tried, between sweeps that discard those which no longer touch the PDA


class RemainingGraph:
    """The PV graph as cliques are taken out of it."""

    def __init__(self, graph: PVGraph) -> None:
        self.graph, self.areas = graph, graph.areas
        self.degree = graph.degrees.astype(np.int64)
        self.left = shapely.area(graph.areas) > 0

    @property
    def share_done(self) -> float:
        return 1 - np.count_nonzero(self.left) / len(self.left)

    def lowest_degree_node(self, among: Flags) -> int:
        nodes = np.flatnonzero(among)
        return int(nodes[self.degree[nodes].argmin()])

    def neighbours(self, node: int) -> Indices:
        """In ascending order of degree."""
        nodes = self.graph.neighbours(node)
        nodes = nodes[self.left[nodes]]
        return nodes[np.lexsort((nodes, self.degree[nodes]))]

    def take_clique(self, seed: int, common: Geometry, progress: Progress) -> Geometry:
        """Grow a maximal clique from `seed`, whose AP must be in `common`; remove it, and give its visibility area."""
        clique, waiting = [seed], self.neighbours(seed)
        while len(waiting):
            progress.check()
            for node in waiting[:SIFT_EVERY]:
                narrowed = surface(shapely.intersection(common, self.areas[node]))
                if has_room(narrowed):
                    clique.append(node)
                    common = drop_rounding_vertices(narrowed)
            shapely.prepare(common)
            waiting = waiting[SIFT_EVERY:]
            waiting = waiting[shapely.intersects(common, self.areas[waiting])]
        self.left[clique] = False
        for node in clique:
            self.degree[self.graph.neighbours(node)] -= 1
        return common


def mcc(graph: PVGraph, progress: Progress) -> Deployment:
    """Place APs by Algorithm 1: one for each maximal clique, at the deepest point of its common visibility area."""
    remaining, pdas = RemainingGraph(graph), []
    while remaining.left.any():
        progress.advance(remaining.share_done)
        seed = remaining.lowest_degree_node(remaining.left)
        pdas.append(trim_pda(remaining.take_clique(seed, graph.areas[seed], progress)))
    return Deployment(np.array([deepest_point(pda)[0] for pda in pdas]).reshape(-1, 2), pdas)


def trim_pda(pda: Geometry) -> Geometry:
    """Take a hair off a PDA, for the whiskers that overlays leave and for rounding on the way to a file."""
    inner = surface(inset(pda, HAIR))
    return pda if inner.is_empty else inner
