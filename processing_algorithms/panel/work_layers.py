"""The layers of the work, as one group in the project."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsDefaultValue,
    QgsExpression,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...vlc_planner_plugin.files.sqlite import BRIEFLY, open_to_write
from ...vlc_planner_plugin.floorplan.frame import TRUE_SCALE, Frame
from ...vlc_planner_plugin.session.state import Session
from ...vlc_planner_plugin.storage.layers import DERIVED, LAYERS
from ...vlc_planner_plugin.storage.writer import STYLE_NAME
from ..bridge.convert import qgis_crs
from ..resources import tr
from ..styles.styling import apply_style

WORK, ROLE = "vlcplanner/work", "vlcplanner/layer"  # custom properties, which are saved with the project
# With this, the scale bar and the measuring tool know that a floor with no CRS is in metres. It lies in mid-ocean,
# since QGIS complains of a CRS with no place on Earth. The word "undefined" tells the algorithms that there is none.
PLAIN_METRES = (
    'PROJCS["Metres, location undefined",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]],'
    'PROJECTION["Mercator_1SP"],PARAMETER["central_meridian",-25],PARAMETER["scale_factor",1],UNIT["metre",1]]'
)
_SHAPES = ("Point", "LineString", "MultiPolygon", "None", "None")  # by QGIS's number for a type of geometry
_EVEN_EMPTY = ("service_area", "access_points", "gaps", "cells", "links")
_ORDER = tuple(LAYERS)
_UNTICKED = ("cells",)


class WorkLayers(QObject):
    """The layers of the work in the project. The user may remove any, so they are looked up whenever needed."""

    added = pyqtSignal(str, QgsMapLayer)

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.path: Path | None = None
        self.crs = QgsCoordinateReferenceSystem()
        self.is_live = False
        self._sources: dict[str, str] = {}
        self._held = ExitStack()
        project.writeMapLayer.connect(self._save_as_stored)

    def get(self, name: str) -> QgsMapLayer | None:
        return self.all().get(name)

    def all(self) -> dict[str, QgsMapLayer]:
        group = self.group()
        ours = (layer for layer in self.project.mapLayers().values() if group and layer.customProperty(ROLE))
        return {layer.customProperty(ROLE): layer for layer in ours if self._is_of_the_work(layer)}

    def vectors(self) -> dict[str, QgsVectorLayer]:
        return {name: layer for name, layer in self.all().items() if isinstance(layer, QgsVectorLayer)}

    def group(self) -> QgsLayerTreeGroup | None:
        groups = self.project.layerTreeRoot().findGroups(True)
        return next((group for group in groups if self._is_of_the_work(group)), None)

    def show(self, session: Session, *, also: Collection[str] = (), only: Collection[str] = _ORDER) -> None:
        """Bring the group in line with the file. An empty layer is left out, unless it is wanted `also`."""
        store = session.store
        if store.path != self.path:
            self.remove()
            self._hold(store.path)
        self.crs = qgis_crs(session.area.frame.crs or PLAIN_METRES)
        names, filled, present = store.file.our_layers(), store.filled_layers(), self.vectors()
        here = QgsExpression.quotedString(store.storey)
        subset = f"|subset=storey IS NULL OR storey = {here}" * bool(store.storey)
        self._sources = {name: f"{store.path}|layername={inner}{subset}" for name, inner in names.items()}
        for name in (name for name in _ORDER if name in only and not (self.is_live and name in DERIVED)):
            if name in names and (name in filled or name in _EVEN_EMPTY or name in also or name in present):
                self._load(name, here if store.storey else "NULL")
            elif name in present:
                self.project.removeMapLayer(present[name])

    def go_live(self) -> None:
        """While the APs are edited, what follows from them is kept in memory, and what cannot follow is blank."""
        self.is_live = True
        for name, layer in self.vectors().items():
            if name in DERIVED:
                self._blank(layer)

    def end_live(self) -> None:
        was_live, self.is_live = self.is_live, False
        for name, layer in self.vectors().items() if was_live else ():
            if layer.providerType() == "memory" and name in self._sources:
                self._set_source(layer, self._sources[name], "ogr")

    def add(self, name: str, layer: QgsMapLayer) -> None:
        """Into its place in the drawing order."""
        if not (group := self.group()):
            group = self.project.layerTreeRoot().insertGroup(0, self.path.stem if self.path else "")
            self._mark(group)
        self._mark(layer)
        layer.setCustomProperty(ROLE, name)
        layer.setCrs(self.crs)
        self.project.addMapLayer(layer, False)
        above = {layer.id() for other, layer in self.all().items() if _ORDER.index(other) < _ORDER.index(name)}
        places = [i for i, node in enumerate(group.children()) if getattr(node, "layerId", str)() in above]
        node = group.insertLayer(max(places, default=-1) + 1, layer)
        node.setItemVisibilityChecked(name not in _UNTICKED)
        node.setExpanded(name in ("access_points", "obstacles", "rate"))
        self.added.emit(name, layer)

    def tick(self, name: str, is_shown: bool = True) -> None:
        if (layer := self.get(name)) and (node := self.project.layerTreeRoot().findLayer(layer.id())):
            node.setItemVisibilityChecked(is_shown)

    def remove(self) -> None:
        """All of them, and the group unless the user has put something else in it."""
        self.project.removeMapLayers([layer.id() for layer in self.all().values()])
        if (group := self.group()) and not group.children():
            group.parent().removeChildNode(group)
        self.is_live = False

    def measure_in_metres(self, frame: Frame) -> None:
        """Give the project a CRS in which lengths on this floor are true, unless it is the user's own map."""
        if frame.crs and self.project.crs().isValid() and len(self.project.mapLayers()) > len(self.all()):
            return
        self.project.setCrs(crs := true_crs(frame))
        self.project.setEllipsoid(crs.ellipsoidAcronym() if frame.crs else "NONE")
        self.project.setDistanceUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
        self.project.setAreaUnits(QgsUnitTypes.AreaUnit.AreaSquareMeters)

    def let_go(self) -> None:
        """The layers stay in the project, as any others."""
        self.end_live()
        self.path = None
        self._held.close()

    def _hold(self, path: Path) -> None:
        """Give the file a write-ahead log before QGIS opens it, and keep it so.

        Else QGIS reads it with no locks. That is unsafe while a job writes, and fails once a layer has been edited.
        """
        self._held.close()
        self.path = path
        if str(path).startswith("\\\\") or not QgsSettings().value("qgis/walForSqlite3", True, bool):
            return  # as QGIS does, since such a log does not work over a network
        for layer in self.vectors().values():  # those of a project that was just opened
            self._blank(layer)
        with suppress(sqlite3.Error):  # a file that may only be read
            database = self._held.enter_context(open_to_write(path, BRIEFLY))
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("SELECT count(*) FROM gpkg_contents").fetchall()

    def _blank(self, layer: QgsVectorLayer) -> None:
        self._set_source(layer, _SHAPES[int(layer.geometryType())], "memory")
        layer.setCustomProperty("skipMemoryLayersCheck", 1)

    def _load(self, name: str, storey: str) -> None:
        if not (layer := self.get(name)):
            options = QgsVectorLayer.LayerOptions(self.project.transformContext())
            options.skipCrsValidation = True
            title = tr(LAYERS[name].title).partition(" (")[0]  # the client's legend needs no abbreviation
            layer = QgsVectorLayer(self._sources[name], title, "ogr", options)
            self.add(name, layer)
        elif layer.isEditable():
            layer.reload()
        else:
            self._set_source(layer, self._sources[name], "ogr")
        count, _, styles, *_ = layer.listStylesInDatabase()
        if set(styles[: max(count, 0)]) <= {STYLE_NAME}:  # one that the user has saved in the file comes first
            apply_style(layer, name, unless_unchanged=True)
        if (field := layer.fields().indexOf("storey")) >= 0:
            layer.setDefaultValueDefinition(field, QgsDefaultValue(storey))
        layer.setReadOnly(name in (*DERIVED, "drawing"))
        layer.triggerRepaint()

    def _set_source(self, layer: QgsVectorLayer, source: str, provider: str) -> None:
        layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
        layer.setCrs(self.crs)
        layer.triggerRepaint()

    def _mark(self, item: QgsMapLayer | QgsLayerTreeGroup) -> None:
        item.setCustomProperty(WORK, self.path.name if self.path else "")

    def _is_of_the_work(self, item: QgsMapLayer | QgsLayerTreeGroup) -> bool:
        return bool(self.path) and item.customProperty(WORK) == getattr(self.path, "name", "")

    def _save_as_stored(self, layer: QgsMapLayer, element: QDomElement, document: QDomDocument) -> None:
        """A project that is saved during an edit must point at the file, and not at memory."""
        source = self._sources.get(layer.customProperty(ROLE))
        if source and layer.providerType() == "memory" and self._is_of_the_work(layer):
            for tag, text in (("datasource", self.project.writePath(source)), ("provider", "ogr")):
                element.firstChildElement(tag).firstChild().setNodeValue(text)


def true_crs(frame: Frame) -> QgsCoordinateReferenceSystem:
    """The floor's own CRS, or else its UTM zone where that would distort it, as degrees and web maps do."""
    crs = qgis_crs(frame.crs or PLAIN_METRES)
    unit = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    if frame.lonlat is None or (not crs.isGeographic() and abs(frame.layer.scale * unit - 1) <= TRUE_SCALE):
        return crs
    longitude, latitude = frame.lonlat.apply(frame.anchor)
    return qgis_crs(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}")


def work_in(project: QgsProject) -> Path | None:
    """The GeoPackage of the work that a saved project shows."""
    floors = (layer for layer in project.mapLayers().values() if layer.customProperty(ROLE) == "service_area")
    return next((Path(layer.source().split("|")[0]) for layer in floors if layer.isValid()), None)
