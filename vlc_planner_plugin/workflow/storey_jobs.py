"""Plan, verify and evaluate one storey. The layers in the settings are in that floor's metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import shapely

from .. import placement
from ..design import attributes
from ..design.model import Design
from ..floorplan import Feature, ServiceArea
from ..light.demand import assess, doubts_of
from ..light.devices import device_doubts, device_of
from ..options.demand import Demand
from ..options.layout import Cores, Layout
from ..options.methods import Method, Search
from ..options.optics import Equipment, Optics, Spectrum
from ..options.settings import Settings
from ..options.site import Site
from ..placement.demand import plan_for
from ..progress import SILENT, Progress
from ..storage.designs import checked, from_layers
from .requests import from_keywords, furnished, heights


def plan_floor(area: ServiceArea, *, progress: Progress = SILENT, **options: Any) -> Design:
    """What `vlc-planner plan` does, with the same options as keywords."""
    return planned(area, from_keywords(options), progress)


def planned(area: ServiceArea, settings: Settings, progress: Progress = SILENT, **keywords: Any) -> Design:
    """A verified plan with its KPIs. The keywords go on to `placement.plan`."""
    area, settings = furnished(area, settings, progress)
    demand, count = settings[Demand], settings[Spectrum].channels
    keywords = {**settings.of(Method, Search, Cores), **_layout(area, settings), **keywords}
    keywords |= {"site": settings[Site], "heights": heights(area, settings, progress)}
    if demand.in_use:
        keywords |= {"channels": count, "rooms": area.rooms, "names": area.names, "turned": _turned(settings)}
        made = plan_for(
            area.geometry, settings.reach, demand, settings[Optics], progress=progress.span(0, 0.88), **keywords
        )
        design = Design(area, made.plan, made.channels, settings=settings)
    else:
        design = Design(
            area, placement.plan(area.geometry, settings.reach, progress=progress.span(0, 0.88), **keywords)
        )
    return evaluated(design, settings, progress.span(0.88, 1))


def _layout(area: ServiceArea, settings: Settings) -> dict[str, Any]:
    """The grid's origin is typed in the coordinates of the drawing, as the schedule's are."""
    given = settings.of(Layout)
    if "grid_origin" in given:
        given["grid_origin"] = tuple(area.frame.from_drawing(given["grid_origin"]).tolist())
    return given


def _turned(settings: Settings) -> list[tuple[float, float, float]]:
    """The place and the rotation of each installed AP that has one."""
    angles = (
        (each, attributes.number(attributes.row(each).get("rotation"))) for each in settings.given.get("fixed", ())
    )
    return [
        (x, y, angle) for each, angle in angles if angle is not None for x, y in shapely.get_coordinates(each.geometry)
    ]


def verified(design: Design, settings: Settings, progress: Progress = SILENT) -> Design:
    """Anybody's APs, with their gaps, possible links, broken rules and KPIs."""
    area, settings = furnished(design.area, settings, progress)
    _compare_ranges(design, settings, progress)
    plan = placement.verify(
        area.geometry,
        design.plan.points,
        settings.reach,
        site=settings[Site],
        heights=heights(area, settings),
        labels=design.labels,
        progress=progress.span(0, 0.7),
    )
    design = replace(design, area=area).with_plan(plan)
    if design.channels and settings[Spectrum].channels is None:
        progress.info("The KPIs use the channels in the layer of access points; --channels overrides them.")
    return evaluated(design, settings, progress.span(0.7, 1))


def rechecked(
    area: ServiceArea, layers: Sequence[Sequence[Feature]], settings: Settings, progress: Progress = SILENT
) -> Design:
    """A plan's layers of APs, PDAs and links, which may have been edited, with gaps, faults and KPIs found afresh."""
    area, settings = furnished(area, settings, progress)
    design = checked(
        area,
        *layers,
        reach=settings.reach,
        site=settings[Site],
        heights=heights(area, settings),
        progress=progress.span(0, 0.6),
    )
    return evaluated(design, settings, progress.span(0.6, 1))


def evaluated(design: Design, settings: Settings, progress: Progress = SILENT) -> Design:
    """With channels, KPIs and the demand's targets. APs keep their channels unless another number is asked for."""
    area, settings = furnished(design.area, settings, progress)
    count, demand = settings[Spectrum].channels, settings[Demand]
    if design.channels and count == design.settings[Spectrum].channels:
        count = None
    if installed := settings.given.get("fixed"):
        design = design.with_installed(installed)
    plan = replace(design.plan, reach=settings.reach, heights=heights(area, settings))
    design = replace(design, area=area, plan=plan, settings=settings, device=device_of(settings))
    design = design.with_channels(count, progress.span(0, 0.3)).with_kpis(settings[Optics], progress.span(0.3, 1))
    doubts = device_doubts(settings, max((link.length for link in plan.links if plan.backhaul), default=0))
    found = assess(design.kpis, demand, area.rooms, area.names) if demand.in_use and design.kpis else None
    if found:
        doubts += doubts_of(demand, found, is_asked=not settings[Equipment].device_name)
        untold = [fault for fault in found.faults if fault not in plan.warnings]  # a new plan has warned of them
        plan = replace(plan, faults=_once(plan.faults, untold), unmet=_once(plan.unmet, found.unmet))
    for doubt in (doubt for doubt in doubts if doubt not in plan.warnings):
        progress.warn(doubt)
    plan = replace(plan, warnings=_once(plan.warnings, doubts))
    return replace(design, plan=plan, assessment=found)


def drawn(
    area: ServiceArea, access_points: Sequence[Feature], settings: Settings, progress: Progress = SILENT
) -> Design:
    """The APs alone, with their ids and channels, to be judged by these settings."""
    design = from_layers(area, access_points, progress=progress)
    _compare_ranges(design, settings, progress)
    return design


def as_planned(area: ServiceArea, layers: Sequence[Sequence[Feature]], progress: Progress = SILENT) -> Design:
    """A plan's layers of APs, PDAs and links as they are, with the heights and the device that they record."""
    design = from_layers(area, *layers, progress=progress)
    plan = replace(design.plan, heights=heights(area, design.settings))
    return replace(design, plan=plan, device=device_of(design.settings))


def _compare_ranges(design: Design, settings: Settings, progress: Progress) -> None:
    before, now = design.plan.reach, settings.reach
    if design.plan.method != "verify" and not math.isclose(before, now, rel_tol=1e-4):
        progress.warn(f"These APs were planned for a range of {before:g} m, and are now judged at {now:g} m.")


def _once(*texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(chain(*texts)))
