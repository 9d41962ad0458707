"""An option that is a layer: draw its shapes, or copy them into the work from a layer or a file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QPushButton

from ...vlc_planner_plugin import floorplan
from ...vlc_planner_plugin.floorplan import Feature
from ...vlc_planner_plugin.options.settings import LAYER_OPTIONS, OPTIONS
from ...vlc_planner_plugin.progress import Progress
from ...vlc_planner_plugin.session import corrections
from ...vlc_planner_plugin.session.state import Session
from ..bridge.convert import crs_text, planner_feature
from ..resources import tr
from .step import Step
from .widgets import ask, tip
from .work_layers import WorkLayers


def start_editing(iface: QgisInterface, layers: WorkLayers, name: str) -> QgsVectorLayer | None:
    """Show one of the work's layers, and make it the one that is edited."""
    if layer := layers.get(name):
        layers.tick(name)
        iface.setActiveLayer(layer)
        layer.startEditing()
    return layer


def start_drawing(iface: QgisInterface, layers: WorkLayers, name: str) -> None:
    """`start_editing`, with QGIS's tool that adds features."""
    if start_editing(iface, layers, name):
        iface.actionAddFeature().trigger()


class ShapesButton(QPushButton):
    """The menu with which an option's shapes are drawn, copied in or removed."""

    def __init__(self, option: str, step: Step, text: str = "") -> None:
        super().__init__(text)
        self.option, self.step, self.controller = option, step, step.controller
        self.dimensions = LAYER_OPTIONS[option].dimensions
        self.setObjectName(option)
        self.setToolTip(tip(tr(OPTIONS[option].help)))
        self.setMenu(QMenu(self))
        self.menu().aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        menu, own = self.menu(), self.controller.layers.get(self.option)
        menu.clear()
        menu.addAction(tr("Draw"), self._draw)
        layers = menu.addMenu(tr("Copy from a layer"))
        for layer in self.controller.project.layerTreeRoot().layerOrder():
            if isinstance(layer, QgsVectorLayer) and layer is not own and int(layer.geometryType()) in self.dimensions:
                layers.addAction(layer.name().replace("&", "&&"), lambda layer=layer: self._copy_layer(layer))
        layers.setEnabled(not layers.isEmpty())
        menu.addAction(tr("Copy from a file…"), self._copy_file)
        menu.addAction(tr("Remove all"), self._remove).setEnabled(own is not None)

    def _draw(self) -> None:
        self.controller.run(
            tr("Adding a layer"),
            lambda session, progress: corrections.with_canvas_for(session, self.option),
            lambda: start_drawing(self.step.iface, self.controller.layers, self.option),
            also=[self.option],
        )

    def _copy_layer(self, layer: QgsVectorLayer) -> None:
        """Its selected features, if there are any."""
        source, chosen = QgsVectorLayerFeatureSource(layer), layer.selectedFeatureIds()
        request = QgsFeatureRequest().setFilterFids(chosen) if chosen else QgsFeatureRequest()
        name, fields, crs = layer.name(), layer.fields().names(), crs_text(layer.crs())

        def read(session: Session, progress: Progress) -> Sequence[Feature]:
            whole = floorplan.Layer(name, [planner_feature(each, fields) for each in source.getFeatures(request)], crs)
            reproject = session.store.backend.reproject
            return floorplan.features_on(whole, session.area, self.dimensions, reproject=reproject, progress=progress)

        self._copy(read)

    def _copy_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, tr("Copy from a file"), str(self.step.session.store.path.parent))[
            0
        ]:
            self._copy(lambda session, progress: corrections.shapes_in(Path(name), session, self.option, progress))

    def _remove(self) -> None:
        question = tr("Remove all these shapes from the work? That cannot be undone.")
        ask(self, question, {tr("Remove"): lambda: self._copy(lambda *_: ())})

    def _copy(self, read: Callable[[Session, Progress], Any]) -> None:
        self.controller.run(
            tr("Copying"),
            lambda session, progress: corrections.with_shapes(session, self.option, read(session, progress), progress),
        )
