"""The placemarks of a KML file, as GeoJSON. The GDAL that comes with fiona would drop their data fields."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ....errors import InputError
from .geojson import Json, collection_of


@dataclass
class _Element:
    tag: str
    name: str = ""  # its attribute of that name
    text: list[str] = field(default_factory=list)
    children: list[_Element] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator[_Element]:
        for child in self.children:
            yield from [child] if child.tag in tags else child.all(*tags)

    def words(self, tag: str) -> str:
        return "".join(piece for child in self.children if child.tag == tag for piece in child.text).strip()


def read_kml(path: Path) -> dict[str, Json]:
    """The placemarks of a KML file, as a GeoJSON collection for each folder."""
    folders = defaultdict(list)
    try:
        for folder, placemark in _placemarks(_parse(path.read_bytes()), path.stem):
            folders[folder].append((_geometry(placemark), _properties(placemark)))
    except (expat.ExpatError, ValueError, RecursionError):
        raise InputError(f"{path.name} is damaged, or not KML; save it again from its program.") from None
    return {name: collection_of(features) for name, features in folders.items()} or {path.stem: collection_of([])}


def _parse(data: bytes) -> _Element:
    """The tree of elements. ElementTree would refuse a prefix that is not declared, as hand-written KML has."""

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], attributes.get("name", ""))
        around[-1].children.append(element)
        around.append(element)

    def refuse(*_: object) -> None:
        raise ValueError("KML declares no entities")

    around, parser = [_Element("")], expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    parser.EndElementHandler = lambda _: around.pop()
    parser.CharacterDataHandler = lambda text: around[-1].text.append(text)
    parser.Parse(data.lstrip(), True)
    return around[0]


def _placemarks(element: _Element, folder: str) -> Iterator[tuple[str, _Element]]:
    for child in element.all("Placemark", "Folder"):
        yield from _placemarks(child, child.words("name") or folder) if child.tag == "Folder" else [(folder, child)]


def _properties(placemark: _Element) -> Json:
    data = {item.name: item.words("value") or "".join(item.text) for item in placemark.all("Data", "SimpleData")}
    data = {"name": placemark.words("name"), **data}
    return {name: text.strip() or None for name, text in data.items()}


def _geometry(placemark: _Element) -> Json | None:
    parts: list[Json] = []
    for shape in placemark.all("Point", "LineString", "LinearRing", "Polygon"):
        lines = [_positions(numbers) for numbers in shape.all("coordinates")]
        if lines and all(lines):
            kind = shape.tag.replace("LinearRing", "LineString")
            parts.append({"type": kind, "coordinates": {"Polygon": lines, "Point": lines[0][0]}.get(kind, lines[0])})
    return {"type": "GeometryCollection", "geometries": parts} if len(parts) > 1 else next(iter(parts), None)


def _positions(numbers: _Element) -> list[list[float]]:
    tuples = re.sub(r"\s*,\s*", ",", "".join(numbers.text)).split()
    return [[float(number) for number in position.split(",")[:2]] for position in tuples]
