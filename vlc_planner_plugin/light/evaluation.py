"""Data rate and illuminance over a floor, and the paper's four KPIs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from shapely import Geometry

from ..errors import InputError
from ..findings import Message
from ..geometry.heights import FLAT, Heights
from ..geometry.shapes import ON_THE_WALL, Flags, Indices, Points, Values, as_points
from ..options.optics import PAPER_OPTICS, Optics
from ..progress import SILENT, Progress
from .data_rate import data_rate, lumens_of
from .samples import Samples
from .scene import Footprint, Scene

MIN_SAMPLES = 60_000  # so that the percentiles of a small floor are steady
MAX_SAMPLES = 2_000_000  # which bounds the memory that a large floor takes
RATE_PERCENTILE = 5  # R_min is the rate that all but this percentage of the floor gets
LIGHT_PERCENTILE = 10  # U_E sets this percentile of the illuminance against its mean
_STEPS_PER_LENGTH = 25  # samples across the range or the height, whichever is less
_MIN_GAIN = 1e-13  # 1/m²: a smaller gain is what rounding leaves of light that was taken away

Rotations = Sequence[float | None] | Values | None  # degrees; an AP without one lies along its room


@dataclass(frozen=True, eq=False)
class Kpis:
    """What each sample of the floor receives. `evaluate` makes one, and `numbers` sums it up.

    A gain is the irradiance for each watt that an AP emits, in 1/m². It does not depend on power.

    Attributes:
        optics: The device and the receiver.
        scene: The floor with its heights.
        samples: The grid of points; their `x` and `y` are in metres.
        points: The x and y of each AP, in metres.
        channels: The channel of each AP.
        turns: The rotation of each AP, in degrees.
        signal: At each sample, the squared gain of the strongest AP in sight and range.
        interference: The sum of the squared gains of the other APs on that channel.
        distance: The straight distance from that AP, in metres.
        server: Which AP that is, or -1.
        light: The sum of the gains of all APs in sight.

    Example:
        >>> from shapely import box
        >>> kpis = evaluate(box(0, 0, 4, 4), [(2, 2)], 3)
        >>> kpis.count, bool(kpis.covered.all())
        (1, True)
    """

    optics: Optics
    scene: Scene
    samples: Samples
    points: Points
    channels: Indices
    turns: Values
    signal: Values
    interference: Values
    distance: Values
    server: Indices
    light: Values

    @property
    def count(self) -> int:
        """The number of APs."""
        return len(self.points)

    @property
    def covered(self) -> Flags:
        """Whether each sample has an AP in sight and range."""
        return self.server >= 0

    @property
    def rotations(self) -> list[float] | None:
        """The bearing of each AP's C0 plane, in degrees anticlockwise from the x axis; None for a round beam."""
        return None if self.scene.beam.is_round else self.turns.tolist()

    @property
    def power(self) -> float:
        """Optical watts per AP."""
        return self.optics.power_per_ap(self.count)

    @property
    def lumens(self) -> float:
        """The lumens of each AP, after the maintenance factor."""
        return lumens_of(self.power, self.optics)

    @cached_property
    def rate(self) -> Values:
        """Mbit/s at each sample."""
        return data_rate(self.signal, self.interference, self.distance, self.power, self.optics)

    @cached_property
    def illuminance(self) -> Values:
        """Lux at each sample."""
        return self.light * self.lumens

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The paper's four KPIs, R_min of the covered floor, and the power. Each key ends in its unit."""
        covered = self.rate[self.covered]
        return {
            "rate_min_mbps": least_rate(self.rate),
            "rate_mean_mbps": float(self.rate.mean()),
            "illuminance_avg_lx": float(self.illuminance.mean()),
            "uniformity": uniformity(self.illuminance),
            "rate_min_covered_mbps": least_rate(covered) if len(covered) else 0.0,
            "power_per_ap_w": self.power,
        }

    def with_power(self, power: float) -> Kpis:
        """The same APs at another power.

        Args:
            power: Optical watts for each AP.

        Example:
            >>> from shapely import box
            >>> evaluate(box(0, 0, 4, 4), [(2, 2)], 3).with_power(5.0).power
            5.0
        """
        return replace(self, optics=replace(self.optics, power=power, total_power=None))

    def with_total_power(self, total_power: float) -> Kpis:
        """The same APs, sharing one power equally.

        Args:
            total_power: Optical watts for all the APs together.

        Example:
            >>> from shapely import box
            >>> evaluate(box(0, 0, 8, 4), [(2, 2), (6, 2)], 3).with_total_power(5.0).power
            2.5
        """
        return replace(self, optics=replace(self.optics, total_power=total_power))

    def power_for(self, lux: float) -> float:
        """The optical watts per AP that give this mean illuminance; inf where no power does.

        Args:
            lux: The mean illuminance that is wanted.

        Example:
            >>> from shapely import box
            >>> kpis = evaluate(box(0, 0, 4, 4), [(2, 2)], 3)
            >>> round(kpis.with_power(kpis.power_for(500)).numbers["illuminance_avg_lx"])
            500
        """
        per_watt = float(self.light.mean()) * lumens_of(1.0, self.optics)
        return lux / per_watt if per_watt and self.optics.power_sets_light else math.inf

    def updated(
        self,
        points: Points,
        channels: Sequence[int] | Indices | None = None,
        rotations: Rotations = None,
        progress: Progress = SILENT,
    ) -> Kpis:
        """What `evaluate` gives for these APs, worked out only round those that differ from ours.

        Args:
            points: The x and y of each AP, in metres.
            channels: The channel of each AP; by default all are on one.
            rotations: The bearing of each AP's C0 plane in degrees; one without lies along its room.
            progress: Where to report, and to learn of Cancel.

        Example:
            >>> from shapely import box
            >>> evaluate(box(0, 0, 8, 4), [(2, 2)], 3).updated([(2, 2), (6, 2)], [1, 2]).count
            2
        """
        points = as_points(points).copy()
        channel_of = np.zeros(len(points), dtype=int) if channels is None else np.array(channels, dtype=int)
        turns = self.scene.rotations(points, rotations)
        now = _match_rows(np.c_[self.points, self.channels, self.turns], np.c_[points, channel_of, turns])
        gone, new = np.flatnonzero(now < 0), np.setdiff1d(np.arange(len(points)), now)
        fields = {name: getattr(self, name).copy() for name in ("signal", "interference", "distance", "light")}
        server = np.append(now, -1).astype(np.int32)[self.server]
        kpis = replace(self, points=points, channels=channel_of, turns=turns, server=server, **fields)
        if len(gone) + len(new) >= len(points):
            kpis.light[:] = 0
            kpis._receive(np.arange(len(points)), None, progress)
            return kpis
        stale = np.zeros(len(self.samples), dtype=bool)
        for sign, whose, changed in ((-1, self, gone), (1, kpis, new)):
            for footprint in whose._footprints(changed, None, progress.aside()):
                light = kpis.light[footprint.lit] + sign * footprint.light
                kpis.light[footprint.lit], stale[footprint.cell] = np.where(light > _MIN_GAIN, light, 0), True
        if stale.any():
            apart = cKDTree(np.concatenate([self.points[gone], points[new]])).query(points)[0]
            kpis._receive(np.flatnonzero(apart <= 2 * (self.scene.reach_in.max() + ON_THE_WALL)), stale, progress)
        return kpis

    def _footprints(self, aps: Indices, spread: float | None, progress: Progress) -> Iterable[Footprint]:
        return self.scene.footprints(self.samples, self.points[aps], self.turns[aps], spread, progress)

    def _receive(self, aps: Indices, stale: Flags | None, progress: Progress) -> None:
        """Fill in the signals of these APs at the stale samples; or at all, and their light too."""
        where = slice(None) if stale is None else stale
        self.signal[where], self.interference[where], self.distance[where], self.server[where] = 0, 0, 0, -1
        # APs come channel by channel, so one running sum serves for all channels, however many there are.
        order = aps[np.argsort(self.channels[aps], kind="stable")]
        current, on_channel = None, np.zeros(0)
        for ap, footprint in zip(order, self._footprints(order, None if stale is None else 0, progress), strict=True):
            if self.channels[ap] != current:
                current, on_channel = self.channels[ap], np.zeros(len(self.samples))
            _, _, cell, strength, distance = footprint
            if stale is None:
                self.light[footprint.lit] += footprint.light
            else:
                cell, strength, distance = (values[stale[cell]] for values in (cell, strength, distance))
            on_channel[cell] += strength
            wins = (strength > self.signal[cell]) | (self.server[cell] < 0)
            self.signal[cell[wins]], self.distance[cell[wins]], self.server[cell[wins]] = (
                strength[wins],
                distance[wins],
                ap,
            )
            served = cell[self.channels[self.server[cell]] == current]
            self.interference[served] = on_channel[served] - self.signal[served]


def least_rate(rates: Values) -> float:
    """The paper's R_min: the rate, in Mbit/s, that 95% of these samples get."""
    return float(np.percentile(rates, RATE_PERCENTILE))


def uniformity(lux: Values) -> float:
    """The paper's U_E: the 10th percentile of the illuminance over its mean, or 0 in the dark."""
    return float(np.percentile(lux, LIGHT_PERCENTILE) / lux.mean()) if lux.any() else 0.0


def evaluate(
    floor: Geometry,
    points: Points,
    reach: float,
    optics: Optics = PAPER_OPTICS,
    *,
    channels: Sequence[int] | None = None,
    heights: Heights = FLAT,
    rotations: Rotations = None,
    progress: Progress = SILENT,
) -> Kpis:
    """Work out the data rate and the illuminance that some APs give a floor. APs off the floor give nothing.

    Args:
        floor: The service area, in metres.
        points: The x and y of each AP.
        reach: The range r, in metres; it may be inf.
        optics: The device and the receiver; by default the paper's.
        channels: The channel of each AP; by default all are on one.
        heights: The ceilings and the obstacles.
        rotations: The bearing of each AP's C0 plane in degrees; one without lies along its room.
        progress: Where to report, and to learn of Cancel.

    Example:
        >>> from shapely import box
        >>> room, aps = box(0, 0, 8, 4), [(2, 2), (6, 2)]
        >>> shared, apart = evaluate(room, aps, 3), evaluate(room, aps, 3, channels=[1, 2])
        >>> apart.numbers["rate_min_mbps"] > shared.numbers["rate_min_mbps"]
        True
    """
    progress.status("Computing data rate and illuminance")
    return kpis_without_aps(Scene(floor, reach, optics, heights)).updated(points, channels, rotations, progress)


def kpis_without_aps(scene: Scene) -> Kpis:
    """The KPIs of a floor with no APs, which lays out its samples. `Kpis.updated` then adds APs."""
    area = scene.target.area
    if not area:
        remedy = "; check the zones, the obstacles and {option.receiver_height}."
        raise InputError(Message("No floor is left for receivers", remedy))
    wanted = min(scene.reach_in[:-1].min(), scene.height_in[:-1].min()) / _STEPS_PER_LENGTH
    step = min(max(wanted, math.sqrt(area / MAX_SAMPLES)), math.sqrt(area / MIN_SAMPLES))
    samples = Samples(scene.target, step)
    nothing, nobody = np.zeros(len(samples)), np.full(len(samples), -1, dtype=np.int32)
    no_aps = as_points([]), np.empty(0, dtype=int), np.empty(0)
    return Kpis(scene.optics, scene, samples, *no_aps, nothing, nothing, nothing, nobody, nothing)


def _match_rows(before: Values, after: Values) -> Indices:
    """For each row of `before`, an equal row of `after` that no other has, or -1."""
    places: dict[tuple[float, ...], list[int]] = {}
    for index, row in enumerate(after.tolist()):
        places.setdefault(tuple(row), []).append(index)
    return np.array([(places.get(tuple(row)) or [-1]).pop(0) for row in before.tolist()], dtype=int)
