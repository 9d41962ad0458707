"""The targets that a floor can be asked to reach, each declared once, in `TARGETS`.

A new one takes an option in `options/demand.py`, an entry here, and a goal in `placement/demand/goals.py`.
The limit on users per AP is no figure of the floor: it is judged AP by AP, from the loads in `people.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...findings import Message, count_of
from ...geometry.shapes import Indices, Values
from ..data_rate import data_rate
from ..evaluation import RATE_PERCENTILE, Kpis, least_rate, uniformity

RATE, LUX, UNIFORMITY, USERS = "min-rate", "min-lux", "min-uniformity", "users-per-ap"
LAST_DIGIT_NOISE = 1e-6  # of the last digit shown: a figure this near a round one is that one
MIN_CHANNEL_GAIN = 1.05  # times the rate reached: if no interference would give more, channels are the remedy


class FigureFormat(NamedTuple):
    """How the figures of a target are written."""

    suffix: str
    decimals: int
    less_is_better: bool = False

    def format(self, value: float) -> str:
        """Rounded to the worse side, so that a miss never reads as the target."""
        scale = 10**self.decimals
        if self.less_is_better:
            return f"{math.ceil(value * scale - LAST_DIGIT_NOISE) / scale:,g}{self.suffix}"
        return f"{math.floor(value * scale + LAST_DIGIT_NOISE) / scale:,g}{self.suffix}"


RATE_FORMAT, USERS_FORMAT = FigureFormat(" Mbit/s", 1), FigureFormat(" users", 1, less_is_better=True)


@dataclass(frozen=True)
class TargetKind:
    """All that the planner knows of one figure that the floor must reach.

    Attributes:
        option_name: Its option in `Demand`, which is also its field in a layer of zones.
        field_aliases: Other spellings of that field. A shapefile keeps ten letters of a name.
        wording: What a sentence calls the figure.
        figure_format: How the figure is written.
        judged_in: The places that must each reach it. Rooms that are cut at doorways are a guess, so the uncut parts
            may count too.
        needs_light: Whether it is about visible light, which an infrared device does not give.
        values: What it is measured from, at each sample of the floor.
        measure: The figure, from the values of one place.
        advise: What would help, from the target, the figure reached, the samples of the place, and the KPIs.
        threshold: The value under which a sample is mapped as falling short, from the target and the place's values.
    """

    option_name: str
    field_aliases: tuple[str, ...]
    wording: str
    figure_format: FigureFormat
    judged_in: Literal["floor", "rooms", "rooms and parts"]
    needs_light: bool
    values: Callable[[Kpis], Values]
    measure: Callable[[Values], float]
    advise: Callable[[float, float, Indices, Kpis], Message]
    threshold: Callable[[float, Values], float] = lambda target, values: target


def _advise_on_rate(target: float, reached: float, samples: Indices, kpis: Kpis) -> Message:
    optics, signal = kpis.optics, kpis.signal[samples]
    if optics.top_rate < target:
        return Message("The device carries at most {top:g} Mbit/s; it takes a faster one.", top=optics.top_rate)
    if (gap := 100 * (1 - kpis.covered[samples].mean())) >= RATE_PERCENTILE:
        return Message(
            "{gap:.0f}% of it is not covered; cover more than {least}% first.", gap=gap, least=100 - RATE_PERCENTILE
        )
    alone = data_rate(signal, np.zeros(len(signal)), kpis.distance[samples], kpis.power, optics)
    if alone.max() < target:
        return Message(
            "Even the best place gets only {best}; it takes {more}, or a lower ceiling.",
            best=RATE_FORMAT.format(alone.max()),
            more="a faster device" if optics.rate_table else Message("more {option.bandwidth} or {option.power}"),
        )
    if (free := least_rate(alone)) > MIN_CHANNEL_GAIN * reached:
        return Message(
            "Interference on {used} caps it: more {option.channels} would help, up to {free} with these APs.",
            used=count_of(len(set(kpis.channels.tolist())), "channel"),
            free=RATE_FORMAT.format(free),
        )
    return Message(
        "The signal is too weak far from the APs: more APs with more {option.channels} would help, "
        "or more {option.power}."
    )


def _advise_on_lux(target: float, reached: float, samples: Indices, kpis: Kpis) -> Message:
    optics = kpis.optics
    if not kpis.light[samples].any():
        return _advise_on_darkness(kpis)
    if optics.total_power is not None and optics.power_sets_light:
        return Message(
            "The APs share their power, so more of them give no more light; {option.total_power:{watts}} would do.",
            watts=math.ceil(optics.total_power * target / reached),
        )
    return Message(
        "More APs there would help, or {lumens:,} lm from each.{reflections}",
        lumens=math.ceil(kpis.lumens / optics.maintenance * target / reached),
        reflections=_note_on_reflections(kpis),
    )


def _advise_on_uniformity(target: float, reached: float, samples: Indices, kpis: Kpis) -> Message:
    if not kpis.light[samples].any():
        return _advise_on_darkness(kpis)
    return Message(
        "A wider beam or a higher ceiling would help, as would more APs near its dark corners.{reflections}",
        reflections=_note_on_reflections(kpis),
    )


def _advise_on_darkness(kpis: Kpis) -> Message:
    if kpis.scene.beam.downward:
        return Message("No light reaches it; it needs an AP.")
    return Message("No light reaches it; it needs an AP, and {option.reflectance}.")


def _note_on_reflections(kpis: Kpis) -> str:
    return "" if kpis.optics.reflectance else Message(" Reflected light is not counted without {option.reflectance}.")


TARGETS = {
    RATE: TargetKind(
        option_name="min_rate",
        field_aliases=("rate", "min_rate_mbps", "min_rate_m", "rate_mbps", "mbps"),
        wording="R_min",
        figure_format=RATE_FORMAT,
        judged_in="floor",
        needs_light=False,
        values=lambda kpis: kpis.rate,
        measure=least_rate,
        advise=_advise_on_rate,
    ),
    LUX: TargetKind(
        option_name="min_lux",
        field_aliases=("lux", "lx", "illuminance", "illuminanc"),
        wording="the mean illuminance",
        figure_format=FigureFormat(" lx", 0),
        judged_in="rooms",
        needs_light=True,
        values=lambda kpis: kpis.illuminance,
        measure=lambda lux: float(lux.mean()),
        advise=_advise_on_lux,
    ),
    UNIFORMITY: TargetKind(
        option_name="min_uniformity",
        field_aliases=("uniformity", "min_unifor"),
        wording="the uniformity",
        figure_format=FigureFormat("", 2),
        judged_in="rooms and parts",
        needs_light=True,
        values=lambda kpis: kpis.illuminance,
        measure=uniformity,
        advise=_advise_on_uniformity,
        threshold=lambda target, lux: target * lux.mean(),
    ),
}


def format_figure(option: str, value: float) -> str:
    """A figure of a target, such as "min-rate", as text with its unit. It is rounded to the worse side."""
    return (USERS_FORMAT if option == USERS else TARGETS[option].figure_format).format(value)
