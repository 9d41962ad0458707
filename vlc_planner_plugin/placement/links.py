"""What counts as a link, and the trees that links make."""

from __future__ import annotations

from collections.abc import Sequence

import networkx
import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from shapely import Geometry

from ..geometry import Floor
from ..geometry.rooms import doorways_of
from ..geometry.shapes import HAIR, Flags, Indices, Points, Values, bearing, norm, translate, unit_vectors
from ..progress import SILENT, Progress
from .results import Link

LINK_CLEARANCE_M = 0.3  # a link that passes a wall more closely counts as longer
GRAZING_COST_M = 12.0  # what is added to a link that touches one, so that any short link is preferred
SHORT_LINK_M = 12.0  # longer links are looked at only where the short ones leave APs apart
BATCH = 5000  # links that are tested between looks at Cancel
KEPT_LINK_COST = 0.75  # less than any new link, which costs 1 and its length
CABLE_COST = 0.5  # less than any link, so that the roots are joined first


class LinkRule:
    """A link is a line of sight of at most `link_range`, wherever its two APs end up within their tolerances.

    It runs in the APs' plane, so `floor` here is the ceiling, and each part of that has a tree of its own.
    """

    def __init__(self, floor: Floor, link_range: float, progress: Progress = SILENT) -> None:
        self.floor, self.link_range, self.progress = floor.ceiling, link_range, progress
        self._open_space = shapely.buffer(self.floor.geometry, HAIR / 10, join_style="mitre")
        shapely.prepare(self._open_space)

    def holds(self, a: Points, b: Points, slack_a: Values, slack_b: Values) -> Flags:
        """Whether each link from a[k] to b[k] holds, if its ends are off by up to their slack in metres."""
        length = norm(b - a)
        good = length + slack_a + slack_b <= self.link_range + HAIR / 10
        # The hull of the two discs, between its outer tangents; the discs themselves keep off the walls.
        splay = np.arccos(((slack_a - slack_b) / np.maximum(length, HAIR)).clip(-1, 1))
        left, right = unit_vectors(bearing(b - a) + splay), unit_vectors(bearing(b - a) - splay)
        ra, rb = slack_a[:, None], slack_b[:, None]
        outline = np.stack([a + ra * left, b + rb * left, b + rb * right, a + ra * right], axis=1)
        for start in range(0, len(a), BATCH):
            self.progress.check()
            batch = start + np.flatnonzero(good[start : start + BATCH])
            good[batch] = shapely.covers(self._open_space, shapely.convex_hull(shapely.linestrings(outline[batch])))
        return good

    def between(
        self, sources: Points, source_slack: Values, targets: Points, target_slack: Values
    ) -> tuple[Indices, Indices]:
        """The indices of each source and target that can be linked."""
        i, j = self.floor.visible_pairs(sources, targets, self.link_range, self.progress)
        if not (source_slack.any() or target_slack.any()):
            return i, j
        good = self.holds(sources[i], targets[j], source_slack[i], target_slack[j])
        return i[good], j[good]

    def which_hold(self, points: Points, slack: Values, pairs: Indices | Sequence) -> Flags:
        """Whether the link between each pair of the points holds."""
        i, j = np.reshape(pairs, (-1, 2)).astype(int).T
        return self.holds(points[i], points[j], slack[i], slack[j])

    def possible_links(self, points: Points, slack: Values, within: float = np.inf) -> Indices:
        """(m, 2): every link among the points, up to a length."""
        pairs = np.column_stack(self.floor.visible_pairs(points, points, min(within, self.link_range), self.progress))
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return pairs[self.which_hold(points, slack, pairs)]

    def useful_links(self, points: Points, slack: Values) -> Indices:
        """The short links, and the long ones that join what those leave apart."""
        short = self.possible_links(points, slack, SHORT_LINK_M)
        group = label_networks(len(points), short)
        if self.link_range <= SHORT_LINK_M or not group.any():
            return short
        apart = np.flatnonzero(group != np.bincount(group).argmax())
        i, j = self.floor.visible_pairs(points[apart], points, self.link_range, self.progress)
        long = np.unique(np.sort(np.column_stack([apart[i], j])[group[apart[i]] != group[j]], axis=1), axis=0)
        return np.concatenate([short, long[self.which_hold(points, slack, long)]])

    def trees(
        self, points: Points, slack: Values, roots: Sequence[int] = (), preferred: Sequence[tuple[int, int]] = ()
    ) -> list[tuple[int, int]]:
        """The cheapest forest, in which no two roots share a tree. Short links that clear the walls are cheap."""
        pairs = self.useful_links(points, slack)
        kept = np.sort(np.reshape(preferred, (-1, 2)).astype(int)[self.which_hold(points, slack, preferred)], axis=1)
        if len(kept):
            pairs = np.unique(np.concatenate([pairs, kept]), axis=0)
        lines = shapely.linestrings(points[pairs])
        room = self.floor.walls.query_nearest(lines, return_distance=True, all_matches=False)[1]
        cost = 1 + shapely.length(lines) + GRAZING_COST_M * (1 - room / LINK_CLEARANCE_M).clip(0)
        cost[np.isin(pairs @ (len(points), 1), kept @ (len(points), 1))] = KEPT_LINK_COST
        wired = np.array([(root, len(points)) for root in set(roots)], dtype=int).reshape(-1, 2)
        graph = sparse.csr_matrix(
            (np.append(cost, np.full(len(wired), CABLE_COST)), np.concatenate([pairs, wired]).T),
            shape=(len(points) + 1,) * 2,
        )
        edges = np.column_stack(csgraph.minimum_spanning_tree(graph).nonzero())
        return [(i, j) for i, j in edges.tolist() if max(i, j) < len(points)]


def label_networks(count: int, pairs: Indices, roots: Sequence[int] = ()) -> Indices:
    """A label for each AP, shared by those that are joined: by links, or by cable between roots."""
    wired = np.array([(roots[0], root) for root in roots], dtype=int).reshape(-1, 2)
    i, j = np.concatenate([np.reshape(pairs, (-1, 2)).astype(int), wired]).T
    graph = sparse.csr_matrix((np.ones(len(i), dtype=bool), (i, j)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def extra_networks(floor: Floor, points: Points, links: Indices, roots: Sequence[int]) -> int:
    """How many more networks there are than one for each ceiling that has an AP. Cable joins the roots."""
    part = floor.ceiling.part_of(points)
    pairs = np.column_stack([part, label_networks(len(points), links, roots)])[part >= 0]
    return len(np.unique(pairs, axis=0)) - len(np.unique(pairs[:, 0]))


def bare_openings(floor: Geometry, points: Points, links: Sequence[Link]) -> int:
    """How many of the links pass a doorway. No link passes a lintel that is known, so those doorways are bare.

    Args:
        floor: In metres.
        points: The APs' places, (n, 2), in metres.
        links: Between those APs.

    Example:
        >>> rooms = shapely.box(0, 0, 4, 4) | shapely.box(4, 1.5, 4.2, 2.5) | shapely.box(4.2, 0, 8, 4)
        >>> bare_openings(rooms, np.array([(2.0, 2.0), (6.0, 2.0)]), [Link(0, 1, 4.0)])
        1
    """
    if not links:
        return 0
    origin = np.floor(floor.bounds[:2])
    doorways = np.concatenate([doorways_of(part) for part in shapely.get_parts(translate(floor, -origin))])
    lines = shapely.linestrings(points[np.array([(link.start, link.end) for link in links])] - origin)
    return len(np.unique(shapely.STRtree(shapely.linestrings(doorways)).query(lines, "intersects")[0]))


def hops_from_roots(count: int, links: Sequence[tuple[int, int]], gateways: Sequence[int] = ()) -> list[int]:
    """A tree with no gateway is rooted at its centre, from where the farthest AP is the fewest hops away."""
    forest = networkx.empty_graph(count)
    forest.add_edges_from(links)
    hops: dict[int, int] = {}
    for nodes in networkx.connected_components(forest):
        roots = [node for node in gateways if node in nodes] or _centres(forest, min(nodes))
        choices = [networkx.single_source_shortest_path_length(forest, root) for root in roots]
        hops |= min(choices, key=lambda depths: sum(depths.values()))
    return [hops[node] for node in range(count)]


def _centres(forest: networkx.Graph, node: int) -> list[int]:
    """The middle of a tree's longest path."""
    end = list(networkx.single_source_shortest_path_length(forest, node))[-1]
    path = networkx.shortest_path(forest, end, list(networkx.single_source_shortest_path_length(forest, end))[-1])
    return sorted({path[len(path) // 2], path[(len(path) - 1) // 2]})
