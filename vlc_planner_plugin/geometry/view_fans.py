"""The views of many points at once, each as a fan of triangular sectors.

Sight spreads from triangle to triangle of the mesh, narrowing at each vertex that it passes (triangular expansion,
Bungiu et al. 2014). All the points advance together in numpy, and the cost depends only on what they see.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from .mesh import TOUCH, Mesh
from .shapes import (
    NOTHING,
    Flags,
    Indices,
    Points,
    Shapes,
    Values,
    bearing,
    cross,
    dot,
    norm,
    runs,
    surface,
    turn,
    unit_vectors,
)

NEEDLE = 1e-11  # radians: a narrower sector is rounding
ON_RAY = 1e-7  # radians: a point this near a sector's side may belong to the next one
STRIDE = 8.0  # more than a full turn: owner · STRIDE + bearing sorts all the sectors
TICK_ROUNDING = 1e-9  # of a step: an arc that ends this near a vertex of the circle ends on it


class Fans:
    """The views of some points within a range.

    Sector k is the triangle (points[owner[k]], first[k], last[k]), anticlockwise, and ends at a wall or past reach.

    Its sides pass through the mesh's vertices right[k] and left[k]. A point off the floor has no sectors.
    """

    def __init__(self, mesh: Mesh, points: Points, reach: float) -> None:
        self.points, self.reach = points, reach
        owner, side, right, left = _expand(mesh, points, reach)
        rays = mesh.vertices[right] - points[owner], mesh.vertices[left] - points[owner]
        angle, sweep = bearing(rays[0]), turn(*rays)
        order = np.lexsort((angle, owner))
        order = order[sweep[order] > NEEDLE]
        self.owner, self.right, self.left = owner[order], right[order], left[order]
        self.angle, self.sweep = angle[order], sweep[order]
        a, b = mesh.vertices[mesh.start[side[order]]], mesh.vertices[mesh.end[side[order]]]
        self.first, self.last = (_ray_hits(points[self.owner], ray[order], a, b) for ray in rays)
        self.offsets = np.searchsorted(self.owner, np.arange(len(points) + 1))
        sector = np.arange(len(order))
        begin, end = self.offsets[self.owner], self.offsets[self.owner + 1]
        self.following = np.where(sector + 1 < end, sector + 1, begin)
        self.preceding = np.where(sector > begin, sector - 1, end - 1)

    @cached_property
    def _keys(self) -> Values:
        return self.owner * STRIDE + self.angle

    @cached_property
    def blind_after(self) -> Flags:
        """Whether the next sector starts later than this one ends, because the point stands on a wall."""
        between = (self.angle[self.following] - self.angle - self.sweep + ON_RAY) % (2 * np.pi)
        return between > 2 * ON_RAY

    def boxes(self) -> Shapes:
        """A bounding box for each view."""
        low, high = self.points.copy(), self.points.copy()
        seeing = np.flatnonzero(np.diff(self.offsets))
        if len(seeing):
            starts = self.offsets[seeing]
            low[seeing] = np.minimum(low[seeing], np.minimum.reduceat(np.minimum(self.first, self.last), starts))
            high[seeing] = np.maximum(high[seeing], np.maximum.reduceat(np.maximum(self.first, self.last), starts))
        low, high = np.maximum(low, self.points - self.reach), np.minimum(high, self.points + self.reach)
        return shapely.box(*(low - TOUCH).T, *(high + TOUCH).T)

    def contain(self, owner: Indices, targets: Points) -> Flags:
        """Whether points[owner[k]] sees targets[k] within reach. Views are closed sets."""
        offset = targets - self.points[owner]
        seen = np.zeros(len(owner), dtype=bool)
        begin, end = self.offsets[owner], self.offsets[owner + 1]
        near = np.flatnonzero((dot(offset, offset) <= (self.reach + TOUCH) ** 2) & (end > begin))
        offset, targets = offset[near], targets[near]
        angle = bearing(offset)
        sector = np.searchsorted(self._keys, owner[near] * STRIDE + angle, side="right") - 1
        sector = np.where(sector < begin[near], end[near] - 1, sector)
        past = (angle - self.angle[sector] + ON_RAY) % (2 * np.pi) - ON_RAY
        inside = (past <= self.sweep[sector] + ON_RAY) & self._before_wall(sector, targets)
        after = self.following[sector]
        ahead = (self.angle[after] - angle + ON_RAY) % (2 * np.pi) - ON_RAY
        for other, on_side in ((self.preceding[sector], past < ON_RAY), (after, ahead < ON_RAY)):
            retry = np.flatnonzero(on_side & ~inside)
            inside[retry] = self._in_sector(other[retry], targets[retry])
        seen[near] = inside | (dot(offset, offset) <= TOUCH**2)
        return seen

    def _before_wall(self, sector: Indices, targets: Points) -> Flags:
        first = self.first[sector]
        wall = self.last[sector] - first
        return cross(wall, targets - first) >= -TOUCH * norm(wall)

    def _in_sector(self, sector: Indices, targets: Points) -> Flags:
        apex = self.points[self.owner[sector]]
        first, last, offset = self.first[sector] - apex, self.last[sector] - apex, targets - apex
        between = (cross(first, offset) >= -TOUCH * norm(first)) & (cross(offset, last) >= -TOUCH * norm(last))
        return between & self._before_wall(sector, targets)

    def seen_vertices(self) -> tuple[Indices, Indices]:
        """Each (point, mesh vertex) in sight, once; a few lie just past reach."""
        count = max(self.right.max(initial=0), self.left.max(initial=0)) + 1
        pairs = np.unique(np.concatenate([self.owner * count + self.right, self.owner * count + self.left]))
        return pairs // count, pairs % count

    def polygons(self, sides: int) -> Shapes:
        """The views, their arcs inscribed with this many sides to the circle."""
        xy, owner = self._outline(sides)
        fresh = np.ones(len(xy), dtype=bool)
        fresh[1:] = (np.abs(np.diff(xy, axis=0)).max(axis=1, initial=0) > NEEDLE) | (np.diff(owner) != 0)
        xy, owner = xy[fresh], owner[fresh]
        enough = np.bincount(owner, minlength=len(self.points))[owner] >= 3
        seeing, index = np.unique(owner[enough], return_inverse=True)
        views = np.full(len(self.points), NOTHING, dtype=object)
        if len(seeing):
            views[seeing] = shapely.polygons(shapely.linearrings(xy[enough], indices=index))
        for i in np.flatnonzero(~shapely.is_valid(views)):  # pinched, where two walls touch at the point
            views[i] = surface(shapely.make_valid(views[i]))
        return views

    def _outline(self, sides: int) -> tuple[Points, Indices]:
        """A sector gives some of: its first point, an arc, the wall within reach, an arc, its last point, its apex."""
        apex = self.points[self.owner]
        first, last = self.first - apex, self.last - apex
        first_far, last_far = norm(first) > self.reach, norm(last) > self.reach
        enter, leave = _stretch_in_reach(first, last, self.reach)
        meets = enter < leave
        entry, exit_ = first + enter[:, None] * (last - first), first + leave[:, None] * (last - first)
        end = self.angle + self.sweep
        step = 2 * np.pi / sides
        arcs = [
            (self.angle, np.where(meets, self.angle + turn(first, entry), end), first_far | ~meets),
            (end - turn(exit_, last), end, last_far & meets),
        ]
        ticks = [np.ceil(start / step - TICK_ROUNDING) for start, _, _ in arcs]
        counts = [
            np.where(drawn, np.ceil(stop / step - TICK_ROUNDING) - tick, 0).clip(0)
            for (_, stop, drawn), tick in zip(arcs, ticks, strict=True)
        ]
        arc_goes_on = last_far & first_far[self.following] & ~self.blind_after
        slots = np.stack(
            [
                ~arc_goes_on[self.preceding],
                counts[0],
                meets & first_far,
                meets & last_far,
                counts[1],
                ~arc_goes_on,
                self.blind_after,
            ],
            axis=1,
        ).astype(int)
        ends = [
            np.where(far[:, None], apex + ray * (self.reach / np.maximum(norm(ray), TOUCH))[:, None], hit)
            for far, ray, hit in ((first_far, first, self.first), (last_far, last, self.last))
        ]
        fixed = np.stack([ends[0], apex, apex + entry, apex + exit_, apex, ends[1], apex], axis=1).reshape(-1, 2)
        slot, place = runs(slots.ravel())
        xy, (sector, kind) = fixed[slot], np.divmod(slot, 7)
        for arc_slot, tick in zip((1, 4), ticks, strict=True):
            arc = np.flatnonzero(kind == arc_slot)
            xy[arc] += self.reach * unit_vectors((tick[sector[arc]] + place[arc]) * step)
        return xy, self.owner[sector]


def _expand(mesh: Mesh, points: Points, reach: float) -> Indices:
    """Rows: the point, the side at which a sector stops, and the vertices on its right and left."""
    owner, triangle, depth = mesh.locate(points)
    standing_in = owner * len(mesh.triangles) + triangle
    owner, side = np.repeat(owner, 3), (3 * triangle[:, None] + np.arange(3)).ravel()
    twin = mesh.twin[side]
    inner = (twin >= 0) & np.isin(owner * len(mesh.triangles) + twin // 3, standing_in)
    facing = ~inner & (depth.ravel() > np.where(twin < 0, TOUCH, 0))
    front = np.stack([owner, side, mesh.start[side], mesh.end[side]])[:, facing]

    # Complex numbers halve the number of numpy calls, which is what this loop costs.
    vertex, eye = mesh.vertices @ (1, 1j), points @ (1, 1j)
    side_start, side_along = vertex[mesh.start], vertex[mesh.end] - vertex[mesh.start]
    stopped = [front[:, :0]]
    for _ in range(len(mesh.triangles) + 1):
        if not front.shape[1]:
            break
        owner, side = front[0], front[1]
        local = (eye[owner] - side_start[side]) / side_along[side]
        stop = (mesh.twin[side] < 0) | (np.abs((local - local.real.clip(0, 1)) * side_along[side]) > reach)
        stopped.append(front[:, stop])
        owner, side, right, left = front[:, ~stop]
        right_side = mesh.next[mesh.twin[side]]
        tip, at = mesh.end[right_side], eye[owner]
        ray = vertex[tip] - at
        past_right = ((vertex[right] - at).conj() * ray).imag > 0
        short_of_left = (ray.conj() * (vertex[left] - at)).imag > 0
        right_half = np.array([owner, right_side, right, np.where(short_of_left, tip, left)])
        left_half = np.array([owner, mesh.next[right_side], np.where(past_right, tip, right), left])
        front = np.concatenate([right_half[:, past_right], left_half[:, short_of_left]], axis=1)
    return np.concatenate(stopped, axis=1)


def _ray_hits(apex: Points, ray: Points, a: Points, b: Points) -> Points:
    """Where a ray meets the segment ab; exactly a or b when it was aimed there."""
    before, after = -cross(ray, a - apex), cross(ray, b - apex)
    share = (before / np.maximum(before + after, 1e-300)).clip(0, 1)[:, None]
    return np.where(share == 1, b, a + share * (b - a))


def _stretch_in_reach(a: Points, b: Points, reach: float) -> tuple[Values, Values]:
    """The stretch of each segment ab, from 0 to 1, that is within reach of the origin."""
    length = np.maximum(dot(b - a, b - a), 1e-200)
    middle = -dot(a, b - a) / length
    half = np.sqrt(np.maximum(reach**2 - cross(a, b) ** 2 / length, 0) / length)
    return (middle - half).clip(0, 1), (middle + half).clip(0, 1)
