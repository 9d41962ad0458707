"""GeoJSON as scripts and people write it, made strict, so that every version of GDAL reads all of it alike."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....findings import Message
from ..detection import marked_encoding

Json = dict[str, Any]

_SLIPS = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")|//.*|,(?=\s*[\]}])')  # outside a text: a comment, or a last comma
_SIMPLE = ("Point", "LineString", "Polygon")
_GEOMETRIES = {name.lower(): name for name in (*_SIMPLE, *(f"Multi{kind}" for kind in _SIMPLE), "GeometryCollection")}


def read_geojson(path: Path, encoding: str | None) -> dict[str, Json]:
    """The file's one collection under its name, or nothing if it is some other JSON, which GDAL may know."""
    data = path.read_bytes()
    try:
        text = data.decode(marked_encoding(data) or encoding or "utf-8")
    except UnicodeError:
        raise InputError(
            Message(
                "{file} is not in UTF-8, as GeoJSON must be", "; save it so, or give {option.encoding}.", file=path.name
            )
        ) from None
    try:
        whole = _parse_json(text.rstrip("\x1a\x00"))
        top = _members({"features": whole} if isinstance(whole, list) else whole)
        if "spatialreference" in top or "geometrytype" in top or not {"features", "geometry", "coordinates"} & set(top):
            return {}
        collection = collection_of(list(_features(top)))
    except (ValueError, RecursionError):
        return {}
    if _type(_members(top.get("crs"))) in ("name", "epsg", "ogc"):  # GDAL would fetch a link
        collection["crs"] = top["crs"]
    return {top["name"] if isinstance(top.get("name"), str) else path.stem: collection}


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, strict=False, parse_constant=lambda _: None)
    except ValueError:
        return json.loads(_SLIPS.sub(lambda found: found[1] or "", text), strict=False, parse_constant=lambda _: None)


def collection_of(features: list[tuple[Json | None, Json]]) -> Json:
    """A FeatureCollection of geometries and their properties. A field whose values differ in type becomes text."""
    types: dict[str, set[type]] = defaultdict(set)
    for _, properties in features:
        for name, value in properties.items():
            types[name] |= set() if value is None else {float if type(value) is int else type(value)}
    texts = {name for name, found in types.items() if len(found) > 1 or found & {dict, list}}
    return {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "geometry": geometry,
                "properties": {name: _text(value) if name in texts else value for name, value in properties.items()},
            }
            for geometry, properties in features
        ],
    }


def _text(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _members(value: Any) -> Json:
    return {name.strip().lower(): member for name, member in value.items()} if isinstance(value, dict) else {}


def _type(members: Json) -> str:
    return "".join(str(members.get("type")).split()).lower()


def _features(members: Json) -> Iterator[tuple[Json | None, Json]]:
    """What an object is follows from its members, whatever its type says."""
    if isinstance(members.get("features"), list):
        for feature in members["features"]:
            yield from _features(_members(feature))
        return
    properties = members["properties"] if isinstance(members.get("properties"), dict) else {}
    if members.get("id") is not None:
        properties = {"id": members["id"], **properties}
    yield _geometry(_members(members.get("geometry", members))), properties


def _geometry(members: Json) -> Json | None:
    kind = _GEOMETRIES.get(_type(members))
    try:
        if kind == "GeometryCollection":
            parts = (_geometry(_members(part)) for part in members["geometries"])
            return {"type": kind, "geometries": list(filter(None, parts))}
        return {"type": kind, "coordinates": _numbers(members["coordinates"])} if kind else None
    except (KeyError, IndexError, TypeError, ValueError):
        return None


def _numbers(coordinates: Any) -> list[Any]:
    if isinstance(coordinates[0], list):
        return [_numbers(part) for part in coordinates if part]
    return [float(coordinates[0]), float(coordinates[1])]
