"""Start on a file: import a drawing, or carry on with the work in a GeoPackage."""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..findings import Finding
from ..floorplan import Backend
from ..floorplan.formats.gis.backend import FIONA
from ..options.floor_options import FloorOptions
from ..options.settings import Settings
from ..options.wording import stored_finding
from ..progress import SILENT, Progress
from ..storage.reader import GeoPackage
from ..storage.work import stored_settings
from .importing import PER_STOREY, import_floor, source_notes
from .rechecking import reread
from .state import Picture, Session, options_in
from .store import Store


def open_file(
    path: Path, progress: Progress = SILENT, *, backend: Backend = FIONA, folder: Path | None = None
) -> Session:
    """Start on a file. A drawing's work lies beside it, or in `folder`, and is taken up again if it is there."""
    path = path.absolute()
    if not path.exists():
        raise InputError(f"There is no file {path}; check the path.")
    if is_work(path):
        return resume(Store(path, backend), progress)
    names = itertools.chain([path.stem, f"{path.stem}-plan"], (f"{path.stem}-plan-{n}" for n in itertools.count(2)))
    stores = (Store((folder or path.parent) / f"{name}.gpkg", backend) for name in names)
    store = next(store for store in stores if not store.path.exists() or _source(store) == path.resolve())
    return resume(store, progress) if store.path.exists() else import_floor(Session(store, path), progress)


def is_work(path: Path) -> bool:
    """Whether a file is a GeoPackage with a floor of ours."""
    return "service_area" in GeoPackage(path).our_layers()


def resume(store: Store, progress: Progress = SILENT) -> Session:
    """Take up earlier work, on the storey that was worked on last."""
    store.file.check_format()
    notes, stored = store.notes(), store.storeys()
    last = notes.get("storey", "")
    store = replace(store, storey=last if last in stored or not stored else stored[0])
    made = stored_settings(store.file)
    # The command may have written the file since, and then its options hold.
    is_ours = notes.get("made", {}) == made.texts() and "wanted" in notes
    options = Settings.from_texts(notes["wanted"]) if is_ours else made
    session = _with_storey_notes(Session(store, _source(store), options, storeys=tuple(notes.get("storeys") or stored)))
    if session.source and notes.get("drawing") != source_notes(session)["drawing"]:
        text, remedy = "{file} has changed since it was imported", "; press Import again to follow it."
        progress.warn(Finding("drawing-changed", text, remedy, file=session.source.name))
    return reread(session)


def switch_storey(session: Session, name: str, progress: Progress = SILENT) -> Session:
    """Go to another storey. Each keeps its own floor, rules and plan in the one file."""
    fresh = session.options.having(**dict.fromkeys(PER_STOREY)).having(storey=name)
    if name not in session.store.storeys():
        is_whole_sheet = not session.store.storey  # which the view replaces
        other = Session(replace(session.store, storey=name), session.source, storeys=session.storeys)
        return import_floor(replace(session if is_whole_sheet else other, options=fresh), progress)
    store = replace(session.store, storey=name)
    other = reread(_with_storey_notes(Session(store, session.source, fresh, storeys=session.storeys)))
    store.note({"storey": name})
    return other


def save_as(session: Session, path: Path, progress: Progress = SILENT) -> Session:
    """Carry on in a copy."""
    moved = replace(session, store=session.store.copy_to(path.with_suffix(".gpkg")))
    if moved.source:
        moved.store.note({"source": source_notes(moved)["source"]})
    return moved


def _with_storey_notes(session: Session) -> Session:
    notes = session.store.notes()
    if "floor_options" in notes:
        others = session.options.having(**dict.fromkeys(options_in(session.options, FloorOptions).given))
        session = replace(session, options=Settings.from_texts(notes["floor_options"]).over(others))
    picture = Picture(*notes["picture"]) if notes.get("picture") and session.source else None
    trouble = stored_finding("no-floor", notes.get("trouble", ""))
    return replace(session, roles=notes.get("roles", {}), picture=picture, trouble=trouble)


def _source(store: Store) -> Path | None:
    relative = store.notes().get("source")
    path = store.path.parent / relative if isinstance(relative, str) else None
    return path.resolve() if path and path.exists() else None
