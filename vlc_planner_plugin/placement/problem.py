"""What the optimiser and the lower bounds both work on."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from shapely import Geometry

from ..geometry import Floor


@dataclass(frozen=True)
class Problem:
    """Add the fewest APs in `mounts` so that all of `target`, but for `allowed_gap`, is covered `times` over.

    The floor lies near the origin. It is one connected part, unless a gap is allowed: the parts then share it.
    """

    floor: Floor
    reach: float
    target: Geometry  # the floor, less what the site's rules put out of reach
    mounts: Geometry | None = None  # polygons, lines or points on the floor; None is anywhere
    fixed: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # APs that are there already, exactly
    tolerance: float = 0.0  # a new AP covers only its `Floor.sure_views`
    times: int = 1
    spacing: float = 0.0  # between the APs that count for one point
    allowed_gap: float = 0.0  # m²
    link_range: float | None = None  # None without backhaul
    gateways: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # trees may be rooted at any of these

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's coverage problem, links aside."""
        free = self.mounts is None and not len(self.fixed) and not self.tolerance
        return free and self.times == 1 and not self.allowed_gap
