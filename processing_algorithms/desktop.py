"""What the plugin adds to QGIS's window: the panel with its button and menu entry, and the offer to install."""

from __future__ import annotations

from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import Qgis
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import QAction

from .model_action import OpenModelAction
from .panel.dock import PlannerDock
from .resources import TITLE, icon, tr
from .startup.install_button import InstallButton
from .startup.libraries import needs


class Desktop(QObject):
    """The plugin's button and dock in QGIS's window."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self.dock, self.model_action = iface, PlannerDock(iface), OpenModelAction()
        self.action = QAction(icon("vlc_planner"), tr("Planning Panel"), self)
        self.action.setObjectName("VlcPlannerAction")
        self.action.setToolTip(tr("VLC Planner: from a floor plan to access points"))
        self.dock.hide()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setToggleVisibilityAction(self.action)
        iface.addToolBarIcon(self.action)
        iface.addPluginToMenu(TITLE, self.action)
        ProviderContextMenuActions.registerProviderContextMenuActions([self.model_action])
        needs.arose.connect(self._offer)

    def remove(self) -> None:
        needs.arose.disconnect(self._offer)
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self.model_action])
        self.iface.removePluginMenu(TITLE, self.action)
        self.iface.removeToolBarIcon(self.action)
        self.dock.release()
        self.iface.removeDockWidget(self.dock)
        self.dock.deleteLater()
        self.deleteLater()

    def _offer(self, need: str, names: list[str]) -> None:
        """An algorithm has stopped for lack of these libraries."""
        bar = self.iface.messageBar()
        message, installer = bar.createMessage(TITLE, need), InstallButton(names)
        installer.installed.connect(lambda: bar.popWidget(message))
        installer.installed.connect(lambda: bar.pushSuccess(TITLE, tr("It is installed; run the algorithm again.")))
        message.layout().addWidget(installer)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)
