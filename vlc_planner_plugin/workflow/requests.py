"""What a job is asked: the user's settings, over those of their device, over those that a stored plan was made with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from shapely import Geometry

from .. import floorplan
from ..design.model import Design
from ..errors import InputError
from ..floorplan import POLYGON, Backend, ServiceArea
from ..floorplan.formats.gis.backend import FIONA
from ..geometry.heights import Heights
from ..light.demand import exempt_area
from ..light.devices import equipped as resolved
from ..light.devices import range_by_height
from ..options.declaration import flag, options_of
from ..options.demand import Demand
from ..options.kinds import Layer
from ..options.optics import Cell, Equipment, Optics
from ..options.reporting import Recall, Reporting
from ..options.settings import CHECKING, PLANNING, Settings
from ..options.vertical import Section
from ..progress import SILENT, Progress
from ..storage import geopackage
from ..storage.work import stored_rules, stored_settings

__all__ = ["from_keywords", "furnished", "heights", "recalled", "resolved"]


def from_keywords(options: Mapping[str, Any]) -> Settings:
    """For a script. A layer is a geometry in the floor's metres, or pairs of one and its fields."""
    known, given = {option.name: option for option in options_of(*PLANNING, Reporting)}, {}
    for name, value in options.items():
        if name not in known:
            raise InputError(f"There is no option {name}; use one of {', '.join(known)}.")
        if value is not None and isinstance(known[name].kind, Layer):
            rows = [(value, {})] if isinstance(value, Geometry) else value
            given[name] = tuple(floorplan.Feature(geometry, fields) for geometry, fields in rows)
        else:
            given[name] = known[name].read(str(value)) if isinstance(value, (str, Path)) else value
    return Settings(given)


def furnished(area: ServiceArea, settings: Settings, progress: Progress = SILENT) -> tuple[ServiceArea, Settings]:
    """The obstacles of the settings become the floor's own, to be stored and drawn with it."""
    added = floorplan.obstacles_from(settings[Section].obstacles or (), area, progress)
    area = replace(area, obstacles=(*area.obstacles, *added)) if added else area
    return area, resolved(settings.having(obstacles=None))


def heights(area: ServiceArea, settings: Settings, progress: Progress = SILENT) -> Heights:
    """For a floor and settings that are `furnished`."""
    return Heights(
        area.obstacles,
        area.ceilings,
        settings[Section].receiver_height,
        settings[Optics].height,
        range_by_height(settings) if area.ceilings else None,
        exempt_area(settings[Demand], progress),
    )


def recalled(
    drawn: Design, given: Settings, file: Path | None, *, backend: Backend = FIONA, progress: Progress = SILENT
) -> Settings:
    """What was given, and for the rest what these APs were planned with. `file` is the one that holds them."""
    stored = Settings() if given[Recall].ignore_stored else drawn.settings
    if stored.given and file is not None and (layers := geopackage.our_layers(file)):
        stored = stored.over(stored_rules(file, drawn.area, backend=backend))
        stored = stored.having(**stored_settings(file).of(Reporting))
        if "obstacles" in layers and not drawn.area.obstacles:
            stored = stored.having(obstacles=_obstacles_in(file, layers["obstacles"], drawn.area, backend))
    settings = resolved(given.having(ignore_stored=None), stored)
    if drawn.channels and "channels" not in given.given:
        settings = settings.having(channels=drawn.settings.given.get("channels"))  # so that each AP keeps its own
    taken = settings.of(*CHECKING).keys() - resolved(given).given.keys()
    if listed := _listed(Settings({name: value for name, value in stored.given.items() if name in taken})):
        progress.info(f"As when these APs were planned: {listed}. {flag('ignore_stored')} sets that aside.")
    return settings


def _listed(settings: Settings) -> str:
    """A device's name stands for all its values."""
    texts, device = settings.texts(), settings[Equipment].device_name
    of_the_device = settings.of(Cell, Optics, Equipment) if device else ()
    flags = [f"{flag(name)} {texts.get(name, '')}".strip() for name in settings.given if name not in of_the_device]
    return ", ".join([f"the device '{device}'"] * bool(device) + flags)


def _obstacles_in(file: Path, name: str, area: ServiceArea, backend: Backend) -> tuple[floorplan.Feature, ...] | None:
    layer = floorplan.read_layer(file, name, backend=backend)
    if not layer.features:
        return None
    return tuple(floorplan.features_on(layer, area, {POLYGON}, reproject=backend.reproject, may_miss=True)) or None
