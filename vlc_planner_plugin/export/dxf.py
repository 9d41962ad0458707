"""The plan as a DXF in the source drawing's units and coordinates, to lay over the original."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import shapely
from shapely import Geometry

from ..design.cabling import cables
from ..design.model import Design, Designs, storeys_of
from ..files.drafts import replacing
from ..files.dxf_library import import_ezdxf
from ..files.paths import AnyPath
from ..floorplan import Frame
from ..progress import SILENT, Progress
from .obstacle_heights import height_text, is_overhead
from .offsets import offsets
from .schedule import decimals_for, unit_name

BLOCK = "VLC_AP"
LAYER_COLOURS = {  # AutoCAD colour index
    "VLC-FLOOR": 8,
    "VLC-GAP": 1,
    "VLC-PDA": 3,
    "VLC-LINK": 6,
    "VLC-AP": 5,
    "VLC-LABEL": 7,
    "VLC-OBSTACLE": 34,
    "VLC-OVERHEAD": 144,
    "VLC-HEIGHT": 8,
    "VLC-GRID": 9,
    "VLC-DIM": 134,
    "VLC-CABLE": 94,
}
_ALWAYS = tuple(LAYER_COLOURS)[:6]  # the others only where they hold something
_TAGS = ("ID", "ROLE", "ROOM", "CHANNEL", "NAME", "STOREY")
_DASHED = "VLC_DASHED"
_SHEET = (420, 297)  # mm
_PLAIN_DIMENSION = {"dimexo": 0, "dimexe": 0, "dimtad": 1, "dimtih": 0, "dimtoh": 0, "dimzin": 8, "dimdsep": ord(".")}
_BY_LAYER = dict.fromkeys(("dimclrd", "dimclre", "dimclrt"), 256)
_SHORTEST_DIMENSION = 0.001  # m
_MOST_STEPS = 5
_RELAY_COLOUR = 30
_INSUNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}
_SYMBOL_RADIUS, _TEXT_HEIGHT = 0.15, 0.25  # m: 3 mm across and 2.5 mm high, at 1:100
_TAPE_M = 1e-3  # the finest that a fitter measures
_VIEW_MARGIN, _WINDOW_SHARE = 1.1, 0.95  # a view shows a little more than the floor, on most of its sheet


def write_dxf(path: AnyPath, design: Designs, progress: Progress = SILENT) -> None:
    """Write the plan as a DXF in the source drawing's unit and coordinates, to attach over that drawing.

    Each of several storeys has layers of its own, and a sheet that shows only those.

    Args:
        path: The DXF file.
        design: One design, or a list with one for each storey.
        progress: Gets the progress, and can cancel.

    Example:
        >>> from pathlib import Path
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> write_dxf("aps.dxf", design)
        >>> "VLC-AP" in Path("aps.dxf").read_text("utf-8")
        True
    """
    progress.status("Writing the DXF")
    storeys = storeys_of(design)
    drawing = _blank_drawing(storeys[0].area.frame)
    names = _storey_names(storeys)
    pens = [_Pen(drawing, storey, name) for storey, name in zip(storeys, names, strict=True)]
    for done, pen in enumerate(pens):
        pen.floor()
        step = progress.span(done / len(pens), (done + 1) / len(pens))
        pen.access_points(step.span(0, 0.3))
        pen.dimensions(step.span(0.3, 1))
    if len(pens) > 1:
        _add_sheets(drawing, pens)

    west, south, east, north = shapely.total_bounds([pen.outline for pen in pens])
    model = drawing.modelspace()
    model.dxf.extmin, model.dxf.extmax = (west, south, 0), (east, north, 0)
    drawing.set_modelspace_vport(
        _VIEW_MARGIN * max(north - south, east - west), ((west + east) / 2, (south + north) / 2)
    )
    with replacing(path) as draft:
        drawing.saveas(draft)


class _Pen:
    """Draws one storey. It takes places in metres."""

    def __init__(self, drawing: Any, design: Design, name: str) -> None:
        self.model, self.design, self.name = drawing.modelspace(), design, name
        self.to_drawing, self.metre = design.area.frame.to_drawing, 1 / design.area.frame.metres_per_unit
        self.outline = self.to_drawing(design.area.geometry)
        self.symbol_scale = _SYMBOL_RADIUS * self.metre / drawing.blocks[BLOCK].query("CIRCLE")[0].dxf.radius
        self.layers: set[str] = set()
        for layer in _ALWAYS:
            self._on(layer)

    def floor(self) -> None:
        area, plan = self.design.area, self.design.plan
        self._shape(area.geometry, "VLC-FLOOR")
        self._shape(plan.gaps, "VLC-GAP")
        if plan.ceiling_grid is not None:
            self._shape(plan.ceiling_grid, "VLC-GRID")
        for obstacle in area.obstacles:
            layer = "VLC-OVERHEAD" if is_overhead(obstacle, plan.heights) else "VLC-OBSTACLE"
            self._shape(obstacle.footprint, layer)
            place = obstacle.footprint.representative_point().coords[0]
            self._text(height_text(obstacle).replace("–", "-"), place, "VLC-HEIGHT", _TEXT_HEIGHT / 2.5)
        for start, end in self.to_drawing(plan.points[[(link.start, link.end) for link in plan.links]]).tolist():
            self.model.add_line(start, end, dxfattribs=self._on("VLC-LINK"))
        for cable in cables(self.design):
            if cable.metres:
                self._shape(cable.route, "VLC-CABLE")

    def access_points(self, progress: Progress) -> None:
        design, aps = self.design, self.design.plan.access_points
        for index, (ap, name) in enumerate(zip(aps, design.names, strict=True)):
            progress.advance(index / len(aps))
            if ap.pda is not None:
                self._shape(ap.pda, "VLC-PDA")
            look = self._on("VLC-AP") | ({"color": _RELAY_COLOUR} if ap.role == "relay" else {})
            look["rotation"] = design.turns[index] or 0
            insert = self.model.add_blockref(BLOCK, self.to_drawing((ap.x, ap.y)), dxfattribs=look)
            insert.set_scale(self.symbol_scale)
            channel = design.channels[index] if design.channels else ""
            values = (design.ids[index], ap.role, design.rooms[index], channel, name, design.area.storey)
            insert.add_auto_attribs({tag: _plain_text(str(value)) for tag, value in zip(_TAGS, values, strict=True)})
            label = name + ("" if ap.role == "access" else f" ({ap.role})")
            self._text(label, (ap.x + _SYMBOL_RADIUS, ap.y + _SYMBOL_RADIUS), "VLC-LABEL", _TEXT_HEIGHT)

    def dimensions(self, progress: Progress) -> None:
        """They read in the drawing's unit, or in metres where that has no name."""
        frame, style = self.design.area.frame, f"VLC {self.name}".strip()
        size = _TEXT_HEIGHT * self.metre / 2
        factor, decimals = (1, decimals_for(frame, _TAPE_M)) if unit_name(frame) else (frame.metres_per_unit, 3)
        look = {"dimtxt": size, "dimtsz": size / 3, "dimgap": size / 4, "dimlfac": factor, "dimdec": decimals}
        self.model.doc.dimstyles.add(style, dxfattribs=look | _PLAIN_DIMENSION | _BY_LAYER)
        pairs = zip(self.design.plan.points.tolist(), offsets(self.design), strict=True)
        measures = [(wall, place, axis) for place, walls in pairs for axis, wall in enumerate(walls)]
        along: Counter[tuple[float, ...]] = Counter()  # those of one row would cover each other, so they are stepped
        for done, (wall, place, axis) in enumerate(sorted(measures)):
            progress.advance(done / len(measures))
            if wall.length >= _SHORTEST_DIMENSION:
                row = (round(wall.foot[0], 1), round(wall.foot[1], 1))
                aside = (_SYMBOL_RADIUS + _TEXT_HEIGHT * (1 + along[row] % _MOST_STEPS)) * self.metre
                along[row] += 1
                ends = sorted(self.to_drawing([place, wall.foot]).tolist(), key=lambda end: end[axis])
                aside = aside if axis else -aside  # away from the label
                self.model.add_aligned_dim(*ends, aside, dimstyle=style, dxfattribs=self._on("VLC-DIM")).render()

    def _on(self, kind: str) -> dict[str, Any]:
        """The attributes of an entity on this storey's layer of that kind."""
        name = f"{kind}-{self.name}" if self.name else kind
        if name not in self.layers:
            self.layers.add(name)
            dashes = _DASHED if kind == "VLC-OVERHEAD" else "Continuous"
            self.model.doc.layers.add(name, color=LAYER_COLOURS[kind], linetype=dashes)
        return {"layer": name}

    def _text(self, text: str, place: Any, layer: str, height: float) -> None:
        look = {"height": height * self.metre, "insert": self.to_drawing(place)}
        self.model.add_text(_plain_text(text), dxfattribs=self._on(layer) | look)

    def _shape(self, geometry: Geometry, layer: str) -> None:
        for part in shapely.get_parts(shapely.get_parts(self.to_drawing(geometry))):
            if part.geom_type == "Polygon":
                for ring in shapely.get_rings(part):
                    self.model.add_lwpolyline(ring.coords[:-1], format="xy", close=True, dxfattribs=self._on(layer))
            elif part.length > 0:
                self.model.add_lwpolyline(part.coords[:], format="xy", dxfattribs=self._on(layer))
            elif not part.is_empty:
                self.model.add_point(part.coords[0], dxfattribs=self._on(layer))


def _storey_names(storeys: Sequence[Design]) -> list[str]:
    """Distinct, and fit for a layer's name."""
    if len(storeys) == 1:
        return [""]
    names = [re.sub(r"[^\w .+-]", "_", design.area.storey).strip()[:60] for design in storeys]
    are_fit = all(names) and len({"model", "layout1", *map(str.lower, names)}) == len(names) + 2
    return names if are_fit else [f"{number} {name}".strip() for number, name in enumerate(names, start=1)]


def _add_sheets(drawing: Any, pens: Sequence[_Pen]) -> None:
    width, height = _SHEET
    for pen in pens:
        sheet = drawing.layouts.new(pen.name)
        sheet.page_setup(_SHEET, margins=(0, 0, 0, 0), units="mm")
        west, south, east, north = pen.outline.bounds
        view = (
            ((west + east) / 2, (south + north) / 2),
            _VIEW_MARGIN * max(north - south, (east - west) * height / width),
        )
        window = sheet.add_viewport((width / 2, height / 2), (_WINDOW_SHARE * width, _WINDOW_SHARE * height), *view)
        window.frozen_layers = sorted(layer for other in pens if other is not pen for layer in other.layers)
    drawing.layouts.delete("Layout1")


def _blank_drawing(frame: Frame) -> Any:
    unit, metres_per_unit = unit_name(frame) or "", frame.metres_per_unit
    drawing = import_ezdxf().new("R2010", units=_INSUNITS.get(unit, 0))
    dash = _SYMBOL_RADIUS / metres_per_unit
    drawing.linetypes.add(_DASHED, [1.5 * dash, dash, -0.5 * dash])
    radius, by_block = _SYMBOL_RADIUS / metres_per_unit, {"color": 0}
    block = drawing.blocks.new(BLOCK)
    block.add_circle((0, 0), radius, dxfattribs=by_block)
    block.add_line((-radius, 0), (radius, 0), dxfattribs=by_block)
    block.add_line((0, -radius), (0, radius), dxfattribs=by_block)
    for tag in _TAGS:  # invisible, since the labels have a layer of their own
        block.add_attdef(tag, (0, 0), dxfattribs={"height": _TEXT_HEIGHT / metres_per_unit, "flags": 1})
    return drawing


def _plain_text(text: str) -> str:
    """One line, in which CAD finds no field (%<), control code (%%, ^) or escape (\\U+)."""
    line = "".join(character if character.isprintable() else " " for character in text)[:200]
    line = line.replace("\\", "/").replace("^", "ˆ").replace("%<", "% <")
    return line.replace("%", "%%%") if "%%" in line else line
