"""The dock. It needs no library itself, so that it can offer to install those that the steps need."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QShowEvent
from qgis.PyQt.QtWidgets import QWidget

from ...vlc_planner_plugin.colours import ORANGE
from ..resources import TITLE, tr
from ..startup import libraries
from ..startup.install_button import InstallButton
from .widgets import Note, column

if TYPE_CHECKING:
    from .page import Page


class PlannerDock(QgsDockWidget):
    """The panel, or else the offer to install what it needs."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(TITLE, iface.mainWindow())
        self.iface = iface
        self.page: Page | None = None
        self.setObjectName("VlcPlanner")
        self.setAcceptDrops(True)
        QgsProject.instance().readProject.connect(self._resume)

    def release(self) -> None:
        QgsProject.instance().readProject.disconnect(self._resume)
        if self.page:
            self.page.release()

    def showEvent(self, event: QShowEvent) -> None:
        if self.widget() is None:
            self._fill()
        self._resume()
        super().showEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self.page and not self.page.controller.job and _file_in(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if self.page and (path := _file_in(event)):
            event.acceptProposedAction()
            self.page.floor.open(path)

    def _resume(self, *_: object) -> None:
        if self.page and self.isVisible():
            self.page.resume()

    def _fill(self) -> None:
        if earlier := self.widget():
            earlier.hide()
            earlier.deleteLater()
        if shortfall := _shortfall():
            self.setWidget(self._offer(shortfall))
            return
        from .page import Page

        self.page = Page(self.iface)
        self.setWidget(self.page)

    def _offer(self, shortfall: str) -> QWidget:
        is_mendable = sys.version_info >= libraries.OLDEST_PYTHON
        missing = libraries.missing_libraries(load=True) | libraries.missing_libraries(["ezdxf"]) if is_mendable else {}
        offer, note, installer = QWidget(), Note("message"), InstallButton(list(missing))
        offer.setLayout(column(note, installer))
        offer.layout().setContentsMargins(6, 6, 6, 6)
        offer.layout().addStretch()
        note.say(libraries.need_of(missing) if missing else shortfall, ORANGE)
        installer.setVisible(bool(missing))

        def carry_on() -> None:
            if _shortfall():
                note.say(tr("It is installed; restart QGIS to use it."), ORANGE)
                installer.hide()
            else:
                self._fill()

        installer.installed.connect(carry_on)
        return offer


def _shortfall() -> str:
    """ezdxf is slow to load, so that is left to the first import of a drawing."""
    return libraries.shortfall(load=True) or libraries.shortfall(["ezdxf"])


def _file_in(event: QDropEvent) -> Path | None:
    return next((Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()), None)
