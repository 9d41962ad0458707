"""The LEDs and the receiver."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError
from ..findings import Message
from . import typed
from .declaration import Group, option
from .kinds import File, Kind, Number, Numbers, Switch, Text

PAPER_TOTAL_POWER = 1000.0  # W, shared by all APs in the paper's second power scheme
MOST_REFLECTANCE = 0.95
_FOV = Number("°", 0, 90, above=True)

Rates = tuple[tuple[float, float], ...]  # metres and Mbit/s, nearest first


class RateTable(Kind):
    """A datasheet's rates at some distances."""

    metavar = "M=MBPS,M=MBPS"

    def read(self, text: str) -> Rates:
        text = typed.plain(text)
        if re.match(r"\[ ?\[", text):
            rows = [typed.items(row.strip(", ")) for row in text.strip("[], ").replace("]", "").split("[")]
        else:
            entries = re.split(";" if ";" in text else ", " if ", " in text else ",", text.strip("{}[] "))
            rows = [re.split("[=:]", entry) for entry in entries if entry.strip()]
        if not rows or any(len(row) != 2 for row in rows):
            raise ValueError("is not a list of distances and rates such as 2=150, 3=100")
        cells = [[cell.strip(' "') for cell in row] for row in rows]
        return tuple(sorted((typed.length(distance), typed.quantity(rate, "Mbit/s")) for distance, rate in cells))

    def write(self, value: Rates) -> str:
        return ", ".join("=".join(map(Number().write, row)) for row in value)

    def fault(self, value: Rates) -> str | None:
        if not value or not all(0 <= number < math.inf for row in value for number in row) or not value[0][1]:
            return f"{self.write(value) or 'empty'}; give distances with rates above 0, such as 2=150, 3=100"
        if any(near[0] >= far[0] or near[1] < far[1] for near, far in pairwise(value)):
            return f"{self.write(value)}; give each distance once, and rates that fall with the distance"
        return None


@dataclass(frozen=True)
class Reflectances(Numbers):
    """The shares of light that the ceiling, the walls and the floor reflect."""

    metavar: str = "CEILING,WALLS,FLOOR"

    def read(self, text: str) -> tuple[float, ...]:
        """Lighting designers also write 70/50/20."""
        values = super().read(re.sub(" ?/ ?", ";", re.sub(" ?%", "", typed.plain(text))))
        return tuple(value / 100 for value in values) if "%" in text or max(values, default=0) >= 10 else values

    def fault(self, value: tuple[float, ...]) -> str | None:
        if super().fault(value) or not all(0 <= share <= MOST_REFLECTANCE for share in value):
            return f"{self.write(value)}; give three shares from 0 to {MOST_REFLECTANCE}, such as 0.7,0.5,0.2"
        return None


@dataclass(frozen=True)
class Optics(Group):
    """The LEDs, which face down, and the receiver, which faces up. The defaults are the paper's.

    Its arguments are the options of the same names, in the units that docs/options.md gives.

    Example:
        >>> round(Optics(semi_angle=60).lambert_index, 6)
        1.0
    """

    TITLE = "Optics"

    height: float = option(
        2.5, Number("m", 0.1, 100), "Height", "Vertical distance from the LEDs down to the receiver."
    )
    semi_angle: float = option(
        60.0, Number("°", 1, 89), "Semi-angle", "Angle from the vertical at which an LED is half as bright."
    )
    power: float = option(40.0, Number("W", 1e-6, 1e6), "Power per AP", "Optical power that each AP emits.")
    total_power: float | None = option(
        None,
        Number("W", 1e-6, 1e9),
        "Total power",
        "Optical power that all APs share evenly, in place of a power each.",
        replaces="power",
    )
    bandwidth: float = option(
        10.0, Number("MHz", 1e-6, 1e5), "Bandwidth", "Modulation bandwidth of an LED, and so of each channel."
    )
    pd_area: float = option(
        75.44, Number("mm²", 1e-4, 1e6), "Photodiode area", "Active area of the receiver's photodiode."
    )
    nep: float = option(
        3.17e-10, Number("W/√Hz", 1e-20, 1e-3), "Noise-equivalent power", "The receiver's noise, as optical power."
    )
    receiver_efficiency: float = option(
        1.0, Number("", 1e-9, 1), "Receiver efficiency", "Share of the received light that becomes signal."
    )
    luminous_efficacy: float = option(
        300.0, Number("lm/W", 1e-3, 683), "Luminous efficacy", "Lumens per optical watt of the LEDs."
    )
    photometry: str | None = option(
        None,
        File(("ies", "ldt")),
        "Photometric file",
        "The luminaire's IES or EULUMDAT file. It gives the light, and the shape of the signal's beam.",
    )
    lumens: float | None = option(
        None,
        Number("lm", 1e-3, 1e7),
        "Luminous flux",
        "The light that leaves each AP, in place of the photometric file's, or of power × luminous efficacy.",
    )
    infrared: bool = option(False, Switch(), "Infrared", "The APs carry data, and give no light.")
    max_rate: float | None = option(
        None, Number("Mbit/s", above=True), "Top rate", "The most that the device carries, however good the signal."
    )
    rate_table: Rates | None = option(
        None,
        RateTable(),
        "Rate against distance",
        "The datasheet's rates at straight distances from the AP, in place of Shannon's limit: 2=150, 3=100, 4=40.",
    )
    reflectance: tuple[float, ...] | None = option(
        None,
        Reflectances(),
        "Reflectance",
        "Add the light that the ceiling, the walls and the floor reflect; 0.7,0.5,0.2 is usual.",
    )
    maintenance: float = option(
        1.0,
        Number("", 0, 1, above=True),
        "Maintenance factor",
        "The share of the light that is left after ageing and dirt; 0.8 is usual.",
    )

    @property
    def lambert_index(self) -> float:
        """The order m of the Lambertian beam that has the semi-angle."""
        return -1 / math.log2(math.cos(math.radians(self.semi_angle)))

    def power_per_ap(self, count: int) -> float:
        """The optical watts that each AP emits.

        Args:
            count: How many APs there are, in case they share a total power.

        Example:
            >>> Optics(total_power=100).power_per_ap(4)
            25.0
        """
        return self.power if self.total_power is None else self.total_power / max(count, 1)

    @property
    def power_sets_light(self) -> bool:
        """Whether the illuminance follows the optical power, as in the paper."""
        return not (self.infrared or self.photometry or self.lumens)

    @property
    def top_rate(self) -> float:
        """What the datasheet allows at best."""
        return min(self.max_rate or math.inf, self.rate_table[0][1] if self.rate_table else math.inf)

    def reach(self, fov: float, height: float | None = None) -> float:
        """The range r = h·tan Ψ, in metres. It ends where a rate table does.

        Args:
            fov: The receiver's field of view Ψ from the vertical, in degrees. 90 gives an unlimited range.
            height: The h from the LEDs down to the receiver, in metres; by default, that of these optics.

        Example:
            >>> round(Optics(height=2).reach(45), 6)
            2.0
        """
        Cell(fov=fov)  # which checks it
        height = self.height if height is None else height
        reach = math.inf if fov == 90 else height * math.tan(math.radians(fov))
        if self.rate_table is None:
            return reach
        farthest = self.rate_table[-1][0]
        if farthest <= height:
            text = "The rate table ends at {farthest:g} m, and the APs are {height:g} m above the receivers"
            remedy = "; give rates at greater distances ({option.rate_table}), or a lower {option.height}."
            raise InputError(Message(text, remedy, farthest=farthest, height=height))
        return min(reach, math.sqrt(farthest**2 - height**2))


@dataclass(frozen=True)
class Cell(Group):
    """The size of a cell."""

    TITLE = "Cell"

    range: float | None = option(
        None,
        Number("m", above=True, unlimited=True),
        "Cell range",
        "The horizontal radius of a cell, in metres on the ground whatever the layer's unit.",
        usual=True,
    )
    fov: float | None = option(
        None,
        _FOV,
        "Field of view",
        "The receiver's field of view from the vertical, in place of the range: r = height × tan(FOV).",
        replaces="range",
    )


@dataclass(frozen=True)
class Spectrum(Group):
    """How many channels the APs share."""

    TITLE = "Channels"

    channels: int | None = option(
        None,
        Number(least=1, most=64, whole=True),
        "Number of channels",
        "Share this many channels among the APs; only APs on the same channel interfere.",
    )


@dataclass(frozen=True)
class Equipment(Group):
    """The device, and what the bill needs to know of it."""

    TITLE = "Device"

    device: str | None = option(
        None,
        File(("toml", "json", "txt")),
        "Device",
        "A device file, or one of paper, generic-downlight and generic-infrared. Other options override it.",
        usual=True,
    )
    device_name: str | None = option(None, Text(), "Name of the device", "What the report and the bill call it.")
    link_range: float | None = option(
        None,
        Number("m", above=True, unlimited=True),
        "Device's link range",
        "The longest link that the device makes. It counts only when backhaul is on.",
    )
    watts: float | None = option(None, Number("W"), "Power drawn", "The electrical power of each AP, for the bill.")
    price: float | None = option(None, Number(), "Price", "The price of each AP, for the bill.")
    currency: str | None = option(None, Text(), "Currency", "That of the price, such as EUR.")


PAPER_OPTICS = Optics()
