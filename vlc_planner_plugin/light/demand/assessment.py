"""How far a plan meets a demand, and where it does not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from ...findings import Fault, Finding, Mention, Message
from ...geometry.shapes import Indices, polygons_of
from ...options.demand import Demand
from ..evaluation import Kpis
from .needs import Need, Rooms, check_demand, needs_of
from .people import People, Service
from .target_kinds import RATE_FORMAT, TARGETS, USERS, USERS_FORMAT, format_figure
from .zones import zones_of

_ROUNDING = 1e-9  # of a target: a figure that misses it by less has met it
_SEAT_RADIUS_M = 0.25  # with which a seat is mapped: about that of a chair


class Check(NamedTuple):
    """One need, the figure that a plan reaches there in the target's unit, and the samples it is measured from."""

    need: Need
    reached: float
    samples: Indices

    @property
    def is_met(self) -> bool:
        """Whether the figure reaches the target."""
        return self.reached >= self.need.target * (1 - _ROUNDING)


class Target(NamedTuple):
    """One option, such as "min-rate", at the place where it fares worst. Figures are in the option's unit."""

    option: str
    place: str
    target: float
    reached: float
    met: bool


class Failure(NamedTuple):
    """A place that misses a target, for a map. Figures are in the option's unit."""

    option: str
    place: str
    target: float
    reached: float
    geometry: MultiPolygon  # the floor that falls short


@dataclass(frozen=True, eq=False)
class Assessment:
    """How far a plan meets a demand. `assess` makes one.

    Attributes:
        kpis: What the plan gives at each sample of the floor.
        checks: Each target at each place that must reach it.
        service: The users of each AP and their rates in Mbit/s; None without users.
        users_per_ap: The most users that one AP may serve, if there is a limit.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin import evaluate
        >>> from vlc_planner_plugin.options.demand import Demand
        >>> (fault,) = assess(evaluate(box(0, 0, 4, 4), [(2, 2)], 3), Demand(min_lux=5000)).faults
        >>> fault.kind, fault.figures["option_name"], fault.figures["target"]
        ('missed-target', 'min_lux', 5000)
    """

    kpis: Kpis
    checks: list[Check]
    service: Service | None  # None without users
    users_per_ap: float | None

    @classmethod
    def of(cls, kpis: Kpis, needs: Sequence[Need], people: People, users_per_ap: float | None) -> Assessment:
        """Measure the needs, and share the people out among the APs. A need with no sample in it is left out."""
        checks = [_measure(need, kpis, samples) for need in needs if len(samples := kpis.samples.inside(need.area))]
        return cls(kpis, checks, Service.of(people, kpis) if people.count else None, users_per_ap)

    def again(self, kpis: Kpis) -> Assessment:
        """The same demand, for what `Kpis.updated` gives."""
        checks = [_measure(need, kpis, samples) for need, _, samples in self.checks]
        return Assessment(kpis, checks, self.service and Service.of(self.service.people, kpis), self.users_per_ap)

    @cached_property
    def overloaded(self) -> Indices:
        """The APs that serve more than `users_per_ap`."""
        if self.service is None or self.users_per_ap is None:
            return np.empty(0, dtype=int)
        return np.flatnonzero(self.service.loads > self.users_per_ap * (1 + _ROUNDING))

    @cached_property
    def targets(self) -> list[Target]:
        """Each option that was asked for, at its worst place."""
        targets = []
        for option in TARGETS:
            if checks := [check for check in self.checks if check.need.option == option]:
                worst = min(checks, key=_share_reached)
                targets.append(Target(option, worst.need.place, worst.need.target, worst.reached, worst.is_met))
        if self.service and self.users_per_ap:
            is_met = not len(self.overloaded) and not self.service.unserved
            targets.append(Target(USERS, "the busiest AP", self.users_per_ap, self._highest_load, is_met))
        return targets

    @property
    def _highest_load(self) -> float:
        return float(self.service.loads.max(initial=0)) if self.service else 0.0

    @property
    def unmet(self) -> list[str]:
        """The options whose target is missed, as the command spells them."""
        return [target.option for target in self.targets if not target.met]

    @property
    def numbers(self) -> dict[str, float]:
        """The users' figures; none without users."""
        if self.service is None:
            return {}
        return {
            "users": self.service.people.count,
            "users_per_ap_max": self._highest_load,
            "rate_per_user_min_mbps": self.service.least_rate,
            "rate_per_user_mean_mbps": self.service.mean_rate,
        }

    @cached_property
    def faults(self) -> list[Fault]:
        """A fault of the kind "missed-target" for each unmet option: the figure reached, and what would help."""
        return [
            self._load_fault(target, self.service) if self.service and target.option == USERS else self._fault(target)
            for target in self.targets
            if not target.met
        ]

    def _fault(self, worst: Target) -> Fault:
        kind = TARGETS[worst.option]
        missed = [check for check in self.checks if check.need.option == worst.option and not check.is_met]
        need, reached, samples = min(missed, key=_share_reached)
        return Fault(
            "missed-target",
            "{asked} is not met: {wording} is {figure} for {where}{others}",
            ". {advice}",
            place=need.area,
            wording=kind.wording,
            others=f", and {len(missed) - 1} other place(s) fall short too" if len(missed) > 1 else "",
            advice=kind.advise(need.target, reached, samples, self.kpis),
            **_figures_of(worst),
        )

    def _load_fault(self, worst: Target, service: Service) -> Fault:
        over = f"{len(self.overloaded)} AP(s) serve more, up to {USERS_FORMAT.format(worst.reached)}"
        alone = f"{service.unserved:g} seated user(s) have no AP"
        return Fault(
            "missed-target",
            "{asked} is not met: {found}",
            ". More APs among those users would help, or a device that serves more.",
            place=_unserved_seats(service) if service.unserved else None,
            aps=self.overloaded,
            found=" and ".join([over] * bool(len(self.overloaded)) + [alone] * bool(service.unserved)),
            unserved_users=service.unserved,
            **_figures_of(worst),
        )

    @property
    def lines(self) -> list[Message]:
        """What is met, and what each user gets."""
        lines = [
            Message("{asked} is met: at worst {figure}, for {where}.", **_figures_of(target))
            for target in self.targets
            if target.met
        ]
        if service := self.service:
            lines.append(
                Message(
                    "{users:,.0f} users, and up to {busiest} on one AP. "
                    "All at once, each gets {mean} on average, and 95% get {least} or more.",
                    users=service.people.count,
                    busiest=USERS_FORMAT.format(self._highest_load),
                    mean=RATE_FORMAT.format(service.mean_rate),
                    least=RATE_FORMAT.format(service.least_rate),
                )
            )
        return lines

    @cached_property
    def failures(self) -> list[Failure]:
        """Where each unmet need falls short, to the samples' grid."""
        kpis, failures = self.kpis, []
        for need, reached, samples in (check for check in self.checks if not check.is_met):
            kind = TARGETS[need.option]
            values = kind.values(kpis)[samples]
            is_short = (values < kind.threshold(need.target, values)) | (values == 0)
            short = kpis.samples.outline(samples[is_short]).intersection(need.area)
            failures.append(Failure(need.option, need.place, need.target, reached, _as_polygons(short)))
        if self.service and (most := self.users_per_ap):
            for ap in self.overloaded:
                served = _as_polygons(kpis.samples.outline(np.flatnonzero(kpis.server == ap)))
                failures.append(Failure(USERS, "an AP's users", most, float(self.service.loads[ap]), served))
            if self.service.unserved:
                seats = _unserved_seats(self.service).buffer(_SEAT_RADIUS_M)
                failures.append(Failure(USERS, "seats with no AP", most, 0.0, _as_polygons(seats)))
        return failures


def assess(kpis: Kpis, demand: Demand, rooms: Rooms = (), names: Sequence[str] = ()) -> Assessment:
    """Judge how far a plan meets a demand.

    Args:
        kpis: What the plan gives, from `evaluate`.
        demand: The targets, users and zones, in the floor's metres.
        rooms: The name and the polygon of each room that the floor names.
        names: The names of the floor's parts.

    Example:
        >>> from shapely import box
        >>> from vlc_planner_plugin import evaluate
        >>> from vlc_planner_plugin.options.demand import Demand
        >>> assess(evaluate(box(0, 0, 4, 4), [(2, 2)], 3), Demand(min_rate=10, min_lux=5000)).unmet
        ['min-lux']
    """
    check_demand(demand, kpis.optics)
    needs = needs_of(demand, kpis.scene, rooms, names)
    return Assessment.of(kpis, needs, People.of(demand, kpis.scene), demand.users_per_ap)


def doubts_of(demand: Demand, assessment: Assessment, *, is_asked: bool = True) -> list[Finding]:
    """Warnings of what the demand says in vain. `is_asked` is False if its users per AP may be a device's."""
    scene, doubts = assessment.kpis.scene, []
    if astray := People.of(demand, scene).astray:
        statement = "{users:g} user(s) are off the floor that needs coverage, or in an obstacle, and do not count."
        doubts.append(Finding("users-off-floor", statement, users=astray))
    if demand.users_per_ap and assessment.service is None and is_asked:
        statement = "{option.users_per_ap} has no effect without users"
        doubts.append(Finding("no-users", statement, "; give {option.users} a number or a layer."))
    if idle := [zone for zone in zones_of(demand) if not zone.area.intersects(scene.floor)]:
        statement = "{zones} zone(s) lie off the floor and have no effect, among them '{name}'."
        doubts.append(Finding("zones-off-floor", statement, place=idle[0].area, zones=len(idle), name=idle[0].name))
    return doubts


def _measure(need: Need, kpis: Kpis, samples: Indices) -> Check:
    kind = TARGETS[need.option]
    return Check(need, kind.measure(kind.values(kpis)[samples]), samples)


def _share_reached(check: Check) -> float:
    return check.reached / check.need.target


def _figures_of(target: Target) -> dict[str, Any]:
    option_name = target.option.replace("-", "_")
    return {
        "option_name": option_name,
        "target": target.target,
        "reached": target.reached,
        "where": target.place,
        "asked": Mention(option_name, f"{target.target:g}"),
        "figure": format_figure(target.option, target.reached),
    }


def _unserved_seats(service: Service) -> Geometry:
    return shapely.multipoints(service.people.seats[service.seat_servers < 0])


def _as_polygons(geometry: Geometry) -> MultiPolygon:
    return MultiPolygon(list(polygons_of(geometry)))
