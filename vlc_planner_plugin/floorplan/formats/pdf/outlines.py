"""The lines that a PDF's path runs along, and the surface that it fills."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ....geometry.shapes import Points, Shapes
from ...linework import all_polygons_of, repair_polygon, shape_array

LINE_TO, CURVE_TO, MOVE_TO = 0, 1, 2  # as PDFium numbers them
Step = tuple[int, float, float, bool]  # its kind, where it leads, and whether it closes the subpath

_CURVE_TOLERANCE_PT = 0.03  # 1 mm at 1:100
_MAX_CHORDS = 64  # of one Bézier curve, however large
_MIN_CHORDS = 4  # and however small


def subpaths(steps: Iterable[Step], matrix: Points) -> list[Points]:
    """The lines of a path on the page, in points, with curves as chords. `matrix` acts on rows (x, y, 1)."""
    (a, b, _), (c, d, _), (e, f, _) = matrix.tolist()
    found: list[list[complex]] = []
    controls: list[complex] = []
    for kind, x, y, closes in steps:
        point = complex(a * x + c * y + e, b * x + d * y + f)
        if kind == MOVE_TO or not found:
            found.append([point])
        elif kind == LINE_TO:
            found[-1].append(point)
        elif len(controls) < 2:
            controls.append(point)
        else:
            found[-1] += _chords(found[-1][-1], controls[0], controls[1], point)
            controls = []
        if closes and found[-1][-1] != found[-1][0]:
            found[-1].append(found[-1][0])
    lines = (np.array(points) for points in found if len(set(points)) > 1)
    return [line.view(float).reshape(-1, 2) for line in lines if np.isfinite(line).all()]


def _chords(start: complex, first: complex, second: complex, end: complex) -> list[complex]:
    bend = max(abs(start - 2 * first + second), abs(first - 2 * second + end))
    # A cubic curve strays from n chords by at most 3/4 of that bend, over n².
    count = (
        min(max(math.ceil(math.sqrt(0.75 * bend / _CURVE_TOLERANCE_PT)), _MIN_CHORDS), _MAX_CHORDS)
        if math.isfinite(bend)
        else 1
    )
    shares = (step / count for step in range(1, count))
    return [
        *((1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3 * end for t in shares),
        end,
    ]


def patches_of(lines: list[Points], is_even_odd: bool) -> Shapes:
    """The separate polygons of a fill, in the order in which their outlines are drawn."""
    loops = shape_array(shapely.polygons(np.vstack([line, line[:1]])) for line in lines if len(line) > 2)
    if len(loops) == 1 and loops[0].is_valid:
        return loops
    rings, insides = shapely.get_exterior_ring(loops), shape_array(map(repair_polygon, loops))
    faces = all_polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(rings))))
    loop, face = shapely.STRtree(shapely.point_on_surface(faces)).query(insides, predicate="contains")
    winding = np.bincount(face, np.where(shapely.is_ccw(rings), 1, -1)[loop], len(faces))
    patches = all_polygons_of(shapely.union_all(faces[winding % 2 == 1 if is_even_odd else winding != 0]))
    loop, patch = shapely.STRtree(shapely.point_on_surface(patches)).query(insides, predicate="contains")
    first = np.full(len(patches), len(loops))
    np.minimum.at(first, patch, loop)
    return patches[np.argsort(first, kind="stable")]
