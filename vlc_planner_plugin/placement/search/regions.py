"""Cut a large plan into nearly separate regions, and say which of them may be worked at the same time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ...geometry.shapes import HAIR, Indices, Points, Values, norm
from ..problem import Problem

UNEVEN = 0.3  # in regions: how far from the middle a cut may fall, so that the next sweep has other seams
REACH_MARGIN = 1.01  # times the range: cells that all but meet count as meeting
ROUGH_SIDES = 12  # of a disc that only finds neighbours


def overlap_distances(problem: Problem, points: Points) -> sparse.csr_matrix:
    """The distances between those APs whose cells may meet. No others can take over any floor from each other."""
    cells = problem.floor.outer_views(points, problem.reach * REACH_MARGIN, ROUGH_SIDES)
    first, second = shapely.STRtree(cells).query(cells, "dwithin", 100 * HAIR)
    return sparse.csr_matrix((norm(points[first] - points[second]) + HAIR, (first, second)), shape=(len(points),) * 2)


def regions_of(graph: sparse.csr_matrix, size: int, rng: np.random.Generator) -> list[Indices]:
    """Cut a plan into regions of about `size` APs each.

    Cuts go by walking distance, so they cross corridors and doorways, and run along walls.
    """

    def halves(members: Indices, pieces: int) -> list[Indices]:
        if pieces <= 1 or len(members) < 2:
            return [members]
        among = graph[members][:, members]
        from_one = _from_the_farthest(among, csgraph.dijkstra(among, indices=rng.integers(len(members))))
        from_other = _from_the_farthest(among, from_one)
        order = members[np.argsort(from_one - np.where(np.isfinite(from_other), from_other, 0), kind="stable")]
        cut = max(int(len(members) * (pieces // 2 + rng.uniform(-UNEVEN, UNEVEN)) / pieces), 1)
        return halves(order[:cut], pieces // 2) + halves(order[cut:], pieces - pieces // 2)

    return halves(np.arange(graph.shape[0]), -(-graph.shape[0] // size))


def _from_the_farthest(graph: sparse.csr_matrix, distances: Values) -> Values:
    return csgraph.dijkstra(graph, indices=np.where(np.isfinite(distances), distances, -1).argmax())


def schedule_regions(graph: sparse.csr_matrix, regions: list[Indices]) -> Iterator[tuple[int, list[int], list[int]]]:
    """Each region, the neighbours that it waits for, and those that wait for it. Few wait, as on a chessboard."""
    label = np.empty(graph.shape[0], dtype=int)
    label[np.concatenate(regions)] = np.repeat(np.arange(len(regions)), [len(members) for members in regions])
    neighbours: list[list[int]] = [[] for _ in regions]
    pairs = label[np.column_stack(graph.nonzero())]
    for one, other in np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0).tolist():
        neighbours[one] += [other] * (one != other)
    turn: dict[int, int] = {}
    for region in sorted(range(len(regions)), key=lambda region: -len(neighbours[region])):
        turn[region] = min(set(range(len(regions))) - {turn.get(other) for other in neighbours[region]})
    for region in sorted(turn, key=lambda region: (turn[region], -len(regions[region]))):
        earlier = [other for other in neighbours[region] if turn[other] < turn[region]]
        yield region, earlier, [other for other in neighbours[region] if other not in earlier]


def blocks_of(points: Points, size: int) -> list[Indices]:
    """Cut points into blocks of at most `size` each, by straight cuts."""

    def halves(members: Indices) -> list[Indices]:
        pieces = -(-len(members) // size)
        if pieces <= 1:
            return [members]
        order = members[np.argsort(points[members, np.ptp(points[members], axis=0).argmax()], kind="stable")]
        cut = len(members) * (pieces // 2) // pieces
        return halves(order[:cut]) + halves(order[cut:])

    return halves(np.arange(len(points)))
