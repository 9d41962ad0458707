"""Step 3: edit the APs with QGIS's own tools, and see what follows."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsGeometry, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QCheckBox

from ...vlc_planner_plugin.colours import BLUE, GREEN, VERMILION
from ...vlc_planner_plugin.design.verdict import Verdict
from ...vlc_planner_plugin.export import summary
from ...vlc_planner_plugin.placement.verification.faults import GAP
from ...vlc_planner_plugin.session.replanning import Outline
from ...vlc_planner_plugin.session.state import Session
from ..resources import in_panel_words, tr
from .controller import Controller
from .picking import Mark
from .shape_tools import start_editing
from .step import Step
from .widgets import ComboBox, Note, button, row, tip

_MOST_FAULTS = 4


class AdjustStep(Step):
    """The verdict, and the tools that move, add, lock and delete APs."""

    def __init__(self, controller: Controller, iface: QgisInterface, plan: Callable[[Outline | None], None]) -> None:
        super().__init__(tr("3  Adjust"), controller, iface)
        self.result, self.figures = Note("result"), Note("figures")
        self.room = Mark(iface.mapCanvas(), BLUE)
        controller.follower.freed.connect(self._show_room)
        tools = (
            (
                "select",
                tr("Select"),
                tr("A selected AP shows where it may go."),
                self._select,
                "mActionSelectRectangle",
            ),
            ("move", tr("Move"), tr("Click an AP, and then its new place."), self._move, "mActionMoveFeaturePoint"),
            ("add", tr("Add"), tr("Click where the new AP goes."), self._add, "mActionCapturePoint"),
        )
        self.deleter = button("delete", tr("Delete"), tr("Delete the selected APs."), self._delete)
        self.locker = button("lock", tr("Lock"), tr("Locked APs stay when the rest is planned again."), self._lock)
        self.undoer = button("undo", tr("Undo"), tr("Take back the last edit."), self._undo)
        self.saver = button("save", tr("Save"), tr("Save the edits, and find the mounting areas again."), self._save)
        rest = button("rest", tr("Plan the rest"), tr("Plan again round the locked APs."), lambda: plan(None))
        how = tr("Click the corners of the area to plan again, and end with a right click.")
        inside = self.add_picker(button("inside", tr("Plan an area"), how), None, how, plan)
        self.heat = ComboBox("heat")
        for kind, name in (("", tr("No heat map")), ("rate", tr("Data rate")), ("illuminance", tr("Illuminance"))):
            self.heat.addItem(name, kind)
        self.heat.activated.connect(lambda: controller.heat_map.choose(self.heat.currentData()))
        self.every_link = QCheckBox(tr("All possible links"), objectName="every_link")
        self.every_link.setToolTip(tip(tr("Show each pair of APs that could be linked, and not only the trees.")))
        self.every_link.clicked.connect(controller.show_every_link)
        self.lay_out(
            self.result,
            self.figures,
            row(*(button(*tool) for tool in tools)),
            row(self.deleter, self.locker, self.undoer, self.saver),
            row(rest, inside),
            row(self.heat, self.every_link),
        )
        for small in (self.deleter, self.locker, self.undoer, self.saver):
            small.setMinimumWidth(1)

    def refresh(self, session: Session | None) -> None:
        super().refresh(session)
        aps = self.controller.layers.get("access_points")
        self.setEnabled(bool(session and (session.design or aps)) and not self.controller.job)
        is_edited = bool(aps and aps.isModified())
        self.result.say(*self._result(session, is_edited))
        kpis = self.controller.heat_map.kpis
        self.figures.say(summary.kpi_line(kpis.numbers) if kpis else "")
        for widget in (self.deleter, self.locker):
            widget.setEnabled(bool(aps and aps.selectedFeatureCount()))
        self.locker.setText(tr("Unlock") if aps and _are_locked(aps) else tr("Lock"))
        self.undoer.setEnabled(is_edited)
        self.saver.setEnabled(bool(aps and aps.isEditable()))

    def release(self) -> None:
        super().release()
        self.room.show(None)

    def _result(self, session: Session | None, is_edited: bool) -> tuple[str, str]:
        latest, design = self.controller.follower.latest, session and session.design
        if session and design and session.is_checked and not (is_edited and latest):
            return _with_faults(summary.summary_lines(design)[:2], design.verdict)
        if latest:
            return _with_faults([latest.verdict.summary], latest.verdict)
        return (tr("Checking the plan…") if self.controller.check else tr("Not checked."), "") if design else ("", "")

    def _show_room(self, area: QgsGeometry | None) -> None:
        self.room.show(area, self.controller.layers.get("access_points"))

    def _start_editing(self) -> QgsVectorLayer | None:
        self.controller.restore_layers()
        self.controller.layers.tick("cells")
        return start_editing(self.iface, self.controller.layers, "access_points")

    def _select(self) -> None:
        self.controller.restore_layers()
        self.iface.setActiveLayer(self.controller.layers.get("access_points"))
        self.iface.actionSelect().trigger()

    def _move(self) -> None:
        if self._start_editing():
            self.iface.actionMoveFeature().trigger()

    def _add(self) -> None:
        if self._start_editing():
            self.iface.actionAddFeature().trigger()

    def _delete(self) -> None:
        if aps := self._start_editing():
            aps.beginEditCommand(tr("Delete APs"))
            aps.deleteSelectedFeatures()
            aps.endEditCommand()
            aps.triggerRepaint()

    def _lock(self) -> None:
        if (aps := self._start_editing()) and (field := aps.fields().indexOf("locked")) >= 0:
            value = int(not _are_locked(aps))
            aps.beginEditCommand(tr("Lock APs") if value else tr("Unlock APs"))
            for fid in aps.selectedFeatureIds():
                aps.changeAttributeValue(fid, field, value)
            aps.endEditCommand()
            aps.removeSelection()  # its colour would hide the lock
            aps.triggerRepaint()

    def _undo(self) -> None:
        if aps := self._start_editing():
            aps.undoStack().undo()
            aps.triggerRepaint()

    def _save(self) -> None:
        self.controller.layers.tick("cells", False)
        self.controller.save_edits()


def _with_faults(lines: list[str], verdict: Verdict) -> tuple[str, str]:
    """A text and its colour. The lines have told of the gap already."""
    faults = [in_panel_words(fault) for fault in verdict.faults if getattr(fault, "kind", "") != GAP]
    return "\n".join([*lines, *faults[:_MOST_FAULTS]]), GREEN if verdict.is_sound else VERMILION


def _are_locked(aps: QgsVectorLayer) -> bool:
    has_field = aps.selectedFeatureCount() and "locked" in aps.fields().names()
    return bool(has_field) and all(feature["locked"] == 1 for feature in aps.getSelectedFeatures())
