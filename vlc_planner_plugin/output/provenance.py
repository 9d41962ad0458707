"""The `made_with` field: how a layer of APs was planned, so that a later report can say so.

It is a list of `key=value;`, short enough for a shapefile. `basis` ties the lower bound to the floor, the range and the
rules for which it was proven.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, field, fields

from shapely import Geometry

from ..errors import InputError
from ..placement.results import Plan
from ..placement.site import FREE_CEILING, Site

NUMBER_RULES = tuple(option.name for option in fields(Site) if option.default is not None)
LAYER_RULES = tuple(option.name for option in fields(Site) if option.default is None)


@dataclass(frozen=True)
class Provenance:
    method: str = "verify"
    reach: float | None = None
    backhaul: bool = False
    bound: int | None = None
    basis: str = ""
    site: Site = FREE_CEILING  # the rules that are numbers
    layers: tuple[str, ...] = ()  # the names of the rules that are layers
    curve: list[tuple[float, int]] = field(default_factory=list)


def made_with(plan: Plan, floor: Geometry) -> str:
    site = plan.site
    values = {
        "method": plan.method,
        "range": f"{plan.reach:.12g}",
        "backhaul": int(plan.backhaul) or None,
        "bound": plan.lower_bound,
        "basis": basis(floor, plan.reach, site),
        **{name: f"{getattr(site, name):.12g}" for name in NUMBER_RULES if getattr(site, name) != getattr(Site, name)},
        "layers": ",".join(name for name in LAYER_RULES if getattr(site, name) is not None) or None,
        "curve": ",".join(f"{percent:g}:{count}" for percent, count in plan.coverage_curve) or None,
    }
    return "".join(f"{key}={value};" for key, value in values.items() if value is not None)


def read_made_with(text: object) -> Provenance:
    """What the field says; nothing if it is missing or was edited past reading."""
    values = dict(item.partition("=")[::2] for item in str(text).split(";")[:-1])
    try:
        rules = {name: type(getattr(Site, name))(values[name]) for name in NUMBER_RULES if name in values}
        steps = [step.split(":") for step in values.get("curve", "").split(",") if step]
        return Provenance(
            values["method"],
            float(values["range"]),
            "backhaul" in values,
            int(values["bound"]) if "bound" in values else None,
            values["basis"],
            Site(**rules),
            tuple(name for name in LAYER_RULES if name in values.get("layers", "").split(",")),
            [(float(percent), int(count)) for percent, count in steps],
        )
    except (KeyError, ValueError, InputError):
        return Provenance()


def basis(floor: Geometry, reach: float, site: Site) -> str:
    """A fingerprint that survives rounding and the order of the parts, but not a moved wall or column."""
    centre, (west, south, _, _) = floor.centroid, floor.bounds
    measures = [floor.area, floor.length, math.hypot(centre.x - west, centre.y - south), reach]
    measures += [getattr(site, name) for name in NUMBER_RULES]
    return f"{zlib.crc32(' '.join(f'{value + 1.37e-6:.4f}' for value in measures).encode()):08x}"
