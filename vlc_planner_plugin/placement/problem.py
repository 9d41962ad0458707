"""What the optimiser and the lower bounds both work on."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from shapely import Geometry

from ..geometry import Floor
from ..geometry.coverage import find_gaps
from ..geometry.shapes import HAIR, Points, Values, inset
from ..progress import SILENT, Progress


@dataclass(frozen=True)
class Problem:
    """One coverage problem: add the fewest APs in `mounts`, so that `target` is covered `times` over.

    The floor lies near the origin. It is one connected part, unless `allowed_gap` may stay uncovered: the parts then
    share that.
    """

    floor: Floor
    reach: float
    target: Geometry  # the floor's target, less what the site's rules and the obstacles put out of reach
    mounts: Geometry | None = None  # polygons, lines or points on the ceiling; None is anywhere
    fixed: Points = field(default_factory=lambda: np.empty((0, 2)))  # APs that are there already, exactly
    tolerance: float = 0.0  # a new AP covers only its `Floor.sure_views`
    times: int = 1
    spacing: float = 0.0  # between the APs that count for one point
    allowed_gap: float = 0.0  # m²
    link_range: float | None = None  # None without backhaul
    gateways: Points = field(default_factory=lambda: np.empty((0, 2)))  # trees may be rooted at any of these
    allowed: Geometry | None = None  # where an AP may end up: the mounts, but not kept `tolerance` off the walls
    fixed_tolerance: Values | float = 0.0  # a gateway's AP is fixed, but has yet to be mounted

    @property
    def mounts_or_floor(self) -> Geometry:
        """The mounts, or all of the floor where an AP may be anywhere."""
        return self.floor.geometry if self.mounts is None else self.mounts

    def fix_aps(self, points: Points) -> Problem:
        """The problem that is left once these new APs stay where they are."""
        fixed, tolerances = self.with_fixed(points)
        return replace(self, fixed=fixed, fixed_tolerance=tolerances)

    def with_fixed(self, points: Points) -> tuple[Points, Values]:
        """The fixed APs and then these new ones, and the tolerance of each."""
        tolerances = np.broadcast_to(self.fixed_tolerance, len(self.fixed)), np.full(len(points), self.tolerance)
        return np.concatenate([self.fixed, points]), np.concatenate(tolerances)

    def gaps(self, points: Points, progress: Progress = SILENT) -> Geometry:
        """What is exactly left of the target by the fixed APs and these new ones."""
        everyone, tolerances = self.with_fixed(points)
        area = self.floor.interior if self.target is self.floor.target else inset(self.target, HAIR / 10)
        return find_gaps(
            self.floor,
            everyone,
            self.reach,
            area=area,
            tolerance=tolerances,
            times=self.times,
            spacing=self.spacing,
            progress=progress,
        )

    def shadows_near(self, points: Points, *, upwards: bool = False) -> int:
        """About how many shadows there are in the views of these APs, or receivers, which is what those cost."""
        return len(self.floor.shadows.near(points, self.reach, upwards)) if self.floor.shadows else 0

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's coverage problem, links aside."""
        free = self.floor.is_flat and self.mounts is None and not len(self.fixed) and not self.tolerance
        return free and self.times == 1 and not self.allowed_gap
