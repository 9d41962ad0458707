"""What planning and verifying give. All geometry is in metres, in the frame of the floor that was given."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from shapely import Geometry

from ..findings import Fault
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import Points
from ..options.site import Site


@dataclass(frozen=True)
class AccessPoint:
    """One AP of a plan: its place in metres, what it covers, and where it may be mounted."""

    x: float
    y: float
    part: int  # index of the floor's polygon that holds it; -1 for one that `verify` finds off the floor
    cell: Geometry  # what it sees within range
    pda: Geometry | None = None  # polygons as a rule; a line or a point when it has no room. None from `verify`
    freedom: float = 0.0  # how far it may move in any direction and stay in its PDA
    role: str = "access"  # or "relay" (needed for the links alone), or "fixed" (already installed)
    hops: int | None = None  # links to the root of its tree, which has 0; None without backhaul
    gateway: bool = False  # it stands at one of the site's gateways


@dataclass(frozen=True)
class Link:
    """A line of sight between two APs, and its length in metres."""

    start: int  # index of the AP nearer the root
    end: int
    length: float
    hops: int | None = None  # those of its end; None for a link that is merely possible


@dataclass(frozen=True)
class Unreachable:
    """Floor that no AP can serve under the site's rules."""

    area: Geometry
    rule: str  # the option to blame, as the command spells it; "obstacles" is one


@dataclass(frozen=True)
class Shaded:
    """A part of the gaps that is there because of one obstacle."""

    area: Geometry
    obstacle: int  # its index in `Plan.heights.obstacles`
    name: str  # its own, or else "obstacle 3"


@dataclass(frozen=True)
class Plan:
    """The APs of one floor, and all that was found of them. `plan`, `verify` and `adopt` give one.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin import plan
        >>> made = plan(box(0, 0, 8, 4), 3, backhaul=True)
        >>> made.points.shape, len(made.links), made.cables, made.uncovered_m2, made.failures, made.is_minimum
        ((2, 2), 1, 1, 0.0, [], True)
    """

    method: str  # "verify" for APs that were only checked
    reach: float  # the range r, which may be inf
    site: Site
    backhaul: bool
    area_m2: float
    access_points: list[AccessPoint]
    links: list[Link]  # the trees of a plan; every possible link from `verify`
    gaps: Geometry  # a MultiPolygon, empty when all is covered as often as the site asks
    lower_bound: int | None = None  # proven; None from `verify`
    unreachable: list[Unreachable] = field(default_factory=list)  # the part of the gaps that is nobody's fault
    coverage_curve: list[tuple[float, int]] = field(default_factory=list)  # (percent, APs), 100 first; with `coverage`
    faults: list[str] = field(default_factory=list)  # from `verify`, each a `Fault`; a new plan warns of its own
    warnings: list[str] = field(default_factory=list)  # each has also gone to `Progress.warn`
    unmet: list[str] = field(default_factory=list)  # the options whose target is missed, as the command spells them
    ceiling_grid: Geometry | None = None  # the lines between the tiles, if the APs keep to a grid
    heights: Heights = FLAT
    shaded: list[Shaded] = field(default_factory=list)  # largest first; they do not overlap
    bare_openings: int = 0  # links that pass an opening of a door's width, where a lintel would stop them
    free_count: int | None = None  # with the layout "rows": the APs of the plan that need not keep to rows

    @property
    def cables(self) -> int:
        """With backhaul, each tree needs one cable, to its root."""
        return sum(ap.hops == 0 for ap in self.access_points)

    @property
    def points(self) -> Points:
        """x and y of each AP in metres, as an array with a row for each."""
        return np.array([(ap.x, ap.y) for ap in self.access_points]).reshape(-1, 2)

    @property
    def uncovered_m2(self) -> float:
        """The area of the gaps."""
        return float(self.gaps.area)

    @property
    def failures(self) -> list[str]:
        """All that is wrong with it: its `faults` or, for a new plan, those of its warnings that are a `Fault`."""
        return [*self.faults, *(warning for warning in self.warnings if isinstance(warning, Fault))]

    @property
    def is_minimum(self) -> bool:
        """Whether it does all that was asked, and no plan could do that with fewer APs."""
        is_valid = not (self.failures or self.unmet) and self.method != "hex"
        return is_valid and self.lower_bound == len(self.access_points)

    @property
    def verdict(self) -> str:
        """The count, and how it stands to the lower bound."""
        count, bound = len(self.access_points), self.lower_bound
        text = f"{count} AP" if count == 1 else f"{count} APs"
        is_cut_off = "backhaul" in self.unmet
        if bound is not None and bound >= count and (self.faults or self.method == "hex") and not is_cut_off:
            return f"{text}; a valid plan needs at least {bound}"
        text += "" if self.ceiling_grid is None else " on the ceiling grid"
        if self.free_count is not None:
            text += f" in rows ({count - self.free_count or 'no'} more than the free layout)"
        # The bound is then only for what could be done, and says nothing of plans that do all that was asked.
        if bound is not None and "coverage" in self.unmet and self.method != "hex":
            return f"{text}, with {self.uncovered_m2 / self.area_m2:.2%} of the floor not covered"
        if is_cut_off:
            return f"{text}, not all of them linked"
        if self.is_minimum:
            return f"{text}, the minimum"
        return text if bound is None or bound > count else f"{text}; no plan can have fewer than {bound}"


@dataclass(frozen=True)
class LowerBound:
    """A number of APs that no plan can go below, and the part of the proof that can be drawn."""

    count: int  # the best that was proven, by any method
    hidden_points: Points  # the hidden set of Lemma 4, (s, 2)
    hidden_views: list[Geometry]  # their visibility areas, pairwise disjoint
    relays: list[int]  # the b of Remark 2 for each hidden point; zeros without backhaul
