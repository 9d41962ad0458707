"""Judge APs that somebody may have drawn or moved. `check_design` gives the verdict, for every front end.

What comes after it only decides which links and PDAs are shown with that verdict.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .. import placement
from ..design.model import Design
from ..errors import InputError
from ..findings import Finding, Message
from ..floorplan import ServiceArea
from ..light.devices import device_of
from ..options.settings import NO_SETTINGS, Settings
from ..placement import Link, Plan, Request
from ..placement.links import label_networks
from ..progress import SILENT, Progress
from ..storage.designs import PlanLayers, design_from_layers, provenance_of
from ..storage.provenance import Provenance, basis, layer_prints
from ..storage.reader import GeoPackage
from .evaluating import evaluate_design, with_device_doubts, with_every_channel, with_warnings
from .requests import heights_of, recall_request
from .storeys import Storey, storey_steps

_SAME_RANGE = 1e-4  # as a share: a stored range has been rounded


def check_design(request: Request, drawn: Design, progress: Progress = SILENT) -> Design:
    """Judge APs where they stand: their gaps, their links, the site's rules and the targets.

    Args:
        request: What is asked of them.
        drawn: The APs, with their ids, names and channels. Nothing else of its plan is trusted.
        progress: Gets the progress and the warnings, and can cancel.

    Returns:
        A design whose `verdict` is the answer. Its plan has every link that is possible, and no PDAs.

    Example:
        >>> from shapely import Point, box
        >>> from vlc_planner_plugin.floorplan import Feature
        >>> from vlc_planner_plugin.workflow import resolve_request
        >>> area = ServiceArea((box(0, 0, 9, 2) | box(0, 0, 2, 9),), ("",))
        >>> drawn = design_from_layers(area, PlanLayers([Feature(Point(1, 5)), Feature(Point(5, 1))]))
        >>> request = resolve_request(area, Settings({"range": 5.5, "backhaul": True}))
        >>> [fault.kind for fault in check_design(request, drawn).verdict.faults]
        ['cut-off']
    """
    plan = placement.check_points(request, drawn.plan.points, drawn.labels, progress.span(0, 0.7))
    return evaluate_design(request, with_every_channel(request, drawn.with_plan(plan)), progress.span(0.7, 1))


def verify_building(
    storeys: Sequence[Storey],
    layers: Sequence[PlanLayers],
    file: GeoPackage | None,
    progress: Progress = SILENT,
    *,
    fallback: Settings = NO_SETTINGS,
) -> list[Design]:
    """`check_design` for each storey's APs: by what is given, or else by what they were planned with.

    Args:
        storeys: Each floor, with the user's options for it.
        layers: The APs of each, with their PDAs and links if those are given.
        file: The GeoPackage that holds the APs, for the layers of their rules.
        progress: Gets the progress and the warnings, and can cancel.
        fallback: The front end's options, which count where no others are given.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> from vlc_planner_plugin.floorplan import Feature
        >>> storey = Storey(load_floor("examples/room.wkt"), Settings({"range": 3}))
        >>> (design,) = verify_building([storey], [PlanLayers([Feature(shapely.Point(2, 2))])], None)
        >>> design.verdict.is_sound
        False
    """
    designs = []
    for request, drawn, step in _recall_plans(storeys, layers, file, fallback, progress):
        warn_of_another_range(request, drawn, step)
        if drawn.channels and request.channels is None:
            text = "The KPIs use the channels in the layer of access points"
            step.info(Message(text, "; {option.channels} overrides them."))
        designs.append(check_design(request, drawn, step))
    return designs


def review_building(
    storeys: Sequence[Storey], layers: Sequence[PlanLayers], file: GeoPackage | None, progress: Progress = SILENT
) -> list[Design]:
    """`verify_building` for a report: with the plan's own PDAs and links as far as they hold, and a lower bound.

    Args:
        storeys: Each floor, with the user's options for it.
        layers: The APs of each, with their PDAs and links if those are given.
        file: The GeoPackage that holds the APs, for the layers of their rules.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> from vlc_planner_plugin.floorplan import Feature
        >>> storey = Storey(load_floor("examples/room.wkt"), Settings({"range": 3}))
        >>> layers = PlanLayers([Feature(shapely.Point(2, 2)), Feature(shapely.Point(6, 2))])
        >>> review_building([storey], [layers], None)[0].verdict.summary
        '2 APs, the minimum'
    """
    designs = []
    for (request, drawn, step), own in zip(
        _recall_plans(storeys, layers, file, NO_SETTINGS, progress), layers, strict=True
    ):
        design = _with_drawn_layers(request, check_design(request, drawn, step.span(0, 0.6)), drawn, step)
        designs.append(_with_bound(request, design, provenance_of(own.access_points), step.span(0.6, 1)))
    return designs


def with_new_pdas(request: Request, checked: Design, drawn: Design, progress: Progress = SILENT) -> Design:
    """A checked design with PDAs and trees for its APs, just where they stand.

    Args:
        request: What is asked of the APs.
        checked: What `check_design` gave for that request.
        drawn: The plan as it was drawn. Its links stay if they hold.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> from vlc_planner_plugin.workflow import resolve_request
        >>> drawn = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> request = resolve_request(drawn.area, drawn.settings)
        >>> design = with_new_pdas(request, check_design(request, drawn), drawn)
        >>> all(ap.pda.covers(shapely.Point(ap.x, ap.y)) for ap in design.plan.access_points)
        True
    """
    links = [(link.start, link.end) for link in drawn.plan.links]
    relays = [index for index, ap in enumerate(drawn.plan.access_points) if ap.role == "relay"]
    plan = placement.with_pdas_and_trees(request, checked.plan, links, relays, progress)
    return with_device_doubts(request, replace(checked, plan=plan), progress)


def design_as_drawn(area: ServiceArea, layers: PlanLayers, progress: Progress = SILENT) -> Design:
    """A plan's layers as they are, unchecked, with the heights and the device that they record.

    Args:
        area: The floor.
        layers: The plan's features, in the floor's metres.
        progress: Hears of features that are left out.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> from vlc_planner_plugin.floorplan import Feature
        >>> layers = PlanLayers([Feature(shapely.Point(2, 2), {"id": 7})])
        >>> list(design_as_drawn(load_floor("examples/room.wkt"), layers).ids)
        [7]
    """
    design = design_from_layers(area, layers, progress)
    plan = replace(design.plan, heights=heights_of(area, design.settings))
    return replace(design, plan=plan, device=device_of(design.settings))


def warn_of_another_range(request: Request, drawn: Design, progress: Progress) -> None:
    """Say so if APs of ours are about to be judged at a range that they were not planned for.

    Args:
        request: Has the range to judge at.
        drawn: Has the range that was planned for.
        progress: Gets the warning.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> from vlc_planner_plugin.workflow import resolve_request
        >>> drawn = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> progress = Progress()
        >>> progress.warn = print
        >>> warn_of_another_range(resolve_request(drawn.area, Settings({"range": 4})), drawn, progress)
        These APs were planned for a range of 3 m, and are now judged at 4 m.
    """
    before, now = drawn.plan.reach, request.reach
    if drawn.plan.method != "verify" and not math.isclose(before, now, rel_tol=_SAME_RANGE):
        text = "These APs were planned for a range of {planned_m:g} m, and are now judged at {judged_m:g} m."
        progress.warn(Finding("another-range", text, planned_m=before, judged_m=now))


def _recall_plans(
    storeys: Sequence[Storey],
    layers: Sequence[PlanLayers],
    file: GeoPackage | None,
    fallback: Settings,
    progress: Progress,
) -> Iterator[tuple[Request, Design, Progress]]:
    steps = storey_steps([area for area, _ in storeys], progress)
    for (area, given), own, step in zip(storeys, layers, steps, strict=True):
        if not own.access_points:
            remedy = "; give {option.storey} one that has some."
            raise InputError(Message("There is no AP on storey {storey}", remedy, storey=area.storey))
        drawn = design_from_layers(area, own, step)
        yield recall_request(drawn, given, file, step, fallback=fallback), drawn, step


def _with_drawn_layers(request: Request, checked: Design, drawn: Design, progress: Progress) -> Design:
    """Where the drawn links no longer join the APs, others take their place, as they would in the panel."""
    found, own = checked.plan, drawn.plan
    possible = {frozenset((link.start, link.end)) for link in found.links}
    links = [link for link in own.links if frozenset((link.start, link.end)) in possible]
    warnings = [_blocked_link(drawn, link) for link in own.links if link not in links]
    aps = [
        replace(ap, cell=seen.cell, part=seen.part)
        for ap, seen in zip(own.access_points, found.access_points, strict=False)
    ]
    aps += found.access_points[len(aps) :]  # the fixed APs that the layer lacks
    is_split = _count_networks(found, links) > max(own.cables, _count_networks(found, found.links))
    if request.backhaul and own.links and is_split:
        warnings.append(Finding("links-renewed", "The layer's links no longer join the APs, so others are shown."))
    if request.backhaul and warnings:
        renewed = with_new_pdas(request, checked, drawn, progress.aside()).plan
        aps = [
            replace(ap, hops=new.hops, gateway=new.gateway) for ap, new in zip(aps, renewed.access_points, strict=True)
        ]
        links = renewed.links
    plan = replace(
        found,
        method=own.method,
        access_points=aps,
        links=links,
        bare_openings=placement.bare_openings(request.floor, found.points, links),
        warnings=[*found.warnings, *own.warnings],
    )
    return with_device_doubts(request, with_warnings(replace(checked, plan=plan), warnings, progress), progress)


def _blocked_link(drawn: Design, link: Link) -> Finding:
    ends = [link.start, link.end]
    return Finding(
        "blocked-link",
        "The link from AP {start} to AP {end} is blocked or too long.",
        place=shapely.LineString(drawn.plan.points[ends]),
        aps=ends,
        start=drawn.ids[link.start],
        end=drawn.ids[link.end],
    )


def _count_networks(plan: Plan, links: Sequence[Link]) -> int:
    pairs = np.array([(link.start, link.end) for link in links])
    return len(set(label_networks(len(plan.access_points), pairs)))


def _with_bound(request: Request, design: Design, origin: Provenance, progress: Progress) -> Design:
    """The plan's own bound if it was proven for this floor and these rules, and else a new one."""
    given, notes = layer_prints(request.site), list(design.notes)
    is_unchanged = origin.basis == basis(request.floor, request.reach, request.site, request.heights)
    is_unchanged &= given.items() <= origin.layers.items() and origin.backhaul <= request.backhaul
    bound = origin.bound if is_unchanged else None
    if bound is None:
        bound = placement.lower_bound(request, progress).count
    elif missing := [name.replace("_", "-") for name in origin.layers if name not in given]:
        text = "The plan and its bound were made with {rules}, which this report was not given."
        notes.append(Finding("rules-not-given", text, rules=", ".join(missing)))
    plan = replace(design.plan, lower_bound=bound, coverage_curve=origin.curve if is_unchanged else [])
    return replace(design, plan=plan, notes=notes)
