"""How a luminaire spreads its light, in type C coordinates.

γ is the angle from straight down. C is the angle round the vertical, anticlockwise as seen from above.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.shapes import Values

LOST_LIGHT = 0.0025  # share of an LED's light that may be ignored because it lands far away
_SLICES = 1440  # of γ, to integrate over: an eighth of a degree each


@dataclass(frozen=True)
class Lambertian:
    """The paper's LED: its intensity falls as cos(γ)^m."""

    index: float
    is_round = True
    downward = 1.0
    length_at = 0.0

    def gain(self, offset_squared: Values, height: Values | float, c: Values | float) -> Values:
        """(m + 1) / (2π d²) · (h / d)^(m + 1): the paper's H over the photodiode's area."""
        gains = offset_squared + height**2
        np.divide(height**2, gains, out=gains)
        gains **= round((self.index + 3) / 2, 12)  # numpy is quick at exactly 2
        gains *= (self.index + 1) / (2 * math.pi * height**2)
        return gains

    @property
    def spread(self) -> float:
        """In heights: how far out all but `LOST_LIGHT` has landed. The share beyond γ is cos(γ)^(m + 1)."""
        return math.tan(math.acos(LOST_LIGHT ** (1 / (self.index + 1))))


@dataclass(frozen=True, eq=False)
class Photometry:
    """A measured luminaire. Between its angles the intensity is linear, and past its last γ there is none."""

    planes: Values  # C in degrees, rising through one whole turn
    angles: Values  # γ in degrees, rising
    candela: Values  # a row for each plane
    watts: float | None = None  # electrical
    length_at: float = 0.0  # the C along which its longer side lies
    spread = Lambertian(1).spread

    @classmethod
    def from_planes(
        cls, planes: Values, angles: Values, candela: Values, mirrors: tuple[int, ...], watts: float, length_at: float
    ) -> Photometry:
        """From some planes, and the C of each mirror that gives the others."""
        for mirror in mirrors:
            planes, candela = np.append(planes, 2 * mirror - planes), np.vstack([candela, candela])
        planes, first = np.unique(planes.round(6) % 360, return_index=True)
        return cls(np.append(planes, planes[0] + 360), angles, candela[[*first, first[0]]], watts or None, length_at)

    @cached_property
    def is_round(self) -> bool:
        return bool((self.candela == self.candela[0]).all())

    def intensity(self, c: Values | float, gamma: Values | float) -> Values:
        """Candela, at angles in degrees."""
        if self.is_round:
            return np.interp(gamma, self.angles, self.candela[0], left=0, right=0)
        row, across = _locate_in_ticks((c - self.planes[0]) % 360 + self.planes[0], self.planes)
        column, down = _locate_in_ticks(gamma, self.angles)
        table, at = self.candela.ravel(), row * len(self.angles) + column
        this, following = (table[i] + down * (table[i + 1] - table[i]) for i in (at, at + len(self.angles)))
        return (this + across * (following - this)) * ((gamma >= self.angles[0]) & (gamma <= self.angles[-1]))

    @cached_property
    def _zones(self) -> Values:
        """The lumens in each slice of γ."""
        round_about = np.diff(self.planes) @ (self.candela[1:] + self.candela[:-1]) / 720
        edges = np.linspace(0, 180, _SLICES + 1)
        mean = np.interp((edges[1:] + edges[:-1]) / 2, self.angles, round_about, left=0, right=0)
        return -2 * np.pi * mean * np.diff(np.cos(np.radians(edges)))

    @cached_property
    def lumens(self) -> float:
        return float(self._zones.sum())

    @cached_property
    def downward(self) -> float:
        """The share of the light that goes below the horizontal."""
        return float(self._zones[: _SLICES // 2].sum()) / self.lumens

    def gain(self, offset_squared: Values, height: Values | float, c: Values | float) -> Values:
        """The share of the flux on each m² of a plane below, at squared distances from the nadir and angles C."""
        gamma = np.degrees(np.arctan(np.sqrt(offset_squared) / height))
        distance_squared = offset_squared + height**2
        return self.intensity(c, gamma) * (height / self.lumens) / (distance_squared * np.sqrt(distance_squared))


def _locate_in_ticks(values: Values | float, ticks: Values) -> tuple[Values, Values]:
    """The tick below each value, and the share of the way to the next."""
    place = np.interp(values, ticks, np.arange(len(ticks)))
    below = np.minimum(place.astype(int), len(ticks) - 2)
    return below, place - below
