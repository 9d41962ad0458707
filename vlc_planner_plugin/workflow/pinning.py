"""From an edited plan to the APs that the user has pinned, and on to the updated plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .. import placement
from ..design.model import SAME_PLACE, Design
from ..errors import InputError
from ..findings import Message
from ..floorplan import Feature
from ..geometry.shapes import Points, Shapes
from ..placement import Request
from ..progress import SILENT, Progress
from ..storage.designs import PlanLayers


def pin_access_points(
    request: Request,
    design: Design,
    layers: PlanLayers,
    *,
    listed: Sequence[float] = (),
    points: Sequence[Feature] = (),
    progress: Progress = SILENT,
) -> Design:
    """Fix some APs of a plan, and give places and narrowed PDAs for the rest.

    Args:
        request: What the plan was made for.
        design: The plan, as its layers have it.
        layers: Its APs, PDAs and links. An AP that has been moved stays where it is.
        listed: The ids of other APs that stay where they are.
        points: Each pins the AP in whose PDA it lies, in the floor's metres.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> from vlc_planner_plugin.workflow import resolve_request
        >>> drawn = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> from vlc_planner_plugin.design import records
        >>> layers = PlanLayers(records.access_points(drawn), records.pdas(drawn))
        >>> pinned = pin_access_points(resolve_request(drawn.area, drawn.settings), drawn, layers, listed=[1])
        >>> [ap.freedom > 0 for ap in pinned.plan.access_points]
        [False, True]
    """
    drawn, ids, (_, pdas, links) = design.plan, list(design.ids), layers
    if not links and any(ap.hops for ap in drawn.access_points):
        raise InputError(Message("These APs were planned with backhaul", "; give their links too ({option.links})."))
    areas = _pdas(ids, pdas)
    stay = {_index(ids, number) for number in listed} | _moved_aps(drawn.points, ids, areas, links)
    pins = {index: tuple(drawn.points[index]) for index in stay} | _drawn_pins(points, ids, areas)
    if not pins:
        raise InputError("No AP is pinned; list the ids of those that are to stay, or give points to pin them at.")
    progress.info(f"Pinned APs: {', '.join(str(ids[index]) for index in sorted(pins))}.")
    plan = placement.update_pdas(
        request,
        drawn.points,
        list(areas),
        [(link.start, link.end) for link in drawn.links],
        pins,
        labels=ids,
        progress=progress,
    )
    return replace(design, area=request.area, settings=request.settings).with_plan(plan)


def _pdas(ids: list[int], features: Sequence[Feature]) -> Shapes:
    by_id = {feature.attributes.get("id"): feature.geometry for feature in features}
    if missing := [number for number in ids if number not in by_id]:
        raise InputError(f"AP {missing[0]} has no PDA with its id; give the PDAs that came with these APs.")
    return np.array([by_id[number] for number in ids], dtype=object)


def _index(ids: list[int], number: float) -> int:
    if number not in ids:
        raise InputError(f"There is no AP {number:g}; pin APs by the numbers in their id field.")
    return ids.index(int(number))


def _moved_aps(points: Points, ids: list[int], pdas: Shapes, links: Sequence[Feature]) -> set[int]:
    """The APs that have left their PDAs, or the ends of their links."""
    moved = set(np.flatnonzero(shapely.distance(pdas, shapely.points(points)) > SAME_PLACE).tolist())
    index = {number: position for position, number in enumerate(ids)}
    for link in links:
        for field, end in zip(("from_ap", "to_ap"), shapely.get_coordinates(link.geometry)[[0, -1]], strict=True):
            ap = index.get(link.attributes.get(field, -1))
            if ap is not None and math.dist(points[ap], end) > SAME_PLACE:
                moved.add(ap)
    return moved


def _drawn_pins(features: Sequence[Feature], ids: list[int], pdas: Shapes) -> dict[int, tuple[float, float]]:
    pins: dict[int, tuple[float, float]] = {}
    for feature in features:
        number = feature.attributes.get("id")
        for x, y in shapely.get_coordinates(feature.geometry).tolist():
            nearest = int(shapely.distance(pdas, shapely.Point(x, y)).argmin())
            index = _index(ids, number) if isinstance(number, (int, float)) else nearest
            if index in pins:
                raise InputError(f"Two points pin AP {ids[index]}; keep one of them.")
            pins[index] = x, y
    return pins
