"""Start on a file: import a drawing, or carry on with the work in a GeoPackage."""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..floorplan import Backend
from ..floorplan.formats.gis.backend import FIONA
from ..options.floor_options import FloorOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..storage import geopackage
from ..storage.work import stored_settings
from .checking import reread
from .importing import PER_STOREY, imported, source_notes
from .state import Picture, Session, only
from .store import Store


def opened(path: Path, progress: Progress = SILENT, *, backend: Backend = FIONA, folder: Path | None = None) -> Session:
    """A drawing's work lies beside it, or in `folder`. If it is there already, it is taken up again."""
    path = path.absolute()
    if not path.exists():
        raise InputError(f"There is no file {path}; check the path.")
    if is_work(path):
        return resumed(Store(path, backend), progress)
    names = itertools.chain([path.stem, f"{path.stem}-plan"], (f"{path.stem}-plan-{n}" for n in itertools.count(2)))
    stores = (Store((folder or path.parent) / f"{name}.gpkg", backend) for name in names)
    store = next(store for store in stores if not store.path.exists() or _source(store) == path.resolve())
    return resumed(store, progress) if store.path.exists() else imported(Session(store, path), progress)


def is_work(path: Path) -> bool:
    return "service_area" in geopackage.our_layers(path)


def resumed(store: Store, progress: Progress = SILENT) -> Session:
    """On the storey that was worked on last."""
    geopackage.check_format(store.path)
    notes, stored = store.notes(), store.storeys()
    last = notes.get("storey", "")
    store = replace(store, storey=last if last in stored or not stored else stored[0])
    made = stored_settings(store.path)
    # The command may have written the file since, and then its options hold.
    is_ours = notes.get("made", {}) == made.texts() and "wanted" in notes
    options = Settings.from_texts(notes["wanted"]) if is_ours else made
    session = _on_storey(Session(store, _source(store), options, storeys=tuple(notes.get("storeys") or stored)))
    if session.source and notes.get("drawing") != source_notes(session)["drawing"]:
        progress.warn(f"{session.source.name} has changed since it was imported; press Import again to follow it.")
    return reread(session)


def on_storey(session: Session, name: str, progress: Progress = SILENT) -> Session:
    """Each storey keeps its own floor, rules and plan in the one file."""
    fresh = session.options.having(**dict.fromkeys(PER_STOREY)).having(storey=name)
    if name not in session.store.storeys():
        is_whole_sheet = not session.store.storey  # which the view replaces
        other = Session(replace(session.store, storey=name), session.source, storeys=session.storeys)
        return imported(replace(session if is_whole_sheet else other, options=fresh), progress)
    store = replace(session.store, storey=name)
    other = reread(_on_storey(Session(store, session.source, fresh, storeys=session.storeys)))
    store.note(file_notes={"storey": name})
    return other


def saved_as(session: Session, path: Path, progress: Progress = SILENT) -> Session:
    """Carry on in a copy."""
    moved = replace(session, store=session.store.copied(path.with_suffix(".gpkg")))
    if moved.source:
        moved.store.note(file_notes={"source": source_notes(moved)["source"]})
    return moved


def _on_storey(session: Session) -> Session:
    notes = session.store.notes()
    if "floor_options" in notes:
        others = session.options.having(**dict.fromkeys(only(session.options, FloorOptions).given))
        session = replace(session, options=Settings.from_texts(notes["floor_options"]).over(others))
    picture = Picture(*notes["picture"]) if notes.get("picture") and session.source else None
    return replace(session, roles=notes.get("roles", {}), picture=picture, trouble=notes.get("trouble", ""))


def _source(store: Store) -> Path | None:
    relative = store.notes().get("source")
    path = store.path.parent / relative if isinstance(relative, str) else None
    return path.resolve() if path and path.exists() else None
