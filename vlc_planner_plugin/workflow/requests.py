"""From what the user gave to one `Request` for each storey: their options, over a device's, over a stored plan's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely import Geometry

from ..design import attributes
from ..design.model import Design
from ..errors import InputError
from ..findings import Mention, Message, join_messages
from ..floorplan import Feature, ServiceArea, obstacles_from
from ..geometry.heights import Heights
from ..light.demand import exempt_area
from ..light.devices import device_of, range_by_height, with_device
from ..options import kinds
from ..options.declaration import options_of
from ..options.demand import Demand
from ..options.layout import Cores, Layout
from ..options.methods import Method, Search
from ..options.optics import Cell, Equipment, Optics, Spectrum
from ..options.reporting import Recall, Reporting
from ..options.settings import CHECKING, NO_SETTINGS, OPTIONS, PLANNING, Settings
from ..options.site import Site
from ..options.vertical import Section
from ..placement import Request
from ..progress import SILENT, Progress
from ..storage.reader import GeoPackage
from ..storage.work import holds_aps, planned_settings, stored_obstacles, stored_rules, stored_settings
from .storeys import Storey, storey_steps


def resolve_request(
    area: ServiceArea,
    given: Settings,
    progress: Progress = SILENT,
    *,
    stored: Settings = NO_SETTINGS,
    fallback: Settings = NO_SETTINGS,
) -> Request:
    """Settle everything that is asked of one storey. Nothing after this reads a device or an option again.

    Args:
        area: The floor. The obstacles among the options become its own, to be stored and drawn with it.
        given: The user's options, which come first. The values of the device that they name come next.
        progress: Gets the warnings about the layers.
        stored: Then those that the APs were planned with.
        fallback: And last, those of the front end.

    Example:
        >>> from shapely import box
        >>> area = ServiceArea((box(0, 0, 8, 6),), ("Office",))
        >>> request = resolve_request(area, Settings({"device": "generic-downlight", "backhaul_range": 9}))
        >>> request.device.name, request.backhaul
        ('Generic LiFi downlight (example)', True)
    """
    settings = with_device(given, stored).over(fallback)
    if added := obstacles_from(settings[Section].obstacles or (), area, progress):
        area = replace(area, obstacles=(*area.obstacles, *added))
    settings = settings.having(obstacles=None, ignore_stored=None)
    method, search, layout = settings[Method], settings[Search], settings[Layout]
    if layout.grid_origin is not None:  # it is typed in the coordinates of the drawing, as the schedule's are
        layout = replace(layout, grid_origin=tuple(area.frame.from_drawing(layout.grid_origin).tolist()))
    return Request(
        area.geometry,
        settings.reach,
        settings[Site],
        heights_of(area, settings, progress),
        method.method,
        method.backhaul,
        layout,
        search.max_side,
        search.time_limit,
        search.seed,
        settings[Cores].jobs,
        demand=settings[Demand],
        optics=settings[Optics],
        channels=settings[Spectrum].channels,
        rotations=tuple(_rotations(settings.given.get("fixed", ()))),
        device=device_of(settings),
        area=area,
        settings=settings,
    )


def resolve_requests(
    storeys: Sequence[Storey], progress: Progress = SILENT, *, fallback: Settings = NO_SETTINGS
) -> list[Request]:
    """`resolve_request` for each storey of a building.

    Args:
        storeys: Each floor, with the user's options for it.
        progress: Gets the warnings about the layers.
        fallback: The front end's options, which count where no others are given.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> storey = Storey(load_floor("examples/room.wkt"), Settings({"range": 3}))
        >>> [request.reach for request in resolve_requests([storey])]
        [3]
    """
    requests = []
    for storey, step in zip(storeys, storey_steps([area for area, _ in storeys], progress), strict=True):
        with step:
            requests.append(resolve_request(*storey, step, fallback=fallback))
    return requests


def recall_request(
    drawn: Design, given: Settings, file: GeoPackage | None, progress: Progress, *, fallback: Settings = NO_SETTINGS
) -> Request:
    """The request by which to judge a plan: what was given, and for the rest what its APs were planned with.

    Args:
        drawn: The plan, as its layers have it.
        given: The user's options, which come first.
        file: The GeoPackage that holds the APs, and perhaps the layers of their rules.
        progress: Is told which stored options count.
        fallback: The front end's options, which count where no others are given.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> drawn = plan_floor(load_floor("examples/room.wkt"), range=3, clearance=0.3)
        >>> request = recall_request(drawn, Settings({"range": 4}), None, SILENT)
        >>> request.reach, request.site.clearance
        (4, 0.3)
    """
    stored = drawn.settings
    if not stored.given and file is not None and holds_aps(file, drawn):
        stored = planned_settings(file, drawn.area.storey)
    stored = NO_SETTINGS if given[Recall].ignore_stored else stored
    if stored.given and file is not None and file.our_layers():
        stored = stored.over(stored_rules(file, drawn.area)).having(**stored_settings(file).of(Reporting))
        stored = stored.having(obstacles=None if drawn.area.obstacles else stored_obstacles(file, drawn.area))
    has_links = drawn.plan.links and drawn.plan.backhaul  # whoever gives the links wants them to hold
    asked = given.having(backhaul=True) if has_links else given
    request = resolve_request(drawn.area, asked, progress, stored=stored, fallback=fallback)
    if drawn.channels and "channels" not in given.given:  # so that each AP keeps its own
        count = drawn.settings[Spectrum].channels
        request = replace(request, channels=count, settings=request.settings.having(channels=count))
    _say_what_was_recalled(request, given, stored, progress)
    return request


def check_settings(given: Settings) -> None:
    """Refuse a bad device or a missing range at once, so that a slip of the keyboard costs no time.

    Args:
        given: The user's options.

    Example:
        >>> check_settings(Settings({}))  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        vlc_planner_plugin.errors.InputError: ...--range...
    """
    _ = with_device(given).reach


def heights_of(area: ServiceArea, settings: Settings, progress: Progress = SILENT) -> Heights:
    """The floor's obstacles and ceilings, with the planes of the APs and the receivers that the settings give."""
    return Heights(
        area.obstacles,
        area.ceilings,
        settings[Section].receiver_height,
        settings[Optics].height,
        range_by_height(settings) if area.ceilings else None,
        exempt_area(settings[Demand], progress),
    )


def settings_from_keywords(options: Mapping[str, Any]) -> Settings:
    """A script's options. A layer is a geometry in the floor's metres, or pairs of one and its fields."""
    known, given = {option.name: option for option in options_of(*PLANNING, Reporting)}, {}
    for name, value in options.items():
        if name not in known:
            raise InputError(f"There is no option {name}; use one of {', '.join(known)}.")
        if value is not None and isinstance(known[name].kind, kinds.Layer):
            rows = [(value, {})] if isinstance(value, Geometry) else value
            given[name] = tuple(Feature(geometry, fields) for geometry, fields in rows)
        else:
            given[name] = known[name].read(str(value)) if isinstance(value, (str, Path)) else value
    return Settings(given)


def _rotations(installed: Sequence[Feature]) -> Iterator[tuple[float, float, float]]:
    for feature in installed:
        if (angle := attributes.number(attributes.row(feature).get("rotation"))) is not None:
            yield from ((x, y, angle) for x, y in shapely.get_coordinates(feature.geometry).tolist())


def _say_what_was_recalled(request: Request, given: Settings, stored: Settings, progress: Progress) -> None:
    """A device's name stands for all its values."""
    counting = {*request.settings.of(*CHECKING), "obstacles"} - with_device(given).given.keys()
    taken = Settings({name: value for name, value in stored.given.items() if name in counting})
    device = taken[Equipment].device_name
    of_the_device = taken.of(Cell, Optics, Equipment) if device else ()
    texts = {name: text for name, text in taken.texts().items() if not isinstance(OPTIONS[name].kind, kinds.Switch)}
    listed = [Mention(name, texts.get(name, "")) for name in taken.given if name not in of_the_device]
    is_linked = stored.backhaul and not given.backhaul  # a check has no option of this name to mention
    if options := join_messages(", ", [*[f"the device '{device}'"] * bool(device), *listed, *["backhaul"] * is_linked]):
        text, remedy = "As when these APs were planned: {options}.", " {option.ignore_stored} sets that aside."
        progress.info(Message(text, remedy, options=options))
