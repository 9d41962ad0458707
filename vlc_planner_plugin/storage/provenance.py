"""The `made_with` field: how a layer of APs was planned, so that it can be judged later by the same options.

It is a list of `key=value;`, which travels with the layer into any format. `basis` ties the lower bound to the floor,
the range and the rules for which it was proven. What matters most comes first, since a shapefile cuts the text short.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import shapely
from shapely import Geometry

from ..design.model import Design
from ..errors import InputError
from ..geometry.heights import FLAT, Heights
from ..options.declaration import options_of
from ..options.floor_options import FloorOptions
from ..options.methods import METHODS
from ..options.settings import Settings
from ..options.site import LAYER_RULES, NUMBER_RULES, Site

_SHORTEST_CUT = 250  # bytes: a shapefile keeps 254, less a character that does not fit
_OFF_ROUND = 1.37e-5  # it keeps round values clear of the edge at which the fourth decimal changes
_WHOLE = "whole"  # the key after the last one that matters
_ESSENTIAL = ("method", "range", "backhaul", *NUMBER_RULES)
RECORD_FIELDS = ("made_with", "made_more", "made_rest")  # the last two hold what a shapefile has no room for
_NOT_OF_THE_PLAN = {"title", "jobs", *(option.name for option in options_of(FloorOptions))}


@dataclass(frozen=True)
class Provenance:
    """What a `made_with` field says."""

    method: str = "verify"
    reach: float | None = None
    backhaul: bool = False
    bound: int | None = None
    basis: str = ""
    settings: Settings = field(default_factory=Settings)  # but for the layers
    layers: dict[str, str] = field(default_factory=dict)  # a fingerprint of each rule that is a layer
    curve: list[tuple[float, int]] = field(default_factory=list)
    is_cut: bool = False


def made_with(design: Design) -> str:
    """The text of the `made_with` field for a design's APs."""
    plan, site, given = design.plan, design.plan.site, design.recorded.texts()
    # Targets and a ceiling grid may raise the bound, and a later report need not know of them.
    is_narrowed = plan.ceiling_grid is not None or (design.assessment and design.assessment.targets)
    values = {
        "method": plan.method,
        "range": f"{plan.reach:.12g}",
        "derived": None if "range" in given else 1,
        "backhaul": int(plan.backhaul) or None,
        "bound": None if is_narrowed else plan.lower_bound,
        "basis": basis(design.area.geometry, plan.reach, site, plan.heights),
        **{name: f"{getattr(site, name):.12g}" if name in site.in_use else None for name in NUMBER_RULES},
        "layers": ",".join(map(":".join, layer_prints(site).items())) or None,
    }
    values |= {
        name: quote(text, safe=" ,/:") for name, text in given.items() if name not in {*values, *_NOT_OF_THE_PLAN}
    }
    values |= {_WHOLE: 1, "curve": ",".join(f"{percent:g}:{count}" for percent, count in plan.coverage_curve) or None}
    return "".join(f"{key}={value};" for key, value in values.items() if value is not None)


def read_made_with(text: str) -> Provenance:
    """What the field says; nothing if it was edited past reading.

    One that was cut short gives neither its bound nor half a device: only the method, the range and the site's numbers.
    """
    values = dict(item.partition("=")[::2] for item in text.split(";")[:-1])
    is_cut = len(text.encode()) >= _SHORTEST_CUT and _WHOLE not in values and "curve=" not in text
    idle = {"range": "derived" in values and not is_cut, "method": values.get("method") not in METHODS}
    kept = [name for name in values if not idle.get(name) and (name in _ESSENTIAL or not is_cut)]
    try:
        settings = Settings.from_texts({name: unquote(values[name]) for name in kept})
        return Provenance(
            values["method"],
            float(values["range"]),
            "backhaul" in values,
            int(values["bound"]) if "bound" in values and not is_cut else None,
            values["basis"],
            settings,
            dict(_pairs(values.get("layers", ""))),
            [(float(percent), int(count)) for percent, count in _pairs(values.get("curve", ""))],
            is_cut,
        )
    except (KeyError, ValueError, InputError):
        return Provenance()


def record_of(attributes: Mapping[str, Any]) -> str:
    """A feature's `made_with`, put together again if a shapefile had it in pieces."""
    return "".join(str(attributes.get(name) or "") for name in RECORD_FIELDS)


def in_pieces(record: str) -> dict[str, str | None]:
    """A record spread over the `RECORD_FIELDS` of a shapefile. That trims spaces, so none is left in a piece."""
    text, size = record.replace(" ", "%20"), _SHORTEST_CUT
    return {name: text[index * size : (index + 1) * size] or None for index, name in enumerate(RECORD_FIELDS)}


def _pairs(text: str) -> list[tuple[str, str]]:
    return [pair.partition(":")[::2] for pair in text.split(",") if pair]


def basis(floor: Geometry, reach: float, site: Site, heights: Heights = FLAT) -> str:
    """A fingerprint of all that a lower bound was proven for, except the rules that are layers."""
    numbers = [reach, *(getattr(site, name) for name in NUMBER_RULES)]
    shapes = [_fingerprint(each.footprint, each.base, each.top) for each in heights.obstacles]
    shapes += [] if heights.exempt is None or heights.exempt.is_empty else [_fingerprint(heights.exempt)]
    if shapes or any(heights.ceilings):
        parts = range(shapely.get_num_geometries(floor))
        numbers += [sum(int(shape, 16) for shape in shapes), heights.receiver_height]
        numbers += [value for part in parts for value in (heights.height_of(part), heights.reach_of(part, reach))]
    return _fingerprint(floor, *numbers)


def layer_prints(site: Site) -> dict[str, str]:
    """A fingerprint of each of the site's rules that is a layer."""
    return {name: _fingerprint(layer) for name in LAYER_RULES if (layer := getattr(site, name)) is not None}


def _fingerprint(geometry: Geometry, *numbers: float) -> str:
    """It survives rounding and a change of order, but not a moved wall or column."""
    corners = np.unique(shapely.get_coordinates(geometry), axis=0)
    low = corners.min(axis=0)
    measures = [geometry.area, geometry.length, *low, *np.sqrt(corners - low + 1).sum(axis=0), *numbers]
    text = " ".join(f"{value + _OFF_ROUND:.4f}" for value in measures)
    return f"{zlib.crc32(text.encode()):08x}"
