"""The drawing's layers, each with its role. A click on one shows it on the map."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsExpression, QgsFeatureRequest, QgsGeometry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QHideEvent
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...vlc_planner_plugin.colours import VERMILION
from ..resources import tr
from .picking import Mark
from .widgets import ComboBox
from .work_layers import WorkLayers

_ROWS_SHOWN = 7


def _role_names() -> dict[str, str]:
    return {
        "wall": tr("Wall"),
        "door": tr("Door"),
        "window": tr("Window"),
        "obstacle": tr("Obstacle"),
        "outline": tr("Outline"),
        "room": tr("Room"),
        "ignore": tr("Ignore"),
    }


class RoleList(QTreeWidget):
    """The drawing's layers, each with a choice of its role."""

    chosen = pyqtSignal(str, str)  # a layer, and its new role

    def __init__(self, layers: WorkLayers, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.layers, self.mark = layers, Mark(canvas, VERMILION)
        self.boxes: dict[str, ComboBox] = {}
        self.setObjectName("roles")
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.itemSelectionChanged.connect(self._highlight)

    def fill(self, roles: Mapping[str, str]) -> None:
        """Those in use come first. A row keeps its place when its role changes."""
        if roles.keys() != self.boxes.keys():
            self.clear()
            order = sorted(roles, key=lambda name: (roles[name] == "ignore", name.casefold()))
            self.boxes = {name: self._add(name) for name in order}
            self.setFixedHeight(self.sizeHintForRow(0) * min(len(roles), _ROWS_SHOWN) + 2 * self.frameWidth())
        for name, box in self.boxes.items():
            box.setCurrentIndex(box.findData(roles[name]))
        self.setVisible(bool(roles))

    def hideEvent(self, event: QHideEvent) -> None:
        self.clearSelection()
        super().hideEvent(event)

    def _add(self, layer: str) -> ComboBox:
        box, item = ComboBox(), QTreeWidgetItem(self, [layer])
        for role, name in _role_names().items():
            box.addItem(name, role)
        box.activated.connect(lambda: self.chosen.emit(layer, box.currentData()))
        self.setItemWidget(item, 1, box)
        return box

    def _highlight(self) -> None:
        drawing, items = self.layers.get("drawing"), self.selectedItems()
        if not (drawing and items):
            self.mark.show(None)
            return
        request = QgsFeatureRequest(QgsExpression(f"layer = {QgsExpression.quotedString(items[0].text(0))}"))
        self.mark.show(next((each.geometry() for each in drawing.getFeatures(request)), QgsGeometry()), drawing)
