"""Clicks on the map, and marks drawn over it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...vlc_planner_plugin.colours import PURPLE
from .work_layers import WorkLayers

Places = list[tuple[float, float]]
_SNAP = 10  # pixels


class Mark:
    """A shape over the map that belongs to no layer."""

    def __init__(self, canvas: QgsMapCanvas, colour: str, width: int = 2) -> None:
        self.canvas, self.colour, self.width = canvas, colour, width
        self.band: QgsRubberBand | None = None

    def show(self, geometry: QgsGeometry | None, layer: QgsVectorLayer | None = None) -> None:
        """In the layer's coordinates, or else the map's. None takes it away."""
        if self.band:
            self.canvas.scene().removeItem(self.band)
        self.band = None
        if geometry is not None and not geometry.isEmpty():
            fill = QColor(self.colour)
            fill.setAlpha(70)
            self.band = QgsRubberBand(self.canvas, geometry.type())
            self.band.setStrokeColor(QColor(self.colour))
            self.band.setFillColor(fill)
            self.band.setWidth(self.width)
            self.band.setToGeometry(geometry, layer)


class Picker(QgsMapTool):
    """Gives `count` places to `done`, in the coordinates of the work. With no count, a right click ends an outline."""

    def __init__(
        self, canvas: QgsMapCanvas, layers: WorkLayers, count: int | None, done: Callable[[Places], None]
    ) -> None:
        super().__init__(canvas)
        self.layers, self.count, self.done = layers, count, done
        self.points: list[QgsPointXY] = []
        self.sketch = Mark(canvas, PURPLE)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        if is_left:
            self.points.append(self._snap(event.mapPoint()))
        if len(self.points) == self.count or not is_left:
            points, floor = self._reset(), self.layers.get("service_area")
            if floor and len(points) >= (self.count or 3):
                self.done([tuple(self.toLayerCoordinates(floor, point)) for point in points])

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        points = [*self.points, event.mapPoint()]
        if len(points) > 1:
            is_line = len(points) == 2
            self.sketch.show(QgsGeometry.fromPolylineXY(points) if is_line else QgsGeometry.fromPolygonXY([points]))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and not self._reset():
            self.canvas().unsetMapTool(self)

    def deactivate(self) -> None:
        self._reset()
        super().deactivate()

    def _reset(self) -> list[QgsPointXY]:
        points, self.points = self.points, []
        self.sketch.show(None)
        return points

    def _snap(self, point: QgsPointXY) -> QgsPointXY:
        """The ends of a length to measure go to the drawing's corners."""
        drawing = self.layers.get("drawing") or self.layers.get("walls")
        if self.count != 2 or drawing is None:
            return point
        reach = _SNAP * self.canvas().mapUnitsPerPixel()
        box = self.toLayerCoordinates(drawing, QgsRectangle(point, point).buffered(reach))
        near = drawing.getFeatures(QgsFeatureRequest(box))
        corners = (feature.geometry().closestVertex(box.center())[0] for feature in near)
        found = [self.toMapCoordinates(drawing, corner) for corner in corners if box.contains(corner)]
        return min(found, key=point.distance, default=point)
