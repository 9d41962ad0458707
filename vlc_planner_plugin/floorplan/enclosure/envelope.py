"""Close a building's envelope across bare gaps.

The space around the lines is triangulated, and a minimum cut parts it into inside and outside. Each square metre inside
is a gain, and a closure costs with the square of its length. So a gap is closed if the space behind it is large for its
width: a room behind a garage door is, and the corner between two wings is not.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow
from scipy.spatial import Delaunay

from ...progress import Progress
from ..shapes import (
    NO_SEGMENTS,
    components,
    cross,
    directions_of,
    filled,
    holder_of,
    is_narrow,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    polygons_of,
)
from .network import GRID, faces_of

WIDEST_GAP = 5.0  # metres, between any two walls
WIDEST_OPENING = 12.0  # between the ends of one wall that stops and goes on
_SPACING = 0.25  # of the points along the lines; any narrower gap is closed for nothing
_MOST_POINTS = 200_000
_DEPTH_FOR_GAP, _DEPTH_FOR_OPENING = 1.5, 0.4  # how deep, in widths, the space behind must be to pay for a closure
_DEPTH_FOR_ANY = 1.2  # and how many metres more, so that one closure is better than several
_PER_M2 = 1000  # the flow is counted in whole numbers
_NEVER = 10**9


def closures(network: np.ndarray, signs_of_use: np.ndarray, progress: Progress) -> np.ndarray:
    """The segments that close the envelope. `signs_of_use` are points beside doors and at room names."""
    enclosed = polygons_of(shapely.union_all(filled(faces_of(network))))
    progress.check()
    exposed = network[holder_of(shapely.buffer(enclosed, -10 * GRID, join_style="mitre"), network.mean(axis=1)) < 0]
    if len(exposed) < 2:
        return NO_SEGMENTS
    spacing = max(_SPACING, lengths_of(exposed).sum() / _MOST_POINTS)
    mesh = _triangulate(exposed, spacing)
    progress.check()
    corners = mesh.points[mesh.simplices]
    areas = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
    is_enclosed = holder_of(enclosed, corners.mean(axis=1)) >= 0
    one, other, edges = _edges(mesh)
    walls = shapely.STRtree(lines_of(network))
    widths = lengths_of(edges)
    is_gap = (widths > 1.001 * spacing) & ~(is_enclosed[one] & is_enclosed[other])
    is_opening = np.zeros(len(edges), dtype=bool)
    possible = is_gap & (widths <= WIDEST_OPENING)
    is_opening[possible] = _is_opening(edges[possible], network, walls)
    costs = widths * (_DEPTH_FOR_ANY + widths * np.where(is_opening, _DEPTH_FOR_OPENING, _DEPTH_FOR_GAP))
    costs[~is_opening & (widths > WIDEST_GAP)] = np.inf
    progress.check()
    inside = _cut(np.where(is_enclosed, 0, areas), one[is_gap], other[is_gap], costs[is_gap], mesh) & ~is_enclosed
    progress.check()

    # An alley between two buildings also pays for its closures, but it has no doorway, door or name.
    within = is_gap & inside[one] & inside[other]
    space = components(len(areas), one[within], other[within])
    rim = inside[one] != inside[other]
    used = mesh.find_simplex(signs_of_use) if len(signs_of_use) else np.empty(0, dtype=int)
    is_used = np.zeros(len(areas), dtype=bool)
    is_used[space[np.concatenate([used[used >= 0], np.where(inside[one], one, other)[rim & is_opening]])]] = True
    has_gap = np.bincount(space[np.where(inside[one], one, other)[rim & is_gap]], minlength=len(areas)) > 0
    rooms = shapely.area(enclosed[~is_narrow(enclosed, 1.5)]).sum()
    inside &= (is_used | ~has_gap | (np.bincount(space, areas, len(areas)) > rooms / 2))[space]

    inside |= is_enclosed
    found = edges[inside[one] != inside[other]]
    return found[~is_near(walls, found.mean(axis=1), 2 * GRID)]


def _triangulate(segments: np.ndarray, spacing: float) -> Delaunay:
    """Points so close together that no long edge can cross a line, in a wide box."""
    points = np.unique(shapely.get_coordinates(shapely.segmentize(lines_of(segments), spacing)), axis=0)
    margin = 2 * WIDEST_OPENING
    box = shapely.box(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))
    # Qhull is very slow on long rows of points exactly in line.
    jitter = np.random.default_rng(0).uniform(-GRID / 5, GRID / 5, points.shape)
    return Delaunay(np.vstack([shapely.get_coordinates(box)[:4], points + jitter]))


def _edges(mesh: Delaunay) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each inner edge once: the two triangles, and the segment between them."""
    one, corner = np.nonzero(mesh.neighbors > np.arange(len(mesh.simplices))[:, None])
    ends = mesh.simplices[one[:, None], (corner[:, None] + (1, 2)) % 3]
    return one, mesh.neighbors[one, corner], mesh.points[ends]


def _is_opening(edges: np.ndarray, network: np.ndarray, walls: shapely.STRtree) -> np.ndarray:
    """Whether each edge carries on a wall from its free end: to where it resumes, or else a short way to a corner."""
    along = directions_of(edges)
    ends = ((edges[:, 0], -along), (edges[:, 1], along))
    in_line = [_lies_along_wall(end + 0.6 * back, along, network, walls) for end, back in ends]
    is_free = [line.copy() for line in in_line]
    for free, (end, back) in zip(is_free, ends, strict=True):
        for aside in (1, -1):
            free[free] = ~is_near(walls, end[free] + aside * left_of(back[free]), 0.3)
    return (is_free[0] | is_free[1]) & ((in_line[0] & in_line[1]) | (lengths_of(edges) < WIDEST_GAP))


def _lies_along_wall(points: np.ndarray, ways: np.ndarray, network: np.ndarray, walls: shapely.STRtree) -> np.ndarray:
    point, wall = walls.query(shapely.points(points), predicate="dwithin", distance=0.08)
    is_parallel = np.abs(cross(ways[point], directions_of(network[wall]))) < 0.1
    return np.isin(np.arange(len(points)), point[is_parallel])


def _cut(gains: np.ndarray, one: np.ndarray, other: np.ndarray, costs: np.ndarray, mesh: Delaunay) -> np.ndarray:
    """Which triangles are inside, for the most gain less the cost of the edges around them."""
    count = len(gains)
    source, sink = count, count + 1
    # Triangles that no closure may part are one node, which keeps the flow's paths short.
    is_far = (mesh.simplices < 4).any(axis=1)
    tied, far = np.isinf(costs), np.flatnonzero(is_far)
    node = components(count + 2, np.append(one[tied], far), np.append(other[tied], np.full(len(far), sink)))
    starts = node[np.concatenate([one[~tied], other[~tied], np.full(count, source)])]
    ends = node[np.concatenate([other[~tied], one[~tied], np.arange(count)])]
    weights = np.concatenate([costs[~tied], costs[~tied], np.where(node[:count] == node[sink], 0, gains)])
    real = (starts != ends) & (weights > 0)
    graph = csr_matrix((weights[real], (starts[real], ends[real])), shape=(count + 2, count + 2))
    per_m2 = min(_PER_M2, _NEVER / (weights[-count:].sum() + 1))
    graph.data = np.minimum(np.ceil(graph.data * per_m2), _NEVER)
    graph = graph.astype(np.int32)
    spare = graph - maximum_flow(graph, int(node[source]), int(node[sink])).flow
    spare.eliminate_zeros()
    return np.isin(node[:count], breadth_first_order(spare, node[source], return_predecessors=False))
