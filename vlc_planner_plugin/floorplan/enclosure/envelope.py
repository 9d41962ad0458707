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

from ...geometry.shapes import Flags, Points, Segments, Shapes, Values, cross
from ...progress import Progress
from ..linework import (
    NO_SEGMENTS,
    all_polygons_of,
    clusters,
    components,
    directions_of,
    gap_to,
    holder_of,
    hulls_of,
    is_narrow,
    is_near,
    left_of,
    lengths_of,
    lines_of,
    sides_of,
    without_holes,
)
from .network import GRID_M, add_lines, faces_of, with_end_crosses
from .parallels import find_parallels

_MAX_GAP_M = 5.0  # that is closed between any two walls
_MAX_OPENING_M = 12.0  # that is closed between the ends of one wall that stops and goes on

# The cut.
_GAP_DEPTH_IN_WIDTHS = 1.5  # how deep the space behind a gap must be to pay for its closure
_OPENING_DEPTH_IN_WIDTHS = 0.4  # less, since a wall that goes on in its line was meant to be one
_EXTRA_DEPTH_M = 1.2  # more for any closure, so that one is better than several
_POINT_SPACING_M = 0.25  # along the lines; any narrower gap is closed for nothing
_MAX_POINTS = 200_000  # that are triangulated; with more line they are spaced wider, to save time
_FLOW_PER_M2 = 1000  # the flow is counted in whole numbers
_MAX_FLOW = 10**9  # still fits 32 bits

# Posts.
_MAX_POST_WIDTH_M = 1.2  # anything longer is a piece of wall
_MIN_POST_SPACING_M = 0.5  # lines that are closer belong to one post, or to a row of mullions
_MIN_POST_LINE_M = 1.5  # two slim posts: fewer make no porch
_MIN_WALLED_SHARE = 0.3  # of the hull of all lines: if the walls enclose less, the building stands on posts
_MIN_POST_SIDE_M = 0.1  # a shorter line is a piece of a curve, and has no telling direction
_MIN_WALL_FACE_M = 0.5  # a shorter line may be the end of a wall
_POST_IN_LINE_M = 0.02  # a post this close to the line of a wall is a pier of that wall
_POST_REACH_M = _MAX_GAP_M / 2  # if it stands no farther than this from the wall's end

# The mesh.
_ENCLOSED_INSET_M = 10 * GRID_M  # a line that lies deeper in what is enclosed cannot face the outside
_MIN_ROOM_WIDTH_M = 1.5  # an enclosed shape that is narrower is a wall, and does not count as room
_ON_LINE_M = GRID_M / 1000  # a closure this close to a drawn line is that line
_MESH_MARGIN_M = 2 * _MAX_OPENING_M  # so far out that no closure can reach the corners of the mesh
_JITTER_M = GRID_M / 5  # takes points out of line, by less than the grid can show
_SPACING_SLACK = 1.001  # for rounding: an edge as long as the spacing runs along a line

# Openings in a wall.
_WALL_PROBE_M = 0.6  # behind the end of an edge, where the wall that it carries on is looked for
_CROSS_WALL_REACH_M = 0.3  # a wall this near to a point one metre aside makes the end a corner, and not a free end
_ON_WALL_M = 0.08  # a probe this near to a line lies on it
_PARALLEL_SINE = 0.1  # about 6°, since the edges of the mesh need not join the same face of a wall


def close_envelope(network: Segments, signs_of_use: Points, outdoors: Shapes, progress: Progress) -> Segments:
    """The segments that close the envelope. `signs_of_use` are points beside doors and at room names.

    Nothing is gained by enclosing what is known to be `outdoors`.
    """
    # Walls come first, so that a porch between posts is a space of its own, and can be told from the rooms behind it.
    is_post = _are_posts(network)
    if is_post.all() or not is_post.any():
        return _find_closures(network, signs_of_use, outdoors, progress)
    first = _find_closures(network[~is_post], signs_of_use, outdoors, progress)
    walled = add_lines(network[~is_post], with_end_crosses(first))
    building = without_holes(faces_of(walled))
    is_free = holder_of(building, network[is_post].mean(axis=1)) < 0
    if lengths_of(network[is_post][is_free]).sum() < _MIN_POST_LINE_M:
        return first
    if shapely.area(building).sum() < _MIN_WALLED_SHARE * shapely.multipoints(network[:, 0]).convex_hull.area:
        return _find_closures(network, signs_of_use, outdoors, progress)  # a building of posts
    with_posts = add_lines(walled, network[is_post][is_free])
    return np.concatenate([first, _find_closures(with_posts, signs_of_use, outdoors, progress)])


def _are_posts(network: Segments) -> Flags:
    """Which segments belong to something small that stands alone: in no row of mullions, and in the line of no wall."""
    cluster = clusters(network, _MIN_POST_SPACING_M)
    is_small = (sides_of(hulls_of(network, cluster))[1] < _MAX_POST_WIDTH_M)[cluster]
    sides = np.flatnonzero(is_small & (lengths_of(network) > _MIN_POST_SIDE_M))
    walls = network[~is_small & (lengths_of(network) > _MIN_WALL_FACE_M)]
    in_line = find_parallels(network[sides], walls, _POST_IN_LINE_M, _POST_REACH_M).one
    return is_small & ~np.isin(cluster, cluster[sides[in_line]])


def _find_closures(network: Segments, signs_of_use: Points, outdoors: Shapes, progress: Progress) -> Segments:
    enclosed = all_polygons_of(shapely.union_all(without_holes(faces_of(network))))
    progress.check()
    interior = shapely.buffer(enclosed, -_ENCLOSED_INSET_M, join_style="mitre")
    exposed = network[holder_of(interior, network.mean(axis=1)) < 0]
    if len(exposed) < 2:
        return NO_SEGMENTS
    mesh, walls = _Mesh(exposed, enclosed), shapely.STRtree(lines_of(network))
    progress.check()
    widths = lengths_of(mesh.edges)
    is_opening = mesh.is_gap & (widths <= _MAX_OPENING_M)
    is_opening[is_opening] = _are_openings(mesh.edges[is_opening], network, walls)
    costs = widths * (_EXTRA_DEPTH_M + widths * np.where(is_opening, _OPENING_DEPTH_IN_WIDTHS, _GAP_DEPTH_IN_WIDTHS))
    costs[~is_opening & (widths > _MAX_GAP_M)] = np.inf
    progress.check()
    inside = _minimum_cut(mesh, costs, holder_of(outdoors, mesh.corners.mean(axis=1)) >= 0) & ~mesh.is_enclosed
    progress.check()
    rooms = shapely.area(enclosed[~is_narrow(enclosed, _MIN_ROOM_WIDTH_M)]).sum()
    inside = _without_alleys(mesh, inside, is_opening, signs_of_use, rooms) | mesh.is_enclosed
    found = mesh.edges[inside[mesh.one] != inside[mesh.other]]
    edge, wall = walls.query(shapely.points(found.mean(axis=1)), predicate="dwithin", distance=GRID_M)
    return np.delete(found, edge[gap_to(network[wall, None], found[edge]).max(axis=1) < _ON_LINE_M], axis=0)


class _Mesh:
    """Triangles between points along the lines, so close together that no long edge can cross a line."""

    def __init__(self, segments: Segments, enclosed: Shapes) -> None:
        spacing = max(_POINT_SPACING_M, lengths_of(segments).sum() / _MAX_POINTS)
        points = np.unique(shapely.get_coordinates(shapely.segmentize(lines_of(segments), spacing)), axis=0)
        box = shapely.box(*(points.min(axis=0) - _MESH_MARGIN_M), *(points.max(axis=0) + _MESH_MARGIN_M))
        points = np.vstack([shapely.get_coordinates(box)[:4], points])
        # Qhull is very slow on long rows of points exactly in line.
        delaunay = Delaunay(points + np.random.default_rng(0).uniform(-_JITTER_M, _JITTER_M, points.shape))
        self.corners = corners = points[delaunay.simplices]
        self.areas = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
        self.is_far = (delaunay.simplices < 4).any(axis=1)  # it has a corner of the box
        self.is_enclosed = holder_of(enclosed, corners.mean(axis=1)) >= 0
        # Each inner edge once: the triangles on its two sides, and its segment.
        self.one, corner = np.nonzero(delaunay.neighbors > np.arange(len(corners))[:, None])
        self.other = delaunay.neighbors[self.one, corner]
        self.edges = corners[self.one[:, None], (corner[:, None] + np.array([1, 2])) % 3]
        is_inner = self.is_enclosed[self.one] & self.is_enclosed[self.other]
        self.is_gap = (lengths_of(self.edges) > _SPACING_SLACK * spacing) & ~is_inner


def _without_alleys(mesh: _Mesh, inside: Flags, is_opening: Flags, signs_of_use: Points, rooms: float) -> Flags:
    """An alley between buildings pays for its closures too, but is no main space and has no doorway, door or name."""
    count, within = len(inside), mesh.is_gap & inside[mesh.one] & inside[mesh.other]
    space = components(count, mesh.one[within], mesh.other[within])
    is_boundary = mesh.is_gap & (inside[mesh.one] != inside[mesh.other])
    behind = np.where(inside[mesh.one], mesh.one, mesh.other)
    triangles = np.flatnonzero(inside)
    holders = holder_of(shapely.polygons(mesh.corners[triangles]), signs_of_use)
    used = np.concatenate([triangles[holders[holders >= 0]], behind[is_boundary & is_opening]])
    is_used = np.isin(space, space[used])
    is_main = np.bincount(space, mesh.areas)[space] > rooms / 2
    return inside & (is_used | is_main | ~np.isin(space, space[behind[is_boundary]]))


def _are_openings(edges: Segments, network: Segments, walls: shapely.STRtree) -> Flags:
    """Whether each edge carries on a wall from its free end: to where it resumes, or else a short way to a corner."""
    along = directions_of(edges)
    ends = ((edges[:, 0], -along), (edges[:, 1], along))
    in_line = [_lies_along_wall(end + _WALL_PROBE_M * back, along, network, walls) for end, back in ends]
    is_free = [line.copy() for line in in_line]
    for free, (end, back) in zip(is_free, ends, strict=True):
        for aside in (1, -1):
            free[free] = ~is_near(walls, end[free] + aside * left_of(back[free]), _CROSS_WALL_REACH_M)
    return (is_free[0] | is_free[1]) & ((in_line[0] & in_line[1]) | (lengths_of(edges) < _MAX_GAP_M))


def _lies_along_wall(points: Points, ways: Points, network: Segments, walls: shapely.STRtree) -> Flags:
    point, wall = walls.query(shapely.points(points), predicate="dwithin", distance=_ON_WALL_M)
    is_parallel = np.abs(cross(ways[point], directions_of(network[wall]))) < _PARALLEL_SINE
    return np.isin(np.arange(len(points)), point[is_parallel])


def _minimum_cut(mesh: _Mesh, costs: Values, is_outdoors: Flags) -> Flags:
    """Which triangles are inside, for the most gain less the cost of the edges around them."""
    one, other, costs = mesh.one[mesh.is_gap], mesh.other[mesh.is_gap], costs[mesh.is_gap]
    gains, count = np.where(mesh.is_enclosed | is_outdoors, 0, mesh.areas), len(mesh.areas)
    source, sink = count, count + 1
    # Triangles that no closure may part are one node, which keeps the flow's paths short.
    tied, far = np.isinf(costs), np.flatnonzero(mesh.is_far)
    node = components(count + 2, np.append(one[tied], far), np.append(other[tied], np.full(len(far), sink)))
    starts = node[np.concatenate([one[~tied], other[~tied], np.full(count, source)])]
    ends = node[np.concatenate([other[~tied], one[~tied], np.arange(count)])]
    weights = np.concatenate([costs[~tied], costs[~tied], np.where(node[:count] == node[sink], 0, gains)])
    real = (starts != ends) & (weights > 0)
    graph = csr_matrix((weights[real], (starts[real], ends[real])), shape=(count + 2, count + 2))
    per_m2 = min(_FLOW_PER_M2, _MAX_FLOW / (weights[-count:].sum() + 1))
    graph.data = np.minimum(np.ceil(graph.data * per_m2), _MAX_FLOW)
    graph = graph.astype(np.int32)
    spare = graph - maximum_flow(graph, int(node[source]), int(node[sink])).flow
    spare.eliminate_zeros()
    return np.isin(node[:count], breadth_first_order(spare, node[source], return_predecessors=False))
