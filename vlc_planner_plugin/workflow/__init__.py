"""Whole jobs, from a floor and the user's settings to a design, for the command, the algorithms and the panel."""

from .buildings import Storey, on_storeys, planned_building, rechecked_building, verified_building, with_layers
from .comparisons import check_comparison, compared
from .pinning import pinned
from .requests import furnished, heights, recalled, resolved
from .storey_jobs import as_planned, drawn, evaluated, plan_floor, planned, verified

__all__ = [
    "Storey",
    "as_planned",
    "check_comparison",
    "compared",
    "drawn",
    "evaluated",
    "furnished",
    "heights",
    "on_storeys",
    "pinned",
    "plan_floor",
    "planned",
    "planned_building",
    "recalled",
    "rechecked_building",
    "resolved",
    "verified",
    "verified_building",
    "with_layers",
]
