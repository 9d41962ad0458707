"""Decide what each layer stands for: as the user says, else by its name, else by what is drawn on it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Mention, Message
from ...geometry.shapes import Shapes
from ...options.floor_options import FloorOptions
from ...progress import Progress
from ..formats.sheet import Sheet, Stroke
from ..linework import all_polygons_of, closed_shapes
from ..vocabulary import meaning_of, mentions_walls, short_name
from .main_walls import wall_merits
from .openings import MIN_TELLING_DOORS
from .sheet_facts import SheetFacts

ROLES = ("wall", "door", "window", "room", "outline")
NO_LAYERS = "none"
_BY_MEANING = {
    "wall": ("wall", "column", "obstacle"),
    "door": ("door", "opening"),
    "window": ("window", "opening"),
    "room": ("room",),
    "outline": ("outline",),
}

_MIN_RIVAL_SHARE = 0.3  # of the best layer's merit, at which another is worth a try
_MAX_RIVALS = 2  # layers that are tried as the main walls, since each try is a whole import
_MIN_CLOSED_SHARE = 0.7  # of a layer's line makes closed shapes, if it holds rooms

# Whether a layer is the outline of the building.
_MIN_IN_BOUNDS_SHARE = 0.5  # of the walls' ends lie within its bounding box: a quick first test
_MAX_OUTLINE_SHAPES = 500  # a layer with more is no outline
_OUTLINE_MARGIN_SHARE = 0.02  # of its side, by which walls may stand outside it
_MAX_BOX_AREA_RATIO = 1.1  # to the hull of the walls, for a plain box, which may be the sheet's frame
_MAX_BOX_VERTICES = 12  # an outline with so many follows the building
_MAX_OUTLINE_AREA_RATIO = 1.3  # for such an outline: a larger one goes round the site
_MIN_INSIDE_SHARE = 0.95  # of the walls' ends lie within it
_MIN_OUTLINE_AREA_RATIO = 0.4  # to the hull of the walls, which is far larger if the building has wings


@dataclass(frozen=True)
class LayerRoles:
    """One choice of the layers that hold the walls, doors, windows, rooms and outline."""

    layers: dict[str, list[str]]  # by role
    given: frozenset[str]  # the roles whose layers the user named
    spare_rooms: list[str]  # layers that seem to hold rooms, in case the walls enclose too little
    obstacles: frozenset[str] = frozenset()  # the layers that the user named as obstacles
    by_shape: bool = False  # no name said which layers hold the walls

    def with_layers(self, **layers: list[str]) -> LayerRoles:
        return replace(self, layers=self.layers | layers)

    def kinds(self, sheet: Sheet) -> np.ndarray:
        """For each stroke, the field of `Fabric` to which it belongs, or ""."""
        alike = {stroke[:3]: stroke for stroke in sheet.strokes}
        known = {key: self._kind(stroke, sheet) for key, stroke in alike.items()}
        return np.array([known[stroke[:3]] for stroke in sheet.strokes])

    def _kind(self, stroke: Stroke, sheet: Sheet) -> str:
        if stroke.kind in ("TEXT", "INSERT", "POINT"):
            return ""
        own = {role for role in ROLES if stroke.layer in self.layers[role]}
        if not (sheet.is_shown(stroke) or (own & self.given and stroke.layer in sheet.hidden)):
            return ""
        if own & {"door", "window"}:
            return _opening_kind(own)
        # A door's block may hold lines on any layer, and may itself stand on the walls' layer.
        for block, layer in reversed(stroke.inserts):
            around = {role for role in ("door", "window") if layer in self.layers[role]}
            if around and meaning_of(stroke.layer) != "other":
                return _opening_kind(around)
            if "wall" in own and meaning_of(block) in ("door", "window", "opening"):
                return meaning_of(block) + "s"
        if "wall" in own:
            if stroke.inserts and meaning_of(stroke.inserts[-1][0]) == "other" and meaning_of(stroke.layer) != "wall":
                return ""  # furniture on a layer that holds everything
            return "obstacles" if meaning_of(stroke.layer) == "obstacle" else "walls"
        return "outline" if "outline" in own else "rooms" if "room" in own else ""


def _opening_kind(roles: set[str]) -> str:
    return "openings" if {"door", "window"} <= roles else "doors" if "door" in roles else "windows"


def matching_layers(sheet: Sheet, names: tuple[str, ...], option: Mention) -> list[str]:
    """The layers that the user means. Case and an xref's prefix do not matter, and * matches any text."""
    known = list(dict.fromkeys(layer for s in sheet.strokes for layer in (s.layer, *(own for _, own in s.inserts))))
    found: list[str] = []
    for name in names:
        pattern = re.compile(".*".join(map(re.escape, _fold_name(name).split("*"))))
        matches = [name] if name in known else [layer for layer in known if pattern.fullmatch(_fold_name(layer))]
        matches = matches or [layer for layer in known if pattern.fullmatch(_fold_name(short_name(layer)))]
        if not matches and name.casefold() != NO_LAYERS:
            raise InputError(
                Message(
                    "{sheet} has nothing on a layer '{name}'",
                    "; give {given} some of: {layers}.",
                    sheet=sheet.name,
                    name=name,
                    given=option,
                    layers=sheet.census(),
                )
            )
        found += matches
    return list(dict.fromkeys(found))


def _fold_name(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()


def named_layers(sheet: Sheet, options: FloorOptions) -> dict[str, list[str]]:
    """The layers of the sheet that the options name, by role. A role that is not given has no entry."""
    wanted = {role: getattr(options, f"{role}_layers") for role in ROLES}
    wanted["obstacle"] = tuple(name for name, *_ in options.obstacle_layers)
    return {role: matching_layers(sheet, names, Mention(f"{role}_layers")) for role, names in wanted.items() if names}


def likely_roles(facts: SheetFacts, named: dict[str, list[str]], progress: Progress) -> Iterator[LayerRoles]:
    """The choices of layers that are worth a try, likeliest first. Each is worked out only when it is asked for."""
    taken = {layer for layers in named.values() for layer in layers}
    drawn = [layer for layer in facts.drawn if layer not in taken]
    by_name = {role: [layer for layer in drawn if meaning_of(layer) in _BY_MEANING[role]] for role in ROLES}
    layers = {role: named.get(role, by_name[role] if role in ("wall", "door", "window") else []) for role in ROLES}
    if "door" not in named and not layers["door"]:
        layers["door"] = [layer for layer in drawn if not meaning_of(layer) and facts.is_door_layer(layer)]
    roles = LayerRoles(layers, frozenset(named), [], frozenset(named.get("obstacle", ())))
    if any(named.get(role) for role in ("wall", "room", "outline")):
        yield roles
        return

    walls = [layer for layer in layers["wall"] if meaning_of(layer) == "wall"]
    outline = [] if "outline" in named else [name for name in by_name["outline"] if _is_outline(facts, name, walls)]
    rooms = [] if "room" in named else [layer for layer in by_name["room"] if _is_closed(facts.shapes_on([layer]))]
    if walls or outline:
        yield replace(roles.with_layers(outline=outline), spare_rooms=[] if outline or layers["door"] else rooms)
    elif rooms:
        yield roles.with_layers(room=rooms)
    if "wall" not in named:
        busy = {*layers["door"], *layers["window"], *outline, *rooms}
        yield from _roles_by_shape(facts, roles, [name for name in drawn if name not in busy] or drawn, progress)


def _roles_by_shape(facts: SheetFacts, roles: LayerRoles, drawn: list[str], progress: Progress) -> Iterator[LayerRoles]:
    merits = wall_merits(facts.table, {name: facts.plain_lines(name) for name in drawn}, facts.doors, progress)
    best = max(merits.values(), default=0.0)
    rivals = [name for name in merits if merits[name] >= _MIN_RIVAL_SHARE * best and name not in roles.layers["wall"]]
    rivals = rivals[:_MAX_RIVALS]
    if len(rivals) > 1 and _is_outline(facts, rivals[0], rivals[1:]) and _is_closed(facts.shapes_on(rivals[1:])):
        rivals.reverse()  # the best is only the line round the other
    for layer in rivals:
        unknown = [name for name in drawn if name != layer and not meaning_of(name) and "outline" not in roles.given]
        # Walls with doors in them close by themselves, and a line round them may be a foundation.
        lacks_doors = len(facts.doors) < MIN_TELLING_DOORS
        outline = [name for name in unknown if lacks_doors and _is_outline(facts, name, [layer])][:1]
        found = roles.with_layers(wall=[layer, *roles.layers["wall"]], outline=outline)
        yield replace(found, by_shape=len(facts.drawn) > 1 and not mentions_walls(layer))


def _is_closed(shapes: Shapes) -> bool:
    boundaries = shapely.length(closed_shapes(shapes)).sum() + shapely.length(all_polygons_of(shapes)).sum()
    return bool(boundaries > _MIN_CLOSED_SHARE * shapely.length(shapes).sum())


def _is_outline(facts: SheetFacts, layer: str, wall_layers: list[str]) -> bool:
    """Whether the layer goes round the walls, and not round a whole site."""
    shapes = facts.shapes_on([layer])
    if not wall_layers:
        return len(all_polygons_of(shapely.polygonize([shapely.union_all(shapes)]))) + len(all_polygons_of(shapes)) > 0
    xy = facts.table.segments[facts.table.on(wall_layers)].reshape(-1, 2)
    in_bounds = shapely.contains_xy(shapely.box(*shapely.total_bounds(shapes)), *xy.T)
    if in_bounds.mean() < _MIN_IN_BOUNDS_SHARE or len(shapes) > _MAX_OUTLINE_SHAPES:
        return False
    area = shapely.union_all(np.concatenate([closed_shapes(shapes), all_polygons_of(shapes)]))
    inside = shapely.contains_xy(area.buffer(_OUTLINE_MARGIN_SHARE * area.area**0.5), *xy.T)
    slack = _MAX_BOX_AREA_RATIO if shapely.get_num_coordinates(area) < _MAX_BOX_VERTICES else _MAX_OUTLINE_AREA_RATIO
    spread = shapely.linestrings(xy[inside]).convex_hull.area if inside.mean() > _MIN_INSIDE_SHARE else 0
    return bool(_MIN_OUTLINE_AREA_RATIO * spread < area.area < slack * spread)
