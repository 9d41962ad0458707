"""Runs the session's steps in the background, one at a time, and keeps the project's layers in line with it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...vlc_planner_plugin.errors import Cancelled, InputError
from ...vlc_planner_plugin.session.opening import open_file
from ...vlc_planner_plugin.session.rechecking import check_session, reread
from ...vlc_planner_plugin.session.state import Session
from ...vlc_planner_plugin.storage.layers import DERIVED
from ...vlc_planner_plugin.storage.osgeo_files import OsgeoFiles
from ..bridge.convert import Reprojector
from ..resources import in_panel_words, tr
from .following import Follower
from .heat_map import HeatMap, show_scan
from .tasks import Job, Lane, Work
from .work_layers import WorkLayers

Step = Callable[..., Session]  # of a session and a `progress`
Then = Callable[[], Any]


class Controller(QObject):
    """A step locks the panel and the layers while it runs. The check that follows a change locks nothing."""

    changed = pyqtSignal()
    started = pyqtSignal(object, bool)  # the job, and whether it can stop early with its best
    said = pyqtSignal(list)  # warnings, which replace the last
    failed = pyqtSignal(object)  # an InputError
    moved = pyqtSignal()  # the floor is a new one, or lies somewhere else

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.session: Session | None = None
        self.job: Job | None = None
        self.check: Job | None = None
        self.layers = WorkLayers(project, self)
        self.follower, self.heat_map, self.errands = Follower(self.layers, self), HeatMap(self.layers, self), Lane(self)
        self._is_edited = False  # the file has been, since the session was read from it
        self._followed: object = None
        self._watched: set[str] = set()
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._catch_up)
        self.follower.updated.connect(self._on_update)
        self.heat_map.updated.connect(self.changed)
        self.layers.added.connect(self._watch)
        for lane in self._lanes:
            lane.failed.connect(self.failed)
        project.cleared.connect(self.forget)
        project.layersRemoved.connect(self._on_change)

    @property
    def is_busy(self) -> bool:
        lanes = any(lane.waiting for lane in self._lanes)
        return bool(self.job or self.check or lanes or self._soon.isActive() or self.follower.is_busy)

    @property
    def has_unsaved_floor(self) -> bool:
        return any(layer.isModified() for name, layer in self.layers.vectors().items() if name != "access_points")

    def open(self, path: Path, folder: Path | None = None) -> None:
        backend = OsgeoFiles(Reprojector(self.project.transformContext()))
        title = tr("Reading {0}").format(path.name)
        self._start(title, lambda progress: open_file(path, progress, backend=backend, folder=folder))

    def run(
        self, title: str, step: Step, then: Then | None = None, *, also: Collection[str] = (), can_stop: bool = False
    ) -> None:
        """Edits are saved first. `then` follows if the step ends well; `also` names an empty layer to show."""
        if self.session and self.save_edits():
            self._abandon_check()
            session, is_edited = self.session, self._is_edited
            self._start(
                title,
                lambda progress: step(reread(session) if is_edited else session, progress=progress),
                then,
                also,
                can_stop,
            )

    def when_saved(self, then: Then) -> None:
        """Once the session knows of all edits."""
        if not self.save_edits():
            return
        if self._is_edited or self.check:
            self.run(tr("Saving"), lambda session, progress: session, then)
        else:
            then()

    def set_options(self, **values: Any) -> None:
        if self.session:
            self.session = session = self.session.having(**values)
            self.errands.submit(lambda _: session.remember())
            self.changed.emit()

    def forget(self) -> None:
        """Let go of the work. Saved edits are still checked, so that the file keeps no gaps of earlier APs."""
        self._abandon_check()
        if self.job:
            self.job.abandon()
        if (session := self.session) and (self._is_edited or not session.is_checked):
            self.errands.submit(Job.in_turn(lambda progress: check_session(session, progress)))
        self._soon.stop()
        self.follower.stop()
        self.heat_map.lane.clear()
        self.heat_map.kpis = None
        self._lock(False)
        self.layers.let_go()
        self.session = self.job = self._followed = None
        self._is_edited = False
        self.changed.emit()

    def close(self) -> None:
        self.project.cleared.disconnect(self.forget)
        self.project.layersRemoved.disconnect(self._on_change)
        self.forget()
        self.errands.submit(Job.in_turn(lambda _: None))  # so that closing the lane waits for a cancelled job
        for lane in self._lanes:
            lane.close()
            lane.clear()

    def restore_layers(self) -> None:
        """Those that the user has removed."""
        if self.session and not self.job and not self.layers.get("access_points"):
            self.layers.end_live()
            self.layers.show(self.session)
            self._followed = None
            self._catch_up()

    def show_every_link(self, is_wanted: bool) -> None:
        self.follower.shows_every_link = is_wanted
        self.follower.refresh()

    @property
    def _lanes(self) -> tuple[Lane, ...]:
        return self.follower.lane, self.heat_map.lane, self.errands

    def _start(
        self, title: str, work: Work, then: Then | None = None, also: Collection[str] = (), can_stop: bool = False
    ) -> None:
        if self.job or not self.save_edits():
            return
        self._abandon_check()
        self._lock(True)
        self.job = Job(title, work, lambda job: self._finish(job, then, also))
        self.said.emit([])
        self.started.emit(self.job, can_stop)
        self.job.start()
        self.changed.emit()

    def _finish(self, job: Job, then: Then | None, also: Collection[str]) -> None:
        self.job = None
        self._lock(False)
        if isinstance(job.outcome, Session):
            self._adopt(job.outcome, also)
            self.said.emit(
                [in_panel_words(text) for text in dict.fromkeys(job.warnings) if text not in job.outcome.area.warnings]
            )
        elif isinstance(job.outcome, Cancelled):
            self.said.emit([tr("Cancelled; nothing has changed.")])
        else:
            self.failed.emit(job.outcome)
        if then and isinstance(job.outcome, Session) and not job.isCanceled():
            then()
        self._catch_up()

    def _adopt(self, session: Session, also: Collection[str]) -> None:
        before, self.session, self._is_edited = self.session, session, False
        is_same = before is not None and before.store == session.store and before.design is session.design
        if not is_same:
            self._followed = None
            self.follower.stop()
            self.layers.end_live()
        self.layers.show(session, also=also)
        for name, layer in self.layers.all().items():
            self._watch(name, layer)
        if not is_same:
            self.heat_map.start(session.design)
        if before is None or (before.store, before.picture) != (session.store, session.picture):
            show_scan(self.layers, self.errands, session.source, session.picture)
        if before is None or _place(before) != _place(session):
            self.errands.submit(lambda _: None, self._show_place)

    def _show_place(self, _: object) -> None:
        """After the scan has come, and after QGIS has given a new project a CRS and an ellipsoid of its own choice."""
        if self.session:
            self.layers.measure_in_metres(self.session.area.frame)
            self.moved.emit()

    def _catch_up(self) -> None:
        """Start whatever the last change calls for."""
        session = self.session
        if session and not self.job:
            if self._is_edited or not (session.is_checked or self.check):
                self._start_check(session)
            design = session.design
            terms = design and (session.store, session.site_digest, design.settings.texts())
            if terms != self._followed and self.layers.get("access_points"):
                self._followed = terms
                self.follower.start(design)
            self._set_live()
        self.changed.emit()

    def _start_check(self, session: Session) -> None:
        self._abandon_check()
        self.session, self._is_edited = replace(session, is_checked=False), False
        self.check = Job(tr("Checking the plan"), lambda progress: check_session(session, progress), self._finish_check)
        self.check.start()

    def _abandon_check(self) -> None:
        if self.check:
            self.check.abandon()
            self.check, self._is_edited = None, True

    def _finish_check(self, job: Job) -> None:
        self.check = None
        if not (self.session and isinstance(job.outcome, Session)):
            self._is_edited = True  # so the next step, or the next edit, tries again
            if isinstance(job.outcome, InputError):
                self.failed.emit(job.outcome)
            self.changed.emit()
            return
        self.session = session = replace(job.outcome, options=self.session.options)
        self.layers.show(session, only=("access_points", *DERIVED))
        self.heat_map.start(session.design)
        self.follower.refresh(everyone=True)  # new APs have been given their channels
        self._catch_up()

    def _set_live(self) -> None:
        aps, session = self.layers.get("access_points"), self.session
        is_editing = bool(aps and aps.isEditable()) or self.follower.shows_every_link
        if self.follower.latest and is_editing and not self.layers.is_live:
            self.layers.go_live()
            self.follower.draw_all()
        elif self.layers.is_live and session and session.is_checked and not is_editing:
            self.layers.end_live()
            self.layers.show(session, only=DERIVED)
            self.heat_map.start(session.design)

    def _on_update(self) -> None:
        if not self.job:
            self._set_live()
        if self.follower.latest and self.heat_map.kpis and self.layers.is_live:
            self.heat_map.follow(self.follower.latest.spots)
        self.changed.emit()

    def _watch(self, name: str, layer: QgsMapLayer) -> None:
        if name in ("rate", "scan") or layer.id() in self._watched:
            return
        self._watched.add(layer.id())
        layer.afterCommitChanges.connect(self._on_commit)
        for signal in (layer.editingStarted, layer.editingStopped, layer.layerModified, layer.selectionChanged):
            signal.connect(self._on_change)
        if name == "access_points":
            self.follower.watch(layer)

    def _on_commit(self) -> None:
        self._is_edited = True
        self._on_change()

    def _on_change(self, *_: object) -> None:
        self._soon.start(0)

    def save_edits(self) -> bool:
        for layer in self.layers.vectors().values():
            is_saved = not layer.isEditable() or (layer.commitChanges() if layer.isModified() else layer.rollBack())
            if not is_saved:
                text = tr("The edits of '{0}' cannot be saved ({1}); mend or discard them first.")
                self.failed.emit(InputError(text.format(layer.name(), " ".join(layer.commitErrors()[:2]))))
                return False
        return True

    def _lock(self, is_locked: bool) -> None:
        for name, layer in self.layers.vectors().items():
            layer.setReadOnly(is_locked or name in (*DERIVED, "drawing"))


def _place(session: Session) -> object:
    return session.store, session.picture, session.area.frame.drawing, session.area.frame.layer, session.area.frame.crs
