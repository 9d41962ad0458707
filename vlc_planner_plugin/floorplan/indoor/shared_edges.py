"""Decide which neighbouring polygons are one space, and put a wall between all the others."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Geometry

from ...geometry.shapes import Flags, Indices, Shapes, Values
from ...progress import Progress
from ..cleaning import LINE_WALL, without
from ..linework import as_array, components, groups, polygons_of

Texts = np.ndarray  # of strings

CRACK = 0.04  # metres: edges this close were meant to meet
_WIDEST_CORRIDOR, _SLENDER = 8.0, 3.5  # metres, and length over width
_WIDEST_JOINT, _LONGEST_JOINT, _SMALL_JOINT = 0.7, 6.0, 1.0  # metres, metres, m²


def join_pieces(polygons: Shapes, uses: Texts, shared_edges: str, progress: Progress) -> tuple[Shapes, int]:
    """The spaces, and the number of shared edges that were left open."""
    first, second, contact = _contacts(polygons, progress.span(0, 0.3))
    is_open = np.full(len(first), shared_edges == "open")
    if shared_edges == "auto":
        is_open = _open_contacts(polygons, uses, first, second, contact)
    members = groups(components(len(polygons), first[is_open], second[is_open]))
    spaces = as_array(_welded(polygons[group], progress) for group in members)
    return _walled_apart(spaces, progress), int(is_open.sum())


def _contacts(polygons: Shapes, progress: Progress) -> tuple[Indices, Indices, Values]:
    """The pairs that share an edge or overlap, and for how many metres."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="dwithin", distance=CRACK)
    first, second = first[first < second], second[first < second]
    swollen, contact = shapely.buffer(polygons, CRACK / 2, join_style="mitre", mitre_limit=2), np.zeros(len(first))
    for start in range(0, len(first), 200):
        progress.advance(start / len(first))
        pairs = slice(start, start + 200)
        contact[pairs] = shapely.length(shapely.intersection(swollen[first[pairs]], swollen[second[pairs]])) / 2
    is_edge = contact > 4 * CRACK
    return first[is_edge], second[is_edge], contact[is_edge]


def _open_contacts(polygons: Shapes, uses: Texts, first: Indices, second: Indices, contact: Values) -> Flags:
    """Passages are open to each other. Where attributes say nothing, shape decides, and doubt leaves the wall."""
    area, half_rim = shapely.area(polygons), shapely.length(shapely.simplify(polygons, 0.3)) / 2
    width = (half_rim - np.sqrt(np.maximum(half_rim**2 - 4 * area, 0))) / 2  # of the rectangle with that area and rim
    length, is_unmarked = area / np.maximum(width, 1e-9), uses == ""

    def count(pairs_for_first: Flags, pairs_for_second: Flags) -> Indices:
        return np.bincount(np.append(first[pairs_for_first], second[pairs_for_second]), minlength=len(polygons))

    is_way = is_unmarked | (uses == "passage")
    every = np.ones(len(first), dtype=bool)
    is_small = (area < _SMALL_JOINT) | ((width < _WIDEST_JOINT) & (length < _LONGEST_JOINT))
    is_joint = is_unmarked & is_small & (count(every, every) >= 2)
    if is_joint.sum() >= max(4, is_unmarked.sum() / 3):
        # A map that draws its doorways as pieces leaves gaps for its walls, so pieces that touch are open.
        return is_way[first] & is_way[second]
    is_corridor = is_unmarked & ~is_small & (width < _WIDEST_CORRIDOR) & (length > _SLENDER * width)
    is_passage = (uses == "passage") | is_corridor
    # A corridor leads on through its ends, and has walls along its sides.
    leads_on = [is_joint[side] | (is_passage[side] & (contact < 1.6 * width[side] + 0.2)) for side in (first, second)]
    is_passage |= is_unmarked & (count(leads_on[1], leads_on[0]) >= 2)  # a crossing or a hall
    are_abreast = is_corridor[first] & is_corridor[second] & (contact > 0.6 * np.minimum(length[first], length[second]))
    by_joint = (is_joint[first] & is_way[second]) | (is_joint[second] & is_way[first])
    return (is_passage[first] & is_passage[second] & ~are_abreast) | by_joint


def _welded(pieces: Shapes, progress: Progress) -> Geometry:
    """The union, with the cracks between pieces filled. A thin wall drawn within one piece stays."""
    progress.check()
    if len(pieces) == 1:
        return pieces[0]
    whole = shapely.union_all(pieces)
    closed = whole.buffer(CRACK, join_style="mitre").buffer(-CRACK, join_style="mitre")
    cracks = polygons_of(closed.difference(whole))
    crack, _ = shapely.STRtree(pieces).query(cracks, predicate="dwithin", distance=1e-6)
    seams = cracks[np.bincount(crack, minlength=len(cracks)) > 1]
    swollen = shapely.buffer(np.append(seams, whole), 1e-5, join_style="mitre")
    return shapely.union_all(swollen).buffer(-1e-5, join_style="mitre")


def _walled_apart(spaces: Shapes, progress: Progress) -> Shapes:
    """Where two spaces overlap, the smaller one keeps the ground. Then each gives half a wall to its neighbours."""
    spaces = spaces[np.argsort(shapely.area(spaces), kind="stable")]
    tree, own = shapely.STRtree(spaces), spaces.copy()
    for index, space in enumerate(spaces):
        near = tree.query(space, predicate="intersects")
        own[index] = without(as_array(space), spaces[near[near < index]], progress)[0]
    # The slivers that an overlap leaves must not push a wall into their neighbours.
    parts = polygons_of(own)
    parts = parts[~shapely.is_empty(shapely.buffer(parts, -LINE_WALL / 2))]
    tree, result = shapely.STRtree(parts), []
    swollen = shapely.buffer(parts, LINE_WALL / 2, join_style="mitre", mitre_limit=2)
    for index, part in enumerate(parts):
        near = tree.query(part, predicate="dwithin", distance=LINE_WALL / 2)
        result.append(without(as_array(part), swollen[near[near != index]], progress)[0])
    return polygons_of(result)
