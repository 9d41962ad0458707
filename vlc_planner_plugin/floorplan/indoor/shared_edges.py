"""Decide which neighbouring polygons are one space, and put a wall between all the others."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import Flags, Indices, Shapes, Values
from ...progress import Progress
from ..cleaning import LINE_WALL_M, subtract_nearby
from ..linework import all_polygons_of, components, indices_by_label, shape_array

Texts = np.ndarray  # of strings

CRACK_WIDTH_M = 0.04  # edges this close were meant to meet
_MAX_CORRIDOR_WIDTH_M = 8.0  # what is wider is a hall
_MIN_CORRIDOR_ASPECT = 3.5  # length over width, which tells a corridor from a long room
_MAX_JOINT_WIDTH_M = 0.7  # a joint is a doorway drawn as a polygon, as wide as its wall is thick
_MAX_JOINT_LENGTH_M = 6.0  # a longer strip is no doorway
_SMALL_JOINT_M2 = 1.0  # a smaller piece is a joint whatever its shape
_PAIRS_PER_STEP = 200  # between two looks at Cancel
_MIN_EDGE_CRACKS = 4  # crack widths: a shorter contact is only a corner
_NICHE_DEPTH_M = 0.3  # what is shallower does not add to a polygon's length
_MIN_WIDTH_M = 1e-9  # against a division by zero
_MIN_JOINTS = 4  # in a map that draws all its doorways as joints
_PIECES_PER_JOINT = 3  # at most, in such a map
_MAX_END_WIDTHS = 1.6  # a contact of more corridor widths runs along a side, not across an end
_END_SLACK_M = 0.2  # added to that, for a narrow corridor
_ABREAST_SHARE = 0.6  # of its length, along which a corridor touches one that runs beside it
_TOUCH_M = 1e-6  # what rounding leaves between a crack and the pieces beside it
_OVERLAP_M = 1e-5  # by which seams grow, so that the union leaves no hairline


def join_pieces(polygons: Shapes, uses: Texts, shared_edges: str, progress: Progress) -> tuple[Shapes, int]:
    """Join the polygons that are open to each other. Returns the spaces, and how many shared edges are open."""
    first, second, contact = _contacts(polygons, progress.span(0, 0.3))
    is_open = np.full(len(first), shared_edges == "open")
    if shared_edges == "auto":
        is_open = _open_contacts(polygons, uses, first, second, contact)
    members = indices_by_label(components(len(polygons), first[is_open], second[is_open]))
    spaces = shape_array(_merge_pieces(polygons[group], progress) for group in members)
    return _separate_by_walls(spaces, progress), int(is_open.sum())


def _contacts(polygons: Shapes, progress: Progress) -> tuple[Indices, Indices, Values]:
    """The pairs that share an edge or overlap, and for how many metres."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="dwithin", distance=CRACK_WIDTH_M)
    first, second = first[first < second], second[first < second]
    swollen, contact = (
        shapely.buffer(polygons, CRACK_WIDTH_M / 2, join_style="mitre", mitre_limit=2),
        np.zeros(len(first)),
    )
    for start in range(0, len(first), _PAIRS_PER_STEP):
        progress.advance(start / len(first))
        pairs = slice(start, start + _PAIRS_PER_STEP)
        contact[pairs] = shapely.length(shapely.intersection(swollen[first[pairs]], swollen[second[pairs]])) / 2
    is_edge = contact > _MIN_EDGE_CRACKS * CRACK_WIDTH_M
    return first[is_edge], second[is_edge], contact[is_edge]


def _open_contacts(polygons: Shapes, uses: Texts, first: Indices, second: Indices, contact: Values) -> Flags:
    """Passages are open to each other. Where attributes say nothing, shape decides, and doubt leaves the wall."""
    area, half_perimeter = shapely.area(polygons), shapely.length(shapely.simplify(polygons, _NICHE_DEPTH_M)) / 2
    # The width of the rectangle with that area and perimeter
    width = (half_perimeter - np.sqrt(np.maximum(half_perimeter**2 - 4 * area, 0))) / 2
    length, is_unmarked = area / np.maximum(width, _MIN_WIDTH_M), uses == ""

    def count(pairs_for_first: Flags, pairs_for_second: Flags) -> Indices:
        return np.bincount(np.append(first[pairs_for_first], second[pairs_for_second]), minlength=len(polygons))

    is_way = is_unmarked | (uses == "passage")
    every = np.ones(len(first), dtype=bool)
    is_small = (area < _SMALL_JOINT_M2) | ((width < _MAX_JOINT_WIDTH_M) & (length < _MAX_JOINT_LENGTH_M))
    is_joint = is_unmarked & is_small & (count(every, every) >= 2)
    if is_joint.sum() >= max(_MIN_JOINTS, is_unmarked.sum() / _PIECES_PER_JOINT):
        # A map that draws its doorways as pieces leaves gaps for its walls, so pieces that touch are open.
        return is_way[first] & is_way[second]
    is_corridor = is_unmarked & ~is_small & (width < _MAX_CORRIDOR_WIDTH_M) & (length > _MIN_CORRIDOR_ASPECT * width)
    is_passage = (uses == "passage") | is_corridor
    # A corridor leads on through its ends, and has walls along its sides.
    leads_on = [
        is_joint[side] | (is_passage[side] & (contact < _MAX_END_WIDTHS * width[side] + _END_SLACK_M))
        for side in (first, second)
    ]
    is_passage |= is_unmarked & (count(leads_on[1], leads_on[0]) >= 2)  # a crossing or a hall
    are_abreast = (
        is_corridor[first]
        & is_corridor[second]
        & (contact > _ABREAST_SHARE * np.minimum(length[first], length[second]))
    )
    by_joint = (is_joint[first] & is_way[second]) | (is_joint[second] & is_way[first])
    return (is_passage[first] & is_passage[second] & ~are_abreast) | by_joint


def _merge_pieces(pieces: Shapes, progress: Progress) -> Geometry:
    """The union, with the cracks between pieces filled. A thin wall drawn within one piece stays."""
    progress.check()
    if len(pieces) == 1:
        return pieces[0]
    whole = shapely.union_all(pieces)
    closed = whole.buffer(CRACK_WIDTH_M, join_style="mitre").buffer(-CRACK_WIDTH_M, join_style="mitre")
    cracks = all_polygons_of(closed.difference(whole))
    crack, _ = shapely.STRtree(pieces).query(cracks, predicate="dwithin", distance=_TOUCH_M)
    seams = cracks[np.bincount(crack, minlength=len(cracks)) > 1]
    swollen = shapely.buffer(np.append(seams, whole), _OVERLAP_M, join_style="mitre")
    return shapely.union_all(swollen).buffer(-_OVERLAP_M, join_style="mitre")


def _separate_by_walls(spaces: Shapes, progress: Progress) -> Shapes:
    """Where two spaces overlap, the smaller one keeps the ground. Then each gives half a wall to its neighbours."""
    spaces = spaces[np.argsort(shapely.area(spaces), kind="stable")]
    tree, own = shapely.STRtree(spaces), spaces.copy()
    for index, space in enumerate(spaces):
        near = tree.query(space, predicate="intersects")
        own[index] = subtract_nearby(shape_array(space), spaces[near[near < index]], progress)[0]
    # The slivers that an overlap leaves must not push a wall into their neighbours.
    parts = all_polygons_of(own)
    parts = parts[~shapely.is_empty(shapely.buffer(parts, -LINE_WALL_M / 2))]
    tree, result = shapely.STRtree(parts), []
    swollen = shapely.buffer(parts, LINE_WALL_M / 2, join_style="mitre", mitre_limit=2)
    for index, part in enumerate(parts):
        near = tree.query(part, predicate="dwithin", distance=LINE_WALL_M / 2)
        result.append(subtract_nearby(shape_array(part), swollen[near[near != index]], progress)[0])
    return all_polygons_of(result)
