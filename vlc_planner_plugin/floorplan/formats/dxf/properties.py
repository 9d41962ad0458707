"""What a DXF entity says besides its outline: its pen, its heights, its text and what it measures."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import shapely
from shapely import Geometry

from ....files.dxf_library import import_ezdxf
from ..dxf_document import unescape_text
from ..sheet import Dimension, Stroke

_BY_BLOCK, _BY_LAYER, _FOREGROUND = 0, 256, 7  # colour numbers
_WEIGHT_BY_LAYER, _WEIGHT_BY_BLOCK = -1, -2
_ROTATED, _ALIGNED = 0, 1  # the kinds of dimension that state a length
_DASH_LENGTH = 49  # the group code of one element of a line type, which is negative for a gap


class Pen(NamedTuple):
    """The fields of a stroke that an entity may leave to its layer, or to the insert of its block."""

    linetype: str = ""
    dashed: bool = False
    weight: float = 0.0
    colour: int = 0


class Tables:
    """A document's layers and line types. `prefix` is the name of the xref that it is, if any."""

    def __init__(self, document: Any, prefix: str = "") -> None:
        self.document, self.prefix = document, prefix
        self.names: dict[str, str] = {}
        self.pens: dict[tuple[Any, ...], Pen] = {}

    def layer(self, entity: Any) -> str:
        """The name as the layer table spells it: entities may differ from it in case."""
        if entity.dxf.is_supported("layer"):
            name = entity.dxf.layer
        else:  # of a type that ezdxf only stores
            name = entity.graphic_properties().get("layer", "0") if hasattr(entity, "graphic_properties") else "0"
        if name not in self.names:
            table = self.document.layers
            self.names[name] = self.full_name(table.get(name).dxf.name if table.has_entry(name) else name)
        return self.names[name]

    def is_on(self, entity: Any) -> bool:
        table, name = self.document.layers, entity.dxf.layer
        return not (table.has_entry(name) and (table.get(name).is_off() or table.get(name).is_frozen()))

    def full_name(self, name: str) -> str:
        return unescape_text(f"{self.prefix}|{name}" if self.prefix and name != "0" else name)

    def pen(self, entity: Any, host: tuple[Pen, Pen]) -> Pen:
        """`host` has the pens of the insert round the entity, and of that insert's layer."""
        if not entity.dxf.is_supported("lineweight"):
            return Pen()
        dxf = entity.dxf
        key = (dxf.layer, dxf.linetype.upper(), dxf.lineweight, dxf.color, dxf.get("true_color"), host)
        if key not in self.pens:
            self.pens[key] = self._pen(*key)
        return self.pens[key]

    def layer_pen(self, name: str, host: tuple[Pen, Pen]) -> Pen:
        if name == "0" or not self.document.layers.has_entry(name):
            return host[1]
        dxf = self.document.layers.get(name).dxf
        colour = _rgb(abs(dxf.color), dxf.get("true_color"))
        return Pen(*self._line(dxf.linetype.upper()), max(dxf.lineweight, 0) / 100, colour)

    def _pen(self, layer: str, linetype: str, weight: int, colour: int, true: int | None, host: tuple[Pen, Pen]) -> Pen:
        block, own = host[0], self.layer_pen(layer, host)
        return Pen(
            *({"BYLAYER": own[:2], "BYBLOCK": block[:2]}.get(linetype) or self._line(linetype)),
            {_WEIGHT_BY_LAYER: own.weight, _WEIGHT_BY_BLOCK: block.weight}.get(weight, max(weight, 0) / 100),
            true if true is not None else {_BY_LAYER: own.colour, _BY_BLOCK: block.colour}.get(colour, _rgb(colour)),
        )

    def _line(self, linetype: str) -> tuple[str, bool]:
        if linetype in ("CONTINUOUS", "") or not self.document.linetypes.has_entry(linetype):
            return "", False
        tags = self.document.linetypes.get(linetype).pattern_tags.tags
        return unescape_text(linetype), any(tag.code == _DASH_LENGTH and tag.value < 0 for tag in tags)


def _rgb(number: int, true: int | None = None) -> int:
    if true is not None:
        return true & 0xFFFFFF
    return import_ezdxf("colors").DXF_DEFAULT_COLORS[number] if 0 < number < _BY_LAYER and number != _FOREGROUND else 0


def pattern_of(entity: Any) -> str:
    """The name of a hatch's pattern, such as SOLID; empty for any other entity."""
    if entity.dxftype() not in ("HATCH", "MPOLYGON"):
        return ""
    return "SOLID" if entity.dxf.solid_fill else unescape_text(entity.dxf.pattern_name).upper()


def heights_of(entity: Any) -> tuple[float, float]:
    """The lowest and the highest z, from the entity's elevation and thickness or from its corners."""
    kind, dxf = entity.dxftype(), entity.dxf
    upward = dxf.extrusion.z / (dxf.extrusion.magnitude or 1) if dxf.hasattr("extrusion") else 1.0
    if kind == "LINE":
        levels = [dxf.start.z, dxf.end.z]
    elif kind == "LWPOLYLINE":
        levels = [dxf.elevation * upward]
    elif kind in ("ARC", "CIRCLE"):
        levels = [dxf.center.z * upward]
    elif kind in ("HATCH", "MPOLYGON") or (kind == "POLYLINE" and entity.is_2d_polyline):
        levels = [dxf.elevation.z * upward]
    else:
        levels = [corner[2] for corner in _corners(entity)] or [0.0]
    rise = dxf.thickness * upward if dxf.hasattr("thickness") else 0.0
    return min(levels) + min(rise, 0.0), max(levels) + max(rise, 0.0)


def _corners(entity: Any) -> Any:
    kind = entity.dxftype()
    if kind == "POLYLINE":
        return [vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record]
    if kind in ("SOLID", "TRACE", "3DFACE"):
        return entity.wcs_vertices()
    if kind == "SPLINE":
        return [*entity.control_points, *entity.fit_points]
    return entity.vertices if kind == "MESH" else [entity.dxf.center] if kind == "ELLIPSE" else []


def label_of(entity: Any, layer: str) -> tuple[Stroke, Geometry]:
    """A text entity as a stroke, and the point at which it stands."""
    place = entity.dxf.insert
    if entity.dxftype() != "MTEXT":
        place = entity.ocs().to_wcs(entity.get_placement()[1])
    height = entity.dxf.char_height if entity.dxftype() == "MTEXT" else entity.dxf.height
    return Stroke(layer, "TEXT", text=_text(entity), height=height), shapely.points(place.x, place.y)


def insert_attributes(insert: Any) -> tuple[tuple[str, str], ...]:
    """The attributes of an insert by their tags in lower case, and its rotation if it has any attributes."""
    fields = [(unescape_text(each.dxf.get("tag", "")).lower(), _text(each)) for each in insert.attribs]
    turned = [("rotation", f"{insert.dxf.rotation:g}")] if fields and insert.dxf.rotation else []
    return tuple((tag, text) for tag, text in (*turned, *fields) if text)


def _text(entity: Any) -> str:
    return " ".join(unescape_text(entity.plain_text()).split())


def dimension_of(entity: Any, layer: str) -> Dimension | None:
    """What a linear or aligned dimension measures and shows; None for any other kind."""
    dxf = entity.dxf
    if entity.dimtype not in (_ROTATED, _ALIGNED):
        return None
    step = dxf.defpoint3 - dxf.defpoint2
    angle = math.radians(dxf.get("angle", 0))
    along = entity.ocs().to_wcs((math.cos(angle), math.sin(angle), 0))
    span = step.magnitude if entity.dimtype == _ALIGNED else abs(step.dot(along))
    typed = dxf.get("text", "").strip() != "" and "<>" not in dxf.text
    picture = entity.doc.blocks.get(dxf.get("geometry", "")) or ()
    text = " ".join(_text(part) for part in picture if part.dxftype() in ("TEXT", "MTEXT"))
    if typed and not text:
        text = " ".join(str(import_ezdxf("tools.text").plain_mtext(unescape_text(dxf.text))).split())
    factor = entity.override().get("dimlfac", 1.0) or 1.0  # a negative one applies in paper space only
    start, end = ((point.x, point.y) for point in (dxf.defpoint2, dxf.defpoint3))
    return (
        Dimension(start, end, span, text, factor if factor > 0 else 1.0, layer, typed) if 0 < span < math.inf else None
    )
