"""The symbols, labels and form of each layer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..colours import (
    BLUE,
    BROWN,
    CHANNELS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SAND,
    SKY,
    SLATE,
    VERMILION,
    WHITE,
    YELLOW,
)
from .qml import Category, Field, Symbol, categorised, document, fill, form, labels, line, marker, single

Rows = Sequence[Mapping[str, Any]]
Translate = Callable[[str], str]
Style = Callable[[Rows, Translate], Sequence[str]]

_DESK, _HEAD = 1.2, 2.0  # metres: where the classes of obstacles part
_HIGHEST = 100  # metres; more is a height typed in millimetres or centimetres
_HEIGHT = {"AllowNull": True, "Min": 0.0, "Max": float(_HIGHEST), "Step": 0.1, "Precision": 2, "Style": "SpinBox"}


def qml(name: str, rows: Iterable[Mapping[str, Any]] = (), tr: Translate = str) -> str | None:
    """The style of one of our layers. `rows` are its attributes, so that the legend has only what occurs."""
    style = _STYLES.get(name)
    return document(*style(list(rows), tr)) if style else None


def _plain(symbol: Symbol, *more: str) -> Style:
    return lambda rows, tr: (single(symbol), *more)


def _values(rows: Rows, field: str) -> set[Any]:
    return {row[field] for row in rows if row.get(field)}


def _by(field: str, rows: Rows, usual: Category, *others: Category) -> str:
    shown = [category for category in others if category.value in _values(rows, field)]
    return categorised(_one_of(field, [each.value for each in shown], usual.value), [usual, *shown])


def _one_of(field: str, values: Sequence[str], usual: str) -> str:
    """Every feature gets a category of its own name, since a printed legend omits one for "all others".

    attribute() is NULL where a layer lacks the field, as the user's own APs may.
    """
    listed = ", ".join(f"'{value}'" for value in (usual, *values))
    return f"if(attribute('{field}') IN ({listed}), attribute('{field}'), '{usual}')"


def _access_points(rows: Rows, tr: Translate) -> Sequence[str]:
    """The shape tells the role. So does the colour, unless there are channels to tell apart."""
    roles = {
        "access": (BLUE, {}, tr("Access point")),
        "locked": (BLUE, {"rim": INK, "width": 0.9, "size": 3.6}, tr("Locked")),
        "relay": (ORANGE, {"shape": "diamond", "size": 4}, tr("Relay")),
        "fixed": (INK, {"shape": "square", "size": 3}, tr("Already installed")),
    }
    shown: dict[str, Any] = {r: roles[r] for r in roles if r in {"access", "locked", *_values(rows, "role")}}
    key = f"if(attribute('locked') = 1, 'locked', {_one_of('role', list(shown), 'access')})"
    channels = sorted(_values(rows, "channel"))
    if len(channels) < 2:
        kinds = [Category(r, marker(colour, **look), label) for r, (colour, look, label) in shown.items()]
    else:
        key, kinds = f"{key} || ' ' || channel", [Category("", marker(GREY), tr("No channel"))]
        kinds += [
            Category(
                f"{role} {channel}",
                marker(CHANNELS[(channel - 1) % len(CHANNELS)], **look),
                tr("{0}, channel {1}").format(label, channel),
            )
            for role, (_, look, label) in shown.items()
            for channel in channels
        ]
    fields = (
        Field("id", default="coalesce(maximum(id), 0) + 1"),
        Field("role", default="'access'"),
        Field("locked", tr("Locked"), "CheckBox", {"CheckedState": "1", "UncheckedState": "0"}),
        *(Field(name, widget="Hidden") for name in ("made_with", "planned_at")),
    )
    return categorised(key, kinds), labels("id", weight=10), form(*fields, pops_up=False)


def _walls(rows: Rows, tr: Translate) -> Sequence[str]:
    kinds = (
        Category("wall", line(INK, 0.25), tr("Wall")),
        Category("door", line(GREY, 0.15), tr("Door")),
        Category("window", line(SKY, 0.25), tr("Window")),
        Category("closure", line(PURPLE, 0.3, "dot"), tr("Opening taken as closed")),
    )
    return (_by("kind", rows, *kinds),)


def _obstacles(rows: Rows, tr: Translate) -> Sequence[str]:
    """What stands is solid, and darker the taller it is. What hangs overhead is dashed, as on a drawing."""
    key = (
        f"CASE WHEN base_m >= {_HEAD - 0.2} THEN 'overhead' WHEN top_m <= {_DESK} THEN 'low' "
        f"WHEN top_m <= {_HEAD} THEN 'middle' WHEN top_m IS NOT NULL THEN 'high' ELSE 'full' END"
    )
    kinds = (
        Category("low", fill(BROWN, 60), tr("Up to {0:g} m").format(_DESK)),
        Category("middle", fill(BROWN, 130), tr("Up to {0:g} m").format(_HEAD)),
        Category("high", fill(BROWN, 210), tr("Taller")),
        Category("full", fill(INK, 210), tr("Up to the ceiling")),
        Category("overhead", fill(GREY, 60, INK, 0.15, dashes="dash"), tr("Overhead")),
    )
    above_base = "top_m IS NULL OR top_m > coalesce(base_m, 0)", tr("The top must be above the base.")
    fields = (
        Field("name", tr("Name")),
        Field("base_m", tr("Base, in metres above the floor"), "Range", _HEIGHT, default="0"),
        Field("top_m", tr("Top, in metres (none: the ceiling)"), "Range", _HEIGHT, rule=above_base),
    )
    return categorised(key, kinds), form(*fields)


def _service_area(rows: Rows, tr: Translate) -> Sequence[str]:
    """It lets the drawing show through, and whatever QGIS happens to put beneath it."""
    records = ("part", "area_m2", "m_per_unit", "to_layer", "to_drawing", "to_lonlat", "guesses", "warnings", "verdict")
    fields = (Field("name", tr("Name")), Field("ceiling_m", tr("Ceiling, in metres"), "Range", _HEIGHT))
    hidden = (Field(name, widget="Hidden") for name in records)
    return single(fill(SAND, 64, INK, 0.25)), form(*fields, *hidden, pops_up=False)


def _shortfalls(rows: Rows, tr: Translate) -> Sequence[str]:
    looks = ((VERMILION, "f_diagonal"), (PURPLE, "b_diagonal"), (BLUE, "horizontal"), (GREEN, "vertical"))
    hatches = [fill(colour, 255, width=0.3, pattern=pattern) for colour, pattern in looks]
    targets = sorted(_values(rows, "target"))
    kinds = [Category(target, hatches[index % len(hatches)], target) for index, target in enumerate(targets)]
    return (categorised("target", kinds) if kinds else single(hatches[0]),)


def _cables(rows: Rows, tr: Translate) -> Sequence[str]:
    kinds = (
        Category("short", line(GREEN, 0.3, "dash"), tr("Cable")),
        Category("long", line(VERMILION, 0.5, "dash"), tr("Cable over 90 m")),
    )
    return (categorised("if(length_m > 90, 'long', 'short')", kinds),)


_AT_ONCE = form(pops_up=False)  # for shapes that have nothing to fill in

# From the top of the map to the bottom.
_STYLES: dict[str, Style | None] = {
    "access_points": _access_points,
    "hidden_points": _plain(marker(PURPLE, "triangle", 3.6)),
    "gateways": _plain(marker(GREEN, "star", 5), _AT_ONCE),
    "fixed": _plain(marker(INK, "square", 3), _AT_ONCE),
    "candidates": _plain(marker(WHITE, "circle", 1.8, BLUE, 0.3), _AT_ONCE),
    "luminaires": _plain(marker(YELLOW, "square", 1.8, GREY, 0.2)),
    "seats": _plain(marker(PURPLE, "circle", 1.6, WHITE, 0.2), _AT_ONCE),
    "links": _plain(line(ORANGE, 0.55)),
    "cables": _cables,
    "candidates_lines": _plain(line(BLUE, 0.4, "dot"), _AT_ONCE),
    "doubts": _plain(fill(YELLOW, 90, ORANGE, 0.6), labels("'? ' || rank", 9, VERMILION, weight=8)),
    "gaps": _plain(fill(VERMILION, 200, width=0.5)),
    "shortfalls": _shortfalls,
    "pdas": _plain(fill(SKY, 110, BLUE)),
    "keep_out": _plain(fill(PURPLE, 255, width=0.3, pattern="diagonal_x"), _AT_ONCE),
    "obstacles": _obstacles,
    "walls": _walls,
    "edges": _plain(line(GREY, 0.05)),
    "hidden_views": _plain(fill(PURPLE, 50)),
    "cells": _plain(fill(GREEN, 25, width=0.1)),
    "triangles": _plain(fill(GREY, 0, width=0.1)),
    "nodes": _plain(fill(BLUE, 5, width=0.02)),
    "zones": _plain(fill(GREEN, 20, width=0.4, dashes="dash")),
    "seats_areas": _plain(fill(PURPLE, 30, dashes="dash"), labels("users")),
    "ceiling_grid": _plain(line(GREY, 0.08, alpha=150)),
    "rooms": _plain(fill(GREY, 0, dashes="no"), labels("name", 7, SLATE, weight=2, within=True)),
    "rate": None,  # the heat maps are rasters
    "illuminance": None,
    "excluded": _plain(fill(GREY, 200, pattern="b_diagonal"), labels("reason", 7, SLATE, weight=3, within=True)),
    "service_area": _service_area,
    "drawing": _plain(line(SLATE, 0.15, alpha=200)),
    "scan": None,
}
ORDER = tuple(_STYLES)
