"""The four steps one above the other, with the progress and the messages beneath them."""

from __future__ import annotations

from qgis.core import QgsProject, QgsRectangle
from qgis.gui import QgisInterface, QgsScrollArea
from qgis.PyQt.QtWidgets import QFrame, QProgressBar, QWidget

from ...vlc_planner_plugin.colours import SKY, VERMILION
from ...vlc_planner_plugin.errors import InputError, MissingLibrary
from ..resources import tr
from ..startup.install_button import InstallButton
from .adjust_step import AdjustStep
from .controller import Controller
from .floor_step import FloorStep
from .handover_step import HandOverStep
from .plan_step import PlanStep
from .tasks import Job
from .widgets import Note, button, column, row
from .work_layers import work_in

_MOST_WARNINGS = 3
_ROOM_ROUND_THE_FLOOR = 1.08


class Page(QWidget):
    """The panel's contents."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface, self.controller = iface, Controller(QgsProject.instance(), self)
        self.floor, plan = FloorStep(self.controller, iface), PlanStep(self.controller, iface)
        adjust, hand_over = AdjustStep(self.controller, iface, plan.plan), HandOverStep(self.controller, iface)
        self.steps = (self.floor, plan, adjust, hand_over)
        self.message, self.status, self.bar = Note("message"), Note("status"), QProgressBar()
        self.installer = InstallButton()
        self.installer.installed.connect(lambda: self._say([tr("It is installed; please try again.")]))
        hint = tr("End the search now, and take the best plan that it has found.")
        self.stopper = button("enough", tr("Stop and keep the best"), hint, self._have_enough)
        canceller = button("cancel", tr("Cancel"), tr("Stop, and change nothing."), self._cancel)
        self.running = QWidget()
        self.running.setLayout(column(self.status, self.bar, row(self.stopper, canceller)))
        foot = column(self.message, self.installer, self.running)
        foot.setContentsMargins(6, 0, 6, 4)
        self.setLayout(column(self._scroll_area(), foot))
        self.controller.changed.connect(self._refresh)
        self.controller.started.connect(self._follow)
        self.controller.said.connect(self._say)
        self.controller.failed.connect(self._fail)
        self.controller.moved.connect(self._zoom)
        self._say([])
        self._refresh()

    def resume(self) -> None:
        """Carry on with the work that the project shows, if any."""
        if not (self.controller.session or self.controller.job) and (path := work_in(self.controller.project)):
            self.controller.open(path)

    def release(self) -> None:
        self.controller.close()
        for step in self.steps:
            step.release()

    def _scroll_area(self) -> QWidget:
        inside, area = QWidget(), QgsScrollArea()
        inside.setLayout(column(*self.steps))
        inside.layout().setContentsMargins(4, 4, 4, 4)
        inside.layout().addStretch()
        area.setWidget(inside)
        area.setWidgetResizable(True)
        area.setVerticalOnly(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        return area

    def _refresh(self) -> None:
        self.running.setVisible(self.controller.job is not None)
        for step in self.steps:
            step.refresh(self.controller.session)

    def _follow(self, job: Job, can_stop: bool) -> None:
        self.bar.setValue(0)
        self.status.say(job.title)
        self.stopper.setVisible(can_stop)
        self.stopper.setEnabled(True)
        job.told.connect(self.status.say)
        job.progressChanged.connect(self._advance)

    def _advance(self, percent: float) -> None:
        self.bar.setValue(int(percent))

    def _have_enough(self) -> None:
        if self.controller.job:
            self.controller.job.has_enough = True
            self.stopper.setEnabled(False)

    def _cancel(self) -> None:
        if self.controller.job:
            self.controller.job.cancel()

    def _say(self, lines: list[str]) -> None:
        more = [tr("The Log Messages panel has more.")] * (len(lines) > _MOST_WARNINGS)
        self.message.say("\n".join([*lines[:_MOST_WARNINGS], *more]), SKY)
        self.installer.hide()

    def _fail(self, error: InputError) -> None:
        text = error.message
        if isinstance(error, MissingLibrary):
            text = tr("{0} needs {1}, which is missing.").format(error.purpose, error.name)
            self.installer.names = [error.name]
        self.message.say(text, VERMILION)
        self.installer.setVisible(isinstance(error, MissingLibrary))

    def _zoom(self) -> None:
        canvas, layers = self.iface.mapCanvas(), self.controller.layers
        shown = (layer for name in ("scan", "service_area", "drawing") if (layer := layers.get(name)))
        if layer := next((layer for layer in shown if not layer.extent().isEmpty()), None):
            extent = QgsRectangle(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
            extent.scale(_ROOM_ROUND_THE_FLOOR)
            canvas.setExtent(extent)
            canvas.refresh()
