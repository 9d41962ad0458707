"""The button that installs what is missing: it asks, shows pip's progress, and says how it ended."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QMessageBox, QProgressDialog, QPushButton, QWidget

from ..resources import TITLE, tr
from .libraries import own_folder
from .pip_run import PipRun

_DIALOG_WIDTH_CHARS = 60  # room for a line of pip's, so that the dialog does not jump


class InstallButton(QPushButton):
    """Installs the libraries `names` with pip once the user agrees, and then emits `installed`."""

    installed = pyqtSignal()

    def __init__(self, names: Sequence[str] = (), parent: QWidget | None = None) -> None:
        super().__init__(tr("Install…"), parent)
        self.names = names
        self.clicked.connect(self._install)

    def _install(self) -> None:
        question = tr(
            "Download {0}, and whatever else that needs, with pip?\n\nIt goes into your QGIS profile:\n{1}"
        ).format(", ".join(self.names), own_folder())
        if QMessageBox.question(self.window(), TITLE, question) != QMessageBox.StandardButton.Yes:
            return
        # The window owns them, since the message that holds this button may go at any time.
        waiting = QProgressDialog(tr("Asking pip what is lacking"), tr("Cancel"), 0, 0, self.window())
        waiting.setWindowTitle(TITLE)
        waiting.setWindowModality(Qt.WindowModality.WindowModal)
        waiting.setMinimumWidth(_DIALOG_WIDTH_CHARS * self.fontMetrics().averageCharWidth())
        run = PipRun(self.names, waiting)
        run.told.connect(waiting.setLabelText)
        run.ended.connect(lambda fault: _close(waiting, run, fault))
        run.ended.connect(self._on_ended)
        waiting.canceled.connect(run.cancel)
        waiting.canceled.connect(waiting.deleteLater)
        waiting.show()
        run.start()

    def _on_ended(self, fault: str) -> None:
        if not fault:
            self.installed.emit()


def _close(waiting: QProgressDialog, run: PipRun, fault: str) -> None:
    waiting.hide()
    QgsMessageLog.logMessage(run.log, TITLE, Qgis.MessageLevel.Warning if fault else Qgis.MessageLevel.Info, False)
    if fault:
        QMessageBox.warning(waiting.parentWidget(), TITLE, fault)
    waiting.deleteLater()
