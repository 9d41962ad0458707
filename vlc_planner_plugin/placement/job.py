"""A request made ready for work: checked, and moved near the origin, where floating point is at its best."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ..errors import InputError
from ..findings import Finding
from ..geometry import Floor
from ..geometry.heights import Heights
from ..geometry.shapes import (
    HAIR,
    ON_THE_WALL,
    Points,
    Shapes,
    Values,
    as_array,
    as_points,
    is_among,
    outset,
    surface,
    translate,
)
from ..progress import Progress, Recorder
from .limits import MAX_ACCESS_POINTS, check_floor, check_heights, check_range
from .request import Request
from .results import Plan


class Job:
    """The prepared floor of a request, and the site's layers on it, all moved near the origin.

    `site` is as it was given. Its layers, moved along with the floor, are the attributes of the same names.
    """

    def __init__(self, request: Request, progress: Progress) -> None:
        floor, reach, site, heights = request.floor, request.reach, request.site, request.heights
        check_floor(floor)
        check_heights(heights)
        self.origin = np.floor(floor.bounds[:2])
        self.reach, self.site, self.progress = float(reach), site, Recorder(progress)
        self.request, self.heights = request, heights
        self.floor = Floor(self.inwards([floor])[0], self._heights_inwards())
        self.reaches = np.array([heights.reach_of(part, self.reach) for part in range(len(self.floor.parts))])
        check_range(self.reaches.min(), site.tolerance)
        if self.floor.open_ceiling.is_empty:
            raise InputError("The obstacles take up the whole ceiling, so no AP can be mounted; check their heights.")
        if heights.obstacles and not len(self.floor.prisms.obstacle):
            self._warn_of_stray_layer("obstacles", [obstacle.footprint for obstacle in heights.obstacles])
        self.fixed = self._on_floor(site.fixed, "fixed APs", self.floor.ceiling)
        self.gateways = self._on_floor(site.gateways, "gateways")
        self.candidates = None if site.candidates is None else self._candidates(site.candidates)
        self.keep_out = None if site.keep_out is None else self._keep_out(site.keep_out)
        self.locked = as_points([])
        self.within: Geometry | None = None
        self.ceiling_grid: Geometry | None = None  # its lines; the middles of its tiles are then the candidates
        if request.is_replanning:
            self._lock(request.locked, request.within)

    def _lock(self, points: Points, within: Geometry | None) -> None:
        """Keep these APs where they are, though they have yet to be mounted, and let new ones go only `within`."""
        points = np.unique(self.mount(points), axis=0)
        if (strays := self.floor.ceiling.part_of(points) < 0).any():
            where = self._where_off_limits(points[strays])
            raise InputError(f"{strays.sum()} of the APs to keep lie {where}; move or delete them, and plan again.")
        self.locked = points[~is_among(points, self.fixed)]
        if within is not None:
            self.within = surface(self.inwards([within])[0])
            if not self.within.intersects(self.floor.open_ceiling):
                raise InputError("The area to plan in holds no part of the ceiling; draw a polygon on the floor.")

    def mount(self, points: object) -> Points:
        """Somebody's APs, moved along with the floor. Those that rounding has put just inside a wall come out of it."""
        spots = as_points(points) - self.origin
        if not np.isfinite(spots).all():
            raise InputError("An AP has no finite coordinates; check the layer's CRS.")
        if len(spots) > MAX_ACCESS_POINTS:
            raise InputError(f"There are {len(spots):,} APs, past the limit of {MAX_ACCESS_POINTS:,}; check the layer.")
        return self.floor.ceiling.snap(spots, ON_THE_WALL)

    def with_installed(self, points: Points) -> Points:
        """These APs, and then the site's fixed ones that are not among them."""
        return np.concatenate([points, self.fixed[~is_among(self.fixed, points)]])

    def slack_of(self, points: Points) -> Values:
        """The tolerance of each AP. One that is installed already is where it is."""
        return np.where(is_among(points, self.fixed), 0.0, self.site.tolerance)

    def reach_at(self, points: Points) -> Values:
        """The range of an AP at each point, which may follow its part's ceiling."""
        return self.reaches[self.floor.part_of(points)]

    @cached_property
    def zones(self) -> list[tuple[Floor, float]]:
        """The parts that share a range, as one floor, and that range. As a rule there is one zone."""
        ranges = np.unique(self.reaches).tolist()
        zones = [(self.floor.of_parts(np.flatnonzero(self.reaches == reach)), reach) for reach in ranges]
        return [(floor, reach) for floor, reach in zones if not floor.open_ceiling.is_empty]

    def _heights_inwards(self) -> Heights:
        """The ranges are in `reaches`. Without their function, a floor can be sent to a worker."""
        heights = self.heights
        footprints = self.inwards([obstacle.footprint for obstacle in heights.obstacles])
        obstacles = (replace(old, footprint=new) for old, new in zip(heights.obstacles, footprints, strict=True))
        return replace(heights, obstacles=tuple(obstacles), exempt=self.inwards([heights.exempt])[0], reach_at=None)

    def _on_floor(self, layer: Geometry | None, label: str, floor: Floor | None = None) -> Points:
        if layer is None:
            return as_points([])
        floor = floor or self.floor
        points = floor.snap(np.unique(shapely.get_coordinates(layer) - self.origin, axis=0), ON_THE_WALL)
        inside = floor.part_of(points) >= 0
        if outside := np.count_nonzero(~inside):
            self.progress.warn(
                Finding(
                    "unusable-points",
                    "{count} of the {total} {label} {verb} {where} and cannot be used.",
                    place=self.place_of(points[~inside]),
                    count=outside,
                    total=len(points),
                    label=label,
                    verb="lies" if outside == 1 else "lie",
                    where=self._where_off_limits(points[~inside]),
                )
            )
        return points[inside]

    def _where_off_limits(self, strays: Points) -> str:
        """Where points that are off the ceiling are, in words."""
        indoors = self.floor.part_of(strays) >= 0
        places = {"outside the floor": (~indoors).any(), "inside an obstacle": indoors.any()}
        return " or ".join(place for place, some in places.items() if some)

    def _candidates(self, layer: Geometry) -> Geometry:
        parts = shapely.get_parts(shapely.get_parts(layer))
        is_point = shapely.get_dimensions(parts) == 0
        points = self._on_floor(shapely.multipoints(parts[is_point]), "candidate points")
        lines = self.inwards(parts[~is_point])
        if len(outside := lines[~shapely.intersects(self.floor.geometry, lines)]):
            text = "{count} of the {total} candidate lines lie outside the floor."
            place = shapely.multilinestrings(self.outwards(outside))
            self.progress.warn(Finding("unusable-lines", text, place=place, count=len(outside), total=len(lines)))
        return shapely.geometrycollections([*shapely.points(points), *lines])

    def _keep_out(self, layer: Geometry) -> Geometry:
        area = shapely.union_all(outset(self.inwards(shapely.get_parts(layer)), 2 * HAIR))
        if not area.intersects(self.floor.geometry):
            self._warn_of_stray_layer("keep-out polygons", shapely.get_parts(layer))
        return area

    def _warn_of_stray_layer(self, label: str, shapes: object) -> None:
        text, remedy = "The {label} all lie outside the floor", "; check their CRS and unit."
        place = shapely.geometrycollections(as_array(shapes))
        self.progress.warn(Finding("layer-off-floor", text, remedy, place=place, label=label))

    def inwards(self, geometries: object) -> Shapes:
        """From the request's metres to near the origin."""
        return _shift(shapely.force_2d(as_array(geometries)), -self.origin)

    def outwards(self, geometries: object) -> Shapes:
        """From near the origin back to the request's metres."""
        return _shift(as_array(geometries), self.origin)

    def place_of(self, points: Points) -> Geometry:
        """Points near the origin, as the place of a finding."""
        return shapely.multipoints(as_points(points) + self.origin)

    def move_back(self, plan: Plan) -> Plan:
        """A plan that was made near the origin, in the request's metres."""
        dx, dy = self.origin.tolist()
        cells = self.outwards([ap.cell for ap in plan.access_points])
        pdas = self.outwards([ap.pda for ap in plan.access_points])
        return replace(
            plan,
            access_points=[
                replace(ap, x=ap.x + dx, y=ap.y + dy, cell=cell, pda=pda)
                for ap, cell, pda in zip(plan.access_points, cells, pdas, strict=True)
            ],
            gaps=shapely.MultiPolygon(list(shapely.get_parts(self.outwards([plan.gaps])[0]))),
            unreachable=[replace(lost, area=self.outwards([lost.area])[0]) for lost in plan.unreachable],
            shaded=[replace(shade, area=self.outwards([shade.area])[0]) for shade in plan.shaded],
            heights=self.heights,
            ceiling_grid=None if self.ceiling_grid is None else self.outwards([self.ceiling_grid])[0],
        )

    def publish(self, plan: Plan) -> Plan:
        """Give the warnings of the plan that ends the job. It then has all that were given on the way, too."""
        for warning in plan.warnings:
            self.progress.warn(warning)
        if plan.bare_openings:
            text = (
                "{count} of the {total} links pass through bare openings of a door's width; the floor does not say "
                "whether those have lintels, which would stop them."
            )
            self.progress.info(Finding("bare-openings", text, count=plan.bare_openings, total=len(plan.links)))
        self.progress.show(1.0)
        return replace(plan, warnings=list(self.progress.warnings))


def _shift(geometries: Shapes, offset: Points) -> Shapes:
    """Rounding can fold a thin spike over, so polygons are repaired."""
    moved = translate(geometries, offset)
    for i in np.flatnonzero((shapely.get_dimensions(moved) == 2) & ~shapely.is_valid(moved)):
        moved[i] = surface(shapely.make_valid(moved[i]))
    return moved
