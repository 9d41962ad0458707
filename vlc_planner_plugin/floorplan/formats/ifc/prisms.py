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
from ...linework import as_array, filled, opened, polygons_of
from .section_cut import CUT, HEAD, KNEE
from .solids import Kind, Solid, beside, boxed, grown, sealed, share_within, union

# Metres
LOWEST_TOP = 1.1  # what is lower is a desk or a counter, on which receivers lie
THINNEST = 0.1  # rods, cables and small pipes are passed over
_SHORTEST = 0.4
_FLUSH = 0.08  # what stands out no more from a wall is part of it
_SHALLOWEST = 0.03  # and likewise from a ceiling
_HIGHEST = 6.0  # how far up to look where the ceiling is unknown
_SLICE = 0.5  # a slope is taken in steps of this height
_ROOF_SLICE = 0.2  # finer, since rays run along a roof
_UNDER_STAIRS = 2.2  # nobody works where a stair is lower, and APs cannot see there
_JOINED = 0.3  # obstacles of like heights that are closer become one
_RAFTERS = 1.0  # and so do rafters
_LIKE = 0.15
_OUTWARD = 0.02

_BUILT = (Kind.WALL, Kind.WINDOW, Kind.DOOR, Kind.SLAB, Kind.ROOF, Kind.CEILING)


def obstacles_of(
    solids: Sequence[Solid], parts: Sequence[Polygon], ceilings: Sequence[float | None], progress: Progress
) -> list[Obstacle]:
    solids = [each for each in solids if each.top > LOWEST_TOP and _is_bulky(each)]
    tree, found = shapely.STRtree([each.hull for each in solids]), []
    for done, (part, ceiling) in enumerate(zip(parts, ceilings, strict=True)):
        progress.advance(done / len(parts))
        clear, limit = grown(part, -_FLUSH), (ceiling or _HIGHEST) - _SHALLOWEST
        near = [solids[index] for index in np.sort(tree.query(clear, predicate="intersects"))]
        prisms = [prism for each in near if each.base < limit for prism in _prisms(each, part, clear, limit)]
        prisms = _without_slits(_merged(prisms, limit), part)
        found += [_finished(prism, ceiling) for prism in _outermost(prisms, limit)]
    return found


def _is_bulky(solid: Solid) -> bool:
    if solid.kind in _BUILT:
        return True
    box = boxed(solid.hull)
    sides = np.linalg.norm(np.diff(shapely.get_coordinates(box)[:3], axis=0), axis=1)
    _, middle, longest = sorted([*sides, solid.top - solid.base])
    return bool(middle >= THINNEST - 1e-3 and longest >= _SHORTEST)


def _prisms(solid: Solid, part: Polygon, clear: Geometry, limit: float) -> Iterator[Obstacle]:
    """The element in the part, in as few steps as follow its shape."""
    low = max(solid.base, KNEE if solid.kind is Kind.WALL else 0.0, CUT if solid.kind in _BUILT[3:] else 0.0)
    high = min(solid.top, limit)
    part, clear = beside(part, solid.hull), beside(clear, solid.hull)
    whole = polygons_of(solid.plan(low, high).intersection(part))
    whole = whole[shapely.area(shapely.intersection(whole, clear)) > 1e-3]
    for piece in filled(whole) if solid.kind is Kind.FURNITURE else whole:
        base, top = _heights(solid, piece, low, limit)
        if solid.kind is Kind.CEILING:  # what is above it is closed off
            top = max(top, limit)
        if solid.kind is Kind.STAIR or not _is_upright(solid, piece, base, min(top, high)):
            yield from _steps(solid, piece, max(base, low), min(top, high), top)
        elif top > LOWEST_TOP and base < limit:
            is_lintel = solid.kind is Kind.WALL and base >= HEAD
            yield Obstacle(piece, base, top, "lintel" if is_lintel else _name(solid))


def _heights(solid: Solid, piece: Polygon, low: float, limit: float) -> tuple[float, float]:
    """The element's base and top over one piece of its plan: a wall, over its doorway, starts at the lintel."""
    lids = solid.lids
    if solid.kind not in _BUILT or not len(lids):
        return max(solid.base, 0.0), solid.top
    core = grown(piece, -0.005)
    z = lids[shapely.intersects(core, shapely.polygons(lids[..., :2]))][..., 2]
    if not len(z) or not solid.plan(low, low + 0.01).intersection(core).area < 1e-4:
        return max(solid.base, 0.0), solid.top
    return float(z[z.max(axis=1) > low].min(initial=limit)), solid.top


def _is_upright(solid: Solid, piece: Polygon, low: float, high: float) -> bool:
    """Whether one prism is near enough to the element."""
    if high - low <= 1.5 * _SLICE or (solid.kind in (Kind.FURNITURE, Kind.OTHER) and piece.area < 4):
        return solid.kind not in (Kind.ROOF, Kind.BEAM) or high - low <= _SLICE or _fills(solid, piece, low, high)
    return solid.kind is Kind.FURNITURE or _fills(solid, piece, low, high)


def _fills(solid: Solid, piece: Polygon, low: float, high: float) -> bool:
    third = (high - low) / 3
    return all(share_within(piece, solid.plan(z, z + third)) > 0.6 for z in (low, high - third))


def _steps(solid: Solid, piece: Polygon, low: float, high: float, top: float) -> Iterator[Obstacle]:
    """All slopes are cut at the same heights, so that the steps of neighbours merge."""
    is_stair = solid.kind is Kind.STAIR
    is_roof = solid.kind in (Kind.ROOF, Kind.CEILING) or (solid.kind is Kind.BEAM and top > high)
    start, rise = max(low, LOWEST_TOP - _SLICE), _ROOF_SLICE if is_roof else _SLICE
    cuts = [z for z in np.arange(LOWEST_TOP + is_stair * rise, high - 0.1, rise).tolist() if z > start + 0.1]
    steps: list[Obstacle] = []
    for bottom, upper in pairwise([start, *cuts, high] if high > max(start, LOWEST_TOP) else []):
        plan = sealed(solid.plan(bottom, upper), _JOINED).intersection(piece)
        plan = union(opened(polygons_of(plan), _FLUSH) if is_stair else [plan])  # a stair loses its handrails
        base = 0.0 if is_stair and bottom < _UNDER_STAIRS else bottom
        if steps and plan.symmetric_difference(steps[-1].footprint).area < 0.1 * plan.area:
            below = steps.pop()
            plan, base = union([plan, below.footprint]), below.base
        name = Kind.ROOF.value if is_roof else _name(solid)
        steps.append(Obstacle(plan, base, top if is_roof or upper == high else upper, name))
    for step in steps:
        yield from (replace(step, footprint=each) for each in polygons_of(step.footprint) if each.area > 0.002)


def _name(solid: Solid) -> str:
    return solid.name or solid.kind.value if solid.kind in (Kind.FURNITURE, Kind.OTHER) else solid.kind.value


def _merged(prisms: Sequence[Obstacle], limit: float) -> list[Obstacle]:
    alike: dict[tuple[int, int], list[Obstacle]] = defaultdict(list)
    for prism in prisms:
        alike[round(prism.base / _LIKE), round(min(prism.top, limit) / _LIKE)].append(prism)
    merged = []
    for group in alike.values():
        tree = shapely.STRtree([prism.footprint for prism in group])
        gap = _RAFTERS if all(prism.name == Kind.ROOF.value for prism in group) else _JOINED
        for polygon in polygons_of(sealed(union(tree.geometries), gap)):
            members = [group[index] for index in tree.query(polygon, predicate="intersects")]
            if members:
                name = max(members, key=lambda prism: prism.footprint.area).name
                base, top = min(prism.base for prism in members), max(prism.top for prism in members)
                merged.append(Obstacle(polygon, base, top, name))
    return merged


def _without_slits(prisms: list[Obstacle], part: Polygon) -> list[Obstacle]:
    """The floor between a cupboard and the wall goes to the cupboard, or it would ask for an AP of its own."""
    standing = [index for index, prism in enumerate(prisms) if prism.base < KNEE]
    if not standing:
        return prisms
    tree = shapely.STRtree([prisms[index].footprint for index in standing])
    free = part.difference(union(tree.geometries))
    slits = polygons_of(free.difference(grown(union(opened(polygons_of(free), _JOINED - 0.01)), 0.001)))
    prisms = prisms.copy()
    for slit in grown(slits, 0.006):
        if len(near := tree.query(slit, predicate="intersects")):
            index = standing[near[shapely.area(shapely.intersection(tree.geometries[near], slit)).argmax()]]
            prisms[index] = replace(prisms[index], footprint=union([prisms[index].footprint, slit]))
    return prisms


def _outermost(prisms: Sequence[Obstacle], limit: float) -> Iterator[Obstacle]:
    """Those that do not lie within another."""
    prisms = sorted(prisms, key=lambda prism: -prism.footprint.area * (prism.top - prism.base))
    tree = shapely.STRtree(grown(as_array(prism.footprint for prism in prisms), 0.001))
    for index, prism in enumerate(prisms):
        larger = (prisms[other] for other in tree.query(prism.footprint, predicate="within") if other < index)
        if not any(other.base <= prism.base and other.top >= min(prism.top, limit) for other in larger):
            yield prism


def _finished(prism: Obstacle, ceiling: float | None) -> Obstacle:
    top = prism.top
    if ceiling is not None and top >= ceiling - _SHALLOWEST:
        top = max(top, ceiling + 0.001)  # so that rounding lets no link pass over it
    return Obstacle(_simplified(prism.footprint), round(prism.base, 3), round(top, 3), prism.name)


def _simplified(footprint: Geometry) -> Geometry:
    """With few corners, and nowhere smaller."""
    exact, box = footprint.simplify(0.001), boxed(footprint)
    if box.area < 1.15 * footprint.area + 0.05 and footprint.buffer(_JOINED).covers(box):
        return box
    rough = grown(footprint.simplify(_OUTWARD), _OUTWARD)
    return rough if shapely.get_num_coordinates(rough) < 0.7 * shapely.get_num_coordinates(exact) else exact
