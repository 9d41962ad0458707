"""The connectivity tree: PDA updating (the paper's Algorithm 2), and the deployment procedure."""

from __future__ import annotations

from collections.abc import Callable

import networkx
import numpy as np
from shapely import Geometry, Point

from ...geometry.shapes import Points, deepest_point
from ...progress import Progress

# (A, B) -> CR(A) ∩ B, which is B itself when all of B sees some of A
Narrowing = Callable[[Geometry, Geometry], Geometry]


class LostSight(Exception):
    """No place in one PDA sees any place in its neighbour's."""

    def __init__(self, source: int, target: int) -> None:
        super().__init__(source, target)
        self.source, self.target = source, target


class ConnectivityTree:
    """The trees of links between PDAs.

    Nodes are PDAs. Once updated, every place in a PDA sees some place in each PDA next to it.
    """

    def __init__(self, narrow: Narrowing, progress: Progress) -> None:
        self.narrow, self.progress = narrow, progress
        self.pdas: list[Geometry] = []
        self.graph = networkx.Graph()

    def add(self, pda: Geometry, parent: int | None = None) -> int:
        node = len(self.pdas)
        self.pdas.append(pda)
        self.graph.add_node(node)
        if parent is not None:
            self.graph.add_edge(parent, node)
        return node

    def update(self, root: int) -> None:
        """Algorithm 2. A path is followed only as far as it changes something: the rest of it is up to date."""
        steps = [(root, other) for other in self.graph[root]]
        while steps:
            self.progress.check()
            source, target = steps.pop()
            narrowed = self.narrow(self.pdas[source], self.pdas[target])
            if narrowed.is_empty:
                raise LostSight(source, target)
            if narrowed is not self.pdas[target]:
                self.pdas[target] = narrowed
                steps += [(target, other) for other in self.graph[target] if other != source]

    def deploy(self, choose: Callable[[int, Geometry], Points] | None = None) -> Points:
        """Fix the APs one by one, outwards from the tightest PDA of each tree; by default each deep inside its own.

        In that order, a step narrows only the PDAs next to it. Where rounding leaves one of them nothing, its AP
        keeps to its PDA, and the link is found broken when the plan is verified.
        """
        points = np.zeros((len(self.pdas), 2))
        pick = choose or (lambda _, area: deepest_point(area)[0])
        for nodes in networkx.connected_components(self.graph):
            root = min(nodes, key=lambda node: (self.pdas[node].area, node))
            points[root] = pick(root, self.pdas[root])
            for parent, node in networkx.bfs_edges(self.graph, root):
                self.progress.check()
                in_sight = self.narrow(Point(points[parent]), self.pdas[node])
                points[node] = pick(node, self.pdas[node] if in_sight.is_empty else in_sight)
        return points
