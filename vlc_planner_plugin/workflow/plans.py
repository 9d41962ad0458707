"""Plan a storey, or a building. Storeys that are alike are solved once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from .. import placement
from ..design.model import Design
from ..findings import Finding
from ..floorplan import ServiceArea
from ..geometry.shapes import Points, as_array, translate
from ..options.settings import Settings
from ..placement import AccessPoint, Request
from ..progress import SILENT, Progress
from .evaluating import evaluate_design
from .requests import resolve_request, settings_from_keywords
from .storeys import storey_steps

_ALIKE_M = 1e-8  # far less than the margin that a plan keeps, so that it holds exactly on the other storey too


def plan_floor(area: ServiceArea, *, progress: Progress = SILENT, **options: Any) -> Design:
    """Plan one floor as `vlc-planner plan` does, with its channels, its KPIs and its targets.

    Args:
        area: The floor, from `load_floor`.
        progress: Gets the progress and the warnings, and can cancel.
        options: Those of the command, with _ for -. A number is in the option's own unit, and a text may bring another:
            `clearance="30 cm"`. A layer is a geometry in the floor's metres, or pairs of a geometry and its fields.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3, clearance="30 cm", channels=2)
        >>> design.verdict.summary, design.channels
        ('2 APs, the minimum', [1, 2])
    """
    return plan_storey(resolve_request(area, settings_from_keywords(options), progress), progress)


def plan_storey(request: Request, progress: Progress = SILENT) -> Design:
    """A verified plan for the request, with its channels, its KPIs and its targets.

    Args:
        request: What is asked of the storey.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> plan_storey(resolve_request(load_floor("examples/room.wkt"), Settings({"range": 3}))).verdict.summary
        '2 APs, the minimum'
    """
    placing, evaluating = progress.span(0, 0.88), progress.span(0.88, 1)
    if not request.demand.in_use:
        return evaluate_design(request, Design(request.area, placement.plan_coverage(request, placing)), evaluating)
    made = placement.plan_for_demand(request, placing)
    design = Design(request.area, made.plan, made.channels)
    return evaluate_design(request, design, evaluating, assessment=made.assessment)


def plan_building(requests: Sequence[Request], progress: Progress = SILENT) -> list[Design]:
    """`plan_storey` for each request. A storey that is like an earlier one gets a copy of its plan.

    Args:
        requests: One for each storey.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> request = resolve_request(load_floor("examples/room.wkt"), Settings({"range": 3}))
        >>> [len(design.ids) for design in plan_building([request, request])]
        [2, 2]
    """
    designs: list[Design] = []
    for request, step in zip(requests, storey_steps([each.area for each in requests], progress), strict=True):
        with step:
            twin = next((design for design in designs if _are_alike(design, request)), None)
            designs.append(plan_storey(request, step) if twin is None else _copy_plan(twin, request, step))
    return designs


def _offset(source: ServiceArea, target: ServiceArea) -> Points:
    return np.subtract(target.geometry.bounds[:2], source.geometry.bounds[:2])


def _are_alike(design: Design, request: Request) -> bool:
    offset = _offset(design.area, request.area)
    (shapes, facts), (other_shapes, other_facts) = (
        _premises(design.area, design.settings),
        _premises(request.area, request.settings),
    )
    if facts != other_facts or len(shapes) != len(other_shapes) or (offset.any() and "grid_origin" in facts[0]):
        return False
    moved = shapely.normalize(translate(as_array(shapes), offset))
    return bool(shapely.equals_exact(moved, shapely.normalize(other_shapes), _ALIKE_M).all())


def _premises(area: ServiceArea, settings: Settings) -> tuple[list[Geometry], list[Any]]:
    """All that a plan depends on: the shapes, and the facts that are not shapes."""
    texts = settings.texts()
    layers = {name: value for name, value in sorted(settings.given.items()) if name not in texts}
    features = [(name, feature) for name, layer in layers.items() for feature in layer]
    shapes = [*area.parts, *(each.footprint for each in area.obstacles), *(each.geometry for _, each in features)]
    rows = [(name, {**feature.attributes, "storey": None, "fid": None}) for name, feature in features]
    return shapes, [texts, rows, area.ceilings, [(each.base, each.top) for each in area.obstacles]]


def _copy_plan(twin: Design, request: Request, progress: Progress) -> Design:
    progress.info(f"It is like {twin.storey_title}, and gets the same plan.")
    design = replace(twin, area=request.area, plan=_shift(twin.plan, _offset(twin.area, request.area)))
    return evaluate_design(request, design, progress)


def _shift(value: Any, offset: Points) -> Any:
    """Move a plan, or any piece of one."""
    if isinstance(value, Geometry):
        return translate(as_array([value]), offset)[0]
    if isinstance(value, Finding):
        return value.at(_shift(value.place, offset))
    if isinstance(value, list):
        return [_shift(item, offset) for item in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    moved = replace(value, **{field.name: _shift(getattr(value, field.name), offset) for field in fields(value)})
    return replace(moved, x=moved.x + offset[0], y=moved.y + offset[1]) if isinstance(moved, AccessPoint) else moved
