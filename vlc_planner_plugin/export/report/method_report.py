"""A comparison as one HTML file: the table, and the plots of the paper's study."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...files.paths import AnyPath
from ...findings import count_of
from ...progress import SILENT, Progress
from .. import charts
from ..charts import SHARES, data_uri, label_axes, new_figure
from ..device_comparison import DeviceComparison
from ..method_comparison import SCHEMES, Comparison, kpi_cells
from ..summary import method_name
from .assumptions import channel_text, optics_text, range_text, sight_text
from .device_report import write_device_comparison
from .html import Html, bullets, picture, section, symbol, table, tag, write_page

_STYLES = {
    "hex": (charts.GREY, ":"),
    "hex+": (charts.ORANGE, "-."),
    "mcc": (charts.BLUE, "-"),
    "ctc": (charts.PURPLE, "--"),
    "best": (charts.GREEN, "-"),
    "convex": (charts.SKY, "--"),
    "3-colouring": (charts.RED, ":"),
}
_PANELS_ACROSS = 3
_MOST_FLOORS_LISTED = 20


def write_comparison(path: AnyPath, comparison: Comparison | DeviceComparison, progress: Progress = SILENT) -> None:
    """Write the table and the plots of a comparison of methods or devices, as one HTML file."""
    if isinstance(comparison, DeviceComparison):
        write_device_comparison(path, comparison, progress)
        return
    progress.status("Writing the report")
    body: list[Html] = []
    for part in _parts(comparison):
        body.append(part)
        progress.advance(len(body) / (6 + len(comparison.ranges)))
    names = list(dict.fromkeys(trial.floor for trial in comparison.trials))
    floors = (
        ", ".join(names) if len(names) <= 4 else f"{count_of(comparison.floors, 'floor')}, {names[0]} to {names[-1]}"
    )
    write_page(path, "Placement methods compared", floors, body)


def _parts(comparison: Comparison) -> Iterator[Html]:
    means, many = comparison.means(), comparison.floors > 1
    note = "Outage is the share of the floor that no AP covers. No plan without outage has fewer APs than the bound."
    note += " CTC's bound is for plans with backhaul." * ("ctc" in comparison.methods)
    yield section(
        "Count and outage",
        tag("p", "Means over the floors, with the least and the most APs. " * many + note, css="note"),
        table(
            ["Range (m)", "Method", "APs", "Bound", "Outage (%)", "Seconds"],
            [[*comparison.count_cells(mean), f"{mean['seconds']:.1f}"] for mean in means],
            texts=(0, 1),
        ),
        picture(_bars(comparison), "The number of APs, and the outage, at each range."),
    )
    groups = [comparison.ranges[i : i + _PANELS_ACROSS] for i in range(0, len(comparison.ranges), _PANELS_ACROSS)]
    for ranges in groups if many else []:
        yield picture(_count_cdfs(comparison, ranges), "Cumulative distributions of the count over the floors.")
    yield _kpi_table(comparison, means)
    for name, label in (("rates", charts.RATE_LABEL), ("illuminances", charts.LUX_LABEL)):
        for ranges in groups:
            caption = f"{label}: cumulative distributions over the floor" + "s, each with the same weight" * many + "."
            yield picture(_kpi_cdfs(comparison, ranges, name, label), caption)
    if 1 < comparison.floors <= _MOST_FLOORS_LISTED:
        yield _floor_table(comparison)
    lines = [
        *comparison.warnings,
        sight_text(comparison.optics, comparison.heights),
        channel_text(comparison.optics),
        "All APs share one channel. Only CTC joins its APs by links.",
    ]
    yield section("Assumptions", bullets([*lines, optics_text(comparison.optics)]), whole=True)


def _kpi_table(comparison: Comparison, means: list[dict[str, Any]]) -> Html:
    kpis = [("R", "min"), ("R", "mean"), ("E", "avg"), ("U", "E")]
    headings = [symbol(*kpi, "*" * (scheme == "shared")) for scheme in SCHEMES for kpi in kpis]
    rows = [[*comparison.count_cells(mean)[:2], *kpi_cells(mean, "each"), *kpi_cells(mean, "shared")] for mean in means]
    each, shared = map(comparison.scheme_name, SCHEMES)
    return section(
        "Data rate and illuminance",
        tag("p", f"At {each}, and (*) at {shared}. Rates are in Mbit/s, and illuminance in lx.", css="note"),
        table(["Range (m)", "Method", *headings], rows, texts=(0, 1)),
        whole=True,
    )


def _floor_table(comparison: Comparison) -> Html:
    counts = {(trial.floor, trial.reach, trial.method): trial.count for trial in comparison.trials}
    rows = [
        [floor, f"{reach:.4g}", *(counts.get((floor, reach, method)) for method in comparison.methods)]
        for floor, reach in dict.fromkeys(key[:2] for key in counts)
    ]
    return section("APs on each floor", table(["Floor", "Range (m)", *map(method_name, comparison.methods)], rows))


def _bars(comparison: Comparison) -> str:
    figure = new_figure(2.4)
    ranges, width = sorted(comparison.ranges), 0.8 / len(comparison.methods)
    panels = figure.subplots(1, 2, width_ratios=(3, 2))
    for axes, name, label in zip(panels, ("count", "outage"), ("Access points", "Outage (%)"), strict=True):
        for index, method in enumerate(comparison.methods):
            heights = [np.mean([getattr(trial, name) for trial in comparison.of(r, method)] or [0]) for r in ranges]
            places = np.arange(len(ranges)) - 0.4 + (index + 0.5) * width
            axes.bar(places, heights, width, color=_STYLES[method][0], label=method_name(method))
        axes.set_xticks(range(len(ranges)), [f"{reach:.3g}" for reach in ranges])
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        label_axes(axes, "Range (m)", label)
    return _with_legend(figure)


def _count_cdfs(comparison: Comparison, ranges: list[float]) -> str:
    figure = new_figure(2.3)
    for axes, reach in zip(figure.subplots(1, len(ranges), squeeze=False, sharey=True)[0], ranges, strict=True):
        for method in comparison.methods:
            if counts := sorted(trial.count for trial in comparison.of(reach, method)):
                shares = np.linspace(0, 100, len(counts) + 1)
                axes.step([counts[0], *counts], shares, where="post", **_line(method))
        axes.locator_params(axis="x", integer=True)
        label_axes(axes, "Access points", "Floors with no more (%)" * (reach == ranges[0]), range_text(reach))
    return _with_legend(figure)


def _kpi_cdfs(comparison: Comparison, ranges: list[float], name: str, label: str) -> str:
    figure = new_figure(4.2)
    for row, scheme in zip(figure.subplots(2, len(ranges), squeeze=False, sharey=True), SCHEMES, strict=True):
        for axes, reach in zip(row, ranges, strict=True):
            for method in comparison.methods:
                if curves := [getattr(trial, name)[scheme] for trial in comparison.of(reach, method)]:
                    axes.plot(np.percentile(curves, SHARES), SHARES, **_line(method))
            title = f"{range_text(reach)}, {comparison.scheme_name(scheme)}"
            label_axes(axes, label, "Floor with less (%)" * (reach == ranges[0]), title)
    return _with_legend(figure)


def _line(method: str) -> dict[str, Any]:
    colour, dashes = _STYLES[method]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.3, "label": method_name(method)}


def _with_legend(figure: Any) -> str:
    handles = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - 0.28 / figure.get_figheight()))
    figure.legend(handles.values(), handles, loc="upper center", ncol=7, fontsize=8, frameon=False)
    return data_uri(figure)
