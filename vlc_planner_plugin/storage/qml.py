"""The few elements of QGIS's style format that our layers use, as QGIS 3.22 and later read them. Sizes are in mm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from ..colours import INK, WHITE

_AROUND, _HORIZONTAL = 0, 4  # QGIS's numbers for two ways to place a label
_LONGEST_LINE = 18  # characters


class Symbol(NamedTuple):
    """How a feature is drawn, as QML."""

    shape: str  # marker, line or fill
    layers: tuple[str, ...]  # from the bottom up

    def under(self, other: Symbol) -> Symbol:
        return Symbol(self.shape, self.layers + other.layers)


class Category(NamedTuple):
    """The symbol and the legend entry for one value."""

    value: str  # "" takes whatever the others leave
    symbol: Symbol
    label: str


class FormField(NamedTuple):
    """A field as the form shows it."""

    name: str
    alias: str = ""
    widget: str = "TextEdit"
    settings: Mapping[str, object] = {}
    default: str = ""  # an expression
    rule: tuple[str, str] = ("", "")  # an expression that must hold, and what it says


def element(tag: str, /, *children: str, **attributes: object) -> str:
    """An XML element, with its attributes escaped."""
    written = "".join(f' {name}="{escape(str(value))}"' for name, value in attributes.items())
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def document(*parts: str) -> str:
    """A whole style, from a renderer and perhaps labels and a form."""
    has_labels = any(part.startswith("<labeling") for part in parts)
    kinds = "Symbology|Labeling|Fields|Forms"
    return element("qgis", *parts, version="3.22.0", styleCategories=kinds, labelsEnabled=int(has_labels))


def marker(colour: str, shape: str = "circle", size: float = 3.2, rim: str = WHITE, width: float = 0.4) -> Symbol:
    """The symbol of a point."""
    look = {"name": shape, "color": _rgba(colour), "size": size, "outline_color": _rgba(rim), "outline_width": width}
    return _symbol("marker", "SimpleMarker", look)


def line(colour: str, width: float, dashes: str = "solid", alpha: int = 255) -> Symbol:
    """The symbol of a line. `alpha` runs from 0 (clear) to 255."""
    look = {"line_color": _rgba(colour, alpha), "line_width": width, "line_style": dashes}
    return _symbol("line", "SimpleLine", look)


def fill(
    colour: str, alpha: int, rim: str | None = None, width: float = 0.2, pattern: str = "solid", dashes: str = "solid"
) -> Symbol:
    """The symbol of a polygon. `alpha` runs from 0 (clear) to 255."""
    outline = {"outline_color": _rgba(rim or colour), "outline_width": width, "outline_style": dashes}
    return _symbol("fill", "SimpleFill", {"color": _rgba(colour, alpha), "style": pattern, **outline})


def single(symbol: Symbol) -> str:
    """A renderer that gives every feature the same symbol."""
    return element("renderer-v2", _symbols([symbol]), type="singleSymbol")


def by_category(expression: str, categories: Sequence[Category]) -> str:
    """A renderer that picks a feature's symbol by the value of an expression."""
    entries = (
        element("category", value=each.value, symbol=index, label=each.label, render="true")
        for index, each in enumerate(categories)
    )
    symbols = _symbols([each.symbol for each in categories])
    return element("renderer-v2", element("categories", *entries), symbols, type="categorizedSymbol", attr=expression)


def labels(expression: str, size: float = 8, colour: str = INK, *, weight: int = 5, within: bool = False) -> str:
    """Labels of `size` points. In a crowd, those of more `weight` are drawn. `within` puts them inside polygons."""
    halo = element("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=_rgba(WHITE))
    source = {"fieldName": expression, "isExpression": int(not expression.isidentifier())}
    font = {"fontSize": size, "fontSizeUnit": "Point", "fontWeight": 50, "textColor": _rgba(colour)}
    text = element("text-style", halo, **source, **font)
    layout = element(
        "text-format", autoWrapLength=_LONGEST_LINE * within, useMaxLineLengthForAutoWrap=1, multilineAlign=1
    )
    placing = element(
        "placement",
        placement=_HORIZONTAL if within else _AROUND,
        dist=1.6,
        distUnits="MM",
        priority=weight,
        centroidInside=1,
    )
    drawing = element("rendering", drawLabels=1, obstacle=int(not within))
    return element("labeling", element("settings", text, layout, placing, drawing), type="simple")


def form(*fields: FormField, pops_up: bool = True) -> str:
    """The attribute form. `pops_up` is whether drawing a feature opens it."""
    fields = (FormField("fid", widget="Hidden"), *fields)
    widgets = (
        element("field", element("editWidget", element("config", _options(f.settings)), type=f.widget), name=f.name)
        for f in fields
    )
    ruled = [f for f in fields if f.rule[0]]
    by_expression = {"constraints": 4, "exp_strength": 1, "notnull_strength": 0, "unique_strength": 0}
    return "".join(
        (
            element("fieldConfiguration", *widgets),
            element("aliases", *(element("alias", field=f.name, name=f.alias) for f in fields if f.alias)),
            element("defaults", *(element("default", field=f.name, expression=f.default) for f in fields if f.default)),
            element("constraints", *(element("constraint", field=f.name, **by_expression) for f in ruled)),
            element(
                "constraintExpressions",
                *(element("constraint", field=f.name, exp=f.rule[0], desc=f.rule[1]) for f in ruled),
            ),
            element("featformsuppress", "0" if pops_up else "1"),
        )
    )


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _options(values: Mapping[str, object]) -> str:
    kinds = {bool: "bool", int: "int", float: "double", str: "QString"}
    entries = (
        element("Option", name=name, type=kinds[type(value)], value=str(value).lower() if value is True else value)
        for name, value in values.items()
    )
    return element("Option", *entries, type="Map")


def _symbol(shape: str, kind: str, look: Mapping[str, object]) -> Symbol:
    properties = _options({name: str(value) for name, value in look.items()})
    return Symbol(shape, (element("layer", properties, enabled=1, **{"class": kind}),))


def _symbols(symbols: Sequence[Symbol]) -> str:
    each = (element("symbol", *s.layers, name=index, type=s.shape, alpha=1) for index, s in enumerate(symbols))
    return element("symbols", *each)
