"""Write what ezdwg decodes as a DXF, each entity in the space or the block that owns it.

ezdwg's own `to_dxf` puts the content of blocks and of paper space into the model, and drops some inserts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from ....files.dxf_library import import_ezdxf

Fields = Mapping[str, Any]

_IN_PAPER = 1  # an entity's mode
_STRUCTURE = ("BLOCK", "ENDBLK", "SEQEND", "VERTEX")
_UNSEEN = ("VIEWPORT", "ATTDEF", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE", "RAY", "XLINE", "ACAD_TABLE", "DIM")
_COMMON = ("extrusion", "thickness", "lineweight", "linetype", "invisible")
_PLAIN = {  # the fields that have the same name in a DXF
    "LINE": ("start", "end"),
    "ARC": ("center", "radius", "start_angle", "end_angle"),
    "CIRCLE": ("center", "radius"),
    "POINT": ("location",),
    "TEXT": ("text", "insert", "align_point", "height", "rotation", "halign", "valign"),
}
_INSERT = ("xscale", "yscale", "zscale", "rotation", "column_count", "row_count", "column_spacing", "row_spacing")
_NO_WIDTH = (0.0, 0.0)
_SPLINE_FRAME = 16  # a vertex's flag: it steers a fitted spline, and is not drawn
_POLYFACE_CORNER = 192  # the flags of a polyface's vertex that is a corner
_POLYFACE_FACE = 128  # and of one that is a face
_BY_LAYER = 256  # the colour number that follows those of the palette
_FOREGROUND = 7  # black on paper, and white on a screen
_DASHED = [2.0, 1.0, -1.0]  # a pattern's whole length, its dash and its gap


def transcribe(source: Path, target: Path) -> Counter[str]:
    """Write a DWG as a DXF, and return how many objects of each type were left out."""
    import ezdwg

    drawing = _DxfWriter(ezdwg.read(str(source)), ezdwg.raw, str(source))
    written = set(drawing.write())
    drawing.document.saveas(target)
    return Counter(
        "XCLIP" if kind == "SPATIAL_FILTER" else kind
        for handle, _, _, _, kind, category, *_ in ezdwg.raw.list_object_headers_with_type(str(source))
        if (category in ("E", "ENTITY") and handle not in written and not kind.startswith((*_STRUCTURE, *_UNSEEN)))
        or kind == "SPATIAL_FILTER"
    )


class _DxfWriter:
    def __init__(self, source: Any, raw: Any, path: str) -> None:
        self.source, self.document = source, import_ezdxf().new(units=0)
        self.document.header["$INSUNITS"] = source.insunits or 0
        self.layers = {layer.handle: self._layer(layer) for layer in source.layers}
        names = dict(raw.decode_block_header_names(path))
        records = {record["handle"]: record for record in raw.decode_write_blocks(path)}
        self.blocks = {handle: self._block(handle, name, records.get(handle, {})) for handle, name in names.items()}
        self.inserts = {
            row[0]: row[1:3] for row in raw.decode_insert_write_properties(path)
        }  # its normal and its block

    def write(self) -> list[int]:
        """The handles of what is written, or belongs to a layout that is not."""
        entities = sorted(self.source.entities().query(), key=lambda entity: entity.handle)
        homes = {entity.handle: self._layout_of(entity.handle) for entity in entities}
        written: list[int] = []
        for entity in entities:
            home = homes[entity.handle]
            if entity.dxftype == "ATTRIB":  # it belongs to an insert, and stands in that insert's space
                home = homes.get(entity.dxf.get("owner_handle"), home)
            with suppress(Exception):  # ezdxf refuses a damaged value with errors of every kind; it counts as skipped
                written += [entity.handle] if home is None or self._add(entity, home) else []
        return written

    def _layer(self, layer: Any) -> str:
        name, table = _valid_name(layer.name), self.document.layers
        entry = table.get(name) if table.has_entry(name) else table.add(name)
        entry.color = layer.color if 0 < layer.color < _BY_LAYER else _FOREGROUND
        entry.dxf.linetype = self._linetype(layer.linetype)
        if layer.frozen:
            entry.freeze()
        if not layer.on:
            entry.off()
        return name

    def _linetype(self, name: str | None) -> str:
        """ezdwg gives a line type's name but not its pattern. Whatever has a name is taken as broken."""
        name = _valid_name(name or "Continuous")
        if not self.document.linetypes.has_entry(name):
            self.document.linetypes.add(name, [0.0] if name.upper() in ("SOLID", "CONTINUOUS") else _DASHED)
        return name

    def _block(self, handle: int, name: str, record: Fields) -> Any:
        if name.upper().startswith("*MODEL_SPACE"):
            return self.document.modelspace()
        if name.upper().startswith("*PAPER_SPACE"):
            return None  # of a layout that is not the current one
        name = _valid_name(name)
        name = f"{name}{handle}" if name in self.document.blocks else name  # anonymous blocks share their names
        if any("xref" in loss or "external" in loss for loss in record.get("losses", ())):
            self.document.add_xref_def(f"{name}.dwg", name)  # its path is not decoded
            return self.document.blocks.get(name)
        return self.document.blocks.new(name, record.get("base_point", (0, 0, 0)))

    def _layout_of(self, handle: int) -> Any:
        mode, owner = self.source.entity_placement(handle) or (None, None)
        return self.document.paperspace() if mode == _IN_PAPER else self.blocks.get(owner, self.document.modelspace())

    def _add(self, entity: Any, home: Any) -> bool:
        kind, fields = "TEXT" if entity.dxftype == "ATTRIB" else entity.dxftype, entity.dxf
        if fields.get("attribute_flags", 0) & 1:  # invisible
            return True
        if kind in _PLAIN:
            made = home.new_entity(kind, _given_fields(fields, _PLAIN[kind]))
        elif kind in ("INSERT", "MINSERT"):
            normal, block = self.inserts.get(entity.handle, (None, None))
            name = self.blocks[block].name if block in self.blocks else _valid_name(fields["name"])
            made = home.add_blockref(name, fields["insert"], _given_fields(fields, _INSERT))
            fields = {**fields, "extrusion": normal or fields.get("extrusion")}
        elif kind == "DIMENSION":
            made = self._dimension(home, fields)
        elif kind in _MAKERS:
            made = _MAKERS[kind](home, fields)
        else:
            return False
        common = {**_given_fields(fields, _COMMON), "linetype": self._linetype(fields.get("linetype") or "ByLayer")}
        common |= {
            "layer": self.layers.get(fields.get("layer_handle"), "0"),
            "color": fields.get("color_index", _BY_LAYER),
        }
        for name, value in common.items():
            if made is not None and made.dxf.is_supported(name):
                made.dxf.unprotected_set(name, _as_dxf(value))
        return True

    def _dimension(self, home: Any, fields: Fields) -> Any:
        if fields["dimtype"] not in ("LINEAR", "ALIGNED"):
            return None
        made = home.new_entity(
            "DIMENSION", _given_fields(fields, ("defpoint", "defpoint2", "defpoint3", "angle", "text"))
        )
        made.dxf.dimtype = int(fields["dimtype"] == "ALIGNED")
        if (picture := self.blocks.get(fields.get("anonymous_block_handle"))) is not None:
            made.dxf.geometry = picture.name
        return made


def _given_fields(fields: Fields, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: fields[name] for name in names if fields.get(name) is not None}


def _as_dxf(value: Any) -> Any:
    if isinstance(value, tuple):
        return import_ezdxf("math").Vec3(value)
    return int(value) if isinstance(value, bool) else value


def _valid_name(name: str) -> str:
    return "".join("_" if letter in '<>/\\":;?*=`\r\n' else letter for letter in name) or "_"


def _polyline(home: Any, fields: Fields) -> Any:
    widths, bulges = chain(fields.get("widths") or (), repeat(_NO_WIDTH)), chain(fields.get("bulges") or (), repeat(0))
    rows = [(*point[:2], *width, bulge) for point, width, bulge in zip(fields["points"], widths, bulges, strict=False)]
    flags = chain(fields.get("vertex_flags") or (), repeat(0))
    rows = [row for row, flag in zip(rows, flags, strict=False) if not flag & _SPLINE_FRAME]
    return home.add_lwpolyline(
        rows, close=fields["closed"], dxfattribs=_given_fields(fields, ("const_width", "elevation"))
    )


def _polyface(home: Any, fields: Fields) -> Any:
    made = home.add_polyface()
    for corner in fields["vertices"]:
        made.append_vertex(corner, {"flags": _POLYFACE_CORNER})
    for face in fields["faces"]:
        made.append_vertex((0, 0, 0), {f"vtx{index}": number for index, number in enumerate(face)})
        made.vertices[-1].dxf.flags = _POLYFACE_FACE
    return made


def _ellipse(home: Any, fields: Fields) -> Any:
    names = ("center", "major_axis", "axis_ratio", "start_angle", "end_angle")
    return home.add_ellipse(*(fields[name] for name in names))


def _spline(home: Any, fields: Fields) -> Any:
    made = home.add_spline(fields["fit_points"], fields["degree"])
    made.control_points, made.knots = fields["control_points"], fields["knots"]
    made.weights = fields["weights"] if fields["rational"] else []
    return made


def _hatch(home: Any, fields: Fields) -> Any:
    made = home.add_hatch(dxfattribs={"elevation": (0, 0, fields.get("elevation") or 0)})
    made.dxf.solid_fill, made.dxf.pattern_name = int(fields["solid_fill"]), fields["pattern_name"] or "SOLID"
    made.dxf.hatch_style = 0
    for path in fields["paths"]:
        made.paths.add_polyline_path([point[:2] for point in path["points"]])
    return made


_MAKERS: dict[str, Callable[[Any, Fields], Any]] = {
    "LWPOLYLINE": _polyline,
    "POLYLINE_2D": _polyline,
    "POLYLINE_3D": lambda home, fields: home.add_polyline3d(fields["points"], close=fields["closed"]),
    "POLYLINE_PFACE": _polyface,
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
    "HATCH": _hatch,
    "SOLID": lambda home, fields: home.add_solid(fields["points"]),
    "TRACE": lambda home, fields: home.add_trace(fields["points"]),
    "3DFACE": lambda home, fields: home.add_3dface(
        fields["points"], {"invisible_edges": fields.get("invisible_edge_flags", 0)}
    ),
    "MLINE": lambda home, fields: home.add_mline(
        fields["points"],
        close=fields["closed"],
        dxfattribs={"scale_factor": fields["scale"], "justification": fields["justification"]},
    ),
    "MTEXT": lambda home, fields: home.add_mtext(fields["raw_text"], _given_fields(fields, ("insert", "char_height"))),
}
