"""The styles that depend on a layer's values, or that have a form. `layers.py` gives each layer its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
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
    VERMILION,
)
from .qml import Category, FormField, Symbol, by_category, fill, form, labels, line, marker, single

Rows = Sequence[Mapping[str, Any]]
Translate = Callable[[str], str]
Style = Callable[[Rows, Translate], Sequence[str]]

NO_FORM = form(pops_up=False)  # for shapes that have nothing to fill in

_DESK, _HEAD = 1.2, 2.0  # metres: a screen that one sees over when seated, and a shelf that hides a standing person
_OVERHEAD = 1.8  # metres: one can walk under a base this high
_HIGHEST = 100  # metres; more is a height typed in millimetres or centimetres
_HEIGHT = {"AllowNull": True, "Min": 0.0, "Max": float(_HIGHEST), "Step": 0.1, "Precision": 2, "Style": "SpinBox"}


def plain(symbol: Symbol, *more: str) -> Style:
    """One symbol for every feature, perhaps with labels or a form."""
    return lambda rows, tr: (single(symbol), *more)


def _values(rows: Rows, field: str) -> set[Any]:
    return {row[field] for row in rows if row.get(field)}


def _by(field: str, rows: Rows, usual: Category, *others: Category) -> str:
    shown = [category for category in others if category.value in _values(rows, field)]
    return by_category(_one_of(field, [each.value for each in shown], usual.value), [usual, *shown])


def _one_of(field: str, values: Sequence[str], usual: str) -> str:
    """Every feature gets a category of its own name, since a printed legend omits one for "all others".

    attribute() is NULL where a layer lacks the field, as the user's own APs may.
    """
    listed = ", ".join(f"'{value}'" for value in (usual, *values))
    return f"if(attribute('{field}') IN ({listed}), attribute('{field}'), '{usual}')"


def access_points(rows: Rows, tr: Translate) -> Sequence[str]:
    """An AP's shape tells its role. So does its colour, unless there are channels to tell apart."""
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
        FormField("id", default="coalesce(maximum(id), 0) + 1"),
        FormField("role", default="'access'"),
        FormField("locked", tr("Locked"), "CheckBox", {"CheckedState": "1", "UncheckedState": "0"}),
        *(FormField(name, widget="Hidden") for name in ("made_with", "planned_at")),
    )
    return by_category(key, kinds), labels("id", weight=10), form(*fields, pops_up=False)


def walls(rows: Rows, tr: Translate) -> Sequence[str]:
    """Walls are dark, doors light, windows blue, and the lines that the importer added are dotted."""
    kinds = (
        Category("wall", line(INK, 0.25), tr("Wall")),
        Category("door", line(GREY, 0.15), tr("Door")),
        Category("window", line(SKY, 0.25), tr("Window")),
        Category("closure", line(PURPLE, 0.3, "dot"), tr("Opening taken as closed")),
    )
    return (_by("kind", rows, *kinds),)


def obstacles(rows: Rows, tr: Translate) -> Sequence[str]:
    """What stands is solid, and darker the taller it is. What hangs overhead is dashed, as on a drawing."""
    key = (
        f"CASE WHEN base_m >= {_OVERHEAD} THEN 'overhead' WHEN top_m <= {_DESK} THEN 'low' "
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
        FormField("name", tr("Name")),
        FormField("base_m", tr("Base, in metres above the floor"), "Range", _HEIGHT, default="0"),
        FormField("top_m", tr("Top, in metres (none: the ceiling)"), "Range", _HEIGHT, rule=above_base),
    )
    return by_category(key, kinds), form(*fields)


def service_area(rows: Rows, tr: Translate) -> Sequence[str]:
    """A pale fill that lets the drawing show through, and a form without the records of the import."""
    records = ("part", "area_m2", "m_per_unit", "to_layer", "to_drawing", "to_lonlat", "guesses", "warnings", "verdict")
    fields = (FormField("name", tr("Name")), FormField("ceiling_m", tr("Ceiling, in metres"), "Range", _HEIGHT))
    hidden = (FormField(name, widget="Hidden") for name in records)
    return single(fill(SAND, 64, INK, 0.25)), form(*fields, *hidden, pops_up=False)


def shortfalls(rows: Rows, tr: Translate) -> Sequence[str]:
    """Each target has a hatching of its own, so that overlapping ones both show."""
    looks = ((VERMILION, "f_diagonal"), (PURPLE, "b_diagonal"), (BLUE, "horizontal"), (GREEN, "vertical"))
    hatches = [fill(colour, 255, width=0.3, pattern=pattern) for colour, pattern in looks]
    targets = sorted(_values(rows, "target"))
    kinds = [Category(target, hatches[index % len(hatches)], target) for index, target in enumerate(targets)]
    return (by_category("target", kinds) if kinds else single(hatches[0]),)


def cables(rows: Rows, tr: Translate) -> Sequence[str]:
    """A cable that is too long is red."""
    kinds = (
        Category("short", line(GREEN, 0.3, "dash"), tr("Cable")),
        Category("long", line(VERMILION, 0.5, "dash"), tr("Cable over 90 m")),
    )
    return (by_category("if(length_m > 90, 'long', 'short')", kinds),)
