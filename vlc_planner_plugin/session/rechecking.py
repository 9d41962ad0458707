"""Read the work as the user has edited it, check the APs, and store what follows from them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .. import workflow
from ..design.model import Design, distinct_ids
from ..floorplan import Frame
from ..floorplan.frame import Affine
from ..options.floor_options import FloorOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..storage.layers import DERIVED
from ..storage.provenance import basis, made_with, read_made_with
from ..storage.tables import plan_table, plan_tables
from ..storage.work import plan_record, planned_settings, read_work
from .state import NO_FLOOR, Session
from .store import Store


def reread(session: Session) -> Session:
    """The floor, the rules and the APs as the file has them. The APs are not yet checked."""
    store, session = session.store, replace(session, design=None, is_checked=False)
    if not store.rows("service_area"):
        unit = session.picture.metres_per_unit if session.picture else session.options[FloorOptions].metres_per_unit
        frame = Frame(drawing=Affine(a=1 / (unit or 1), d=1 / (unit or 1)))
        return replace(session, area=replace(NO_FLOOR, frame=frame), rules=Settings())
    area, stored, drawn = read_work(store.file, store.storey or None)
    layers = Settings({name: value for name, value in stored.given.items() if name not in stored.texts()})
    session = replace(session, area=area, rules=layers)
    if drawn is None:
        return session
    record = plan_record(store.file, store.storey)
    # The command leaves no note of the floor that it planned on.
    noted, site = store.notes().get("planned_on", (None, ""))
    session = replace(session, planned_on=site if noted == record else session.site_digest)
    planned = planned_settings(store.file, store.storey)
    made = planned if planned.given else session.options
    taken = ids_elsewhere(store)
    ids = distinct_ids([*taken, *drawn.ids])[len(taken) :]
    return replace(session, design=replace(drawn, settings=session.as_made(made), given_ids=ids))


def check_session(session: Session, progress: Progress = SILENT, *, anew: bool = False) -> Session:
    """Find the verdict, links, PDAs and KPIs of the APs where they stand. The file changes only if it was edited.

    `anew` judges them by the options that are wanted now, and makes them the plan for those and for this floor.
    """
    fids = [row["fid"] for row in session.store.rows("access_points")]
    session = reread(session)
    store, drawn = session.store, session.design
    if drawn is None:
        if store.rows("cells"):
            store.write(session.area, [], outdated=DERIVED)
        return replace(session, is_checked=True)
    session = replace(session, planned_on=session.site_digest) if anew else session
    request = workflow.resolve_request(drawn.area, session.settings if anew else drawn.settings)
    design = workflow.check_design(request, drawn, progress.span(0, 0.7))
    design = workflow.with_new_pdas(request, design, drawn, progress.span(0.7, 1))
    record = plan_record(store.file, store.storey)
    origin = read_made_with("" if anew else record)
    plan = design.plan
    is_as_planned = origin.basis == basis(design.area.geometry, plan.reach, plan.site, plan.heights)
    is_as_planned &= session.planned_on == session.site_digest
    is_untouched = is_as_planned and _is_untouched(store, drawn)
    plan = replace(plan, lower_bound=origin.bound if is_as_planned else None)
    if is_untouched:
        pairs = zip(plan.access_points, drawn.plan.access_points, strict=False)
        aps = [replace(new, pda=old.pda, freedom=old.freedom) for new, old in pairs]
        aps += plan.access_points[len(aps) :]
        plan = replace(plan, method=origin.method, access_points=aps, coverage_curve=origin.curve)
    design = replace(design, plan=plan)
    progress.check()
    _store(session, design, fids, record, is_untouched, anew)
    return replace(session, design=design, is_checked=True)


def plan_notes(session: Session, design: Design) -> dict[str, Any]:
    """What `Store.write` takes, besides the layers, for a design that is the plan for this floor and these options."""
    return {
        "settings": design.settings,
        "notes": {"planned_on": (made_with(design), session.site_digest)},
        "file_notes": {"made": design.settings.texts(), "wanted": session.options.texts()},
    }


def ids_elsewhere(store: Store) -> list[int]:
    """The ids of the other storeys' APs."""
    return sorted({int(row["id"]) for row in store.rows("access_points", elsewhere=True) if row.get("id")})


def _store(session: Session, design: Design, fids: list[int], record: str, is_untouched: bool, anew: bool) -> None:
    """The APs keep their `record` of how they were planned, unless they are judged `anew`."""
    store = session.store
    if is_untouched and "locked" in store.rows("access_points")[0]:
        return
    if not is_untouched:
        derived = [table for table in plan_tables([design]) if table.name in DERIVED]
        noted = plan_notes(session, design) if anew else {"notes": {"planned_on": (record, session.planned_on)}}
        store.write(design.area, derived, outdated=DERIVED, **noted)
    aps = plan_table("access_points", [design])
    store.update(aps, fids, keep=("locked",) if anew else ("locked", "made_with"))


def _is_untouched(store: Store, drawn: Design) -> bool:
    """Whether the file's other layers still belong to these APs."""
    has_own_pda = all(ap.pda is not None for ap in drawn.plan.access_points)
    return has_own_pda and not drawn.moved and len(store.rows("pdas")) == len(drawn.ids)
