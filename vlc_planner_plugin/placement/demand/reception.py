"""What the coarse receivers get from the APs, kept up to date as they come and go; and what one more would change."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...geometry.shapes import Flags, Indices, Values, norm
from ...light.data_rate import data_rate, lumens_of
from .mounting_spots import Spots

SpotLayout = Mapping[int, int]  # the channel of the AP at each spot that has one, from 0


class Reception:
    """The signal and the light at each coarse receiver, from the APs of `layout`."""

    def __init__(self, spots: Spots, channel_count: int) -> None:
        self.spots, self.optics, self.channel_count = spots, spots.scene.optics, channel_count
        self.layout: dict[int, int] = {}
        self._lumens = lumens_of(1, self.optics)
        size = len(spots.receivers)
        self.light = np.zeros(len(spots.samples))
        self.on_channel = np.zeros((channel_count, size))  # the sum of the squared gains
        self.signal, self.distance = np.zeros((2, size))
        self.server, self.channel = np.full(size, -1), np.zeros(size, dtype=int)
        self.changed = np.ones(size, dtype=bool)  # since the goals were last measured

    @property
    def aps(self) -> Indices:
        return np.array(sorted(self.layout), dtype=int)

    def around(self, point: Values, distance: float) -> Indices:
        """The APs within a distance, nearest first."""
        aps = self.aps
        apart = norm(self.spots.xy[aps] - point)
        return aps[np.argsort(apart, kind="stable")[: np.count_nonzero(apart <= distance)]]

    def power(self, more: int = 0) -> float:
        return self.optics.power_per_ap(len(self.layout) + more)

    def lumens(self, more: int = 0) -> float:
        return self._lumens * (self.power(more) if self.optics.power_sets_light else 1)

    def rate(self, receivers: Indices, more: int = 0) -> Values:
        signal = self.signal[receivers]
        interference = (self.on_channel[self.channel[receivers], receivers] - signal).clip(0)
        return data_rate(signal, interference, self.distance[receivers], self.power(more), self.optics)

    def add(self, spot: int, channel: int) -> None:
        self.layout[spot] = channel
        self._add_emission(spot, 1)
        self._claim_receivers(spot)

    def remove(self, *spots: int) -> None:
        cells = np.concatenate([self._add_emission(spot, -1) for spot in spots])
        lost = cells[np.isin(self.server[cells], spots) if len(spots) > 1 else self.server[cells] == spots[0]]
        self.signal[lost], self.distance[lost], self.server[lost] = 0, 0, -1
        for spot in spots:
            del self.layout[spot]
        aps = self.aps
        apart = cdist(self.spots.xy[aps], self.spots.xy[list(spots)]).min(axis=1)
        for other in aps[apart <= 2 * self.spots.scene.reach_in.max()].tolist():
            self._claim_receivers(other)
        self.spots.budget.charge("take APs away", aps=len(spots))

    def set_layout(self, layout: SpotLayout) -> None:
        """Change to another layout, by adding and removing only the APs that differ."""
        if gone := [spot for spot, channel in self.layout.items() if layout.get(spot) != channel]:
            self.remove(*gone)
        self.spots.footprints(new := sorted(layout.keys() - self.layout.keys()))
        for spot in new:
            self.add(spot, layout[spot])

    def _add_emission(self, spot: int, sign: int) -> Indices:
        ((lit, light, cell, strength, _),) = self.spots.footprints([spot])
        self.light[lit] += sign * light
        self.on_channel[self.layout[spot], cell] += sign * strength
        self.changed[lit] = self.changed[cell] = True
        if self.optics.total_power is not None:
            self.changed[:] = True
        return cell

    def _claim_receivers(self, spot: int) -> None:
        ((_, _, cell, strength, distance),) = self.spots.footprints([spot])
        wins = np.flatnonzero(strength > self.signal[cell])
        if len(wins):
            won = cell[wins]
            self.signal[won], self.distance[won] = strength[wins], distance[wins]
            self.server[won], self.channel[won] = spot, self.layout[spot]


class TrialAps:
    """One more AP, at each of some spots in turn. Tables have a row for each, and a column for each receiver near."""

    def __init__(self, reception: Reception, spots: Indices, channels: Indices) -> None:
        self.reception, self.spots, self.channels = reception, spots, channels
        self._footprints = reception.spots.footprints(spots)

    def __len__(self) -> int:
        return len(self.spots)

    def _tables(self, receivers: str, *values: str) -> tuple[Indices, ...]:
        """The column of every receiver or -1, the receiver of each column, and a table of each of the values."""
        chosen = [getattr(footprint, receivers) for footprint in self._footprints]
        row, flat = np.repeat(np.arange(len(chosen)), list(map(len, chosen))), np.concatenate(chosen)
        is_near = np.zeros(len(self.reception.signal), dtype=bool)
        is_near[flat] = True
        window, column = np.flatnonzero(is_near), np.full(len(is_near), -1, dtype=np.int32)
        column[window] = np.arange(len(window))
        tables, place = np.zeros((len(values), len(chosen) * len(window))), row * len(window) + column[flat]
        for table, name in zip(tables, values, strict=True):
            table[place] = np.concatenate([getattr(footprint, name) for footprint in self._footprints])
        self.reception.spots.budget.charge("tabulate", entries=tables.size, receivers=len(is_near))
        return column, window, *tables.reshape(len(values), len(chosen), len(window))

    @cached_property
    def light_tables(self) -> tuple[Indices, Indices, Values]:
        """Columns, window, and the light that the AP adds."""
        column, window, light = self._tables("lit", "light")
        return column, window, light

    @cached_property
    def signal_tables(self) -> tuple[Indices, Indices, Values, Values]:
        """Columns, window, and the AP's squared gain and distance."""
        column, window, strength, distance = self._tables("cell", "strength", "distance")
        return column, window, strength, distance

    @cached_property
    def wins(self) -> Flags:
        _, window, strength, _ = self.signal_tables
        return strength > self.reception.signal[window]

    @cached_property
    def rate(self) -> Values:
        reception, (_, window, strength, distance) = self.reception, self.signal_tables
        signal, serving = reception.signal[window], reception.channel[window]
        jammed = reception.on_channel[serving, window] - signal + strength * (self.channels[:, None] == serving)
        interference = np.where(self.wins, reception.on_channel[:, window][self.channels], jammed).clip(0)
        distance = (
            np.where(self.wins, distance, reception.distance[window]) if reception.optics.rate_table else distance
        )
        return data_rate(np.maximum(signal, strength), interference, distance, reception.power(1), reception.optics)
