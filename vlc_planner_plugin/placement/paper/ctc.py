"""Connectivity tree construction (CTC): the paper's Algorithm 3, with one tree for each ceiling, and relays."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import shapely
from shapely import Geometry

from ...geometry import Floor
from ...geometry.connection import ConnectionRegions
from ...geometry.shapes import Flags, as_array, surface
from ...progress import Progress
from ..deployment import Deployment
from ..mounting.pdas import has_room
from .mcc import RemainingGraph, trim_pda
from .pvgraph import PVGraph
from .tree import ConnectivityTree, LostSight


def ctc(floor: Floor, graph: PVGraph, progress: Progress) -> Deployment:
    """Place APs by Algorithm 3, so that they cover the graph's triangles and each sees its parent in a tree."""
    builder = _Builder(floor.ceiling, graph, progress.span(0, 0.9))
    remaining = builder.remaining
    part = np.full(len(graph.areas), -1)
    part[remaining.left] = floor.ceiling.part_of(shapely.get_coordinates(builder.homes[remaining.left]))
    for number in np.unique(part[remaining.left]):
        builder.grow_tree(part == number)
    tree = builder.tree
    tree.pdas = [trim_pda(pda) for pda in tree.pdas]
    return Deployment(tree.deploy(), tree.pdas, list(tree.graph.edges), builder.relays)


class _Builder:
    def __init__(self, floor: Floor, graph: PVGraph, progress: Progress) -> None:
        self.floor, self.progress = floor, progress
        self.remaining = RemainingGraph(graph)
        self.index = shapely.STRtree(graph.areas)
        self.homes = shapely.point_on_surface(graph.areas)  # an area on both sides of a beam belongs to one of them
        self.regions = ConnectionRegions(floor, progress)
        self.tree = ConnectivityTree(self.regions.within, progress)
        self.relays: set[int] = set()
        self.relay_triangles: set[int] = set()
        # CR of each PDA, and the PDA that it was worked out for. PDAs only shrink, so an old one is still a superset.
        self.known_regions: list[Geometry] = []
        self.known_for: list[Geometry] = []
        self.maybe_in_sight = np.zeros(len(graph.areas), dtype=bool)

    def grow_tree(self, nodes: Flags) -> None:
        remaining, first = self.remaining, len(self.tree.pdas)
        if (nodes & remaining.left).any():
            self._start_tree(remaining.lowest_degree_node(nodes & remaining.left))
        while (left := nodes & remaining.left).any():
            self.progress.advance(remaining.share_done)
            if not (left & self.maybe_in_sight).any():
                self._add_relay(first, left)
                continue
            seed = remaining.lowest_degree_node(left & self.maybe_in_sight)
            if found := self._best_parent(seed):
                parent, common = found
                self._attach(remaining.take_clique(seed, common, self.progress), parent)
            else:
                self.maybe_in_sight[seed] = False

    def _start_tree(self, seed: int) -> None:
        area = self.remaining.areas[seed]
        if len(self.floor.parts) > 1 and len(pieces := shapely.get_parts(area)) > 1:
            ceiling = self.floor.part_of(shapely.get_coordinates([self.homes[seed], *shapely.point_on_surface(pieces)]))
            area = shapely.multipolygons(pieces[ceiling[1:] == ceiling[0]])
        self._attach(self.remaining.take_clique(seed, area, self.progress), None)

    def _region(self, node: int) -> Geometry:
        if self.known_for[node] is not self.tree.pdas[node]:
            self.known_for[node] = self.tree.pdas[node]
            self.known_regions[node] = self.regions.of(self.tree.pdas[node])
            shapely.prepare(self.known_regions[node])
        return self.known_regions[node]

    def _best_parent(self, seed: int) -> tuple[int, Geometry] | None:
        """Line 8: the PDA whose connection region leaves the seed the most neighbours; of equals, the nearest."""
        area = self.remaining.areas[seed]
        others = self.remaining.areas[self.remaining.neighbours(seed)]
        parents = np.flatnonzero(shapely.intersects(as_array(self.known_regions), area))
        distances = shapely.distance(as_array(self.known_for)[parents], area)
        best, most = None, -1
        for parent in parents[np.argsort(distances, kind="stable")].tolist():
            self.progress.check()
            common = surface(shapely.intersection(area, self._region(parent)))
            if has_room(common):
                shapely.prepare(common)
                count = np.count_nonzero(shapely.intersects(common, others))
                if count > most:
                    best, most = (parent, common), count
                if most == len(others):
                    break
        return best

    def _attach(self, pda: Geometry, parent: int | None) -> int:
        node = self.tree.add(pda, parent)
        with suppress(LostSight):  # only rounding can do it here, and verification mends the link
            self.tree.update(node)
        self.known_regions.append(None)
        self.known_for.append(None)
        region = self._region(node)
        near = self.index.query(region)
        near = near[self.remaining.left[near] & ~self.maybe_in_sight[near]]
        self.maybe_in_sight[near] = shapely.intersects(region, self.remaining.areas[near])
        return node

    def _add_relay(self, first: int, left: Flags) -> None:
        """No clique is in sight: go to the last triangle in sight on the way to one. It sees into the next."""
        seed = self.remaining.lowest_degree_node(left)
        goal = shapely.get_coordinates(self.homes[seed])
        regions = as_array([self._region(node) for node in range(first, len(self.tree.pdas))])
        mesh = self.floor.mesh
        for number in mesh.outwards_from(goal):
            if number in self.relay_triangles:
                break
            triangle = shapely.Polygon(mesh.corners[number])
            for parent in np.flatnonzero(shapely.intersects(regions, triangle)).tolist():
                if has_room(common := surface(shapely.intersection(regions[parent], triangle))):
                    self.relay_triangles.add(number)
                    self.relays.add(self._attach(common, first + parent))
                    return
        # The way is a crack too thin for a PDA. Start another tree; verification joins the two, or says that it cannot.
        self._start_tree(seed)
