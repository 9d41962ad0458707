"""Obstacles from features: polygons, or lines with a thickness, with heights as people type them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import shapely
from shapely import Geometry

from ...errors import InputError
from ...findings import Finding, count_of
from ...geometry.heights import Obstacle
from ...options.kinds import LINE
from ...progress import SILENT, Progress
from ..cleaning import LINE_WALL_M
from ..feature_kinds import name_of
from ..features import Feature
from ..linework import all_polygons_of, single_parts
from ..service_area import ServiceArea
from ..typed_lengths import describe_feature, length_in

_BASE = ("base", "min_height", "minheight", "base_height", "bottom", "underside", "z_min", "zmin")
_TOP = ("top", "height", "top_height", "max_height", "z_max", "zmax")
_THICKNESS = ("thickness", "thick", "width")
_MAX_THICKNESS_M = 5.0  # a larger number is one of centimetres or millimetres


def obstacles_from(
    features: Sequence[Feature], area: ServiceArea | None = None, progress: Progress = SILENT
) -> tuple[Obstacle, ...]:
    """The obstacles that features in the floor's metres describe, without those that the `area` has already."""
    found = [_obstacle(feature) for feature in features if feature.geometry is not None]
    if bare := sum(each.base == 0 and each.top == math.inf for each in found):
        say = progress.warn if bare == len(found) else progress.info
        say(
            Finding(
                "obstacles-without-heights",
                "With no base_m or top_m, {obstacles} will reach from the floor to the ceiling.",
                obstacles=count_of(bare, "obstacle"),
            )
        )
    lines = [feature for feature in features if len(single_parts(feature.geometry, LINE))]
    if thin := sum(not length_in(feature, _THICKNESS, _MAX_THICKNESS_M) for feature in lines):
        progress.info(
            Finding(
                "obstacles-without-thickness",
                "With no thickness_m, {lines} of obstacles will be {thickness_m:g} m thick.",
                lines=count_of(thin, "line"),
                thickness_m=LINE_WALL_M,
            )
        )
    known = set(area.obstacles if area else ())
    return tuple(each for each in found if each not in known and not each.footprint.is_empty)


def _obstacle(feature: Feature) -> Obstacle:
    base, top = length_in(feature, _BASE) or 0.0, length_in(feature, _TOP)
    if base == math.inf or (top is not None and top <= max(base, 0)):
        raise InputError(
            f"{describe_feature(feature)} has its top at {top or 0:g} m, not above its base at {max(base, 0):g} m; "
            "measure both from the floor, and leave the top empty if it reaches the ceiling."
        )
    return Obstacle(_footprint(feature), max(base, 0.0), top or math.inf, name_of(feature.attributes))


def _footprint(feature: Feature) -> Geometry:
    pieces, lines = list(all_polygons_of(feature.geometry)), single_parts(feature.geometry, LINE)
    if len(lines):
        thickness = length_in(feature, _THICKNESS, _MAX_THICKNESS_M) or LINE_WALL_M
        if not 0 < thickness < math.inf:
            raise InputError(f"{describe_feature(feature)} is {thickness:g} m thick; give a thickness above 0.")
        whole = shapely.line_merge(shapely.multilinestrings(lines))
        pieces.append(whole.buffer(thickness / 2, cap_style="flat", join_style="mitre", mitre_limit=2))
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)
