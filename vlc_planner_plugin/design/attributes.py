"""An AP's attributes, whatever type its layer gave them: a table has only texts, and a shapefile few integers."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from ..floorplan import Feature

_NAME_FIELDS = ("name", "label", "ap", "ref", "tag")
_USUAL_NAME = re.compile(r"AP (\d+)")
_GUARD = re.compile(r"(^|;)'(?=[ \"]*[=+\-@＝＋－＠])")  # what a schedule puts before a formula


def row(feature: Feature) -> dict[str, Any]:
    """A feature's attributes by their names in lower case."""
    return {key.lower(): value for key, value in feature.attributes.items()}


def whole(value: object) -> int | None:
    """The whole number that a value spells, if it does."""
    text = str(int(value) if isinstance(value, bool) else value).strip().removesuffix(".0")
    return int(text) if text.isdecimal() and len(text) < 10 else None


def number(value: object) -> float | None:
    """The finite number that a value spells, if it does."""
    try:
        found = float(str(value).replace(",", ".").strip("' °"))
    except ValueError:
        return None
    return found if math.isfinite(found) else None


def name(values: Mapping[str, Any]) -> str:
    """What the AP is called, unless that is just "AP" and its id. An id that is no number is a name too."""
    texts = [values.get(key) for key in _NAME_FIELDS]
    texts += [values.get("id")] if whole(values.get("id")) is None else []
    text = next((str(text).strip() for text in texts if text is not None and str(text).strip()), "")
    usual = _USUAL_NAME.fullmatch(text)
    return "" if usual and whole(usual[1]) == whole(values.get("id")) else _GUARD.sub(r"\1", text)
