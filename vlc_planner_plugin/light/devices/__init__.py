"""A device: the options that a datasheet gives, and what the bill needs to know."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...findings import Finding
from ...options.methods import Method
from ...options.optics import Cell, Equipment, Optics
from ...options.settings import NO_SETTINGS, Settings
from ..photometry import load_photometry
from .datasheet import KEYS, read_datasheet

SHIPPED = {
    "paper": "The paper's LED",
    "generic-downlight": "Generic LiFi downlight (example)",
    "generic-infrared": "Generic infrared AP (example)",
}
_ROUNDING_M = 1e-3  # by which a link may pass the range without a word


@dataclass(frozen=True)
class Device:
    """A kind of AP: the options that its datasheet gives, and what the bill needs."""

    name: str
    options: Mapping[str, Any] = field(hash=False)  # by name, as `Settings` takes them
    link_range: float | None = None
    watts: float | None = None  # electrical
    price: float | None = None
    currency: str | None = None

    def reach_at(self, height: float) -> float:
        """The range when it hangs this far above the receivers."""
        return _with_range(Settings(self.options)).having(height=height).reach


def load_device(source: str | Path) -> Device:
    """Read a device file, or one of those that are `SHIPPED`."""
    path, shipped = Path(source), Path(source).name.strip().lower()
    if not path.is_file():
        if shipped not in SHIPPED:
            raise InputError(f"There is no device {source}; give a device file, or one of {', '.join(SHIPPED)}.")
        path = Path(__file__).with_name(f"{shipped}.toml")
    return _device(Settings({"device_name": path.stem, **read_datasheet(path)}))


def device_of(settings: Settings) -> Device | None:
    """The device of settings that `with_device` gave; None if they say nothing of one. Its file is not needed."""
    return _device(settings) if settings.of(Equipment) or settings[Optics].photometry else None


def _device(settings: Settings) -> Device:
    equipment, photometry = settings[Equipment], settings[Optics].photometry
    watts = load_photometry(photometry).watts if equipment.watts is None and photometry else equipment.watts
    name = equipment.device_name or (Path(photometry).stem if photometry else "Access point")
    return Device(name, _device_options(settings), equipment.link_range, watts, equipment.price, equipment.currency)


def _device_options(settings: Settings) -> dict[str, Any]:
    return {key.name: settings.given[key.name] for key in KEYS.values() if key.name in settings.given}


def with_device(given: Settings, stored: Settings = NO_SETTINGS) -> Settings:
    """What was given, over the device that it names, over what a plan has stored.

    The result holds the device's values in place of its file, so a plan that stores it needs no device file.
    """
    if source := given[Equipment].device:
        stored = _without_device(stored)
        given = _over(given.having(device=None), Settings(load_device(source).options))
    settings = _with_range(_over(given, stored))
    if photometry := settings[Optics].photometry:
        load_photometry(photometry)  # so that a bad file is refused at once
        settings = settings.having(photometry=str(Path(photometry).absolute()))
    return _with_links(settings)


def _over(given: Settings, fallback: Settings) -> Settings:
    """A beam that is given replaces the other's, and a photometric file brings its own flux."""
    if "photometry" in given.given:
        fallback = fallback.having(lumens=None)
    elif "semi_angle" in given.given:
        fallback = fallback.having(photometry=None)
    return given.over(fallback)


def _without_device(stored: Settings) -> Settings:
    """Nothing of an earlier device may show through another."""
    if not stored[Equipment].device_name:
        return stored
    names = {*_device_options(stored)} - {"height", "reflectance", "maintenance"}
    if stored.given.get("backhaul_range", 0) == stored[Equipment].link_range:
        stored, names = stored.having(backhaul=True), {*names, "backhaul_range"}
    return stored.having(**dict.fromkeys(names))


def _with_range(settings: Settings) -> Settings:
    """A rate table alone sets the range too."""
    return settings.having(fov=90.0) if settings[Optics].rate_table and not settings.of(Cell) else settings


def _with_links(settings: Settings) -> Settings:
    """Only the method best can keep to a link range."""
    if settings[Method].method != "best" or not settings.backhaul:
        return settings
    return settings.over(Settings({"backhaul_range": settings[Equipment].link_range}))


def device_doubts(settings: Settings, longest_link: float) -> list[Finding]:
    """Warnings of what the device cannot do."""
    link_range, photometry, doubts = settings[Equipment].link_range, settings[Optics].photometry, []
    if photometry and not load_photometry(photometry).downward:
        text = "{file} sends no light downwards, so it carries no signal."
        doubts.append(Finding("no-downward-light", text, file=Path(photometry).name))
    if link_range and longest_link > link_range + _ROUNDING_M and "backhaul_range" not in settings.given:
        text = "A link is {length_m:.1f} m long, past the device's {range_m:g} m"
        doubts.append(Finding("long-link", text, "; use the method best.", length_m=longest_link, range_m=link_range))
    return doubts


def range_by_height(settings: Settings) -> Callable[[float], float] | None:
    """`Heights.reach_at`: the range follows each ceiling, unless it was given in metres."""
    fov = settings[Cell].fov
    return None if fov is None else partial(settings[Optics].reach, fov)
