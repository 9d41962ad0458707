"""Draw one building in many styles, and judge the floor that is read from the drawing."""

import math
import random
from dataclasses import dataclass, replace
from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from buildings import INDOORS, building
from ezdxf.math import Matrix44
from shapely import LineString, Point, affinity, box

UNITS = {0.001: 4, 0.01: 5, 1.0: 6, 0.0254: 1, 0.3048: 2}  # with their $INSUNITS
KINDS = ("wall", "hatch", "door", "window", "thing", "finish", "edge", "text", "note", "frame")
_NAMED = ("A-WALL", "A-WALL-PATT", "A-DOOR", "A-GLAZ", "A-FURN", "A-FLOR", "A-RAIL", "A-TEXT", "A-ANNO", "A-TTLB")
LAYERS = {
    "named": dict(zip(KINDS, _NAMED, strict=True)),
    "numbered": {kind: f"Layer{number}" for number, kind in enumerate(KINDS)},
    "one": dict.fromkeys(KINDS, "0"),
    "cluttered": dict(zip(KINDS, _NAMED, strict=True)) | dict.fromkeys(("thing", "finish", "edge"), "A-WALL"),
    "misleading": {kind: f"P{number}" for number, kind in enumerate(KINDS)}
    | {"wall": "walls in section", "hatch": "walls in section", "door": "Furniture", "thing": "Furniture"},
}
ROOM_NAMES = ("Office", "Kitchen", "Schlafen", "Aula", "Chambre", "Studio", "Archiv")
OUTDOOR_NAMES = ("Terrace", "Balkon", "Patio", "Altan", "Parveke")  # the importer knows some of them


@dataclass(frozen=True)
class Style:
    """The habits of one drafter: how each thing is drawn, on which layers, and in which unit and place."""

    walls: str = "lines"  # or polylines, hatched, solid, exploded (hatching) or single
    layers: str = "named"
    doors: str = "blocks"  # or loose, panels or bare
    windows: str = "panes"  # or sills or bare
    furniture: str = "none"  # or blocks or loose
    edges: str = "line"  # of terraces and balconies; or railing or posts
    finishes: bool = False
    names: bool = False
    dimensions: str = "none"  # or entities or loose
    axes: bool = False
    frame: bool = False
    unit: float = 0.001
    declared: int = 4
    angle: float = 0.0
    offset: float = 0.0  # metres
    density: int = 1  # of the furniture: each piece is drawn this often, a little apart


def style_of(seed):
    """A random style, the same for the same seed."""
    pick = random.Random(-seed).choice
    unit = pick([0.001, 0.001, 0.01, 1.0, 0.0254, 0.0254, 0.3048])
    return Style(
        walls=pick(["lines", "lines", "polylines", "hatched", "solid", "exploded", "single"]),
        layers=pick(["named", "named", "numbered", "one", "cluttered", "misleading"]),
        doors=pick(["blocks", "blocks", "loose", "panels", "bare"]),
        windows=pick(["panes", "panes", "panes", "sills", "bare"]),
        furniture=pick(["none", "blocks", "blocks", "loose"]),
        edges=pick(["line", "railing", "posts"]),
        finishes=pick([False, True]),
        names=pick([False, True, True]),
        dimensions=pick(["none", "entities", "loose"]),
        axes=pick([False, False, True]),
        frame=pick([False, False, True]),
        unit=unit,
        declared=pick([UNITS[unit], UNITS[unit], 0, 4, 1]),
        angle=pick([0, 0, 0, 17.0, 45.0, 118.5]),
        offset=pick([0, 0, 300, 400_000]),
    )


class Drawing:
    """The DXF of a random building, in a style that is random too unless it is given."""

    def __init__(self, seed, style=None, **changes):
        self.style = replace(style or style_of(seed), **changes)
        self.building, self.chance = building(seed, self.style.walls == "single"), random.Random(seed)
        self.document = ezdxf.new("R2010", units=self.style.declared)
        self.model = self.document.modelspace()
        for step in (self._draw_walls, self._draw_doors, self._draw_windows, self._draw_spaces, self._draw_notes):
            step()
        turn = Matrix44.z_rotate(math.radians(self.style.angle))
        move = turn @ Matrix44.translate(self.style.offset, self.style.offset, 0) @ Matrix44.scale(1 / self.style.unit)
        for entity in list(self.model):
            entity.transform(move)

    def save(self, folder):
        self.document.saveas(folder / "plan.dxf")
        return folder / "plan.dxf"

    def place_on_floor(self, shape):
        """From the building's metres to those of the floor that is read."""
        return affinity.translate(affinity.rotate(shape, self.style.angle, (0, 0)), *[self.style.offset] * 2)

    def faults(self, area):
        """Nothing, if the unit is right, the floor is within 8%, and nine in ten probes agree."""
        if not math.isclose(area.frame.metres_per_unit, self.style.unit, rel_tol=0.02):
            return [f"unit {area.frame.metres_per_unit}"]
        known, spaces = self.building.floor, self.building.spaces
        middles = [Point(space.cell.centroid.x + 0.1, space.cell.centroid.y + 0.1) for space in spaces]
        probes = middles + [LineString(space.cell.buffer(-0.5).exterior.coords[:3:2]) for space in spaces]
        probes += [LineString(pair) for pair in pairwise(middles)]
        bare = shapely.union_all([door.hole for door in self.building.doors if self.style.doors == "bare"])
        probes = [probe for probe in probes if not probe.intersects(bare)]
        wrong = sum(area.geometry.covers(self.place_on_floor(probe)) != known.covers(probe) for probe in probes)
        off = (area.geometry ^ self.place_on_floor(known)).area / known.area
        return [f"{wrong} of {len(probes)} probes"] * (wrong > len(probes) / 10) + [f"{off:.0%} off"] * (off > 0.08)

    def _on(self, kind):
        return {"layer": LAYERS[self.style.layers][kind]}

    def _draw_lines(self, shape, kind, whole=False):
        for part in shapely.get_parts(shape):
            for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part] * (part.length > 0):
                if whole:
                    self.model.add_lwpolyline(line.coords, dxfattribs=self._on(kind))
                for start, end in pairwise([] if whole else line.coords):
                    self.model.add_line(start, end, dxfattribs=self._on(kind))

    def _draw_stripes(self, shape, spacing, angle, kind):
        west, south, east, north = affinity.rotate(shape, -angle, (0, 0)).bounds
        lines = shapely.MultiLineString([[(west, y), (east, y)] for y in np.arange(south + spacing, north, spacing)])
        self._draw_lines(affinity.rotate(lines, angle, (0, 0)) & shape, kind)

    def _draw_text(self, words, x, y, kind="text", rotation=0):
        text = self.model.add_text(words, height=0.22, rotation=rotation, dxfattribs=self._on(kind))
        text.set_placement((x, y), align=ezdxf.enums.TextEntityAlignment.BOTTOM_CENTER)

    def _draw_walls(self):
        found, style = self.building, self.style.walls
        holes = shapely.union_all([each.hole for each in (*found.doors, *found.windows)])
        if style == "single":
            self._draw_lines(shapely.line_merge(found.axes - holes), "wall")
            self._draw_lines(shapely.union_all(found.columns), "wall", whole=True)
            return
        body = shapely.union_all([found.walls - holes, *found.columns])
        if style != "solid":
            self._draw_lines(body, "wall", whole=style == "polylines")
        if style == "exploded":
            self._draw_stripes(body, 0.12, 45, "hatch")
        for part in shapely.get_parts(body) if style in ("hatched", "solid") else ():
            hatch = self.model.add_hatch(dxfattribs=self._on("hatch"))
            for ring in shapely.get_rings(part):
                hatch.paths.add_polyline_path(ring.coords[:-1])

    def _place(self, name, draw, place, kind, loose, **placing):
        if name not in self.document.blocks:
            draw(self.document.blocks.new(name))
        insert = self.model.add_blockref(name, place, dxfattribs=self._on(kind) | placing)
        for entity in insert.explode() if loose else ():
            entity.dxf.layer = self._on(kind)["layer"]

    def _draw_doors(self):
        def draw(block):
            if self.style.doors == "panels":
                block.add_lwpolyline([(0, 0), (0.04, 0), (0.04, 1), (0, 1)], close=True)
            else:
                block.add_line((0, 0), (0, 1))
            block.add_arc((0, 0), 1, 0, 90)

        for door in self.building.doors if self.style.doors != "bare" else ():
            side = self.chance.choice([1, -1])
            turn = math.degrees(math.atan2(*door.along[::-1]))
            placing = {"rotation": turn, "xscale": door.width, "yscale": side * door.width}
            hinge = door.at(0, side * door.thickness / 2)
            self._place("B1", draw, hinge, "door", self.style.doors != "blocks", **placing)

    def _draw_windows(self):
        for window in self.building.windows:
            half = max(window.thickness / 2, 0.04)
            offsets = {"panes": (-half, -0.015, 0.015, half), "sills": (-half, half), "bare": ()}
            for across in offsets[self.style.windows]:
                self._draw_lines(LineString([window.at(0, across), window.at(window.width, across)]), "window")

    def _draw_spaces(self):
        found = self.building
        shell, walls = found.shell, found.walls
        for cell, use in found.spaces:
            free = max(shapely.get_parts(cell - (walls if use in INDOORS else shell)), key=shapely.area)
            west, south, east, north = free.bounds
            if use in ("terrace", "balcony"):
                self._draw_edge(free, shell)
            if use == "stair":
                self._draw_stripes(box(west + 1.4, south, east, south + 1.1) & free, 0.27, 90, "finish")
                self._draw_lines(LineString([(west + 1.4, south + 1.1), (east, south + 1.1)]), "finish")
            elif self.style.finishes and self.chance.random() < (0.2 if use in INDOORS else 0.7):
                for angle, spacing in self.chance.choice([[(0, 0.15)], [(90, 0.2)], [(0, 0.6), (90, 0.6)]]):
                    self._draw_stripes(free, spacing, angle, "finish")
            elif self.style.furniture != "none" and use in ("room", "hall", "terrace"):
                self._furnish(west, south, east, north)
            if self.style.names:
                name = self.chance.choice(ROOM_NAMES if use in INDOORS else OUTDOOR_NAMES)
                self._draw_text(name, *free.centroid.coords[0])
                self._draw_text(f"{free.area:.1f} m²", free.centroid.x, free.centroid.y - 0.35)

    def _draw_edge(self, free, shell):
        if self.style.edges == "posts":
            corners = shapely.points(free.exterior.coords[:-1])
            posts = [corner.buffer(0.1, cap_style="square") for corner in corners if corner.distance(shell) > 1]
            self._draw_lines(shapely.union_all(posts), "wall")
            return
        for inset in (0, 0.05) if self.style.edges == "railing" else (0,):
            self._draw_lines(
                (free | shell).buffer(-inset, join_style="mitre").boundary & (free.buffer(0.01) - shell.buffer(1e-4)),
                "edge",
            )

    def _furnish(self, west, south, east, north):
        def desk(block):
            block.add_lwpolyline(box(-0.7, -0.35, 0.7, 0.35).exterior.coords)
            block.add_lwpolyline(box(-0.2, -0.85, 0.2, -0.45).buffer(0.04, quad_segs=3).exterior.coords)
            block.add_arc((0, -0.55), 0.4, 235, 305)

        def table(block):
            block.add_circle((0, 0), 0.45)
            for x, y in ((0.72, 0), (-0.72, 0), (0, 0.72), (0, -0.72)):
                block.add_lwpolyline(box(x - 0.2, y - 0.2, x + 0.2, y + 0.2).exterior.coords)

        def bed(block):
            for bounds in ((0, 0, 2, 1.4), (0.08, 0.1, 0.45, 0.65), (0.08, 0.75, 0.45, 1.3), (0.6, 0, 2, 1.4)):
                block.add_lwpolyline(box(*bounds).exterior.coords)

        loose, draw = self.style.furniture == "loose", self.chance.choice([desk, table, bed])
        if draw is bed:
            places = [(west, south + 1.4)] * (north - south > 3.2)
        else:
            places = [
                (x, y) for x in np.arange(west + 1.5, east - 1.1, 2.7) for y in np.arange(south + 1.6, north - 1.3, 2.8)
            ]
        for x, y in places:
            if all(column.distance(Point(x, y)) > 1.6 for column in self.building.columns):
                for copy in range(self.style.density):
                    self._place(f"B{draw.__name__[0]}", draw, (x + 0.013 * copy, y + 0.007 * copy), "thing", loose)
        if self.chance.random() < 0.3:  # a worktop along a wall
            self._draw_lines(LineString([(east - 0.6, north), (east - 0.6, north - 2.4), (east, north - 2.4)]), "thing")

    def _draw_notes(self):
        west, south, east, north = shapely.total_bounds([space.cell for space in self.building.spaces])
        xs = sorted({x for space in self.building.indoors for x in space.cell.bounds[::2]})
        for start, end in pairwise(xs) if self.style.dimensions != "none" else ():
            self._draw_dimension(start, end, south - 1.5)
        for x in xs if self.style.axes else ():
            self._draw_lines(LineString([(x, south - 2.5), (x, north + 2)]), "note")
            self.model.add_circle((x, north + 2.4), 0.4, dxfattribs=self._on("note"))
        if self.style.frame:
            width = max(east - west + 12, (north - south + 14) * 2**0.5)
            corner = (west - 6 + width, south - 8)
            frame = box(west - 6, south - 8, corner[0], south - 8 + width / 2**0.5)
            block = box(corner[0] - 9, corner[1], corner[0], corner[1] + 3)
            for shape in (frame, block):
                self._draw_lines(shape, "frame", whole=True)
            self._draw_text("Ground floor plan", *block.centroid.coords[0], "frame")

    def _draw_dimension(self, start, end, y):
        span = end - start
        if self.style.unit in (0.0254, 0.3048):
            words = "{}'-{}\"".format(*divmod(round(span / 0.0254), 12))
        else:
            words = f"{span * 1000:.0f}" if self.style.unit == 0.001 else f"{span:.2f}"
        if self.style.dimensions == "entities":
            self.model.add_linear_dim((start, y), (start, y + 1), (end, y + 1), text=words, dxfattribs=self._on("note"))
            return
        self._draw_text(words, (start + end) / 2, y + 0.05, "note")
        self._draw_lines(LineString([(start, y), (end, y)]), "note")
        for x in (start, end):
            self._draw_lines(
                shapely.MultiLineString([[(x, y - 0.15), (x, y + 0.9)], [(x - 0.08, y - 0.08), (x + 0.08, y + 0.08)]]),
                "note",
            )
