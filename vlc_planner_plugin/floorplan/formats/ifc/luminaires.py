"""The light fixtures of a storey, as places for APs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Point, Polygon

from .solids import Kind, Solid, mitre_buffer

_MIN_FIXTURE_TOP_M = 1.5  # what is lower is a switch or a desk lamp
_MAX_RECESS_M = 0.15  # how far above the ceiling a fixture's underside may be
_MAX_SCONCE_DISTANCE_M = 0.2  # a sconce so far outside the floor is moved onto it
_WALL_MARGIN_M = 0.02  # keeps such a fixture inside the floor, whatever the rounding


def luminaires_of(
    solids: Sequence[Solid], parts: Sequence[Polygon], ceilings: Sequence[float | None], storey_height: float = math.inf
) -> list[Point]:
    """The middle of each fixture that hangs over a part, below its ceiling or else below the next storey."""
    lights = [each for each in solids if each.kind is Kind.LIGHT and each.top > _MIN_FIXTURE_TOP_M]
    if not lights:
        return []
    inner = mitre_buffer(np.array(parts, dtype=object), -_WALL_MARGIN_M)
    middles = shapely.centroid([each.hull for each in lights])
    light, part = shapely.STRtree(inner).query_nearest(middles, max_distance=_MAX_SCONCE_DISTANCE_M, all_matches=False)
    found = {}
    for index, owner in zip(light, part, strict=True):
        ceiling = ceilings[owner] if ceilings else None
        if lights[index].base < (storey_height if ceiling is None else ceiling + _MAX_RECESS_M):
            x, y = shapely.shortest_line(inner[owner], middles[index]).coords[0]
            found[round(x, 2), round(y, 2)] = Point(round(x, 4), round(y, 4))  # a lamp and its fixture are one place
    return [found[place] for place in sorted(found, key=lambda xy: (-xy[1], xy[0]))]
