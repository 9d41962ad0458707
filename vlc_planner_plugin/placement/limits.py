"""Refuse, before the work starts, what cannot be done or would never end."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely import Geometry

from ..errors import InputError
from ..findings import Finding
from ..geometry import Floor
from ..geometry.heights import Heights
from ..geometry.triangles import estimate_triangles
from ..options import methods
from ..progress import Progress
from .request import Request

METHODS = tuple(methods.METHODS)
MAX_TRIANGLES, MAX_EDGES = 600_000, 150_000_000  # a PV graph of this size takes a few gigabytes
MAX_ACCESS_POINTS = 20_000  # far more than any storey needs, so the unit or the range is wrong
MAX_VERTICES, MAX_OBSTACLES = 200_000, 50_000  # past these, a run takes hours
MAX_HEIGHT = 100.0  # m: anything taller was typed in centimetres or millimetres
LEAST_SECONDS_PER_AP = 0.015  # to place and verify one, with no search
OVERRUN_UNSAID, OVERRUN_ALLOWED = 10.0, 60.0  # seconds past a time limit, before a warning and before a refusal
COMFORTABLE = 0.15  # the default R grows until the PV graph is within this share of the limits
SIDE_GROWTH = 1.2  # by this factor at each step
LONGEST_SIDE = 1.72  # ranges: at √3 itself, a triangle's visibility area would be one point
SAMPLED_VIEWS, SAMPLED_SIDES = 32, 12  # enough to guess the size of a PV graph, in milliseconds
NEIGHBOURS_PER_VIEW = 3  # two views overlap where a triangle lies in about this many times the area of one
HEXAGON = 1.5 * math.sqrt(3)  # the area that a cell of radius 1 serves at best


def check_method(request: Request) -> None:
    """Refuse a method that cannot do what is asked."""
    method, reach, site, layout = request.method, request.reach, request.site, request.layout
    max_side, time_limit = request.max_side, request.time_limit
    if request.is_replanning and method != "best":
        raise InputError(f"The method {method} cannot keep APs or keep to an area; use the method best.")
    if request.seed < 0:
        raise InputError(f"The seed is {request.seed}; give a whole number of 0 or more.")
    if method not in METHODS:
        raise InputError(f"There is no method called {method!r}; choose one of {', '.join(METHODS)}.")
    if time_limit is not None and not 0 < time_limit < np.inf:
        raise InputError(f"The time limit is {time_limit:g} s; give a positive number of seconds, or leave it out.")
    refused = site.options_in_use + ["time-limit"] * (time_limit is not None)
    refused += [name.replace("_", "-") for name in layout.in_use]
    if layout.ceiling_grid and site.candidates is not None:
        raise InputError("The ceiling grid and the candidates both say where APs may go; give only one of the two.")
    if refused and method != "best":
        raise InputError(f"The method {method} cannot honour {', '.join(refused)}; use the method best.")
    if max_side is not None and method not in ("best", "mcc", "ctc"):
        raise InputError(f"The method {method} uses no hyper triangulation; leave out max-side, or use mcc.")
    if method in ("hex", "hex+") and np.isinf(reach):
        raise InputError(f"The method {method} needs a limited range to size its cells; give one, or use convex.")
    if method in ("convex", "3-colouring") and np.isfinite(reach):
        raise InputError(f"The method {method} is for unlimited range only; make the range unlimited, or use best.")


def check_floor(floor: Geometry) -> None:
    """Refuse a floor that is not valid polygons, or has too many vertices."""
    if floor is None or floor.is_empty:
        raise InputError("The service area is empty; give a floor with at least one polygon.")
    if floor.geom_type not in ("Polygon", "MultiPolygon"):
        raise InputError(f"The service area is a {floor.geom_type}; give the floor as polygons.")
    if (count := shapely.get_num_coordinates(floor)) > MAX_VERTICES:
        raise InputError(
            f"The service area has {count:,} vertices, past the limit of {MAX_VERTICES:,}; "
            "simplify its curves, or plan one part at a time."
        )
    if not floor.is_valid:
        raise InputError(f"The service area is not valid ({shapely.is_valid_reason(floor)}); import it to repair it.")


def check_heights(heights: Heights) -> None:
    """Refuse heights that are in the wrong order or the wrong unit, and too many obstacles."""
    if not (heights.height > 0 and heights.receiver_height >= 0):
        raise InputError("The APs must be above the receivers, and those above the floor; give positive heights.")
    for part, ceiling in enumerate(heights.ceilings):
        if ceiling is not None and not heights.receiver_height < ceiling <= MAX_HEIGHT:
            raise InputError(
                f"The ceiling of part {part + 1} is at {ceiling:g} m; give it in metres, and above the receivers at "
                f"{heights.receiver_height:g} m."
            )
    if len(heights.obstacles) > MAX_OBSTACLES:
        raise InputError(
            f"There are {len(heights.obstacles):,} obstacles, past the limit of {MAX_OBSTACLES:,}; leave out those "
            "below the receivers, or plan one part at a time."
        )
    for number, obstacle in enumerate(heights.obstacles):
        base, top, name = obstacle.base, obstacle.top, heights.label(number)
        if not base <= top:
            raise InputError(f"The top of {name} is at {top:g} m, below its base at {base:g} m; correct one of them.")
        if (tallest := top if math.isfinite(top) else base) > MAX_HEIGHT:
            raise InputError(f"A height of {name} is {tallest:g} m; give heights in metres, not millimetres.")
        if shapely.get_dimensions(obstacle.footprint) != 2:
            raise InputError(f"The footprint of {name} has no area; draw it as a polygon, or give it a thickness.")


def check_range(reach: float, tolerance: float = 0.0) -> None:
    """Refuse a range that is not positive, or that the tolerance would use up."""
    if not reach > 0:
        raise InputError(f"The range is {reach:g} m; give the radius of a cell as a positive number of metres.")
    if tolerance > reach / 2:
        raise InputError(
            f"A tolerance of {tolerance:g} m is more than half the range of {reach:g} m; give a smaller one, in metres."
        )


def check_size(area: float, reach: float) -> None:
    """Refuse a floor of so many m² that its unit or the range must be wrong."""
    if area > MAX_ACCESS_POINTS * HEXAGON * reach * reach:
        raise InputError(
            f"A floor of {area:,.0f} m² needs more than {MAX_ACCESS_POINTS:,} APs and millions of triangles at a range "
            f"of {reach:g} m; check the floor's unit and the range, or plan one part at a time."
        )


def check_time(area: float, reach: float, time_limit: float | None, progress: Progress) -> None:
    """Warn of a time limit that cannot be kept, or refuse it. It cuts the search short, but not the first plan."""
    count = area / (HEXAGON * reach * reach)
    seconds = LEAST_SECONDS_PER_AP * count
    if time_limit is None or seconds <= time_limit + OVERRUN_UNSAID:
        return
    need = (
        f"A floor of {area:,.0f} m² needs about {count:,.0f} APs at a range of {reach:g} m, and {seconds:,.0f} s or "
        "more just to place and verify them"
    )
    if seconds > time_limit + OVERRUN_ALLOWED:
        raise InputError(f"{need}; check the floor's unit, or raise the time limit of {time_limit:g} s.")
    text = "{need}, so the run will pass its time limit of {time_limit:g} s."
    progress.warn(Finding("time-limit", text, need=need, time_limit=time_limit, seconds=seconds))


def choose_max_side(floor: Floor, reach: float, max_side: float | None) -> float:
    """R. The default is r/2, which saves about a tenth of the APs that R = r needs; less saves little more."""
    if max_side is None:
        max_side = min(reach / 2, math.sqrt(floor.geometry.area) / 4)
        while max_side < min(reach, floor.diameter) and _load(floor, reach, max_side) > COMFORTABLE:
            max_side = min(SIDE_GROWTH * max_side, reach)
    elif not max_side > 0:
        raise InputError(f"The longest triangle side is {max_side:g} m; give a positive length, or leave it out.")
    elif max_side > math.sqrt(3) * reach:
        raise InputError(
            f"A triangle with sides of {max_side:g} m may not fit in a cell of radius {reach:g} m (Lemma 1 needs "
            f"R ≤ √3·r); give a longest side of at most {math.floor(math.sqrt(3) * reach * 100) / 100:g} m."
        )
    if _load(floor, reach, max_side) > 1:
        raise InputError(
            f"The job needs about {estimate_triangles(floor, max_side):,} triangles, too many for a PV graph (at most "
            f"{MAX_TRIANGLES:,} nodes and {MAX_EDGES:,} edges); raise the longest side, or check the unit and range."
        )
    return min(max_side, LONGEST_SIDE * reach)


def _load(floor: Floor, reach: float, max_side: float) -> float:
    """The size of the PV graph as a share of the limits, estimated from a few views."""
    triangles = estimate_triangles(floor, max_side)
    centres = floor.mesh.corners.mean(axis=1)
    areas = shapely.area(shapely.polygons(floor.mesh.corners))
    picks = np.searchsorted(np.cumsum(areas), (np.arange(SAMPLED_VIEWS) + 0.5) / SAMPLED_VIEWS * areas.sum())
    seen = shapely.area(floor.views(centres[picks], reach, SAMPLED_SIDES)).mean()
    edges = triangles * triangles * min(NEIGHBOURS_PER_VIEW * seen / floor.geometry.area, 1) / 2
    return max(triangles / MAX_TRIANGLES, edges / MAX_EDGES)
