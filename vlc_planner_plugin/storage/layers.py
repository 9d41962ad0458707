"""Every layer, declared once, from the top of the map to the bottom.

A GeoPackage's tables and styles, the algorithms' outputs, the panel's layers and docs/layers.md are all made from this.
The rows of a floor's or a plan's layer come from the function of the same name in `design/records.py`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from ..colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, SLATE, VERMILION, WHITE, YELLOW
from ..options.kinds import LINE, POINT, POLYGON
from . import styles
from .qml import document, fill, labels, line, marker
from .styles import NO_FORM, Style, Translate, plain


class Subject(Enum):
    """What a layer belongs to, which decides what writes it and what makes it out of date."""

    FLOOR = "The floor"
    PLAN = "The plan"
    RULE = "The rules"  # a copy of an option that is a layer
    STEP = "The steps of the paper's method"
    VIEW = "Only to look at"


class Field(NamedTuple):
    """A column of a layer. Its name has at most 10 characters, for shapefiles."""

    name: str
    type: type  # int, float or str
    meaning: str


@dataclass(frozen=True)
class LayerDefinition:
    """What a layer is called, what it holds and how it looks."""

    name: str
    subject: Subject
    geometry: str  # as OGC names it, such as MultiPolygon; or Raster
    title: str
    meaning: str
    style: Style | None = None
    fields: tuple[Field, ...] = ()  # of a rule: those that it has when it is drawn in the panel
    is_always_written: bool = False  # even with no features
    option: str = ""  # of a rule: the option whose shapes of this kind it holds
    output: str = ""  # the Processing output, where an input has the layer's own name

    @property
    def types(self) -> dict[str, type]:
        """The type of each field, by its name."""
        return {field.name: field.type for field in self.fields}

    @property
    def dimension(self) -> int:
        """`POINT`, `LINE` or `POLYGON`."""
        return POINT if "Point" in self.geometry else LINE if "Line" in self.geometry else POLYGON

    def qml(self, rows: Iterable[Mapping[str, Any]] = (), tr: Translate = str) -> str | None:
        """The style as QGIS reads it. `rows` are the layer's attributes, so that the legend has only what occurs."""
        return self.style and document(*self.style(list(rows), tr))


_NUMBER = Field("id", int, "Its number, from 1.")
_AP = Field("id", int, "The id of its AP.")
_PART = Field("part", int, "The part of the service area, from 1.")
_ROOM = Field("room", str, "The named room at that place; or else the name of the part, if that is one room.")
_AREA = Field("area_m2", float, "Its area.")
_LENGTH = Field("length_m", float, "Its length.")
_NAME = Field("name", str, "Its name, if it has one.")
_FREEDOM = Field("freedom_m", float, "How far the AP may move in any direction and stay in its PDA.")
_CHANNEL = Field("channel", int, "From 1. It is empty unless channels were assigned.")
_USERS = Field("users", float, "The number of people there.")
_HIDDEN = (_NUMBER, _PART, Field("relays", int, "The relays that an AP for this point needs, with backhaul."))

_DEFINITIONS = (
    LayerDefinition(
        "access_points",
        Subject.PLAN,
        "Point",
        "Access points",
        "One point for each AP.",
        styles.access_points,
        (
            Field("id", int, "Its number in the building. An installed AP keeps its own."),
            _PART,
            _ROOM,
            Field("role", str, "`access`, `relay` (needed for the links alone) or `fixed` (already installed)."),
            Field("served_m2", float, "The area of its cell, which overlaps its neighbours' cells."),
            _FREEDOM,
            Field("hops", int, "The number of links from the root of its tree."),
            Field("root", int, "1 if it is the root of a tree."),
            Field("gateway", int, "1 if it stands at a gateway."),
            _CHANNEL,
            Field("made_with", str, "The method, the lower bound and the options, except those that are layers."),
            Field("name", str, '"AP 12", or the name that an installed AP came with.'),
            Field("rotation", float, "Of a beam that is not round: its C0 plane, in degrees anticlockwise from x."),
            Field("locked", int, "1 if it stays when the floor is planned again."),
            Field("planned_at", str, "Where it was planned. An AP that is somewhere else was moved by hand."),
            Field("users", float, "With users: how many it serves."),
            Field("user_mbps", float, "With users: the mean rate of each, in Mbit/s."),
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "hidden_points",
        Subject.STEP,
        "Point",
        "Hidden points",
        "Points of which no AP can cover two, each with the relays that it needs for backhaul.",
        plain(marker(PURPLE, "triangle", 3.6)),
        _HIDDEN,
    ),
    LayerDefinition(
        "gateways",
        Subject.RULE,
        "Point",
        "Gateways",
        "Where a cable reaches the ceiling.",
        plain(marker(GREEN, "star", 5), NO_FORM),
        option="gateways",
    ),
    LayerDefinition(
        "fixed",
        Subject.RULE,
        "Point",
        "Fixed APs",
        "APs that are installed already.",
        plain(marker(INK, "square", 3), NO_FORM),
        (_NAME,),
        option="fixed",
    ),
    LayerDefinition(
        "candidates",
        Subject.RULE,
        "Point",
        "Candidates",
        "Points at which APs may be mounted.",
        plain(marker(WHITE, "circle", 1.8, BLUE, 0.3), NO_FORM),
        option="candidates",
    ),
    LayerDefinition(
        "luminaires",
        Subject.FLOOR,
        "Point",
        "Luminaires",
        "The light fixtures of a building model, which can serve as candidates.",
        plain(marker(YELLOW, "square", 1.8, GREY, 0.2)),
        (_NUMBER,),
    ),
    LayerDefinition(
        "seats",
        Subject.RULE,
        "Point",
        "Seats",
        "Where people sit.",
        plain(marker(PURPLE, "circle", 1.6, WHITE, 0.2), NO_FORM),
        (_USERS,),
        option="seats",
    ),
    LayerDefinition(
        "links",
        Subject.PLAN,
        "LineString",
        "Links",
        "The links of the backhaul trees. Verifying gives every link that is possible instead.",
        plain(line(ORANGE, 0.55)),
        (
            _NUMBER,
            Field("from_ap", int, "The id of the AP that is nearer the root."),
            Field("to_ap", int, "The id of the other AP."),
            _PART,
            _LENGTH,
            Field("hops", int, "Those of `to_ap`. It is empty for a link that is only possible."),
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "cables",
        Subject.PLAN,
        "LineString",
        "Cables",
        "With gateways: the route from each cabled AP to its gateway, along the building's axes.",
        styles.cables,
        (
            Field("ap", int, "The id of its AP."),
            Field("name", str, "The name of its AP."),
            _LENGTH,
            Field("too_long", int, "1 if it is longer than 90 m."),
        ),
    ),
    LayerDefinition(
        "candidates_lines",
        Subject.RULE,
        "LineString",
        "Tracks",
        "Lines along which APs may be mounted.",
        plain(line(BLUE, 0.4, "dot"), NO_FORM),
        option="candidates",
    ),
    LayerDefinition(
        "doubts",
        Subject.FLOOR,
        "MultiPolygon",
        "To check",
        "The places where the floor may be wrong.",
        plain(fill(YELLOW, 90, ORANGE, 0.6), labels("'? ' || rank", 9, VERMILION, weight=8)),
        (Field("rank", int, "1 for the likeliest fault."), Field("reason", str, "What may be wrong, and the remedy.")),
        is_always_written=True,
    ),
    LayerDefinition(
        "gaps",
        Subject.PLAN,
        "Polygon",
        "Gaps",
        "The floor that is not covered, the largest piece first.",
        plain(fill(VERMILION, 200, width=0.5)),
        (
            _NUMBER,
            _PART,
            _ROOM,
            _AREA,
            Field("rule", str, "The site's option that puts it out of every AP's reach, if one does."),
            Field("obstacle", str, "The obstacle that shades it, if one does."),
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "shortfalls",
        Subject.PLAN,
        "MultiPolygon",
        "Targets missed",
        "Where a target of rate, light or users is missed.",
        styles.shortfalls,
        (
            Field("target", str, "The option, such as `min-rate`."),
            Field("place", str, "The room or the zone."),
            Field("asked", float, "The figure that was asked for, in the option's unit."),
            Field("reached", float, "The figure that is reached."),
            _AREA,
        ),
    ),
    LayerDefinition(
        "pdas",
        Subject.PLAN,
        "MultiPolygon",
        "Mounting areas (PDAs)",
        "Where each AP may be mounted, in the order of the APs. Coverage holds wherever each AP sits in its own.",
        plain(fill(SKY, 110, BLUE)),
        (
            _AP,
            _PART,
            _ROOM,
            Field("kind", str, "`area`; or `line` or `point`, which is stored as a polygon 20 nm wide."),
            _AREA,
            _FREEDOM,
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "keep_out",
        Subject.RULE,
        "Polygon",
        "Keep-out areas",
        "Where no AP may be mounted.",
        plain(fill(PURPLE, 255, width=0.3, pattern="diagonal_x"), NO_FORM),
        option="keep_out",
    ),
    LayerDefinition(
        "obstacles",
        Subject.FLOOR,
        "MultiPolygon",
        "Obstacles",
        "Screens, shelves, beams and lintels, with their heights. Draw more here.",
        styles.obstacles,
        (
            _NAME,
            Field("base_m", float, "The height of its underside above the floor."),
            Field("top_m", float, "The height of its top. One with no top reaches the ceiling."),
        ),
        is_always_written=True,
        output="OUTPUT_OBSTACLES",
    ),
    LayerDefinition(
        "walls",
        Subject.FLOOR,
        "LineString",
        "Walls",
        "The walls, doors and windows that were read, as a backdrop. Planning does not use them.",
        styles.walls,
        (
            Field("kind", str, "`wall`, `door`, `window`, `room`, `outline`, or `closure` across an opening."),
            Field("layer", str, "The drawing's layer that it came from."),
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "edges",
        Subject.STEP,
        "LineString",
        "PV graph edges",
        "Lines between the centres of adjacent triangles. They are only to look at: the nodes imply them.",
        plain(line(GREY, 0.05)),
        (Field("from_node", int, "The id of one node."), Field("to_node", int, "The id of the other."), _LENGTH),
    ),
    LayerDefinition(
        "hidden_views",
        Subject.STEP,
        "MultiPolygon",
        "Views of the hidden points",
        "The places from which an AP covers each hidden point. No two overlap.",
        plain(fill(PURPLE, 50)),
        _HIDDEN,
    ),
    LayerDefinition(
        "cells",
        Subject.PLAN,
        "MultiPolygon",
        "Cells",
        "What each AP sees within its range.",
        plain(fill(GREEN, 25, width=0.1)),
        (_AP, _PART, _ROOM, _AREA, _CHANNEL),
        is_always_written=True,
    ),
    LayerDefinition(
        "triangles",
        Subject.STEP,
        "Polygon",
        "Triangles",
        "Triangles that tile the service area.",
        plain(fill(GREY, 0, width=0.1)),
        (_NUMBER, _PART, Field("side_m", float, "Its longest side."), _AREA),
    ),
    LayerDefinition(
        "nodes",
        Subject.STEP,
        "MultiPolygon",
        "PV graph nodes",
        "Each triangle's visibility area: the places from which one AP covers all of it.",
        plain(fill(BLUE, 5, width=0.02)),
        (
            Field("id", int, "The id of its triangle."),
            Field("degree", int, "The number of its edges."),
            _AREA,
            Field("range_m", float, "The range that it was made for; 0 is unlimited."),
        ),
    ),
    LayerDefinition(
        "zones",
        Subject.RULE,
        "Polygon",
        "Zones",
        "Areas with targets of their own.",
        plain(fill(GREEN, 20, width=0.4, dashes="dash")),
        (
            _NAME,
            Field("coverage", str, "Whether it must be covered: yes or no."),
            Field("min_rate", float, "Its least data rate, in Mbit/s."),
            Field("min_lux", float, "Its least mean illuminance, in lux."),
            Field("min_uniformity", float, "Its least uniformity."),
            _USERS,
        ),
        option="zones",
    ),
    LayerDefinition(
        "seats_areas",
        Subject.RULE,
        "Polygon",
        "Users by area",
        "Areas over which people are spread evenly.",
        plain(fill(PURPLE, 30, dashes="dash"), labels("users")),
        (_USERS,),
        option="seats",
    ),
    LayerDefinition(
        "ceiling_grid",
        Subject.PLAN,
        "LineString",
        "Ceiling grid",
        "The lines between the ceiling's tiles, if the APs keep to a grid.",
        plain(line(GREY, 0.08, alpha=150)),
        (_NUMBER,),
        output="OUTPUT_CEILING_GRID",
    ),
    LayerDefinition(
        "rooms",
        Subject.FLOOR,
        "MultiPolygon",
        "Rooms",
        "The named rooms. An open-plan part may hold several.",
        plain(fill(GREY, 0, dashes="no"), labels("name", 7, SLATE, weight=2, within=True)),
        (_NAME, _AREA),
        output="OUTPUT_ROOMS",
    ),
    LayerDefinition("rate", Subject.VIEW, "Raster", "Data rate", "A heat map of the data rate, in Mbit/s."),
    LayerDefinition("illuminance", Subject.VIEW, "Raster", "Illuminance", "A heat map of the illuminance, in lux."),
    LayerDefinition(
        "excluded",
        Subject.FLOOR,
        "Polygon",
        "Left out",
        "The spaces that were left out of the floor.",
        plain(fill(GREY, 200, pattern="b_diagonal"), labels("reason", 7, SLATE, weight=3, within=True)),
        (Field("reason", str, "Why it was left out."), _AREA),
        is_always_written=True,
    ),
    LayerDefinition(
        "service_area",
        Subject.FLOOR,
        "Polygon",
        "Service area",
        "The floor to cover: one polygon for each connected part. Edit it freely before planning.",
        styles.service_area,
        (
            _PART,
            _NAME,
            _AREA,
            Field("ceiling_m", float, "The height of its ceiling above the floor, if it is known."),
            Field("m_per_unit", float, "The length of one unit of the source drawing."),
            Field("to_layer", str, "The affine transformation from the floor's metres to this layer."),
            Field("to_drawing", str, "The one to the source drawing, so that a DXF overlays it."),
            Field("to_lonlat", str, "The one to longitude and latitude, if the floor is on the map."),
            Field("guesses", str, "What the importer assumed, one sentence on each line."),
            Field("warnings", str, "The importer's warnings, one on each line."),
            Field("verdict", str, "`sure`, or `check` if you should look at the floor."),
            Field("obstacles", int, "How many the floor had, to notice if their layer gets lost."),
            Field("floor_m", float, "The storey's elevation, where the source states it."),
        ),
        is_always_written=True,
    ),
    LayerDefinition(
        "drawing",
        Subject.VIEW,
        "MultiLineString",
        "Drawing",
        "In the panel: all the lines of the source drawing, as a backdrop.",
        plain(line(SLATE, 0.15, alpha=200)),
        (Field("layer", str, "The drawing's layer."),),
    ),
    LayerDefinition("scan", Subject.VIEW, "Raster", "Scan", "In the panel: a picture to trace the rooms on."),
)
LAYERS = {layer.name: layer for layer in _DEFINITIONS}


def layer_names(*subjects: Subject) -> tuple[str, ...]:
    """The names of the layers that belong to these subjects."""
    return tuple(layer.name for layer in _DEFINITIONS if layer.subject in subjects)


def layers_of_option(option: str) -> list[LayerDefinition]:
    """Those that hold an option's shapes, one for each kind of geometry. Obstacles go to the floor's own layer."""
    return [layer for layer in _DEFINITIONS if option in (layer.option, layer.name)]


FLOOR_LAYERS, PLAN_LAYERS, RULE_LAYERS = map(layer_names, (Subject.FLOOR, Subject.PLAN, Subject.RULE))
WORK_LAYERS = (*FLOOR_LAYERS, *PLAN_LAYERS, *RULE_LAYERS)  # what a run replaces
COMPANIONS = tuple(name for name in FLOOR_LAYERS if name != "service_area")  # what is read along with a service area
DERIVED = tuple(name for name in PLAN_LAYERS if name not in ("access_points", "ceiling_grid"))  # they follow the APs
