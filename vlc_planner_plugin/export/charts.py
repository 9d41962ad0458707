"""Charts as data URIs. matplotlib is used without pyplot, so that they can be drawn in any thread."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..light.evaluation import Kpis

WIDTH = 7.0  # inches: the text of an A4 page
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#f0e442",
)
INK, GREY = "#1c2430", "#9aa3ad"
RATE_LABEL, LUX_LABEL = "Data rate (Mbit/s)", "Illuminance (lx)"
SHARES = np.linspace(0.25, 99.75, 200)  # the percentiles through which a CDF is drawn


def new_figure(height: float) -> Any:
    """A matplotlib figure as wide as the page, and so many inches high."""
    from matplotlib.figure import Figure

    return Figure(figsize=(WIDTH, height), layout="constrained")


def data_uri(figure: Any, kind: str = "svg") -> str:
    """A figure as an address that holds the picture itself."""
    file = io.BytesIO()
    figure.savefig(
        file, format=kind, dpi=170, **({"metadata": {"Date": None, "Creator": None}} if kind == "svg" else {})
    )
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(file.getvalue()).decode()}"


def label_axes(axes: Any, x: str, y: str, title: str = "") -> None:
    """Give a chart its labels, in the report's sizes."""
    axes.set_xlabel(x, fontsize=8.5)
    axes.set_ylabel(y, fontsize=8.5)
    axes.set_title(title, fontsize=8.5)
    axes.tick_params(labelsize=7.5)
    axes.grid(color="#e1e5ea", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def distributions(kpis: Kpis) -> str:
    """The CDFs of the rate and the light, as a data URI."""
    figure = new_figure(2.4)
    panels = ((kpis.rate, RATE_LABEL, 5, "5th percentile"), (kpis.illuminance, LUX_LABEL, 10, "10th percentile"))
    row = figure.subplots(1, 1 if kpis.optics.infrared else 2, squeeze=False)[0]
    for axes, (values, label, share, name) in zip(row, panels, strict=False):
        axes.plot(np.percentile(values, SHARES), SHARES, color=BLUE)
        axes.plot(np.percentile(values, share), share, "o", color=RED, markersize=4, label=name)
        axes.axvline(values.mean(), color=INK, linestyle="--", linewidth=0.8, label="mean")
        axes.set(xlim=(0, None), ylim=(0, 100))
        axes.legend(fontsize=7.5, frameon=False, loc="upper left")
        label_axes(axes, label, "Floor with less (%)")
    return data_uri(figure)


def coverage_curve(curve: Sequence[tuple[float, int]]) -> str:
    """The APs that each share of coverage takes, as a data URI."""
    figure = new_figure(2.2)
    axes = figure.subplots()
    percents, counts = zip(*curve, strict=True)
    axes.plot(percents, counts, "o-", color=BLUE, markersize=4)
    for percent, count in curve:
        axes.annotate(str(count), (percent, count), (0, 5), textcoords="offset points", ha="center", fontsize=8)
    axes.set_ylim(0, 1.2 * max(counts) + 0.5)
    axes.locator_params(axis="y", integer=True)
    axes.invert_xaxis()
    label_axes(axes, "Floor covered (%)", "Access points")
    return data_uri(figure)
