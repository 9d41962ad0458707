"""The height at which the APs of a part hang."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.ndimage import maximum_filter
from shapely import Polygon

from ....geometry.shapes import Flags, Points
from ...linework import indices_by_label
from .section_cut import CUT_HEIGHT_M, HEAD_HEIGHT_M
from .solids import Kind, Solid, lowest_above

_SAMPLE_SPACING_M = 0.25  # finer than a bulkhead is wide
_MAX_SAMPLES = 20_000  # in one part, which keeps a hall quick
_REACH_UNDER_M = 1.0  # floor this far under a bulkhead or a slope is served from beside it
_MIN_CEILING_M = 2.1  # a door's height: what is lower counts only if most of the part is so low
_SLAB_THICKNESS_M = 0.5  # at most: a face this near to the next storey's level belongs to its slab
_MIN_CEILING_M2 = 10.0  # a smaller unclassed object overhead is a fitting


def measure_ceilings(
    parts: Sequence[Polygon], solids: Sequence[Solid], rooms: Sequence[Solid], storey_height: float
) -> list[float | None]:
    """For each part, its lowest ceiling in metres that is more than a bulkhead; None if nothing is overhead.

    A part has one plane of APs. At a higher one, the floor under the low ceiling would be out of reach.
    """
    grids = [_grid(part) for part in parts]
    points = np.concatenate([xy[inside] for xy, inside, _ in grids])
    overhead = [each for each in solids if _is_overhead(each)]
    heights = lowest_above(overhead, points, CUT_HEIGHT_M)
    # A ray that passes the next storey may only have found that the model lacks slabs.
    bare = heights >= storey_height + _SLAB_THICKNESS_M
    stated = lowest_above(rooms, points[bare], HEAD_HEIGHT_M)
    has_slab = any(each.kind is Kind.SLAB and abs(each.top - storey_height) < _SLAB_THICKNESS_M for each in solids)
    unstated = np.where(has_slab | np.isinf(heights[bare]), heights[bare], storey_height)
    heights[bare] = np.where(np.isfinite(stated), np.minimum(stated, heights[bare]), unstated)
    owners = np.repeat(np.arange(len(parts)), [inside.sum() for _, inside, _ in grids])
    ceilings: list[float | None] = []
    for (_, inside, spacing), samples in zip(grids, indices_by_label(owners), strict=True):
        field = np.full(inside.shape, -np.inf)
        field[inside] = heights[samples]
        highest_near = maximum_filter(field, size=2 * math.ceil(_REACH_UNDER_M / spacing) + 1, mode="nearest")
        usual = float(np.sort(heights[samples])[len(samples) // 2])
        ceiling = min(max(float(highest_near[inside].min()), _MIN_CEILING_M), usual)
        ceilings.append(round(ceiling, 3) if math.isfinite(ceiling) else None)
    return ceilings


def _is_overhead(solid: Solid) -> bool:
    """A model may leave a ceiling unclassed, or make it one piece with the walls."""
    if solid.kind in (Kind.OTHER, Kind.WALL):
        return solid.hull.area > _MIN_CEILING_M2 and (solid.kind is Kind.WALL or solid.base > _MIN_CEILING_M)
    return solid.kind in (Kind.CEILING, Kind.SLAB, Kind.ROOF)


def _grid(part: Polygon) -> tuple[Points, Flags, float]:
    """Samples over the part, of which at least one is inside it."""
    (west, south, east, north), middle = part.bounds, part.representative_point()
    spacing = max(_SAMPLE_SPACING_M, math.sqrt(part.area / _MAX_SAMPLES))
    x, y = (
        centre + spacing * np.arange(math.floor((low - centre) / spacing), math.ceil((high - centre) / spacing) + 1)
        for low, centre, high in ((west, middle.x, east), (south, middle.y, north))
    )
    xy = np.stack(np.meshgrid(x, y), axis=-1)
    return xy, shapely.contains_xy(part, xy[..., 0], xy[..., 1]), spacing
