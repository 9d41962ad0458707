"""The rules of a real site: where an AP may be, what must be covered and how often, and what counts as a link."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..errors import InputError
from .declaration import Group, option, options_of
from .kinds import LINE, POINT, POLYGON, Layer, Number

if TYPE_CHECKING:
    from shapely import Geometry


@dataclass(frozen=True)
class Site(Group):
    """The rules of a real site. The defaults are the paper's free ceiling.

    Its arguments are the options of the same names, in the units that docs/options.md gives. A layer is one shapely
    geometry, in the floor's metres.

    Example:
        >>> from shapely import box
        >>> Site(clearance=0.3, keep_out=box(1, 1, 2, 2)).options_in_use
        ['keep-out', 'clearance']
    """

    TITLE = "Site"

    keep_out: Geometry | None = option(
        None,
        Layer((POLYGON,)),
        "Keep-out layer",
        "Polygons where no AP may be mounted, such as ducts and skylights. The floor below is still covered.",
    )
    clearance: float = option(
        0.0,
        Number("m"),
        "Wall clearance",
        "The least distance from an AP to a wall. A room too narrow for it still gets its AP.",
    )
    candidates: Geometry | None = option(
        None,
        Layer((POINT, LINE), usual_name="luminaires"),
        "Layer of candidates",
        "Mount APs only at these points, such as luminaires, or along these lines, such as tracks.",
    )
    fixed: Geometry | None = option(
        None,
        Layer((POINT,), usual_name="access_points"),
        "Layer of fixed APs",
        "APs that are installed already. They are kept, and the fewest are added.",
    )
    tolerance: float = option(
        0.0,
        Number("m"),
        "Mounting tolerance",
        "Coverage and links hold even if each AP is mounted this far from its mark.",
    )
    coverage: float = option(
        100.0,
        Number("%", 0, 100, above=True),
        "Share of coverage",
        "Cover this much of the floor, not all of it. The gaps are returned, with what each percent costs.",
    )
    redundancy: int = option(
        1,
        Number(least=1, most=4, whole=True),
        "Level of redundancy",
        "Each point sees this many APs, so that a person's shadow does not cut its link.",
    )
    spacing: float = option(
        1.0,
        Number("m"),
        "Redundant APs' spacing",
        "With redundancy, the least distance between the APs that count for one point.",
    )
    backhaul_range: float = option(
        math.inf,
        Number("m", above=True, unlimited=True),
        "Longest link",
        "The backhaul range. Relays are added where they are needed. Setting it turns backhaul on.",
    )
    gateways: Geometry | None = option(
        None,
        Layer((POINT,)),
        "Layer of gateways",
        "Points where cable reaches the ceiling: trees are rooted there. Setting it turns backhaul on.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.backhaul_range > 2 * self.tolerance:
            raise InputError(f"The backhaul range is {self.backhaul_range:g} m; give more than twice the tolerance.")

    @property
    def options_in_use(self) -> list[str]:
        """The names of the options that differ from their defaults, as the command spells them."""
        return [name.replace("_", "-") for name in self.in_use]

    @property
    def needs_backhaul(self) -> bool:
        """Whether a rule is about links, and so turns backhaul on."""
        return self.gateways is not None or math.isfinite(self.backhaul_range)

    def translated(self, dx: float, dy: float) -> Site:
        """The same rules, for a floor that has been moved.

        Args:
            dx: How far along x, in metres.
            dy: How far along y, in metres.

        Example:
            >>> from shapely import Point
            >>> Site(fixed=Point(1, 1)).translated(2, 0).fixed.x
            3.0
        """
        import shapely

        layers = (name for name in LAYER_RULES if getattr(self, name) is not None)
        offset = (dx, dy)
        return replace(
            self, **{name: shapely.transform(getattr(self, name), lambda xy: xy + offset) for name in layers}
        )


FREE_CEILING = Site()
NUMBER_RULES = tuple(rule.name for rule in options_of(Site) if isinstance(rule.kind, Number))
LAYER_RULES = tuple(rule.name for rule in options_of(Site) if isinstance(rule.kind, Layer))
