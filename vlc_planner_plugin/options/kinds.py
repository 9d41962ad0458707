"""The kinds of value that an option may have. Each reads itself from text, writes itself back, and knows its limits."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import typed

POINT, LINE, POLYGON = 0, 1, 2
SHAPES = {POINT: "points", LINE: "lines", POLYGON: "polygons"}


class Kind:
    """A kind of value. This base takes any text."""

    metavar = "TEXT"

    def read(self, text: str) -> Any:
        """Raises `ValueError` as the readers of `typed` do."""
        return text

    def write(self, value: Any) -> str:
        """A text that `read` turns back into the value."""
        return str(value)

    def fault(self, value: Any) -> str | None:
        """What is wrong with the value and what to give, to follow "Clearance is"."""
        return None

    def for_group(self, value: Any) -> Any:
        """The value that was given, as its group holds it."""
        return value


@dataclass(frozen=True)
class Text(Kind):
    """A text, such as a name."""

    metavar: str = "TEXT"


class Switch(Kind):
    """On or off."""

    def read(self, text: str) -> bool:
        return text.strip().lower() in ("1", "true", "yes", "on")


@dataclass(frozen=True)
class Number(Kind):
    """A number in a unit, within limits. It may be typed in another unit."""

    unit: str = ""
    least: float = 0.0
    most: float = math.inf
    above: bool = False  # the least itself is not allowed
    whole: bool = False
    unlimited: bool = False  # infinity is allowed

    @property
    def metavar(self) -> str:  # type: ignore[override]
        words = {"": "N" if self.whole else "NUMBER", "°": "DEGREES", "%": "PERCENT"}
        return words.get(self.unit) or re.sub("[^A-Z0-9]+", "_", typed.plain(self.unit).upper())

    def read(self, text: str) -> float:
        if self.unlimited and text.strip().lower() in ("unlimited", "∞"):
            return math.inf
        if self.whole and re.fullmatch(r"\s*\d+\s*", text):
            return int(text)
        value = typed.quantity(text, self.unit)
        return int(value) if self.whole and value.is_integer() else value

    def write(self, value: float) -> str:
        return repr(int(value) if self.whole else float(value)).removesuffix(".0")

    @property
    def suffix(self) -> str:
        """The unit as it follows a number."""
        return self.unit if self.unit in ("", "°", "%") else f" {self.unit}"

    def with_unit(self, value: float) -> str:
        return f"{value:g}{self.suffix}"

    @property
    def limits(self) -> str:
        if self.most < math.inf:
            start = f"above {self.least:g} and up" if self.above else f"from {self.least:g}"
            return f"{start} to {self.with_unit(self.most)}"
        if self.least == -math.inf:
            return "that is finite"
        return f"above {self.least:g}" if self.above else f"of {self.least:g} or more"

    def fault(self, value: float) -> str | None:
        is_within = (value > self.least if self.above else value >= self.least) and value <= self.most
        if is_within and (self.unlimited or math.isfinite(value)) and not (self.whole and value % 1):
            return None
        return f"{self.with_unit(value)}; give a {'whole number' if self.whole else 'value'} {self.limits}"


@dataclass(frozen=True)
class Choice(Kind):
    """One of some words."""

    words: Mapping[str, str]  # each with its label. Saved models remember the order, so add new ones at the end
    unset: str = ""  # the label of making no choice, where that is the default

    @property
    def metavar(self) -> str:  # type: ignore[override]
        return "|".join(self.words)

    def read(self, text: str) -> str | None:
        word = text.strip().lower()
        return None if self.unset and word == "auto" else word

    def fault(self, value: str) -> str | None:
        return None if value in self.words else f"'{value}'; choose one of {', '.join(self.words)}"


@dataclass(frozen=True)
class Choices(Choice):
    """Several of the words."""

    @property
    def metavar(self) -> str:  # type: ignore[override]
        return "A,B"

    def read(self, text: str) -> Any:
        return split_names(text.lower())

    def write(self, value: tuple[str, ...]) -> str:
        return ",".join(value)

    def fault(self, value: Any) -> str | None:
        return next(filter(None, (Choice.fault(self, word) for word in value)), None)


class Names(Kind):
    """The names of a drawing's layers."""

    metavar = "A,B"

    def read(self, text: str) -> tuple[str, ...]:
        return split_names(text)

    def write(self, value: tuple[str, ...]) -> str:
        return ",".join(value)


@dataclass(frozen=True)
class Numbers(Kind):
    """As many numbers as the metavar names."""

    metavar: str = "X,Y"

    def read(self, text: str) -> tuple[float, ...]:
        return tuple(typed.number(item, ",") if "," in item else typed.number(item) for item in typed.items(text))

    def write(self, value: tuple[float, ...]) -> str:
        return ",".join(map(Number().write, value))

    def fault(self, value: Any) -> str | None:
        is_sound = len(value) == self.metavar.count(",") + 1 and all(map(math.isfinite, value))
        return None if is_sound else f"{self.write(value)}; give {self.metavar}"


class MapPoint(Numbers):
    """A point that QGIS lets the user pick on the canvas."""


@dataclass(frozen=True)
class Extent(Numbers):
    """A rectangle, by its least and greatest coordinates."""

    metavar: str = "XMIN,YMIN,XMAX,YMAX"

    def fault(self, value: Any) -> str | None:
        if super().fault(value) or not (value[0] < value[2] and value[1] < value[3]):
            return f"no area; give {self.metavar} with each minimum below its maximum"
        return None


class Points(Kind):
    """Any number of points. The command takes the flag once for each."""

    metavar = "X,Y"

    def read(self, text: str) -> tuple[tuple[float, ...], ...]:
        return tuple(Numbers().read(point) for point in text.split(";") if point.strip())

    def write(self, value: Any) -> str:
        return "; ".join(map(Numbers().write, value))

    def fault(self, value: Any) -> str | None:
        return next(filter(None, map(Numbers().fault, value)), None)


class Crs(Kind):
    """A coordinate reference system, such as EPSG:32633."""

    metavar = "CRS"


@dataclass(frozen=True)
class Spelled(Kind):
    """A value with a spelling of its own."""

    metavar: str = "TEXT"
    reader: Callable[[str], Any] = str
    writer: Callable[[Any], str] = str

    def read(self, text: str) -> Any:
        return self.reader(text)

    def write(self, value: Any) -> str:
        return self.writer(value)


@dataclass(frozen=True)
class File(Kind):
    """The path of a file to read."""

    endings: tuple[str, ...] = ()
    metavar: str = "FILE"


@dataclass(frozen=True)
class Layer(Kind):
    """Shapes on the floor. A front end takes a file and the name of a layer in it, and gives features in metres."""

    dimensions: tuple[int, ...]
    usual_name: str = ""  # the layer that is read from a file with several, if not the option's own name
    with_fields: bool = False  # a group holds the features themselves, and not one geometry
    metavar: str = "FILE"

    def for_group(self, value: Any) -> Any:
        if self.with_fields:
            return value
        import shapely

        parts = shapely.get_parts(shapely.get_parts([feature.geometry for feature in value]))
        dimensions = set(shapely.get_dimensions(parts).tolist())
        if len(dimensions) != 1:
            return shapely.GeometryCollection(list(parts))
        return (shapely.multipoints, shapely.multilinestrings, shapely.union_all)[dimensions.pop()](parts)

    def fault(self, value: Any) -> str | None:
        if self.with_fields:
            return None
        wanted = " or ".join(SHAPES[dimension] for dimension in self.dimensions)
        if value.is_empty:
            return f"empty; give a layer with {wanted} in it, or none"
        import shapely

        is_sound = set(shapely.get_dimensions(shapely.get_parts(value)).tolist()) <= set(self.dimensions)
        return None if is_sound else f"something other than {wanted}; choose a layer of {wanted}"


def split_names(text: str | None) -> tuple[str, ...]:
    """The names in a list typed with commas."""
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())
