"""The sections on data rate and light. An infrared device gives no light, so none is shown."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...design.model import Design
from ...light.evaluation import Kpis
from ...light.rasters import rasters
from ...options.optics import PAPER_TOTAL_POWER
from ...options.settings import OPTIONS
from .. import charts
from . import maps
from .html import Html, picture, section, symbol, table, tag

_MOST_PIXELS = 700_000
_OF_LIGHT = ("illuminance_avg_lx", "uniformity")


def sections(design: Design, target_lux: float) -> Iterator[Html]:
    """The heat maps, the KPIs and their distributions."""
    if (kpis := design.kpis) is None:
        return
    images = rasters(kpis, most_pixels=_MOST_PIXELS)
    rate = maps.heat_map(design, images, images.rate, charts.RATE_LABEL, "viridis")
    yield section("Data rate", picture(rate, "The rate of one receiver. It falls where cells on one channel overlap."))
    if design.gives_light:
        light = maps.heat_map(design, images, images.illuminance, charts.LUX_LABEL, "cividis")
        kind = "Direct and reflected" if kpis.optics.reflectance else "Direct"
        yield section("Illuminance", picture(light, f"{kind} light from the APs alone, at the height of the receiver."))
    yield _indicators(kpis, target_lux, is_real=design.device is not None)


def _indicators(kpis: Kpis, target_lux: float, is_real: bool) -> Html:
    """The paper's other power scheme stands beside the plan's own, unless a real device sets the power."""
    optics, schemes = kpis.optics, {f"This plan: {_scheme(kpis)}": kpis}
    if not is_real:
        other = (
            kpis.with_total_power(PAPER_TOTAL_POWER) if optics.total_power is None else kpis.with_power(optics.power)
        )
        schemes[_scheme(other)] = other
    power = kpis.power_for(target_lux)
    if not OPTIONS["power"].kind.fault(power):
        schemes[f"For {target_lux:g} lx"] = kpis.with_power(power)
    lines = [
        (symbol("R", "min", ", 5th percentile of the rate (Mbit/s)"), "rate_min_mbps", ",.1f"),
        (symbol("R", "min", " where covered (Mbit/s)"), "rate_min_covered_mbps", ",.1f"),
        (symbol("R", "mean", " (Mbit/s)"), "rate_mean_mbps", ",.1f"),
        (symbol("E", "avg", " (lx)"), "illuminance_avg_lx", ",.0f"),
        (symbol("U", "E", ", 10th percentile over the mean"), "uniformity", ".2f"),
        ("Optical power per AP (W)", "power_per_ap_w", ",.1f"),
    ]
    left_out = ("rate_min_covered_mbps",) * bool(kpis.covered.all()) + _OF_LIGHT * optics.infrared
    rows = [
        [label, *(format(scheme.numbers[key], style) for scheme in schemes.values())]
        for label, key, style in lines
        if key not in left_out
    ]
    return section(
        "Key performance indicators",
        table(["", *schemes], rows),
        "" if optics.infrared else tag("p", _advice(kpis, target_lux, power)),
        picture(charts.distributions(kpis), "Cumulative distributions over the floor."),
        whole=True,
    )


def _advice(kpis: Kpis, target_lux: float, power: float) -> str:
    mean = kpis.numbers["illuminance_avg_lx"]
    if not mean:
        return "No light reaches the floor."
    lumens = kpis.lumens / kpis.optics.maintenance * target_lux / mean
    if not math.isfinite(power):
        return f"A mean of {target_lux:g} lx would take {lumens:,.0f} lm from each AP."
    return (
        f"A mean of {target_lux:g} lx takes {power:,.1f} W of optical power per AP ({lumens:,.0f} lm), "
        f"or {power * kpis.count:,.0f} W in all."
    )


def _scheme(kpis: Kpis) -> str:
    total = kpis.optics.total_power
    return f"{kpis.power:g} W each" if total is None else f"{total:,g} W shared"
