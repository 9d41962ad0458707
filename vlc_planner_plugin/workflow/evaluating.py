"""From a plan to a whole design: its channels, its KPIs, and whether it meets its targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from ..design.model import Design
from ..light.channels import complete_channels
from ..light.demand import Assessment, assess, doubts_of
from ..light.devices import device_doubts
from ..light.scene import Scene
from ..options.optics import Equipment, Spectrum
from ..placement import Request
from ..progress import SILENT, Progress


def evaluate_design(
    request: Request, design: Design, progress: Progress = SILENT, *, assessment: Assessment | None = None
) -> Design:
    """The design as it fares under the request. A missed target becomes one of its plan's faults.

    Args:
        request: The optics, the channels and the targets. APs keep their channels unless another number of them is
            asked for.
        design: The APs.
        progress: Gets the progress and the warnings, and can cancel.
        assessment: One that planning has made of these very APs, to take as it is.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> from vlc_planner_plugin.options.settings import Settings
        >>> from vlc_planner_plugin.workflow import resolve_request
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> request = resolve_request(design.area, Settings({"range": 3, "min_lux": 5000}))
        >>> evaluate_design(request, design).plan.unmet
        ['min-lux']
    """
    area, demand = request.area, request.demand
    keeps_channels = design.channels and request.channels == design.settings[Spectrum].channels
    if installed := request.settings.given.get("fixed"):
        design = design.with_installed(installed)
    plan = replace(design.plan, reach=request.reach, heights=request.heights)
    design = replace(design, area=area, plan=plan, settings=request.settings, device=request.device)
    if assessment:
        design = replace(design, kpis=assessment.kpis)
    else:
        design = design.with_channels(None if keeps_channels else request.channels, progress.span(0, 0.3))
        design = design.with_kpis(request.optics, progress.span(0.3, 1))
        assessment = assess(design.kpis, demand, area.rooms, area.names) if demand.in_use and design.kpis else None
    design = with_device_doubts(request, design, progress)
    if assessment is None:
        return design
    untold = [fault for fault in assessment.faults if fault not in plan.warnings]  # a new plan has warned of them
    plan = replace(design.plan, faults=_each_once(plan.faults, untold), unmet=_each_once(plan.unmet, assessment.unmet))
    doubts = doubts_of(demand, assessment, is_asked=not request.settings[Equipment].device_name)
    return with_warnings(replace(design, plan=plan, assessment=assessment), doubts, progress)


def with_every_channel(request: Request, design: Design) -> Design:
    """Give an AP that was added the channel that suits it best. The others keep theirs.

    Args:
        request: The floor and the optics. If it asks for another number of channels, nothing is done here.
        design: The APs, as their layer has them.

    Example:
        >>> from shapely import Point
        >>> from vlc_planner_plugin import load_floor
        >>> from vlc_planner_plugin.floorplan import Feature
        >>> from vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers
        >>> aps = [Feature(Point(2, 2), {"channel": 2}), Feature(Point(6, 2))]
        >>> drawn = design_from_layers(load_floor("examples/room.wkt"), PlanLayers(aps))
        >>> with_every_channel(Request(drawn.area.geometry, 3), drawn).channels
        [2, 1]
    """
    given, count = [mark.channel for mark in design.marks], design.settings[Spectrum].channels
    if all(given) or not any(given) or request.channels not in (None, count):
        return design
    scene = Scene(request.floor, request.reach, request.optics, request.heights)
    return replace(design, channels=complete_channels(scene, design.plan.points, given, count or max(given)))


def with_device_doubts(request: Request, design: Design, progress: Progress) -> Design:
    """With a warning of whatever the device cannot do, such as the longest link of the design's trees."""
    longest = max((link.length for link in design.plan.links if link.hops is not None), default=0)
    return with_warnings(design, device_doubts(request.settings, longest), progress)


def with_warnings(design: Design, warnings: Sequence[str], progress: Progress) -> Design:
    """With those of the warnings that its plan lacks, which are also given to the user."""
    for warning in (warning for warning in warnings if warning not in design.plan.warnings):
        progress.warn(warning)
    return replace(design, plan=replace(design.plan, warnings=_each_once(design.plan.warnings, warnings)))


def _each_once(*texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(chain(*texts)))
