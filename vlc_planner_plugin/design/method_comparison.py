"""Run several methods over several floors and ranges, as the paper's study does."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from shapely import Geometry

from .. import placement
from ..errors import InputError
from ..export.report.charts import SHARES
from ..export.summary import method_name
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import Values
from ..light.evaluation import evaluate
from ..options.optics import PAPER_OPTICS, PAPER_TOTAL_POWER, Optics
from ..placement.results import Plan
from ..progress import SILENT, Progress

SCHEMES = ("each", "shared")  # a power for each AP; a total power that all share
KPI_FIELDS = {"rate_min_mbps": "rmin", "rate_mean_mbps": "rmean", "illuminance_avg_lx": "eavg", "uniformity": "ue"}
_ENDINGS = {"each": "", "shared": "_tot"}
COMPARISON_FIELDS: dict[str, type] = {
    "floor": str,
    "range_m": float,
    "method": str,
    "aps": int,
    "bound": int,
    "outage_pct": float,
    **{name + ending: float for ending in _ENDINGS.values() for name in KPI_FIELDS.values()},
    "seconds": float,
}


class Subject(NamedTuple):
    """A floor on which the methods are tried."""

    name: str
    geometry: Geometry
    heights: Heights = FLAT
    heights_by_range: Mapping[float, Heights] = {}  # for a range that follows the ceilings


@dataclass(frozen=True, eq=False)
class Trial:
    """One method on one floor at one range. The dictionaries have an entry for each power scheme."""

    floor: str
    reach: float
    method: str
    count: int
    lower_bound: int | None
    outage: float  # percent of the floor
    seconds: float
    numbers: dict[str, dict[str, float]]
    rates: dict[str, Values]  # at the percentiles `SHARES`
    illuminances: dict[str, Values]


@dataclass(frozen=True)
class Comparison:
    trials: list[Trial]
    optics: Optics  # with both powers set
    floors: int
    warnings: list[str]
    heights: list[Heights]  # of each floor

    @property
    def ranges(self) -> list[float]:
        return list(dict.fromkeys(trial.reach for trial in self.trials))

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(trial.method for trial in self.trials))

    def of(self, reach: float, method: str) -> list[Trial]:
        return [trial for trial in self.trials if (trial.reach, trial.method) == (reach, method)]

    def scheme_name(self, scheme: str) -> str:
        return f"{self.optics.power:g} W each" if scheme == "each" else f"{self.optics.total_power:,g} W shared"

    def rows(self) -> list[dict[str, Any]]:
        """One for each trial, with the keys of `COMPARISON_FIELDS`. An unlimited range is None."""
        return [
            {
                "floor": trial.floor,
                "range_m": _finite(trial.reach),
                "method": trial.method,
                "aps": trial.count,
                "bound": trial.lower_bound,
                "outage_pct": float(f"{trial.outage:.4g}"),
                **{
                    name + _ENDINGS[scheme]: round(trial.numbers[scheme][key], 3)
                    for scheme in SCHEMES
                    for key, name in KPI_FIELDS.items()
                },
                "seconds": round(trial.seconds, 2),
            }
            for trial in self.trials
        ]

    def means(self) -> list[dict[str, Any]]:
        """One for each range and method: the means of `rows` over the floors, and the spread of the count."""
        rows, means = self.rows(), []
        for reach, method in itertools.product(map(_finite, self.ranges), self.methods):
            if group := [row for row in rows if (row["range_m"], row["method"]) == (reach, method)]:
                counts = [row["aps"] for row in group]
                means.append(
                    {"range_m": reach, "method": method, "floors": len(group)}
                    | {key: _mean([row[key] for row in group]) for key in list(COMPARISON_FIELDS)[3:]}
                    | {"aps_least": min(counts), "aps_most": max(counts)}
                )
        return means

    def json(self) -> dict[str, Any]:
        powers = {"power_w": self.optics.power, "total_power_w": self.optics.total_power}
        return {"floors": self.floors, **powers, "means": self.means(), "rows": self.rows(), "warnings": self.warnings}

    def lines(self) -> list[str]:
        """The means, as a table of plain text."""
        cells = [["r (m)", "method", "APs", "bound", "outage %", *["R_min", "R_mean", "E_avg", "U_E"] * 2]]
        cells += [
            [*self.count_cells(mean), *kpi_cells(mean, "each"), *kpi_cells(mean, "shared")] for mean in self.means()
        ]
        widths = [max(map(len, column)) + 2 for column in zip(*cells, strict=True)]
        above = (
            " " * (sum(widths[:5]) + 2) + self.scheme_name("each").ljust(sum(widths[5:9])) + self.scheme_name("shared")
        )
        units = "Rates are in Mbit/s and E_avg in lx." + (f" Means over {self.floors} floors." * (self.floors > 1))
        return [above, *("".join(map(str.rjust, row, widths)) for row in cells), units]

    def count_cells(self, mean: dict[str, Any]) -> list[str]:
        """Range, method, count, bound and outage, as text."""
        style = ".1f" if self.floors > 1 else ".0f"
        spread = f" ({mean['aps_least']}-{mean['aps_most']})" if self.floors > 1 else ""
        return [
            "inf" if mean["range_m"] is None else f"{mean['range_m']:.4g}",
            method_name(mean["method"]),
            format(mean["aps"], style) + spread,
            "" if mean["bound"] is None else format(mean["bound"], style),
            f"{mean['outage_pct']:.3g}",
        ]


def kpi_cells(mean: dict[str, Any], scheme: str) -> list[str]:
    styles = zip(KPI_FIELDS.values(), (".1f", ".1f", ".0f", ".2f"), strict=True)
    return [format(mean[name + _ENDINGS[scheme]], style) for name, style in styles]


def dented_floors(count: int, progress: Progress = SILENT) -> list[tuple[str, Geometry]]:
    """The first `count` of the inward-dented layouts: 100 vertices in 30 × 30 m, the same on every run."""
    floors = []
    for seed in range(count):
        progress.advance(seed / count)
        floors.append((f"dented {seed}", placement.dented_layout(seed)))
    return floors


def compare(
    floors: Sequence[Subject],
    ranges: Sequence[float],
    methods: Sequence[str],
    *,
    optics: Optics = PAPER_OPTICS,
    max_side: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int = 1,  # the seconds are those of this process alone
    progress: Progress = SILENT,
) -> Comparison:
    """A method that refuses a floor or a range is left out there, with a warning."""
    _check(floors, ranges, methods, max_side, time_limit)
    optics = replace(optics, total_power=optics.total_power or PAPER_TOTAL_POWER)
    cases = list(itertools.product(floors, dict.fromkeys(ranges), dict.fromkeys(methods)))
    trials: list[Trial] = []
    refusals: dict[str, InputError] = {}
    for done, ((name, floor, flat, by_range), reach, method) in enumerate(cases):
        heights = by_range.get(reach, flat)
        progress.status(f"{name}, r = {reach:.4g} m: {method_name(method)}")
        step = Quiet(progress.span(done / len(cases), (done + 1) / len(cases)))
        start = time.thread_time()
        try:
            plan = placement.plan(
                floor,
                reach,
                method=method,
                max_side=max_side if method in ("mcc", "ctc") else None,
                time_limit=time_limit if method == "best" else None,
                seed=seed,
                jobs=jobs,
                heights=heights,
                progress=step.span(0, 0.9),
            )
        except InputError as error:
            refusals.setdefault(f"{method_name(method)} is left out at r = {reach:.4g} m. {error}", error)
        else:
            trials.append(_trial(name, floor, plan, time.thread_time() - start, optics, step.span(0.9, 1)))
    if not trials:
        raise next(iter(refusals.values()))
    for text in refusals:
        progress.warn(text)
    return Comparison(trials, optics, len(floors), list(refusals), [floor.heights for floor in floors])


def _check(
    floors: Sequence[object],
    ranges: Sequence[float],
    methods: Sequence[str],
    max_side: float | None,
    time_limit: float | None,
) -> None:
    if not (floors and ranges and methods):
        raise InputError("There is nothing to compare; give at least one floor, one range and one method.")
    if time_limit is not None and "best" not in methods:
        raise InputError("Only best has a time limit; add it to the methods, or leave the limit out.")
    if max_side is not None and not {"mcc", "ctc"} & set(methods):
        raise InputError("Only MCC and CTC are compared at a longest side; add one of them, or leave the side out.")


def _trial(name: str, floor: Geometry, plan: Plan, seconds: float, optics: Optics, progress: Progress) -> Trial:
    shared = evaluate(floor, plan.points, plan.reach, optics, heights=plan.heights, progress=progress)
    schemes = {"each": shared.with_power(optics.power), "shared": shared}
    return Trial(
        name,
        plan.reach,
        plan.method,
        len(plan.access_points),
        None if plan.lower_bound is None else int(plan.lower_bound),
        100 * plan.uncovered_m2 / plan.area_m2,
        seconds,
        {scheme: kpis.numbers for scheme, kpis in schemes.items()},
        {scheme: np.percentile(kpis.rate, SHARES) for scheme, kpis in schemes.items()},
        {scheme: np.percentile(kpis.illuminance, SHARES) for scheme, kpis in schemes.items()},
    )


class Quiet(Progress):
    """Passes on the bar and Cancel, but not the chatter of hundreds of plans."""

    def __init__(self, whole: Progress) -> None:
        self._whole = whole

    def show(self, fraction: float) -> None:
        self._whole.show(fraction)

    def cancelled(self) -> bool:
        return self._whole.cancelled()


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(f"{sum(known) / len(known):.6g}") if known else None


def _finite(reach: float) -> float | None:
    return float(reach) if math.isfinite(reach) else None
