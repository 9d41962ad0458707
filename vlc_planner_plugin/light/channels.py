"""Give each AP a channel, so that as little floor as possible lies in two cells of the same channel."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np
import shapely
from scipy.sparse import csr_array
from shapely import Geometry

from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import Indices, Points, Shapes, as_points, norm
from ..options.optics import Spectrum
from ..progress import SILENT, Progress
from .scene import Scene

_MIN_OVERLAP_M2 = 1e-6  # cells that share less only touch
_MOVES_PER_AP = 60  # of the tabu search, whose work so grows with the floor
_MAX_MOVES = 50_000  # which bounds the wait on a large floor
_CELLS_AT_ONCE = 64  # between looks at Cancel
_TABU_MOVES = (5, 15)  # an AP keeps off the channel it has left for a random number of moves in this range


def assign_channels(
    floor: Geometry, points: Points, reach: float, count: int, progress: Progress = SILENT, *, heights: Heights = FLAT
) -> list[int]:
    """A channel from 1 to `count` for each AP. The search is repeatable; it does not prove its answer the best.

    Args:
        floor: The service area, in metres.
        points: The x and y of each AP.
        reach: The range r, in metres.
        count: How many channels there are.
        progress: Where to report, and to learn of Cancel.
        heights: The ceilings and the obstacles.

    Example:
        >>> from shapely import box
        >>> sorted(assign_channels(box(0, 0, 8, 4), [(2, 2), (6, 2)], 3, count=2))
        [1, 2]
    """
    Spectrum(count)  # which checks it
    progress.status("Assigning channels")
    cells = _cells(Scene(floor, reach, heights=heights), as_points(points), progress.span(0, 0.3))
    graph = overlap_graph(cells, progress.span(0.3, 0.6))
    channels = np.ones(len(graph), dtype=int)
    done = 0
    for group in map(sorted, nx.connected_components(graph)):
        step = progress.span(0.6 + 0.4 * done / len(graph), 0.6 + 0.4 * (done + len(group)) / len(graph))
        if count > 1 and len(group) > 1:
            channels[group] += _colour_graph(nx.to_scipy_sparse_array(graph, group), count, step)
        done += len(group)
    return channels.tolist()


def complete_channels(scene: Scene, points: Points, channels: Sequence[int | None], count: int) -> list[int]:
    """Give each AP that has no channel (None or 0) the one that it overlaps least. The others keep theirs."""
    points, known = as_points(points), np.array([channel or 0 for channel in channels], dtype=int)
    for ap in np.flatnonzero(known == 0):
        near = np.flatnonzero((known > 0) & (norm(points - points[ap]) < 2 * scene.reach_in.max()))
        cells = _cells(scene, points[[ap, *near]], SILENT)
        overlaps = np.bincount(known[near], shapely.area(shapely.intersection(cells[0], cells[1:])), count + 1)
        known[ap] = 1 + overlaps[1 : count + 1].argmin()
    return known.tolist()


def _cells(scene: Scene, points: Points, progress: Progress) -> Shapes:
    cells = np.empty(len(points), dtype=object)
    for start in range(0, len(points), _CELLS_AT_ONCE):
        progress.advance(start / len(points))
        cells[start : start + _CELLS_AT_ONCE] = scene.cells(points[start : start + _CELLS_AT_ONCE])
    folded = ~shapely.is_valid(cells)  # rounding can fold a thin ray of light over
    cells[folded] = shapely.buffer(cells[folded], 0)
    return cells


def overlap_graph(cells: Shapes, progress: Progress = SILENT) -> nx.Graph:
    """The graph that joins APs whose cells overlap. An edge's weight is that area, in m²."""
    tree = shapely.STRtree(cells)
    graph = nx.empty_graph(len(cells))
    for index, cell in enumerate(cells):
        progress.advance(index / len(cells))
        others = np.sort(tree.query(cell))
        others = others[others > index]
        areas = shapely.area(shapely.intersection(cell, cells[others]))
        graph.add_weighted_edges_from(
            (index, int(other), area) for other, area in zip(others, areas, strict=True) if area > _MIN_OVERLAP_M2
        )
    return graph


def _colour_graph(weights: csr_array, count: int, progress: Progress) -> Indices:
    """Tabu search for the colouring with the least weight on edges of one colour, from a greedy start."""
    size = weights.shape[0]
    nodes, colours = np.arange(size), np.zeros(size, dtype=int)
    neighbours, areas = np.split(weights.indices, weights.indptr[1:-1]), np.split(weights.data, weights.indptr[1:-1])
    clash = np.zeros((size, count))  # the overlap that each AP would have on each channel
    for node in np.argsort([-area.sum() for area in areas], kind="stable"):
        colours[node] = clash[node].argmin()
        clash[neighbours[node], colours[node]] += areas[node]

    rng = np.random.default_rng(0)
    cost = best_cost = clash[nodes, colours].sum() / 2
    best, barred_until = colours.copy(), np.zeros((size, count), dtype=int)
    moves = min(_MOVES_PER_AP * size, _MAX_MOVES)
    for move in range(moves):
        progress.advance(move / moves)
        own = clash[nodes, colours]
        clashing = np.flatnonzero(own > _MIN_OVERLAP_M2 / 2)
        if not len(clashing):
            break
        change = clash[clashing] - own[clashing, None]
        change[(barred_until[clashing] > move) & (cost + change > best_cost - _MIN_OVERLAP_M2)] = np.inf
        change[np.arange(len(clashing)), colours[clashing]] = np.inf
        row, colour = np.unravel_index(change.argmin(), change.shape)
        if np.isinf(change[row, colour]):
            continue
        node = clashing[row]
        barred_until[node, colours[node]] = move + rng.integers(*_TABU_MOVES) + len(clashing)
        clash[neighbours[node], colours[node]] -= areas[node]
        clash[neighbours[node], colour] += areas[node]
        colours[node], cost = colour, cost + change[row, colour]
        if cost < best_cost - _MIN_OVERLAP_M2 / 2:
            best, best_cost = colours.copy(), cost
    return best
