"""What a feature's attributes say it is, and what it is called."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

_CLASS_FIELD = re.compile(
    r"indoor|room|highway|barrier|door|building:part|art|typ|tipo|nutzung|.*(?:category|type|kind|class|use|usage|function)"
)
_NAME_FIELDS = ("name", "room_name", "roomname", "longname", "nom", "nombre", "label", "ref", "room_no", "number")
_PASSAGE = re.compile(
    r"\b(?:corridors?|hallways?|hall|walkway|movingwalkway|concourse|passage(?:way)?|circulation|lobby|foyer|atrium"
    r"|platform|ramp|footway|pedestrian|joint|junction|unenclosedarea|flur|gang|korridor|couloir|pasillo|corredor"
    r"|corridoio|коридор|холл"
    r"|b02[4589]|b030)\b"  # Japan's indoor map standard: moving walkway, ramp, platform, concourse, deck
    r"|通路|廊下|コンコース|走廊|走道|복도"
)
_HALL_OF_A_KIND = re.compile(r"\w\W+hall\b")  # a lecture hall is a room
_SOLID = re.compile(r"wall|column|pillar|structure|obstacle|brick|concrete|drywall|glass")
_LEVEL = re.compile(r"level|floor_outline|footprint")
_UNTELLING_VALUES = ("", "yes", "no", "unspecified", "unknown", "other", "polygon", "multipolygon", "feature", "unit")


def use_of(attributes: Mapping[str, Any]) -> str:
    """A feature's use: passage, room, solid, door, level (a whole floor's outline), or "" if it does not say."""
    tags = {str(key).casefold(): _text(value).casefold() for key, value in attributes.items() if value is not None}
    classes = [value for key, value in tags.items() if _CLASS_FIELD.fullmatch(key) and value not in _UNTELLING_VALUES]
    if any(map(_SOLID.fullmatch, classes)):
        return "solid"
    if any(map(_LEVEL.fullmatch, classes)):
        return "level"
    if "door" in classes:
        return "door"
    if tags.get("indoor") == "area" or any(map(_is_passage, classes)):
        return "passage"
    if classes:
        return "room"
    return "passage" if _is_passage(name_of(attributes).casefold()) else ""


def _is_passage(text: str) -> bool:
    text = text.replace("_", " ")
    return bool(_PASSAGE.search(text)) and ("entrance" in text or not _HALL_OF_A_KIND.search(text))


def name_of(attributes: Mapping[str, Any]) -> str:
    """A feature's name, from the first of the usual fields that has one; or ""."""
    values = {str(key).casefold(): value for key, value in attributes.items()}
    return next(filter(None, (_text(values.get(field)) for field in _NAME_FIELDS)), "")


def _text(value: Any) -> str:
    """IMDF names come in several languages, and a shapefile with no .cpg may be UTF-8 that was read as Latin-1."""
    if isinstance(value, str) and value.startswith("{"):
        try:
            value = json.loads(value)
        except ValueError:
            return value
    if isinstance(value, Mapping):
        value = value.get("en") or next(iter(value.values()), None)
    text = "" if value is None else str(value).strip(" ")
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text
