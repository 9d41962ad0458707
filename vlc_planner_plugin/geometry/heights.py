"""The third dimension of a floor. Heights are metres above the storey's floor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from .shadows import Shadows
from .shapes import HAIR, SPECK, Flags, Shapes, as_array, surface, surfaces, without_slivers

SEAL_M = 1e-8  # closes the cracks that rounding leaves between an obstacle and a wall


@dataclass(frozen=True)
class Obstacle:
    """An upright prism that stops light, such as a shelf, a screen or a beam.

    Attributes:
        footprint: Its polygon on the plan, in the floor's metres.
        base: The height of its underside, in metres above the floor.
        top: The height of its top, in metres; inf if it reaches the ceiling.
        name: What messages call it.

    Example:
        >>> from shapely import box
        >>> beam = Obstacle(box(4, 0, 4.3, 6), base=2.75, name="beam")
        >>> beam.top
        inf
    """

    footprint: Geometry
    base: float = 0.0
    top: float = math.inf
    name: str = ""


@dataclass(frozen=True)
class Heights:
    """The heights of a floor: of its receivers, its APs and its obstacles.

    Receivers lie in one plane. The APs of a part lie in another: at its ceiling, or else `height` above the receivers.

    Attributes:
        obstacles: What stops light besides the walls.
        ceilings: Metres above the floor, for each of its polygons; None, or none at all, where `height` holds.
        receiver_height: Metres from the floor to the receivers.
        height: Metres from the receivers to the APs: the paper's h.
        reach_at: Gives the range at a height h, both in metres, if the range follows the ceiling.
        exempt: Floor that needs no coverage, though light crosses it and APs may hang there.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin import verify
        >>> screen = Heights(obstacles=(Obstacle(box(3, 0, 3.1, 6), top=2.1),))
        >>> round(verify(box(0, 0, 8, 6), [(1, 3)], 10, heights=screen).uncovered_m2, 1)
        12.6
    """

    obstacles: tuple[Obstacle, ...] = ()
    ceilings: tuple[float | None, ...] = ()
    receiver_height: float = 0.85
    height: float = 2.5
    reach_at: Callable[[float], float] | None = None
    exempt: Geometry | None = None

    def height_of(self, part: int) -> float:
        """The paper's h: the metres from the receivers to the APs.

        Args:
            part: The index of one of the floor's polygons.

        Example:
            >>> heights = Heights(ceilings=(4.0, None), receiver_height=1.0)
            >>> heights.height_of(0), heights.height_of(1)
            (3.0, 2.5)
        """
        ceiling = self.ceilings[part] if 0 <= part < len(self.ceilings) else None
        return self.height if ceiling is None else ceiling - self.receiver_height

    def reach_of(self, part: int, reach: float) -> float:
        """The range of an AP in one part, in metres.

        Args:
            part: The index of one of the floor's polygons.
            reach: The range in metres that holds without `reach_at`.

        Example:
            >>> Heights(reach_at=lambda h: 2 * h).reach_of(0, 3.0)
            5.0
        """
        return reach if self.reach_at is None else self.reach_at(self.height_of(part))

    def narrowed(self, parts: Iterable[int], obstacles: Iterable[int]) -> Heights:
        """The heights of a floor that is made of some of the parts alone.

        Args:
            parts: The indices of the polygons that are kept, in their new order.
            obstacles: The indices of the obstacles that are kept.

        Example:
            >>> Heights(ceilings=(3.0, 4.0)).narrowed([1], []).ceilings
            (4.0,)
        """
        ceilings = tuple(self.ceilings[part] if part < len(self.ceilings) else None for part in parts)
        return replace(self, ceilings=ceilings, obstacles=tuple(self.obstacles[number] for number in obstacles))

    def label(self, obstacle: int) -> str:
        """What messages call an obstacle.

        Args:
            obstacle: Its index in `obstacles`.

        Example:
            >>> from shapely import box
            >>> Heights((Obstacle(box(0, 0, 1, 1)),)).label(0)
            'obstacle 1'
        """
        return self.obstacles[obstacle].name or f"obstacle {obstacle + 1}"


FLAT = Heights()


class Prisms:
    """The obstacles on a floor, measured against the two planes of the part that each is in.

    Prism k is of obstacle[k], in part[k]. Its base and top are shares of the way from the receivers (0) to the APs (1).
    """

    def __init__(self, parts: Shapes, heights: Heights) -> None:
        footprints = as_array([obstacle.footprint for obstacle in heights.obstacles])
        self.part, self.obstacle = shapely.STRtree(footprints).query(parts, "intersects")
        self.footprints = footprints[self.obstacle]
        shared = np.bincount(self.obstacle)[self.obstacle] > 1  # it is one prism in each part, under that ceiling
        self.footprints[shared] = surfaces(shapely.intersection(self.footprints[shared], parts[self.part[shared]]))
        height = np.array([heights.height_of(number) for number in self.part.tolist()])
        base, top = np.reshape([(obstacle.base, obstacle.top) for obstacle in heights.obstacles], (-1, 2)).T
        base = np.where(base > 0, base, -np.inf)  # it stands on the floor, even if the receivers lie there too
        # Rounded, so that a top which is typed as the ceiling's height is at the ceiling.
        self.base, self.top = (((z[self.obstacle] - heights.receiver_height) / height).round(9) for z in (base, top))
        self._exempt = as_array([] if heights.exempt is None else [heights.exempt])
        self._solid = shapely.area(self.footprints) > SPECK

    def shadows(self, span: float) -> Shadows | None:
        """The shadows of those between the two planes, if there are any. No line of sight is longer than `span`."""
        low, high = self.base.clip(0, 1), self.top.clip(0, 1)
        casts = self._solid & (low < high)
        return (
            Shadows(self.footprints[casts], low[casts], high[casts], self.obstacle[casts], span)
            if casts.any()
            else None
        )

    def cut_plane(self, share: float) -> Flags:
        """Those that cut the plane at this share of the way up."""
        return self._solid & (self.base < share) & (share <= self.top)

    @property
    def overhead(self) -> Flags:
        """Those that may be straight above a receiver."""
        return self._solid & (self.base >= 0) & (self.base < 1)

    def free_floor(self, floor: Geometry) -> Geometry:
        return _subtract_footprints(
            floor, np.append(self.footprints[self.cut_plane(0)], self._exempt[floor.intersects(self._exempt)])
        )

    def free_ceiling(self, floor: Geometry) -> Geometry:
        return _subtract_footprints(floor, self.footprints[self.cut_plane(1)])


def _subtract_footprints(floor: Geometry, footprints: Shapes) -> Geometry:
    """The floor itself, if there is nothing to take from it."""
    if not len(footprints):
        return floor
    rest = surface(floor.difference(shapely.union_all(footprints)))
    if not rest.is_empty and shapely.minimum_clearance(rest) < HAIR:
        rest = surface(floor.difference(shapely.union_all(shapely.buffer(footprints, SEAL_M, join_style="mitre"))))
        rest = without_slivers(shapely.make_valid(shapely.simplify(rest, 4 * SEAL_M)))
    shapely.prepare(rest)
    return rest
