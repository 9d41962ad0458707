"""What would help a need that is not met."""

from __future__ import annotations

import math

import numpy as np

from ...geometry.shapes import Indices
from ..data_rate import data_rate
from ..evaluation import RATE_PERCENTILE, Kpis, least_rate
from .needs import LUX, RATE, UNIFORMITY, USERS, Need

_UNITS = {RATE: " Mbit/s", LUX: " lx", UNIFORMITY: "", USERS: " users"}


def figure(option: str, value: float) -> str:
    """Rounded to the worse side, so that a miss never reads as the target."""
    scale = 10 ** {LUX: 0, UNIFORMITY: 2}.get(option, 1)
    rounded = math.ceil(value * scale - 1e-6) if option == USERS else math.floor(value * scale + 1e-6)
    return f"{rounded / scale:,g}{_UNITS[option]}"


def advice_for(need: Need, reached: float, samples: Indices, kpis: Kpis) -> str:
    optics = kpis.optics
    if need.option == RATE:
        return _for_rate(need, reached, samples, kpis)
    if not kpis.light[samples].any():
        return "No light reaches it; it needs an AP" + ("." if kpis.scene.beam.downward else ", and --reflectance.")
    reflections = "" if optics.reflectance else " Reflected light is not counted without --reflectance."
    if need.option == UNIFORMITY:
        return f"A wider beam or a higher ceiling would help, as would more APs near its dark corners.{reflections}"
    if optics.total_power is not None and optics.power_sets_light:
        watts = math.ceil(optics.total_power * need.target / reached)
        return f"The APs share their power, so more of them give no more light; --total-power {watts} would do."
    lumens = math.ceil(kpis.lumens / optics.maintenance * need.target / reached)
    return f"More APs there would help, or {lumens:,} lm from each.{reflections}"


def _for_rate(need: Need, reached: float, samples: Indices, kpis: Kpis) -> str:
    optics, signal = kpis.optics, kpis.signal[samples]
    if optics.top_rate < need.target:
        return f"The device carries at most {optics.top_rate:g} Mbit/s; it takes a faster one."
    if (gap := 100 * (1 - kpis.covered[samples].mean())) >= RATE_PERCENTILE:
        return f"{gap:.0f}% of it is not covered; cover more than {100 - RATE_PERCENTILE}% first."
    alone = data_rate(signal, np.zeros(len(signal)), kpis.distance[samples], kpis.power, optics)
    if alone.max() < need.target:
        more = "a faster device" if optics.rate_table else "more --bandwidth or --power"
        return f"Even the best place gets only {figure(RATE, alone.max())}; it takes {more}, or a lower ceiling."
    if (free := least_rate(alone)) > 1.05 * reached:
        used = len(set(kpis.channels.tolist()))
        return (
            f"Interference on {used} channel{'s' * (used > 1)} caps it: more --channels would help, "
            f"up to {figure(RATE, free)} with these APs."
        )
    return "The signal is too weak far from the APs: more APs with more --channels would help, or more --power."
