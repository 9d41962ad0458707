"""What the user says of the floor with a click: a layer's role, a space in or out, the scale, a rule's shapes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import Point

from .. import floorplan
from ..errors import InputError
from ..floorplan import Feature
from ..floorplan.service_area import Excluded
from ..options import typed
from ..options.floor_options import FloorOptions
from ..options.settings import LAYER_OPTIONS, OPTIONS, Settings
from ..progress import SILENT, Progress
from ..storage.floors import load_overlay
from ..storage.layers import DERIVED, FLOOR_LAYERS, layers_of_option
from ..storage.option_layers import option_tables
from ..storage.tables import floor_table, table_of
from .importing import import_floor, is_reshaped
from .rechecking import reread
from .state import Session

Place = tuple[float, float]  # in the coordinates of the layers
_NAMED_ROLES = ("wall", "door", "window", "outline", "room")  # each is an option ROLE_layers


def with_role(session: Session, layer: str, role: str, heights: str = "") -> Session:
    """The session with a drawing's layer in this role. `heights` is an obstacle's TOP or BASE..TOP.

    All roles are named from now on, so that no other guess changes.
    """
    roles = {**session.roles, layer: role}
    named = {f"{kind}_layers": tuple(n for n in roles if roles[n] == kind) or ("none",) for kind in _NAMED_ROLES}
    obstacles = [each for each in session.options[FloorOptions].obstacle_layers if each[0] != layer]
    if role == "obstacle":
        ((_, base, top),) = OPTIONS["obstacle_layers"].read(f"layer={heights}")
        obstacles.append((layer, base, top))
    return replace(session.having(**named, obstacle_layers=tuple(obstacles) or None), roles=roles)


def with_scale(session: Session, first: Place, second: Place, distance: str) -> Session:
    """The session with the unit at which two places on the map are this far apart."""
    try:
        metres = typed.length(distance)
    except ValueError as error:
        raise InputError(f"The distance '{distance[:60]}' {error}.") from None
    frame = session.area.frame
    unit = session.picture.metres_per_unit if session.picture else frame.metres_per_unit
    now = frame.to_metres(Point(first)).distance(frame.to_metres(Point(second)))
    if not (now > 0 and 0 < metres < math.inf):
        raise InputError("That gives no scale; click two different points, and type a distance above 0.")
    return session.having(units=None, paper_scale=None, scale=float(f"{unit * metres / now:.9g}"))


def toggle_space(session: Session, place: Place, progress: Progress = SILENT) -> Session:
    """Take the space at this place out of the floor, or put it back."""
    area, spot = session.area, session.area.frame.to_metres(Point(place))
    if not session.source or not session.roles or is_reshaped(session):
        return _toggle_part(session, spot)
    options, click = session.options[FloorOptions], area.frame.to_drawing(spot).coords[0]
    is_floor = area.geometry.covers(spot)
    spaces = [*(room.polygon for room in area.rooms), *area.parts] if is_floor else [e.polygon for e in area.excluded]
    space = min((each for each in spaces if each.covers(spot)), key=shapely.area, default=spot)
    undoing, doing = ("include", "exclude") if is_floor else ("exclude", "include")
    earlier = getattr(options, undoing)
    rest = tuple(xy for xy in earlier if not space.covers(area.frame.from_drawing(Point(xy))))
    change = {undoing: rest or None} if rest != earlier else {doing: (*getattr(options, doing), click)}
    after = import_floor(session.having(**change), progress)
    if after.trouble:
        raise InputError(after.trouble)
    return after


def _toggle_part(session: Session, spot: Point) -> Session:
    """With no drawing to read again, a whole part moves between the floor and what is excluded."""
    area = session.area
    parts = list(zip(area.parts, area.names, area.ceilings or [None] * len(area.parts), strict=True))
    leaving = [Excluded(part, name or "taken out") for part, name, _ in parts if part.covers(spot)]
    coming = [(each.polygon, "", None) for each in area.excluded if each.polygon.covers(spot)]
    parts = [each for each in parts if not each[0].covers(spot)] + coming * (not leaving)
    if not (leaving or coming) or not parts:
        raise InputError("There is no space there to take out or put back; click inside one, but not the only one.")
    excluded = (*(each for each in area.excluded if leaving or not each.polygon.covers(spot)), *leaving)
    shapes, names, ceilings = zip(*parts, strict=True)
    area = replace(area, parts=shapes, names=names, ceilings=ceilings, excluded=excluded)
    tables = [floor_table(name, [area]) for name in ("service_area", "excluded")]
    session.store.write(area, tables, outdated=DERIVED)
    return reread(session)


def with_canvas_for(session: Session, option: str) -> Session:
    """Give an option an empty layer to draw on, unless it has one."""
    if option not in session.store.file.our_layers():
        table = floor_table(option, [session.area]) if option in FLOOR_LAYERS else table_of(option, [])
        session.store.write(session.area, [table])
    return session


def shapes_in(path: Path, session: Session, option: str, progress: Progress = SILENT) -> list[Feature]:
    """The shapes for an option in a file of any kind, in the floor's metres."""
    return load_overlay(
        path, session.area, option, LAYER_OPTIONS[option], progress=progress, backend=session.store.backend
    )


def with_shapes(session: Session, option: str, features: Sequence[Feature], progress: Progress = SILENT) -> Session:
    """Copy features, in the floor's metres, into the work. They replace a rule's, and join the obstacles."""
    area = session.area
    if option == "obstacles":
        joined = (*area.obstacles, *floorplan.obstacles_from(features, area, progress)) if features else ()
        area = replace(area, obstacles=tuple(dict.fromkeys(joined)))
        session.store.write(area, [floor_table(option, [area])], outdated=DERIVED)
    else:
        tables = list(option_tables(Settings({option: tuple(features) or None}), area))
        session.store.write(area, tables, outdated=(*(layer.name for layer in layers_of_option(option)), *DERIVED))
    return reread(session)
