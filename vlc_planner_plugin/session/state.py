"""Where the work stands."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from ..design.model import Design
from ..errors import InputError
from ..floorplan import Feature, ServiceArea
from ..geometry.heights import Obstacle
from ..light.devices import device_of, with_device
from ..options.declaration import Group, Option, options_of
from ..options.floor_options import FloorOptions
from ..options.reporting import Reporting
from ..options.settings import OPTIONS, PLANNING, Settings
from .store import Store

NO_FLOOR = ServiceArea((), ())
_GRAIN = 1e-4  # metres: what a way through a file or a CRS may change stays well below it
_OFF_ROUND = 0.137  # of a grain: it keeps round coordinates clear of the edge between two


@dataclass(frozen=True)
class Picture:
    """A scan to trace on. Its drawing unit is the pixel, or the point on a PDF's page."""

    page: int | None
    metres_per_unit: float


@dataclass(frozen=True)
class Session:
    """The work of the panel at one moment: its file, its floor, the options and the plan."""

    store: Store
    source: Path | None = None  # the drawing, if it is known and still there
    options: Settings = field(default_factory=Settings)  # as the user wants them now, but for the layers
    rules: Settings = field(default_factory=Settings)  # the options that are layers
    area: ServiceArea = NO_FLOOR
    design: Design | None = None  # on this floor and with these rules, but with the options that it was made with
    is_checked: bool = False  # or else the design is only as it is drawn
    storeys: tuple[str, ...] = ()
    roles: Mapping[str, str] = field(default_factory=dict)  # of the drawing's layers
    picture: Picture | None = None
    trouble: str = ""  # why the last import gave no floor
    planned_on: str = ""  # the `site_digest` at the time of planning

    @property
    def settings(self) -> Settings:
        return self.rules.over(self.options)

    @cached_property
    def site_digest(self) -> str:
        """A digest of all that is drawn and that a plan depends on."""
        rules = [f"{name} {digest(f.geometry for f in value)}" for name, value in sorted(self.rules.given.items())]
        needs = [sorted(map(_facts, self.rules.given[name])) for name in sorted(self.rules.given) if _has_fields(name)]
        return digest([], floor_digest(self.area), *sorted(map(obstacle_digest, self.area.obstacles)), rules, needs)

    @cached_property
    def changes(self) -> list[str]:
        """Why the plan is out of date: "floor", and the names of the options that differ."""
        if self.design is None:
            return []
        try:
            made, wanted = (_in_effect(each) for each in (self.design.settings, self.settings))
        except InputError:  # a device's file has gone
            made, wanted = self.design.settings.texts(), self.options.texts()
        differing = [o.name for o in options_of(*PLANNING) if _differs(o, made, wanted)]
        return ["floor"] * (self.site_digest != self.planned_on) + differing

    @cached_property
    def implied_values(self) -> dict[str, Any]:
        """The options with their device's values, and the range that follows from them."""
        with suppress(InputError):  # which planning will report
            settings = with_device(self.options)
            return {**settings.given, "range": settings.reach}
        return {}

    def having(self, **values: Any) -> Session:
        """With other options. None takes one back. `remember` saves them."""
        options = self.options
        if values.get("device"):  # it decides the range, and nothing of a stored plan's device may show through
            earlier = device_of(options)
            options = options.having(**dict.fromkeys(("range", "fov", *(earlier.options if earlier else ()))))
        return replace(self, options=options.having(**values))

    def remember(self) -> None:
        """Save the options that no plan has used yet. The file's own options stay those of its plan."""
        self.store.note({"wanted": self.options.texts()})

    def as_made(self, made: Settings) -> Settings:
        """The options of a plan, with today's layers, and what does not bear on the plan as it is wanted now."""
        return self.rules.over(options_in(made, *PLANNING)).over(options_in(self.options, FloorOptions, Reporting))


def options_in(settings: Settings, *groups: type[Group]) -> Settings:
    """The options of these groups that are not layers."""
    names = {option.name for option in options_of(*groups)} & set(settings.texts())
    return Settings({name: value for name, value in settings.given.items() if name in names})


def digest(geometries: Iterable[Geometry], *facts: object) -> str:
    """A fingerprint of shapes and facts that survives a change of order, and the rounding of a way through a file."""
    corners = shapely.get_coordinates(list(geometries))
    cells = np.unique(np.floor(corners / _GRAIN + _OFF_ROUND).astype(np.int64), axis=0)
    return hashlib.sha256(cells.tobytes() + repr(facts).encode()).hexdigest()[:16]


def floor_digest(area: ServiceArea) -> str:
    """A fingerprint of a floor's parts and ceilings."""
    ceilings = zip(area.parts, area.ceilings, strict=False)
    return digest(area.parts, sorted(digest([part], float(height)) for part, height in ceilings if height))


def obstacle_digest(obstacle: Obstacle) -> str:
    """A fingerprint of an obstacle's footprint and heights."""
    return digest([obstacle.footprint], float(obstacle.base), float(obstacle.top))


def _in_effect(settings: Settings) -> dict[str, str]:
    """With a device's values, and with backhaul where a rule turns it on."""
    settings = with_device(settings)
    return settings.having(backhaul=settings.backhaul).texts()


def _differs(option: Option, made: Mapping[str, str], wanted: Mapping[str, str]) -> bool:
    values = [option.read(texts[option.name]) if option.name in texts else option.default for texts in (made, wanted)]
    return option.name != "jobs" and values[0] != values[1]


def _has_fields(name: str) -> bool:
    return getattr(OPTIONS[name].kind, "with_fields", False)


def _facts(feature: Feature) -> str:
    given = {name: value for name, value in feature.attributes.items() if value is not None and name != "storey"}
    return digest([feature.geometry], sorted(given.items()))
