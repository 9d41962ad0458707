"""The layers of zones and of users, read from their fields."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import shapely
from shapely import Geometry

from ...errors import InputError
from ...findings import Finding, list_first
from ...floorplan.features import Feature
from ...geometry.shapes import surface
from ...options.declaration import options_of
from ...options.demand import PEOPLE, Demand
from ...options.kinds import Kind, Number
from ...progress import SILENT, Progress
from .target_kinds import TARGETS

_TARGET_FIELDS = {kind.option_name: kind.field_aliases for kind in TARGETS.values()}
# Each field, and how else it is spelled.
_FIELDS = {
    **_TARGET_FIELDS,
    "users": ("people", "persons", "seats", "occupants", "occupancy"),
    "coverage": ("cover", "covered"),
    "name": ("zone", "label"),
}
_KINDS: dict[str, Kind] = {declared.name: declared.kind for declared in options_of(Demand)} | {
    "users": Number(most=PEOPLE.most)  # a zone may have none
}
_NO, _YES = (
    ["0", "0.0", "0%", "no", "n", "false", "f", "none", "off"],
    ["1", "1.0", "100", "100.0", "100%", "yes", "y", "true", "t", "on"],
)
_MAX_NAMED_ZONES = 5  # in one sentence; the rest are counted
_MAX_QUOTED_LETTERS = 30  # of a wrong value, so that the error stays one line


@dataclass(frozen=True, eq=False)
class Zone:
    """A part of the floor with needs of its own, or with no need for coverage."""

    name: str
    area: Geometry
    needs: Mapping[str, float]  # its own targets and users, by option name. The others are the floor's
    is_covered: bool


def zones_of(demand: Demand) -> list[Zone]:
    """Read the demand's layer of zones, and refuse a field that makes no sense."""
    zones = []
    for number, feature in enumerate(demand.zones or (), 1):
        texts = _field_texts(feature)
        name = texts.get("name") or f"zone {number}"
        needs = {
            key: _read_number(texts[key], key, f"The zone '{name}'")
            for key in (*_TARGET_FIELDS, "users")
            if key in texts
        }
        coverage = texts.get("coverage", "yes" if needs else "no").lower()
        if coverage not in (*_NO, *_YES):
            raise InputError(f"The zone '{name}' has the coverage '{coverage[:_MAX_QUOTED_LETTERS]}'; give yes or no.")
        if coverage in _NO and any(needs.values()):
            raise InputError(f"The zone '{name}' wants no coverage, yet has needs; empty its fields, or cover it.")
        zones.append(Zone(name, surface(feature.geometry), needs, coverage in _YES))
    return zones


def exempt_area(demand: Demand, progress: Progress = SILENT) -> Geometry | None:
    """The floor that needs no coverage, for `Heights.exempt`: zones that want none, but for where another does."""
    zones = zones_of(demand)
    if not (idle := [zone for zone in zones if not zone.is_covered]):
        return None
    names = list_first([zone.name for zone in idle], _MAX_NAMED_ZONES)
    unwanted = shapely.union_all([zone.area for zone in idle])
    if any(set(_field_texts(feature)) - {"name"} for feature in demand.zones or ()):
        progress.info(f"No coverage is planned for {names}.")
    else:
        fields = ", ".join(_TARGET_FIELDS)
        statement = "No zone has a {fields}, users or coverage, so none is covered: {names}."
        progress.warn(Finding("zones-without-needs", statement, place=unwanted, fields=fields, names=names))
    wanted = shapely.union_all([zone.area for zone in zones if zone.is_covered])
    return surface(unwanted.difference(wanted))


def people_of(demand: Demand) -> list[tuple[Geometry, float]]:
    """Points and polygons, each with the number of people there."""
    groups = [(zone.area, zone.needs["users"]) for zone in zones_of(demand) if "users" in zone.needs]
    for number, feature in enumerate(demand.seats or (), 1):
        text, parts = _field_texts(feature).get("users"), shapely.get_parts(feature.geometry)
        count = None if text is None else _read_number(text, "users", f"Feature {number} of the users")
        if not shapely.area(parts).any():
            groups += [(seat, 1.0 if count is None else count / len(parts)) for seat in parts]
        elif count is None:
            raise InputError(f"Polygon {number} of the users does not say how many they are; fill in a field `users`.")
        else:
            groups.append((surface(feature.geometry), count))
    return groups


def _field_texts(feature: Feature) -> dict[str, str]:
    given: dict[str, Any] = {
        re.sub("[ -]+", "_", key.strip().lower()): value for key, value in feature.attributes.items()
    }
    filled = {
        key: text
        for key, value in given.items()
        if (text := str(value).strip()) not in ("", "nan") and value is not None
    }
    found = {name: [filled[key] for key in (name, *others) if key in filled] for name, others in _FIELDS.items()}
    return {name: texts[0] for name, texts in found.items() if texts}


def _read_number(text: str, key: str, whose: str) -> float:
    try:
        value = _KINDS[key].read(text)
    except ValueError as error:
        raise InputError(f"{whose} has the {key} '{text[:_MAX_QUOTED_LETTERS]}', which {error}.") from None
    if fault := _KINDS[key].fault(value):
        raise InputError(f"{whose} has the {key} {fault}.")
    return value
