"""Import the floor, and import it again with other options. What the user has drawn stays on the drawing."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely import Geometry, MultiLineString

from .. import floorplan
from ..errors import InputError, MissingLibrary
from ..floorplan import Feature, Frame, IsPicture, ServiceArea, SeveralStoreys
from ..floorplan.frame import Affine
from ..floorplan.linework import lines_of, segments_of, shape_array
from ..floorplan.recognition.views import titles_of
from ..geometry.heights import Obstacle
from ..options.floor_options import FloorOptions
from ..progress import SILENT, Progress
from ..storage.floors import list_storeys, load_floor
from ..storage.layers import DERIVED, FLOOR_LAYERS, RULE_LAYERS
from ..storage.tables import Table, floor_tables, table_of
from .rechecking import reread
from .state import NO_FLOOR, Picture, Session, floor_digest, obstacle_digest, options_in

PER_STOREY = ("include", "exclude", "extent", "page")  # the options that name a place
_DRAWN_ON = ("access_points", *RULE_LAYERS)
_METRES_PER_POINT = 0.0254 / 72
_USUAL_PAPER_SCALE, _USUAL_PIXEL = 100, 0.02  # until the user sets the scale: 1:100, and metres


def import_floor(session: Session, progress: Progress = SILENT) -> Session:
    """Read the drawing again. If it gives no floor, an earlier one stays, and `trouble` says why."""
    if session.source is None:
        raise InputError("The drawing of this floor is not at hand; open the drawing to import it again.")
    options, backend = session.options[FloorOptions], session.store.backend
    try:
        area = load_floor(session.source, options, progress.span(0, 0.9), backend=backend)
    except SeveralStoreys as several:
        first = replace(session.store, storey=several.storeys[0])
        return import_floor(
            replace(session.having(storey=first.storey), store=first, storeys=several.storeys), progress
        )
    except IsPicture as picture:
        return _with_picture(session, picture, progress)
    except MissingLibrary:
        raise
    except InputError as error:
        return _without_floor(replace(session, trouble=error.message), error, progress)
    listed = (
        session.storeys
        or list_storeys(session.source, options, backend=backend)
        or _views(session.source, options, area)
    )
    session = replace(session, storeys=tuple(listed), roles=dict(area.layer_roles), trouble="", picture=None)
    progress.check()
    notes = {"imported": floor_digest(area), "obstacles": [obstacle_digest(each) for each in area.obstacles]}
    own = [each for each in session.area.obstacles if obstacle_digest(each) not in _imported_obstacles(session)]
    return _store_floor(
        session, replace(area, obstacles=(*area.obstacles, *_carry_over(own, session, area))), notes, progress
    )


def is_reshaped(session: Session) -> bool:
    """Whether importing again would undo changes that were made to the floor by hand."""
    before = session.store.notes().get("imported")
    return bool(before and not session.picture and before != floor_digest(session.area))


def source_notes(session: Session) -> dict[str, Any]:
    """What the file remembers of its drawing. The path is relative, so that the folder may move."""
    if session.source is None:
        return {}
    try:
        path = os.path.relpath(session.source.resolve(), session.store.path.resolve().parent)
    except ValueError:  # another drive
        path = str(session.source)
    status = session.source.stat()
    return {"source": path.replace(os.sep, "/"), "drawing": [status.st_size, int(status.st_mtime)]}


def _store_floor(session: Session, area: ServiceArea, notes: Mapping[str, Any], progress: Progress) -> Session:
    """Write the new floor. The APs stay, and are still to be checked against it."""
    progress.status("Writing the GeoPackage")
    store, old = session.store, session.area.frame
    drawn = (store.table(name) for name in _DRAWN_ON if old != area.frame)
    tables = [*floor_tables([area]), _backdrop(area), *(_reframe(t, old, area.frame) for t in drawn if t)]
    storey = area.storey if area.parts else store.storey
    session = replace(session, store=replace(store, storey=storey), area=area)
    picture = session.picture and (session.picture.page, session.picture.metres_per_unit)
    floor_options = options_in(session.options, FloorOptions)
    notes = {"roles": session.roles, "picture": picture, "trouble": session.trouble, **notes}
    session.store.write(
        area,
        tables,
        outdated=(*FLOOR_LAYERS, *DERIVED),
        notes={**notes, "floor_options": floor_options.texts()},
        file_notes={
            **source_notes(session),
            "storey": storey,
            "storeys": session.storeys,
            "wanted": session.options.texts(),
        },
    )
    return reread(session)


def _without_floor(session: Session, error: InputError, progress: Progress) -> Session:
    """Show the drawing and its layers all the same, so that the user can give them their roles."""
    if session.area.parts:
        return session
    options = session.options[FloorOptions]
    sheet = floorplan.load_sheet(session.source, options, progress.span(0.9, 0.9)) if session.source else None
    if sheet is None and not session.storeys:
        raise error
    layers = defaultdict(list)
    for stroke, geometry in zip(sheet.strokes, sheet.geometries, strict=True) if sheet else ():
        layers[stroke.layer].append(geometry)
    frame = Frame(drawing=_scaling(1 / (options.metres_per_unit or 1)))
    lines = {name: frame.from_drawing(_linework(shapes)) for name, shapes in layers.items()}
    area = replace(NO_FLOOR, frame=frame, drawing=lines)
    return _store_floor(replace(session, roles={**dict.fromkeys(lines, "ignore"), **session.roles}), area, {}, progress)


def _with_picture(session: Session, found: IsPicture, progress: Progress) -> Session:
    """An empty floor to trace on the picture, or the one traced so far at the new scale."""
    options = session.options[FloorOptions]
    on_paper = (options.paper_scale or found.paper_scale or _USUAL_PAPER_SCALE) * _METRES_PER_POINT
    unit = options.metres_per_unit or (on_paper if found.page else _USUAL_PIXEL)
    factor, old = unit / (session.picture.metres_per_unit if session.picture else unit), session.area
    growth = _scaling(factor)
    area = replace(
        old,
        parts=tuple(map(growth.apply, old.parts)),
        obstacles=tuple(replace(each, footprint=growth.apply(each.footprint)) for each in old.obstacles),
        frame=Frame(drawing=_scaling(1 / unit)),
    )
    before = replace(old, frame=Frame(drawing=_scaling(factor / unit)))
    return _store_floor(
        replace(session, area=before, picture=Picture(found.page, unit), trouble=""), area, {}, progress
    )


def _views(source: Path, options: FloorOptions, area: ServiceArea) -> list[str]:
    sheet = floorplan.load_sheet(source, options) if len(area.views) > 1 else None
    return titles_of(list(area.views), sheet) if sheet else []


def _imported_obstacles(session: Session) -> set[str]:
    return set(session.store.notes().get("obstacles", ()))


def _carry_over(obstacles: Iterable[Obstacle], session: Session, area: ServiceArea) -> list[Obstacle]:
    old, new = session.area.frame, area.frame
    return [replace(each, footprint=new.from_drawing(old.to_drawing(each.footprint))) for each in obstacles]


def _reframe(table: Table, old: Frame, new: Frame) -> Table:
    def onto_new(geometry: Geometry) -> Geometry:
        return new.to_layer(new.from_drawing(old.to_drawing(old.to_metres(geometry))))

    return replace(table, rows=[Feature(onto_new(row.geometry), row.attributes) for row in table.rows])


def _backdrop(area: ServiceArea) -> Table:
    rows = [Feature(area.frame.to_layer(lines), {"layer": name}) for name, lines in area.drawing.items() if lines]
    return table_of("drawing", rows)


def _linework(geometries: list[Geometry]) -> MultiLineString:
    return shapely.multilinestrings(lines_of(segments_of(shape_array(geometries)))) or MultiLineString()


def _scaling(factor: float) -> Affine:
    return Affine(a=factor, d=factor)
