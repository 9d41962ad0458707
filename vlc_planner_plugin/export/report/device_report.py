"""A comparison of devices as one HTML file: the table, the distributions, and each device's plan."""

from __future__ import annotations

import numpy as np

from ...files.paths import AnyPath
from ...progress import SILENT, Progress
from .. import charts
from ..charts import SHARES, data_uri, label_axes, new_figure
from ..device_comparison import DeviceComparison
from . import assumptions, maps
from .html import Html, bullets, picture, section, table, tag, write_page

_COLOURS = (charts.BLUE, charts.ORANGE, charts.GREEN, charts.PURPLE, charts.SKY, charts.RED, charts.INK)
_NOTE = "The price is that of the APs alone. R_min is the rate on 95% of the floor, and U_E the light's uniformity."


def write_device_comparison(path: AnyPath, comparison: DeviceComparison, progress: Progress = SILENT) -> None:
    """Write devices side by side, as one HTML file."""
    progress.status("Writing the report")
    body: list[Html] = []
    for floor, (names, *rows) in comparison.sheets().items():
        numbered = ["", *(f"{number}. {name}" for number, name in enumerate(names[1:], start=1))]
        body.append(section(floor, table(numbered, rows, css="labelled"), whole=True))
    body.append(tag("p", _NOTE, css="note"))
    body += [section("Warnings", bullets(comparison.warnings))] if comparison.warnings else []
    where = " ".join([comparison.table[0]["floor"], comparison.samples[0].area.storey]).strip()
    body.append(picture(_distributions(comparison), f"Cumulative distributions over {where}, by the devices' numbers."))
    for number, (design, row) in enumerate(zip(comparison.samples, comparison.table, strict=False), start=1):
        progress.advance(number / len(comparison.samples))
        plan = picture(maps.plan_map(design, tallest=4.0), f"Its plan for {where}.")
        body.append(section(f"{number}. {row['device']}", plan, assumptions.model([design]), assumptions.rules(design)))
    write_page(path, "Devices compared", "Optical wireless access points", body)


def _distributions(comparison: DeviceComparison) -> str:
    figure, has_light = new_figure(2.4), any(design.gives_light for design in comparison.samples)
    panels = (("rate", charts.RATE_LABEL), ("illuminance", charts.LUX_LABEL))
    for axes, (name, label) in zip(figure.subplots(1, 1 + has_light, squeeze=False)[0], panels, strict=False):
        for index, design in enumerate(comparison.samples):
            if name == "rate" or design.gives_light:
                values = np.percentile(getattr(design.kpis, name), SHARES)
                axes.plot(values, SHARES, color=_COLOURS[index % len(_COLOURS)], label=str(index + 1))
        axes.set(xlim=(0, None), ylim=(0, 100))
        axes.legend(fontsize=7.5, frameon=False)
        label_axes(axes, label, "Floor with less (%)")
    return data_uri(figure)
