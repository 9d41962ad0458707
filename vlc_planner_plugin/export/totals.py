"""The JSON of a building from that of its storeys: totals at the top, and each storey's own under `storeys`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..design.bill import total_of
from ..design.model import storey_title
from ..findings import with_prefix
from ..floorplan.service_area import CHECK, SURE

Facts = dict[str, Any]

_SUMS = {
    *("area_m2", "dropped_m2", "excluded_m2", "uncovered_m2", "parts", "obstacles", "luminaires"),
    *("access_points", "free_access_points", "lower_bound", "links", "relays", "fixed", "cables", "bare_openings"),
}
_SENTENCES = {"guesses", "warnings", "faults"}
_MEAN_WORDS = ("mean", "avg", "power")  # in the name of a KPI; of the others, the worst storey's counts


def totals(storeys: Sequence[Facts]) -> Facts:
    """The facts of a building, from those of its storeys."""
    whole = storeys[0] if len(storeys) == 1 else {key: _total(key, storeys) for key in storeys[0]}
    return {**whole, "storeys": list(storeys)}


def _total(key: str, storeys: Sequence[Facts]) -> Any:
    """Null for what cannot be added up, unless the storeys agree on it."""
    values: list[Any] = [facts.get(key) for facts in storeys]
    if None in values:
        return None
    if key in _SUMS:
        return sum(values)
    if key in _SENTENCES:
        return _sentences(key, storeys)
    if key in ("roots", "unmet"):
        return list(dict.fromkeys(item for items in values for item in items))
    if key == "ranges_m":
        return sorted({reach for items in values for reach in items}, key=lambda reach: reach or math.inf)
    if key == "unreachable":
        pieces = [piece for items in values for piece in items]
        rules = dict.fromkeys(piece["rule"] for piece in pieces)
        return [{"rule": rule, "area_m2": sum(p["area_m2"] for p in pieces if p["rule"] == rule)} for rule in rules]
    if key == "coverage_curve":
        curves = [{step["percent"]: step["access_points"] for step in curve} for curve in values]
        shared = [percent for percent in curves[0] if all(percent in curve for curve in curves)]
        return [{"percent": percent, "access_points": sum(curve[percent] for curve in curves)} for percent in shared]
    if key == "kpi":
        return {name: _kpi(name, [kpi.get(name) for kpi in values], storeys) for name in values[0]}
    if key == "bill":
        return total_of(values)
    if key == "targets":
        return [_worst(option, storeys) for option in dict.fromkeys(t["option"] for items in values for t in items)]
    if key == "site":
        return {
            name: max(site[name] for site in values) if first is False else first for name, first in values[0].items()
        }
    if key == "covered_percent":
        return _mean(values, storeys)
    if key == "verdict":
        return CHECK if CHECK in values else SURE
    if key in ("channels", "backhaul"):
        return max(values)
    return values[0] if all(value == values[0] for value in values) else None


def _sentences(key: str, storeys: Sequence[Facts]) -> list[str]:
    """One that holds for some storeys only begins with their names. Those of a storey in doubt come first."""
    named: dict[str, list[str]] = {}
    for facts in sorted(storeys, key=lambda facts: facts["verdict"] != CHECK):
        for text in facts[key]:
            named.setdefault(text, []).append(storey_title(facts["storey"]))
    return [
        text if len(names) == len(storeys) else with_prefix(f"{', '.join(names)}: ", text)
        for text, names in named.items()
    ]


def _kpi(name: str, values: list[Any], storeys: Sequence[Facts]) -> float | None:
    if None in values:
        return None
    if name == "users":
        return sum(values)
    if name == "rate_per_user_mean_mbps":
        users = [facts["kpi"]["users"] for facts in storeys]
        return sum(value * count for value, count in zip(values, users, strict=True)) / sum(users)
    if any(word in name for word in _MEAN_WORDS):
        return _mean(values, storeys)
    return max(values) if name.endswith("_max") else min(values)


def _mean(values: Sequence[float], storeys: Sequence[Facts]) -> float:
    areas = [facts["area_m2"] for facts in storeys]
    is_even = all(value == values[0] for value in values)
    return values[0] if is_even else sum(value * area for value, area in zip(values, areas, strict=True)) / sum(areas)


def _worst(option: str, storeys: Sequence[Facts]) -> Facts:
    """The storey that misses the target by most, or else meets it by least."""
    found = [
        (target, facts["storey"]) for facts in storeys for target in facts["targets"] if target["option"] == option
    ]

    def margin(target: Facts) -> float:
        return abs(target["reached"] / target["target"] - 1) * (1 if target["met"] else -1)

    target, storey = min(found, key=lambda pair: (pair[0]["met"], margin(pair[0])))
    return target | {"place": f"{target['place']}, {storey_title(storey)}"}
