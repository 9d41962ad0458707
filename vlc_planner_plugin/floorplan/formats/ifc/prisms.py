"""What stops light below the ceiling, as a few simple prisms that are never smaller than the elements."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry, Polygon

from ....geometry.heights import Obstacle
from ....progress import Progress
from ...linework import all_polygons_of, shape_array, without_holes, without_narrow_parts
from .section_cut import CUT_HEIGHT_M, HEAD_HEIGHT_M, KNEE_HEIGHT_M
from .solids import Kind, Solid, clip_near, close_narrow_gaps, mitre_buffer, oriented_box, share_within, union

MIN_OBSTACLE_TOP_M = 1.1  # what is lower is a desk or a counter, on which receivers lie
MIN_OBSTACLE_WIDTH_M = 0.1  # rods, cables and small pipes are passed over
_MIN_OBSTACLE_LENGTH_M = 0.4  # and so are small fittings
_FLUSH_WITH_WALL_M = 0.08  # what stands out no more from a wall is part of it
_FLUSH_WITH_CEILING_M = 0.03  # and likewise from a ceiling
_DEFAULT_CEILING_M = 6.0  # how far up to look where the ceiling is unknown
_STEP_HEIGHT_M = 0.5  # a slope is taken in steps of this height
_ROOF_STEP_HEIGHT_M = 0.2  # finer, since rays run along a roof
_MIN_STAIR_HEADROOM_M = 2.2  # nobody works where a stair is lower, and APs cannot see there
_MERGE_GAP_M = 0.3  # obstacles of like heights that are closer become one
_RAFTER_GAP_M = 1.0  # and so do rafters
_LIKE_HEIGHT_M = 0.15  # the size of the classes in which heights count as alike
_SIMPLIFY_M = 0.02  # by which a footprint may grow to lose corners

_BUILT = (Kind.WALL, Kind.WINDOW, Kind.DOOR, Kind.SLAB, Kind.ROOF, Kind.CEILING)
_ROUNDING_M = 1e-3  # the precision of an obstacle, below which nothing differs
_MIN_PIECE_M2 = 1e-3  # a piece with less clear of the walls is only rounding
_EDGE_MARGIN_M = 0.005  # keeps a piece clear of the faces beside it
_THIN_SLICE_M = 0.01  # enough to see what an element has at one height
_EMPTY_M2 = 1e-4  # a smaller plan is nothing
_MAX_UNSTEPPED_STEPS = 1.5  # an element no taller is not worth cutting into steps
_SMALL_OBJECT_M2 = 4  # a smaller object is one prism whatever its shape
_MIN_FILLED_SHARE = 0.6  # of its plan that an upright element fills, both low and high
_MIN_STEP_M = 0.1  # a thinner step at either end joins its neighbour
_SAME_PLAN_SHARE = 0.1  # two steps whose plans differ by less become one
_MIN_STEP_M2 = 0.002  # a smaller step is a sliver
_SLIT_SLACK_M = 0.01  # keeps a gap of just the merging width from being a slit
_SLIT_OVERLAP_M = 0.006  # so that a slit overlaps the obstacle that takes it
_MAX_BOX_GROWTH = 1.15  # in area, for a footprint to be replaced by its box
_BOX_SLACK_M2 = 0.05  # added to that, so that any small object is a box
_MAX_CORNER_SHARE = 0.7  # of its corners that a rougher footprint keeps, to be worth its growth


def obstacles_of(
    solids: Sequence[Solid], parts: Sequence[Polygon], ceilings: Sequence[float | None], progress: Progress
) -> list[Obstacle]:
    """The obstacles that solids make in each part, below its ceiling in metres."""
    solids = [each for each in solids if each.top > MIN_OBSTACLE_TOP_M and _is_bulky(each)]
    tree, found = shapely.STRtree([each.hull for each in solids]), []
    for done, (part, ceiling) in enumerate(zip(parts, ceilings, strict=True)):
        progress.advance(done / len(parts))
        clear, limit = mitre_buffer(part, -_FLUSH_WITH_WALL_M), (ceiling or _DEFAULT_CEILING_M) - _FLUSH_WITH_CEILING_M
        near = [solids[index] for index in np.sort(tree.query(clear, predicate="intersects"))]
        prisms = [prism for each in near if each.base < limit for prism in _prisms_of(each, part, clear, limit)]
        prisms = _without_slits(_merge_alike(prisms, limit), part)
        found += [_round_prism(prism, ceiling) for prism in _outermost(prisms, limit)]
    return found


def _is_bulky(solid: Solid) -> bool:
    if solid.kind in _BUILT:
        return True
    box = oriented_box(solid.hull)
    sides = np.linalg.norm(np.diff(shapely.get_coordinates(box)[:3], axis=0), axis=1)
    _, middle, longest = sorted([*sides, solid.top - solid.base])
    return bool(middle >= MIN_OBSTACLE_WIDTH_M - _ROUNDING_M and longest >= _MIN_OBSTACLE_LENGTH_M)


def _prisms_of(solid: Solid, part: Polygon, clear: Geometry, limit: float) -> Iterator[Obstacle]:
    """The element in the part, in as few steps as follow its shape."""
    low = max(
        solid.base, KNEE_HEIGHT_M if solid.kind is Kind.WALL else 0.0, CUT_HEIGHT_M if solid.kind in _BUILT[3:] else 0.0
    )
    high = min(solid.top, limit)
    part, clear = clip_near(part, solid.hull), clip_near(clear, solid.hull)
    whole = all_polygons_of(solid.plan(low, high).intersection(part))
    whole = whole[shapely.area(shapely.intersection(whole, clear)) > _MIN_PIECE_M2]
    for piece in without_holes(whole) if solid.kind is Kind.FURNITURE else whole:
        base, top = _heights(solid, piece, low, limit)
        if solid.kind is Kind.CEILING:  # what is above it is closed off
            top = max(top, limit)
        if solid.kind is Kind.STAIR or not _is_upright(solid, piece, base, min(top, high)):
            yield from _steps(solid, piece, max(base, low), min(top, high), top)
        elif top > MIN_OBSTACLE_TOP_M and base < limit:
            is_lintel = solid.kind is Kind.WALL and base >= HEAD_HEIGHT_M
            yield Obstacle(piece, base, top, "lintel" if is_lintel else _name(solid))


def _heights(solid: Solid, piece: Polygon, low: float, limit: float) -> tuple[float, float]:
    """The element's base and top over one piece of its plan: a wall, over its doorway, starts at the lintel."""
    lids = solid.lids
    if solid.kind not in _BUILT or not len(lids):
        return max(solid.base, 0.0), solid.top
    core = mitre_buffer(piece, -_EDGE_MARGIN_M)
    z = lids[shapely.intersects(core, shapely.polygons(lids[..., :2]))][..., 2]
    if not len(z) or not solid.plan(low, low + _THIN_SLICE_M).intersection(core).area < _EMPTY_M2:
        return max(solid.base, 0.0), solid.top
    return float(z[z.max(axis=1) > low].min(initial=limit)), solid.top


def _is_upright(solid: Solid, piece: Polygon, low: float, high: float) -> bool:
    """Whether one prism is near enough to the element."""
    if high - low <= _MAX_UNSTEPPED_STEPS * _STEP_HEIGHT_M or (
        solid.kind in (Kind.FURNITURE, Kind.OTHER) and piece.area < _SMALL_OBJECT_M2
    ):
        return (
            solid.kind not in (Kind.ROOF, Kind.BEAM) or high - low <= _STEP_HEIGHT_M or _fills(solid, piece, low, high)
        )
    return solid.kind is Kind.FURNITURE or _fills(solid, piece, low, high)


def _fills(solid: Solid, piece: Polygon, low: float, high: float) -> bool:
    third = (high - low) / 3
    return all(share_within(piece, solid.plan(z, z + third)) > _MIN_FILLED_SHARE for z in (low, high - third))


def _steps(solid: Solid, piece: Polygon, low: float, high: float, top: float) -> Iterator[Obstacle]:
    """All slopes are cut at the same heights, so that the steps of neighbours merge."""
    is_stair = solid.kind is Kind.STAIR
    is_roof = solid.kind in (Kind.ROOF, Kind.CEILING) or (solid.kind is Kind.BEAM and top > high)
    start, rise = max(low, MIN_OBSTACLE_TOP_M - _STEP_HEIGHT_M), _ROOF_STEP_HEIGHT_M if is_roof else _STEP_HEIGHT_M
    cuts = [
        z
        for z in np.arange(MIN_OBSTACLE_TOP_M + is_stair * rise, high - _MIN_STEP_M, rise).tolist()
        if z > start + _MIN_STEP_M
    ]
    steps: list[Obstacle] = []
    for bottom, upper in pairwise([start, *cuts, high] if high > max(start, MIN_OBSTACLE_TOP_M) else []):
        plan = close_narrow_gaps(solid.plan(bottom, upper), _MERGE_GAP_M).intersection(piece)
        plan = union(
            without_narrow_parts(all_polygons_of(plan), _FLUSH_WITH_WALL_M) if is_stair else [plan]
        )  # a stair loses its handrails
        base = 0.0 if is_stair and bottom < _MIN_STAIR_HEADROOM_M else bottom
        if steps and plan.symmetric_difference(steps[-1].footprint).area < _SAME_PLAN_SHARE * plan.area:
            below = steps.pop()
            plan, base = union([plan, below.footprint]), below.base
        name = Kind.ROOF.value if is_roof else _name(solid)
        steps.append(Obstacle(plan, base, top if is_roof or upper == high else upper, name))
    for step in steps:
        yield from (
            replace(step, footprint=each) for each in all_polygons_of(step.footprint) if each.area > _MIN_STEP_M2
        )


def _name(solid: Solid) -> str:
    return solid.name or solid.kind.value if solid.kind in (Kind.FURNITURE, Kind.OTHER) else solid.kind.value


def _merge_alike(prisms: Sequence[Obstacle], limit: float) -> list[Obstacle]:
    alike: dict[tuple[int, int], list[Obstacle]] = defaultdict(list)
    for prism in prisms:
        alike[round(prism.base / _LIKE_HEIGHT_M), round(min(prism.top, limit) / _LIKE_HEIGHT_M)].append(prism)
    merged = []
    for group in alike.values():
        tree = shapely.STRtree([prism.footprint for prism in group])
        gap = _RAFTER_GAP_M if all(prism.name == Kind.ROOF.value for prism in group) else _MERGE_GAP_M
        for polygon in all_polygons_of(close_narrow_gaps(union(tree.geometries), gap)):
            members = [group[index] for index in tree.query(polygon, predicate="intersects")]
            if members:
                name = max(members, key=lambda prism: prism.footprint.area).name
                base, top = min(prism.base for prism in members), max(prism.top for prism in members)
                merged.append(Obstacle(polygon, base, top, name))
    return merged


def _without_slits(prisms: list[Obstacle], part: Polygon) -> list[Obstacle]:
    """The floor between a cupboard and the wall goes to the cupboard, or it would ask for an AP of its own."""
    standing = [index for index, prism in enumerate(prisms) if prism.base < KNEE_HEIGHT_M]
    if not standing:
        return prisms
    tree = shapely.STRtree([prisms[index].footprint for index in standing])
    free = part.difference(union(tree.geometries))
    slits = all_polygons_of(
        free.difference(
            mitre_buffer(union(without_narrow_parts(all_polygons_of(free), _MERGE_GAP_M - _SLIT_SLACK_M)), _ROUNDING_M)
        )
    )
    prisms = prisms.copy()
    for slit in mitre_buffer(slits, _SLIT_OVERLAP_M):
        if len(near := tree.query(slit, predicate="intersects")):
            index = standing[near[shapely.area(shapely.intersection(tree.geometries[near], slit)).argmax()]]
            prisms[index] = replace(prisms[index], footprint=union([prisms[index].footprint, slit]))
    return prisms


def _outermost(prisms: Sequence[Obstacle], limit: float) -> Iterator[Obstacle]:
    """Those that do not lie within another."""
    prisms = sorted(prisms, key=lambda prism: -prism.footprint.area * (prism.top - prism.base))
    tree = shapely.STRtree(mitre_buffer(shape_array(prism.footprint for prism in prisms), _ROUNDING_M))
    for index, prism in enumerate(prisms):
        larger = (prisms[other] for other in tree.query(prism.footprint, predicate="within") if other < index)
        if not any(other.base <= prism.base and other.top >= min(prism.top, limit) for other in larger):
            yield prism


def _round_prism(prism: Obstacle, ceiling: float | None) -> Obstacle:
    top = prism.top
    if ceiling is not None and top >= ceiling - _FLUSH_WITH_CEILING_M:
        top = max(top, ceiling + _ROUNDING_M)  # so that rounding lets no link pass over it
    return Obstacle(_simplify_footprint(prism.footprint), round(prism.base, 3), round(top, 3), prism.name)


def _simplify_footprint(footprint: Geometry) -> Geometry:
    """With few corners, and nowhere smaller."""
    exact, box = footprint.simplify(_ROUNDING_M), oriented_box(footprint)
    if box.area < _MAX_BOX_GROWTH * footprint.area + _BOX_SLACK_M2 and footprint.buffer(_MERGE_GAP_M).covers(box):
        return box
    rough = mitre_buffer(footprint.simplify(_SIMPLIFY_M), _SIMPLIFY_M)
    return (
        rough if shapely.get_num_coordinates(rough) < _MAX_CORNER_SHARE * shapely.get_num_coordinates(exact) else exact
    )
