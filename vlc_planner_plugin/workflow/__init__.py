"""Whole jobs for the command, the algorithms and the panel: resolve a request once, then plan it or check it."""

from .checks import (
    check_design,
    design_as_drawn,
    review_building,
    verify_building,
    warn_of_another_range,
    with_new_pdas,
)
from .comparisons import check_comparison, compare
from .evaluating import evaluate_design, with_every_channel
from .pinning import pin_access_points
from .plans import plan_building, plan_floor, plan_storey
from .requests import check_settings, recall_request, resolve_request, resolve_requests
from .storeys import Storey, on_storeys, with_layers

__all__ = [
    "Storey",
    "check_comparison",
    "check_design",
    "check_settings",
    "compare",
    "design_as_drawn",
    "evaluate_design",
    "on_storeys",
    "pin_access_points",
    "plan_building",
    "plan_floor",
    "plan_storey",
    "recall_request",
    "resolve_request",
    "resolve_requests",
    "review_building",
    "verify_building",
    "warn_of_another_range",
    "with_every_channel",
    "with_layers",
    "with_new_pdas",
]
