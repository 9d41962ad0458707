"""Light that reaches the receivers by way of the ceiling, the walls and the floor.

The space that an AP sees is taken as three diffuse surfaces: the ceiling, the walls above the receivers, and the
receivers' plane, behind which lies the floor cavity. Their balance of flux gives how much comes back to the plane. This
is the lighting designer's zonal cavity method, for each AP by itself.
"""

from __future__ import annotations

import math

import numpy as np

from ..geometry.shapes import HAIR, Points, Values, cross, norm
from .samples import Edges

_PENDANT_SHARE = 0.95  # a luminaire that sends less of its light downwards is a pendant
_PENDANT_DROP_M = 0.3  # how far below the ceiling a pendant is taken to hang
_SPREAD = 1.6  # heights: reflected light has fallen to a quarter this far from its AP
_ARC_SHARE = 0.99  # of a view's radius: a side whose middle is farther out is its arc, and no wall


def measure_cavities(views: Edges, points: Points, reaches: Values) -> tuple[Values, Values]:
    """The area of each view, and the length of wall round it: its outline less the shadows' edges and the arcs."""
    a, b = views.start - points[views.owner], views.end - points[views.owner]
    length, swept = norm(b - a), cross(a, b)
    is_wall = (swept > HAIR * length) & (norm(a + b) / 2 < _ARC_SHARE * reaches[views.owner])
    return np.bincount(views.owner, swept / 2, len(points)), np.bincount(views.owner, length * is_wall, len(points))


def reflected_share(
    direct: float, downward: float, walls_per_area: float, heights: tuple[float, float], reflectance: tuple[float, ...]
) -> float:
    """The share of an AP's flux that reaches the plane after one reflection or more.

    `direct` is the share that lands there at once. `heights` are those of the cavities above and below the plane.
    """
    ceiling, walls, floor = reflectance
    above, below = (height * walls_per_area for height in heights)
    if downward < _PENDANT_SHARE:
        ceiling = _cavity_reflectance(_PENDANT_DROP_M * walls_per_area, walls, ceiling)
    first = np.array([1 - downward, max(downward - direct, 0), direct])
    shares = np.array([ceiling, walls, _cavity_reflectance(below, walls, floor)])
    return float(np.linalg.solve(np.eye(3) - _form_factors(above).T * shares, first)[2] - direct)


def _cavity_reflectance(wall_ratio: float, walls: float, end: float) -> float:
    """The share of the light that enters a cavity and comes out again."""
    factors = _form_factors(wall_ratio)
    return float(np.linalg.solve(np.eye(3) - factors.T * [0, walls, end], factors[0])[0])


def _form_factors(wall_ratio: float) -> Values:
    """Row i: where the light from top, walls and bottom goes, in a cavity with this area of wall for each of floor."""
    half = max(wall_ratio / 2, HAIR)
    across = math.hypot(1, half) - half  # exact for a corridor, and within 0.04 for a square
    to_end = (1 - across) / (2 * half)
    return np.array([[0, 1 - across, across], [to_end, 1 - 2 * to_end, to_end], [across, 1 - across, 0]])


def spread_reflected_light(total: float, offset_squared: Values, height: float) -> Values:
    """Share the reflected light out among the samples that the AP sees, at squared distances in m² from its nadir."""
    weights = offset_squared + (_SPREAD * height) ** 2
    np.reciprocal(np.square(weights, out=weights), out=weights)
    weights *= total / weights.sum()
    return weights
