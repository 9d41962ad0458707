"""From gains to data rate and illuminance."""

from __future__ import annotations

import numpy as np

from ..geometry.shapes import Values
from ..options.optics import Optics
from .photometry import load_photometry

_TABLE_END_ROUNDING = 1e-9  # of a distance: a receiver just at the table's last one still gets its rate


def data_rate(signal: Values, interference: Values, distance: Values, power: float, optics: Optics) -> Values:
    """Mbit/s, from the serving AP's squared gain, the sum of the interferers' squared gains, and the AP's distance.

    It is B·log₂(1 + SINR). With a rate table it is the table's rate, less the share that interference takes of that.
    """
    noise = noise_of(power, optics)
    rate = optics.bandwidth * np.log2(1 + signal / (interference + noise))
    if optics.rate_table is not None:
        alone = optics.bandwidth * np.log2(1 + signal / noise)
        rate = _rate_from_table(distance, optics) * rate / np.where(alone > 0, alone, 1)
    return rate if optics.max_rate is None else np.minimum(rate, optics.max_rate)


def noise_of(power: float, optics: Optics) -> float:
    """The receiver's noise, as the squared gain (1/m⁴) that would be as loud from an AP of `power` watts."""
    return optics.nep**2 * optics.bandwidth * 1e6 / (optics.receiver_efficiency * power * optics.pd_area * 1e-6) ** 2


def _rate_from_table(distance: Values, optics: Optics) -> Values:
    distances, rates = np.transpose(optics.rate_table or ())
    return np.interp(distance * (1 - _TABLE_END_ROUNDING), distances, rates, right=0)


def lumens_of(power: float, optics: Optics) -> float:
    """The lumens that leave an AP of this optical power in watts, after the maintenance factor."""
    if optics.infrared:
        return 0.0
    measured = load_photometry(optics.photometry).lumens if optics.photometry else None
    return (optics.lumens or measured or power * optics.luminous_efficacy) * optics.maintenance
