"""Plan the floor, or a part of it, and hand the work over."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from .. import workflow
from ..design.model import SAME_PLACE, Design, Mark, distinct_ids
from ..errors import InputError
from ..progress import SILENT, Progress
from ..storage.layers import PLAN_LAYERS
from ..storage.tables import plan_tables
from ..workflow.handover import Files, Handover, check_files, write_files
from .rechecking import check_session, ids_elsewhere, plan_notes, reread
from .state import Session

Outline = Sequence[tuple[float, float]]  # in the coordinates of the layers


def at_stake(session: Session, outline: Outline | None = None) -> list[int]:
    """The APs that were moved or added by hand, and that planning again would replace."""
    design = session.design
    return sorted(design.moved - _ids_that_stay(design, _inside(session, outline))) if design else []


def plan_session(
    session: Session, progress: Progress = SILENT, *, outline: Outline | None = None, keep: Collection[int] = ()
) -> Session:
    """Plan the floor, or inside an outline. Locked APs stay, as do those to `keep` and those outside the outline."""
    session = reread(session)
    if not session.area.parts:
        raise InputError("There is no floor yet; open a drawing, or trace the rooms.")
    old, within = session.design, _inside(session, outline)
    staying = _ids_that_stay(old, within) | set(keep) if old else set()
    aps = zip(old.ids, old.plan.access_points, strict=True) if old else ()
    kept = [index for index, (number, ap) in enumerate(aps) if number in staying and ap.role != "fixed"]
    request = workflow.resolve_request(session.area, session.settings, progress)
    request = replace(request, locked=old.plan.points[kept], within=within) if old else request
    design = workflow.plan_storey(request, progress.span(0, 0.97))
    design = _keep_numbers(design, old, kept, ids_elsewhere(session.store))
    progress.check()
    progress.status("Writing the GeoPackage")
    tables, notes = plan_tables([design]), plan_notes(session, design)
    session.store.write(session.area, tables, outdated=PLAN_LAYERS, **notes)
    return replace(session, design=design, is_checked=True, planned_on=session.site_digest)


def document_path(session: Session, ending: str) -> Path:
    """Where a document goes: beside the work, and named after it."""
    return session.store.path.with_name(f"{session.store.path.stem}-{ending}")


def ensure_checked(session: Session, progress: Progress = SILENT) -> Session:
    """The session with its APs checked, if they are not yet."""
    return session if session.is_checked else check_session(session, progress)


def hand_over(session: Session, files: Files, progress: Progress = SILENT) -> Session:
    """Write documents. They cover every storey that has a plan."""
    check_files(files, [session.store.path, session.source])
    session = ensure_checked(session, progress.span(0, 0.2))
    storeys = session.store.storeys("access_points")
    designs = []
    for storey in sorted(storeys, key=lambda name: session.storeys.index(name) if name in session.storeys else -1):
        other = replace(session, store=replace(session.store, storey=storey))
        design = (session if storey in ("", session.store.storey) else check_session(other, progress.aside())).design
        designs += [replace(design, settings=session.as_made(design.settings))] if design else []
    if not designs:
        raise InputError("There is no plan to hand over; press Plan first.")
    # A storey's rows may have no name while the user is still drawing them.
    designs = list({design.area.storey: design for design in designs}.values())
    write_files(files, Handover.of_designs(designs, session.store.path.stem), progress.span(0.2, 1))
    return session


def _inside(session: Session, outline: Outline | None) -> Geometry | None:
    if outline is None:
        return None
    drawn = shapely.make_valid(shapely.Polygon(outline)) if len(outline) > 2 else shapely.Polygon()
    if not (within := session.area.frame.to_metres(drawn).buffer(0)).intersects(session.area.geometry):
        raise InputError("That area has no floor in it; click three or more corners round a part of the floor.")
    return within


def _ids_that_stay(design: Design, within: Geometry | None) -> set[int]:
    outside = ~shapely.intersects_xy(within, *design.plan.points.T) if within else np.zeros(len(design.ids), bool)
    return design.locked | {number for number, is_outside in zip(design.ids, outside, strict=True) if is_outside}


def _keep_numbers(design: Design, old: Design | None, kept: list[int], taken: list[int]) -> Design:
    """New APs are numbered after those that stay, and after those of the other storeys."""
    if not kept and not taken:
        return design
    aps = design.plan.access_points
    wishes = [number if ap.role == "fixed" else None for number, ap in zip(design.ids, aps, strict=True)]
    marks: list[Mark] = list(design.marks)
    rotations = list(design.rotations or [None] * len(aps))
    if old and kept:
        tree = shapely.STRtree(shapely.points(design.plan.points))
        for which, index in tree.query_nearest(shapely.points(old.plan.points[kept]), SAME_PLACE, all_matches=False).T:
            wishes[index], marks[index] = old.ids[kept[which]], old.marks[kept[which]]
            rotations[index] = old.rotations[kept[which]] if old.rotations else rotations[index]
    ids = distinct_ids([*taken, *wishes])[len(taken) :]
    is_turned = any(angle is not None for angle in rotations)
    return replace(design, given_ids=ids, marks=marks, rotations=rotations if is_turned else None)
