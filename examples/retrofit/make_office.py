"""Draw office.dxf, the example of docs/retrofit.md: 24 × 14.4 m, in millimetres, with its ceiling on layers."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import ezdxf
import shapely
from shapely import Point, box

WIDTH, DEPTH = 24_000, 14_400
PARTITION, DOOR = 100, 900
ROOM_FRONT = 9_600  # the rooms line the north side, and the rest is open plan
ROOMS = [("Meeting", 0, 7_200), ("Office A", 7_200, 12_000), ("Office B", 12_000, 16_800), ("Kitchen", 16_800, WIDTH)]
CORE = box(9_600, 0, 14_400, 3_600)  # lifts and stairs, which are not served
COLUMNS = [(4_800, 4_800), (19_200, 4_800)]
GRID_X, GRID_Y = range(1_200, WIDTH, 2_400), [900, 2_800, 4_700, 6_600, 8_500, 10_400, 12_000, 13_600]
DUCT = box(0, 6_200, 11_000, 7_000)
SKYLIGHT = box(17_000, 900, 22_000, 3_400)
INSTALLED = [(3_600, 12_000), (12_000, 8_000)]
GATEWAYS = [(10_800, 4_700), *((west + 1_200, 12_000) for _, west, _ in ROOMS)]


def main() -> None:
    ezdxf.options.write_fixed_meta_data_for_testing = True  # the same bytes on every run
    drawing = ezdxf.new("R2010", units=ezdxf.units.MM)
    colours = {"A-WALL": 7, "A-DOOR": 3, "A-AREA-IDEN": 8, "E-LITE": 2, "E-LIFI": 5, "E-DATA": 6, "M-KEEP-OUT": 1}
    for name, colour in colours.items():
        drawing.layers.add(name, color=colour)
    draw_building(drawing)
    draw_ceiling(drawing)
    drawing.set_modelspace_vport(1.2 * DEPTH, (WIDTH / 2, DEPTH / 2))
    drawing.saveas(Path(__file__).with_name("office.dxf"))


def draw_building(drawing: Any) -> None:
    model, half = drawing.modelspace(), PARTITION / 2
    inside = box(0, 0, WIDTH, DEPTH)
    walls = [inside.buffer(300, join_style="mitre") - inside, box(0, ROOM_FRONT - half, WIDTH, ROOM_FRONT + half), CORE]
    walls += [box(west - half, ROOM_FRONT, west + half, DEPTH) for _, west, _ in ROOMS[1:]]
    walls += [box(x - 200, y - 200, x + 200, y + 200) for x, y in COLUMNS]
    doorways = [box(west + 400, ROOM_FRONT - half, west + 400 + DOOR, ROOM_FRONT + half) for _, west, _ in ROOMS]
    outline(model, shapely.union_all(walls) - shapely.union_all(doorways), "A-WALL")
    model.add_hatch(color=8, dxfattribs={"layer": "A-WALL"}).paths.add_polyline_path(CORE.exterior.coords[:-1])

    door = drawing.blocks.new("DOOR")
    door.add_line((0, 0), (0, DOOR))
    door.add_arc((0, 0), DOOR, 0, 90)
    for _, west, _ in ROOMS:
        model.add_blockref("DOOR", (west + 400, ROOM_FRONT + half), dxfattribs={"layer": "A-DOOR"})
    labels = [(name, (west + 1_800, 12_700)) for name, west, _ in ROOMS] + [("Open plan", (6_000, 5_400))]
    for name, place in labels:
        model.add_text(name, dxfattribs={"layer": "A-AREA-IDEN", "height": 250, "insert": place})


def draw_ceiling(drawing: Any) -> None:
    model = drawing.modelspace()
    outline(drawing.blocks.new("LUMINAIRE"), box(-300, -300, 300, 300), "0")
    drawing.blocks.new("LIFI-AP").add_circle((0, 0), 150)
    for place in itertools.product(GRID_X, GRID_Y):
        if not CORE.intersects(Point(place)):
            model.add_blockref("LUMINAIRE", place, dxfattribs={"layer": "E-LITE"})
    for place in INSTALLED:
        model.add_blockref("LIFI-AP", place, dxfattribs={"layer": "E-LIFI"})
    for place in GATEWAYS:
        model.add_point(place, dxfattribs={"layer": "E-DATA"})
    outline(model, DUCT | SKYLIGHT, "M-KEEP-OUT")


def outline(layout: Any, shape: shapely.Geometry, layer: str) -> None:
    for ring in shapely.get_rings(shapely.get_parts(shape.simplify(0))):
        layout.add_lwpolyline(ring.coords[:-1], close=True, dxfattribs={"layer": layer})


if __name__ == "__main__":
    main()
