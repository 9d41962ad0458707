"""Gaps, cells and links follow the APs as they are edited, and a selected AP shows where it may go."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from shapely import Geometry

from ...vlc_planner_plugin.design.attributes import number, whole
from ...vlc_planner_plugin.design.model import Design
from ...vlc_planner_plugin.progress import Progress
from ...vlc_planner_plugin.session.live import LAYERS, Live, Spot, Update
from .tasks import Lane
from .work_layers import WorkLayers

Shapes = dict[str, dict[Hashable, QgsGeometry]]


class Follower(QObject):
    """Keeps the gaps, cells, links and verdict up to date while the APs are edited."""

    updated = pyqtSignal()
    freed = pyqtSignal(object)  # where the selected AP may go, as a QgsGeometry; or None

    def __init__(self, layers: WorkLayers, parent: QObject) -> None:
        super().__init__(parent)
        self.layers, self.lane = layers, Lane(self)
        self.latest: Update | None = None
        self.shows_every_link = False
        self._live: Callable[[], Live] | None = None  # it is made when the lane first needs it
        self._edited: set[int] = set()
        self._shapes: Shapes = {}
        self._fids: dict[str, dict[Hashable, int]] = {}
        self._timer = QTimer(self)  # so that the many signals of one edit give one update
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._ask)

    @property
    def is_busy(self) -> bool:
        return bool(self.lane.waiting or self._timer.isActive())

    def watch(self, layer: QgsVectorLayer) -> None:
        """Undoing, discarding and saving edits send these signals too."""
        for signal in (layer.featureAdded, layer.featureDeleted, layer.geometryChanged, layer.attributeValueChanged):
            signal.connect(self._note)
        layer.selectionChanged.connect(self._ask_for_room)

    def start(self, design: Design | None) -> None:
        self.stop()
        self._live = cache(partial(Live, design)) if design else None
        self._ask(everyone=True)

    def stop(self) -> None:
        self.lane.clear()
        self._timer.stop()
        self._live, self.latest, self._edited = None, None, set()
        self._shapes = {name: {} for name in LAYERS}
        self.freed.emit(None)

    def refresh(self, *, everyone: bool = False) -> None:
        self._ask(everyone)

    def draw_all(self) -> None:
        """After the layers have gone live."""
        self._fids = {name: {} for name in LAYERS}
        for name, shapes in self._shapes.items():
            self._draw(name, [], shapes)

    def _note(self, fid: int, *_: object) -> None:
        self._edited.add(fid)
        self._timer.start(0)

    def _ask(self, everyone: bool = False) -> None:
        live, layer, edited, self._edited = self._live, self.layers.get("access_points"), self._edited, set()
        if live is None or layer is None:
            return
        source, every_link = QgsVectorLayerFeatureSource(layer), self.shows_every_link
        request = QgsFeatureRequest() if everyone else QgsFeatureRequest().setFilterFids(list(edited))

        def work(progress: Progress) -> tuple[Update, Shapes]:
            spots = dict.fromkeys(edited) | {each.id(): _spot(each) for each in source.getFeatures(request)}
            update = live().update(spots, progress, every_link=every_link)
            changes = update.changes.items()
            return update, {
                name: {key: as_qgis(shape) for key, shape in change.new.items()} for name, change in changes
            }

        self.lane.submit(work, self._show)

    def _show(self, outcome: tuple[Update, Shapes]) -> None:
        self.latest, new = outcome
        for name, change in self.latest.changes.items():
            for key in change.gone:
                del self._shapes[name][key]
            self._shapes[name].update(new[name])
            if self.layers.is_live and (change.gone or change.new):
                self._draw(name, change.gone, new[name])
        self.updated.emit()
        self._ask_for_room()

    def _draw(self, name: str, gone: list[Hashable], new: dict[Hashable, QgsGeometry]) -> None:
        layer, fids = self.layers.get(name), self._fids[name]
        if layer is None or layer.providerType() != "memory":
            return
        features = [QgsFeature() for _ in new]
        for feature, geometry in zip(features, new.values(), strict=True):
            feature.setGeometry(geometry)
        layer.dataProvider().deleteFeatures([fids.pop(key) for key in gone])
        _, added = layer.dataProvider().addFeatures(features)
        fids.update(zip(new, (feature.id() for feature in added), strict=True))
        layer.updateExtents()
        layer.triggerRepaint()

    def _ask_for_room(self, *_: object) -> None:
        live, layer = self._live, self.layers.get("access_points")
        chosen = layer.selectedFeatureIds() if layer else []
        if live and len(chosen) == 1:
            self.lane.submit(lambda _: live().free_area(chosen[0]), lambda area: self._show_room(chosen, area))
        else:
            self.freed.emit(None)

    def _show_room(self, chosen: list[int], area: Geometry | None) -> None:
        if (layer := self.layers.get("access_points")) and layer.selectedFeatureIds() == chosen:
            self.freed.emit(area and as_qgis(area))


def as_qgis(shape: Geometry) -> QgsGeometry:
    """A shapely geometry as QGIS's."""
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    return geometry


def _spot(feature: QgsFeature) -> Spot | None:
    if feature.geometry().isEmpty():
        return None
    row: dict[str, Any] = dict(zip(feature.fields().names(), feature.attributes(), strict=False))
    place = feature.geometry().vertexAt(0)
    return Spot(place.x(), place.y(), whole(row.get("id")), whole(row.get("channel")), number(row.get("rotation")))
