"""Several methods over several floors and ranges, as the table of the paper's study."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

from ..geometry.heights import Heights
from ..geometry.shapes import Values
from ..options.optics import Optics
from .summary import method_name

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
    """All the trials of a study, as rows, as JSON and as text."""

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
    """The four KPIs of a row under one power scheme, as text."""
    styles = zip(KPI_FIELDS.values(), (".1f", ".1f", ".0f", ".2f"), strict=True)
    return [format(mean[name + _ENDINGS[scheme]], style) for name, style in styles]


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(f"{sum(known) / len(known):.6g}") if known else None


def _finite(reach: float) -> float | None:
    return float(reach) if math.isfinite(reach) else None
