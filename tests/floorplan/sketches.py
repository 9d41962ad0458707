"""Small drawings for the importer's tests, and questions to ask of a floor."""

from itertools import pairwise

import ezdxf
import shapely

from vlc_planner_plugin.floorplan import FloorOptions
from vlc_planner_plugin.storage.floors import load_floor


def corners(x0, y0, x1, y1):
    """The four corners of a box, anticlockwise."""
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


class Sketch:
    """A DXF that a test draws line by line, in metres and on the layer WALLS unless told otherwise."""

    def __init__(self, folder, version="R2010", units=6):
        self.path = folder / "plan.dxf"
        self.document = ezdxf.new(version, units=units)
        self.model = self.document.modelspace()

    def line(self, *points, layer="WALLS"):
        for start, end in pairwise(points):
            self.model.add_line(start, end, dxfattribs={"layer": layer})
        return self

    def box(self, *bounds, layer="WALLS"):
        self.model.add_polyline2d(corners(*bounds), close=True, dxfattribs={"layer": layer})
        return self

    def outline(self, shape, layer="WALLS"):
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            self.line(*ring.coords, layer=layer)
        return self

    def hatch(self, *boxes, layer="WALLS"):
        hatch = self.model.add_hatch(dxfattribs={"layer": layer})
        for bounds in boxes:
            hatch.paths.add_polyline_path(corners(*bounds))
        return self

    def text(self, words, place, layer="NAMES"):
        self.model.add_text(words, height=0.2, dxfattribs={"layer": layer, "insert": place})
        return self

    def door(self, hinge, rotation=0, layer="DOORS", block="D1", **placing):
        """One metre wide; shut along +x, and drawn open along +y."""
        if block not in self.document.blocks:
            symbol = self.document.blocks.new(block)
            symbol.add_line((0, 0), (0, 1))
            symbol.add_arc((0, 0), 1, 0, 90)
        self.model.add_blockref(block, hinge, dxfattribs={"layer": layer, "rotation": rotation, **placing})
        return self

    def two_rooms(self, layer="WALLS"):
        """10 x 6 m within double lines, parted at y = 3 by a wall with a gap from x = 4 to 5."""
        walls = shapely.box(-0.3, -0.3, 10.3, 6.3) - shapely.box(0, 0, 10, 6)
        return self.outline(walls | (shapely.box(0, 2.9, 10, 3.1) - shapely.box(4, 2, 5, 4)), layer)

    def save(self):
        self.document.saveas(self.path)
        return self.path

    def floor(self, **options):
        return load_floor(self.save(), FloorOptions(**options))


def sees(floor, one, other):
    """Whether the straight line between two points stays on the floor."""
    return floor.geometry.covers(shapely.LineString([one, other]))


def holds(floor, x, y):
    """Whether a point is on the floor."""
    return floor.geometry.covers(shapely.Point(x, y))


def said(lines, *words):
    """Whether one and the same line has all the words."""
    return any(all(word in line for word in words) for line in lines)
