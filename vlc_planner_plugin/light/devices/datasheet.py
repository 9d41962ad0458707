"""A device file: lines of `key = value`, which TOML also allows, or one JSON object. The keys are options."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...options import typed
from ...options.declaration import Option, options_of
from ...options.demand import Demand
from ...options.kinds import Number, Switch
from ...options.optics import Cell, Equipment, Optics, Spectrum
from ..text_files import read_lines

MAX_DATASHEET_BYTES = 100_000  # a device takes a few lines, so a larger file is something else
_MAX_QUOTED_LETTERS = 40  # of a wrong key or value, so that the error stays one line

_OPTIONS = {declared.name: declared for declared in options_of(Cell, Optics, Spectrum, Equipment)}
KEYS: dict[str, Option] = {
    **{name: declared for name, declared in _OPTIONS.items() if not name.startswith("device")},
    "name": _OPTIONS["device_name"],
    "users_per_ap": next(declared for declared in options_of(Demand) if declared.name == "users_per_ap"),
    **{
        name: replace(_OPTIONS["range"], name=name, kind=Number("m", above=True))
        for name in ("coverage_diameter", "coverage_height")
    },
}
_KEY_ALIASES = {
    "field_of_view": "fov",
    "top_rate": "max_rate",
    "at_height": "coverage_height",
    "backhaul_range": "link_range",
}
_SWITCH = {"true", "false", "yes", "no", "on", "off", "1", "0"}
_ENTRY = re.compile(r"""["']?([^\W\d][\w -]*?)["']?\s*[=:]\s*(.*)""", re.DOTALL)
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|(?<![\w'])'[^']*'|[^#])*""")


def read_datasheet(path: Path) -> dict[str, Any]:
    """The options that the file gives, by name."""
    lines = read_lines(path, MAX_DATASHEET_BYTES)
    entries = _json_entries if "".join(lines).lstrip().startswith("{") else _text_entries
    values: dict[str, Any] = {}
    for place, spelled, text in entries(path.name, lines):
        key = re.sub("[ -]+", "_", spelled.lower())
        key = _KEY_ALIASES.get(key, key)
        if key not in KEYS:
            likely = get_close_matches(key, KEYS, 1)
            way_out = f"did you mean {likely[0]}?" if likely else f"use {', '.join(KEYS)}."
            raise InputError(f"{place}: a device has no key '{spelled[:_MAX_QUOTED_LETTERS]}'; {way_out}")
        if KEYS[key].name in values:
            raise InputError(f"{place}: {key} is given twice; keep one.")
        if text:
            values[KEYS[key].name] = _read_value(KEYS[key], text, f"{place}: {key}")
    if not values:
        raise InputError(f"{path.name} says nothing of a device; write lines such as: fov = 50")
    if "photometry" in values:
        values["photometry"] = str((path.parent / values["photometry"].replace("\\", "/")).absolute())
    return _resolve_cell(path.name, values)


def _read_value(declared: Option, text: str, place: str) -> Any:
    if isinstance(declared.kind, Switch) and text.lower() not in _SWITCH:
        raise InputError(f"{place} is '{text[:_MAX_QUOTED_LETTERS]}'; give true or false.")
    try:
        value = declared.kind.read(text)
    except ValueError as error:
        raise InputError(f"{place} '{text[:_MAX_QUOTED_LETTERS]}' {error}.") from None
    if fault := declared.kind.fault(value):
        raise InputError(f"{place} is {fault}.")
    return value


def _resolve_cell(name: str, values: dict[str, Any]) -> dict[str, Any]:
    """A diameter at a height is a field of view."""
    for keys in (("range", "fov", "coverage_diameter"), ("power", "total_power")):
        if len(given := [key for key in keys if key in values]) > 1:
            raise InputError(f"{name} gives {' and '.join(given)}; keep one.")
    if "coverage_diameter" in values:
        height = values.pop("coverage_height", None) or values.pop("height", None)
        if height is None:
            raise InputError(f"{name} gives a coverage_diameter; add the coverage_height at which it holds.")
        values["fov"] = math.degrees(math.atan(values.pop("coverage_diameter") / 2 / height))
    elif "coverage_height" in values:
        raise InputError(f"{name} gives a coverage_height; add the coverage_diameter at that height.")
    return values


def _text_entries(name: str, lines: list[str]) -> Iterator[tuple[str, str, str]]:
    """The place, the key and the text of each. A list in brackets may run over several lines."""
    entry, place = "", name
    for number, line in enumerate(lines, 1):
        place = place if entry else f"{name}, line {number}"
        straight = line.replace("“", '"').replace("”", '"')
        entry = f"{entry} {_BEFORE_COMMENT.findall(straight)[0]}".strip()
        if entry.count("[") > entry.count("]") and number < len(lines):
            continue
        if found := _ENTRY.fullmatch(entry):
            text = found[2]
            is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
            yield place, found[1], (text[1:-1] if is_quoted else text).strip()
        elif entry and not re.fullmatch(r"\[[\w. -]+\]", entry):  # a heading only orders the file
            raise InputError(
                f"{place}: '{typed.plain(entry)[:_MAX_QUOTED_LETTERS]}' is not a key and a value; write it as: fov = 50"
            )
        entry = ""


def _json_entries(name: str, lines: list[str]) -> Iterator[tuple[str, str, str]]:
    try:
        pairs = json.loads("\n".join(lines))
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: this is not JSON ({error.msg.lower()}); mend it.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} is not a device; give one JSON object of keys and values.") from None
    for key, value in pairs.items():
        yield name, key, "" if value is None else value if isinstance(value, str) else json.dumps(value)
