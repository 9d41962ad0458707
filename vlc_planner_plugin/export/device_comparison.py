"""Devices side by side on one floor: how many each takes, what they cost, and what they give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..design.model import Design
from .method_comparison import KPI_FIELDS
from .summary import design_json, method_name

DEVICE_FIELDS: dict[str, type] = {
    "floor": str,
    "device": str,
    "range_m": float,
    "method": str,
    "aps": int,
    "bound": int,
    "relays": int,
    "links": int,
    "ports": int,
    "power_w": float,
    "price": float,
    "currency": str,
    "outage_pct": float,
    **dict.fromkeys(KPI_FIELDS.values(), float),
    "user_mbps": float,
    "unmet": str,
}
COLUMNS = {  # the heading of each field that people are shown, and its format
    "floor": ("Floor", ""),
    "device": ("Device", ""),
    "method": ("Method", ""),
    "range_m": ("Range (m)", ".3g"),
    "aps": ("APs", ","),
    "bound": ("Least possible", ","),
    "ports": ("Switch ports", ","),
    "power_w": ("Power (W)", ",.0f"),
    "price": ("Price", ",.0f"),
    "outage_pct": ("Outage (%)", ".3g"),
    "rmin": ("R_min (Mbit/s)", ",.1f"),
    "rmean": ("R_mean (Mbit/s)", ",.1f"),
    "user_mbps": ("Each user (Mbit/s)", ",.1f"),
    "eavg": ("E_avg (lx)", ",.0f"),
    "ue": ("U_E", ".2f"),
    "unmet": ("Targets missed", ""),
}


@dataclass(frozen=True)
class DeviceComparison:
    """One row for each floor, device, range and method, as JSON and as text."""

    table: list[dict[str, Any]]  # with the keys of `DEVICE_FIELDS`
    samples: list[Design]  # for the pictures: the first storey of the first floor, in the order of the first rows
    warnings: list[str]

    def rows(self) -> list[dict[str, Any]]:
        return self.table

    def json(self) -> dict[str, Any]:
        return {"floors": len({row["floor"] for row in self.table}), "rows": self.table, "warnings": self.warnings}

    def sheets(self) -> dict[str, list[list[str]]]:
        """For each floor, a column for each device after that of the headings. What tells nothing is left out."""
        sheets = {}
        for floor in dict.fromkeys(row["floor"] for row in self.table):
            rows = [row for row in self.table if row["floor"] == floor]
            idle = {"floor", *["method"] * all(row["method"] == "best" for row in rows)}
            shown = [key for key in COLUMNS if key not in idle and any(row[key] for row in rows)]
            sheets[floor] = [[COLUMNS[key][0], *(_cell(row, key) for row in rows)] for key in shown]
        return sheets

    def lines(self) -> list[str]:
        lines = []
        for floor, sheet in self.sheets().items():
            first, *widths = (max(map(len, column)) + 2 for column in zip(*sheet, strict=True))
            lines += [floor, *(row[0].ljust(first) + "".join(map(str.rjust, row[1:], widths)) for row in sheet)]
        return lines


def device_row(floor: str, storeys: Sequence[Design]) -> dict[str, Any]:
    """The row of one building that was planned with one device. What is not known is None, as is infrared's light."""
    facts, device, first = design_json(storeys), storeys[0].device, storeys[0]
    bill, kpi = facts["bill"], facts["kpi"]
    figures = {name: kpi[key] for key, name in KPI_FIELDS.items()} | {"user_mbps": kpi.get("rate_per_user_mean_mbps")}
    figures |= {} if first.gives_light else {"eavg": None, "ue": None}
    return {
        "floor": floor,
        "device": facts["device"],
        "range_m": facts["range_m"] and round(facts["range_m"], 4),
        "method": facts["method"],
        "aps": facts["access_points"],
        "bound": facts["lower_bound"],
        "relays": facts["relays"],
        "links": bill["links"],
        "ports": bill["switch_ports"],
        "power_w": bill["power_w"],
        "price": bill["price"],
        "currency": device and device.currency,
        "outage_pct": float(f"{100 * facts['uncovered_m2'] / facts['area_m2']:.4g}"),
        **{name: value and round(value, 3) for name, value in figures.items()},
        "unmet": ", ".join(facts["unmet"]) or None,
    }


def _cell(row: dict[str, Any], key: str) -> str:
    if row[key] is None:
        return "–"
    text = method_name(row[key]) if key == "method" else format(row[key], COLUMNS[key][1])
    return f"{text} {row['currency']}" if key == "price" and row["currency"] else text
