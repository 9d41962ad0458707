"""An algorithm's input layers, as the planner's floors and features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...vlc_planner_plugin import floorplan, workflow
from ...vlc_planner_plugin.design.model import Design
from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.files.paths import same_file
from ...vlc_planner_plugin.floorplan import LINE, POINT, POLYGON, Feature, Frame, Layer, ServiceArea
from ...vlc_planner_plugin.floorplan.exact_layers import drawn_features
from ...vlc_planner_plugin.floorplan.formats.storey_choice import ALL
from ...vlc_planner_plugin.floorplan.indoor.builder import only_storey
from ...vlc_planner_plugin.floorplan.indoor.levels import on_storey
from ...vlc_planner_plugin.options import kinds
from ...vlc_planner_plugin.options.settings import LAYER_OPTIONS, Settings
from ...vlc_planner_plugin.placement import Request
from ...vlc_planner_plugin.progress import SILENT
from ...vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers
from ...vlc_planner_plugin.storage.floors import load_overlay, read_companions, storeys_of
from ...vlc_planner_plugin.storage.layers import COMPANIONS
from ...vlc_planner_plugin.storage.osgeo_files import OsgeoFiles
from ...vlc_planner_plugin.storage.reader import GeoPackage
from ...vlc_planner_plugin.workflow import Storey
from ..resources import tr
from ..startup.libraries import require
from .convert import Reprojector, crs_text, planner_feature
from .parameters import is_a_file
from .values import Values

COMPANION = "vlc_planner/companion/"  # a temporary service area's property: the id of a layer that goes with it
_MAPS = (".geojson", ".json", ".kml", ".kmz", ".zip")
_AT_ONCE = 2000  # features between two looks at Cancel


class Inputs(Values):
    """What an algorithm was given, read as the planner's floors, features and requests."""

    @property
    def reproject(self) -> Reprojector:
        return Reprojector(self.context.transformContext())

    @property
    def files(self) -> OsgeoFiles:
        return OsgeoFiles(self.reproject, self.progress)

    def vector_layer(self, name: str) -> QgsVectorLayer | None:
        if not self.has(name):
            return None
        parameter = self.algorithm.parameterDefinition(name)
        return QgsProcessingParameters.parameterAsVectorLayer(parameter, self.raw(name), self.context)

    def source(self, name: str) -> QgsProcessingFeatureSource:
        """It has only the selected features, if the user has asked for that."""
        if path := source_file(self.vector_layer(name)):
            GeoPackage(path).check_format()
        source = self.read(QgsProcessingAlgorithm.parameterAsSource, name)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def layer(self, name: str) -> Layer | None:
        return self._read(name) if self.has(name) else None

    def _read(self, name: str) -> Layer:
        path = self.file_of(name)
        if path and path.suffix.lower() in _MAPS and self._is_better_read_by_path(name, path):
            return floorplan.read_layer(path, self._inner(name), dimensions=(LINE, POLYGON), backend=self.files)
        return self.layer_from(self.source(name))

    def _inner(self, name: str) -> str | None:
        """Which of a KML file's layers is loaded."""
        path = self.file_of(name)
        is_loaded = path and path.suffix.lower() in (".kml", ".kmz") and not is_a_file(self.raw(name))
        return source_parts(self.vector_layer(name)).get("layerName") or None if is_loaded else None

    def layer_from(self, source: QgsFeatureSource) -> Layer:
        # The planner repairs invalid polygons and says so, whatever Processing is set to do about them.
        unchecked = [QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks]
        flags = unchecked if isinstance(source, QgsProcessingFeatureSource) else []
        names, features = source.fields().names(), []
        for feature in source.getFeatures(QgsFeatureRequest(), *flags):
            self.progress.check()
            features.append(planner_feature(feature, names))
        return Layer(source.sourceName(), features, crs_text(source.sourceCrs()))

    def floors(self) -> list[ServiceArea]:
        """The storeys of SERVICE_AREA that STOREY picks, each with its obstacles and other companion layers."""
        layer, whole = self._read("SERVICE_AREA"), self.vector_layer("SERVICE_AREA")
        return self.floors_from(layer, whole, self.value("STOREY") or ALL)

    def floors_from(self, layer: Layer, whole: QgsVectorLayer | None, storey: str | None) -> list[ServiceArea]:
        # QGIS 3.22 calls a temporary copy of a floor without a CRS EPSG:4326, as when it iterates over features.
        ours = [feature.attributes for feature in layer.features if feature.attributes.get("to_layer")]
        if layer.crs == "EPSG:4326" and ours and not ours[0].get("to_lonlat"):
            layer = replace(layer, crs=None)
        companions = self._companions(whole) if whole is not None else {}
        if any(row.get("obstacles") for row in ours) and "obstacles" not in companions and not self.has("OBSTACLES"):
            self.progress.warn(tr("This floor was imported with obstacles, which are missing here; give OBSTACLES."))
        return storeys_of(layer, companions, storey=storey, reproject=self.reproject, progress=self.progress.aside())

    def _companions(self, floor: QgsVectorLayer) -> dict[str, Layer]:
        """Those in the floor's file, with any edits that are not saved yet; or the temporary ones of its import."""
        path, project = source_file(floor), self.context.project()
        found = read_companions(path, backend=self.files) if path else {}
        found = {role: layer for role, layer in found.items() if layer.name != source_parts(floor).get("layerName")}
        loaded = project.mapLayers().values() if project and path else ()
        edited = {
            source_parts(layer).get("layerName"): layer
            for layer in loaded
            if isinstance(layer, QgsVectorLayer) and layer.isModified() and _is_in(layer, path)
        }
        for role in COMPANIONS:
            if role in found:
                layer = edited.get(found[role].name)
            else:
                address = floor.customProperty(COMPANION + role)
                layer = QgsProcessingUtils.mapLayerFromString(address, self.context) if address else None
            if layer is not None:
                found[role] = self.layer_from(layer)
        return found

    def storeys(self, settings: Settings) -> list[Storey]:
        return self.with_overlays(self.floors(), settings)

    def with_overlays(self, areas: Sequence[ServiceArea], settings: Settings) -> list[Storey]:
        """Each floor with the settings, and with its share of the options that are layers."""
        layers = {
            name: self.overlay(name.upper(), areas, kind)
            for name, kind in LAYER_OPTIONS.items()
            if self._is_input(name.upper())
        }
        return workflow.with_layers(areas, settings, layers, self.progress)

    def only_storey(self, settings: Settings) -> Storey:
        """For an algorithm that takes one storey at a time."""
        storeys = self.storeys(settings)
        only_storey([area for area, _ in storeys])
        return storeys[0]

    def requests(self) -> list[Request]:
        """All that is asked, of each storey."""
        settings = self.settings()
        usual = self.usual_range(settings)
        return workflow.resolve_requests(self.storeys(settings), self.progress.aside(), fallback=usual)

    def request(self) -> Request:
        """All that is asked, for an algorithm that takes one storey at a time."""
        requests = self.requests()
        only_storey([request.area for request in requests])
        return requests[0]

    def drawn_access_points(self, request: Request) -> tuple[Sequence[Feature], Design]:
        """The features of ACCESS_POINTS, and those APs with their ids and channels."""
        (features,) = self.access_points([request.area])
        drawn = design_from_layers(request.area, PlanLayers(features), self.progress)
        workflow.warn_of_another_range(request, drawn, self.progress)
        return features, drawn

    def plan_file(self) -> GeoPackage | None:
        """The file of ACCESS_POINTS, which may also hold the options and the rules of their plan."""
        path = self.file_of("ACCESS_POINTS")
        return GeoPackage(path, self.files) if path else None

    def _is_input(self, name: str) -> bool:
        """A model passes on the obstacles of an import even if there are none."""
        if not self.algorithm.parameterDefinition(name):
            return False
        if self.value(f"{name}_LAYER") and not (self.has(name) and self.file_of(name)):
            raise InputError(tr("{0}_LAYER names a layer of no file; choose a file for {0}.").format(name))
        layer = self.vector_layer(name) if name == "OBSTACLES" and not self.value(f"{name}_LAYER") else None
        return self.has(name) and not (layer is not None and layer.isSpatial() and layer.featureCount() == 0)

    def overlay(self, name: str, areas: Sequence[ServiceArea], kind: kinds.Layer) -> list[tuple[Feature, ...]]:
        """A layer's features on each storey, in its metres."""
        path, inner, quiet = self.file_of(name), self.value(f"{name}_LAYER"), self.progress.aside()
        if path and path.suffix.lower() == ".dxf":
            require("ezdxf")
        if path and (inner or self._is_better_read_by_path(name, path)):
            load = partial(
                load_overlay, option=name.lower(), kind=kind, layer=inner or self._inner(name), backend=self.files
            )
            return workflow.on_storeys(
                areas, lambda area, may_miss: load(path, area, may_miss=may_miss, progress=quiet)
            )
        place = partial(floorplan.features_on, self.layer_from(self.source(name)), reproject=self.reproject)
        return workflow.on_storeys(
            areas,
            lambda area, may_miss: place(
                self._in_coordinates_of(name, area), kind.dimensions, may_miss=may_miss, progress=quiet
            ),
        )

    def access_points(self, areas: Sequence[ServiceArea]) -> list[tuple[Feature, ...]]:
        self._is_input("ACCESS_POINTS")
        return self.overlay("ACCESS_POINTS", areas, kinds.Layer((POINT,)))

    def plan_layers(self, areas: Sequence[ServiceArea]) -> list[PlanLayers]:
        """For each storey: its APs, its PDAs and its links."""
        pdas = [self.features("PDAS", area, POLYGON, may_be_empty=True) for area in areas]
        links = [self.features("LINKS", area, LINE, may_be_empty=True) for area in areas]
        return list(map(PlanLayers, self.access_points(areas), pdas, links))

    def features(self, name: str, area: ServiceArea, dimension: int, *, may_be_empty: bool = False) -> list[Feature]:
        """The features of a layer that an algorithm has made, in the floor's metres and otherwise as they are."""
        layer = self.layer(name) if may_be_empty else self.layer_from(self.source(name))
        if layer is None or (may_be_empty and not layer.features):
            return []
        # A QGIS layer has one kind of geometry, so its first features tell whether that is the right kind.
        drawn = [feature for feature in layer.features if feature.geometry is not None]
        drawn_features(replace(layer, features=drawn[:_AT_ONCE]), {dimension})
        here, frame = (
            on_storey(layer.features, area.storey, layer.name, SILENT),
            self._in_coordinates_of(name, area).frame,
        )
        features: list[Feature] = []
        for start in range(0, len(here), _AT_ONCE):
            self.progress.check()
            some = replace(layer, features=here[start : start + _AT_ONCE])
            features += floorplan.features_in_frame(some, frame, reproject=self.reproject)
        return features

    def file_of(self, name: str) -> Path | None:
        """Also one that QGIS cannot open, such as a building model."""
        return Path(self.raw(name)) if is_a_file(self.raw(name)) else source_file(self.vector_layer(name))

    def _in_coordinates_of(self, name: str, area: ServiceArea) -> ServiceArea:
        """A DXF is in the coordinates of the source drawing; any other layer is in those of its CRS."""
        path = self.file_of(name)
        return replace(area, frame=Frame(layer=area.frame.drawing)) if path and floorplan.is_drawing(path) else area

    def _is_better_read_by_path(self, name: str, path: Path) -> bool:
        """QGIS takes a DXF's texts for points, and local metres for degrees. Only it knows a selection or an edit."""
        layer, value = self.vector_layer(name), self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition) or (layer is not None and layer.subsetString()):
            return False
        if is_a_file(self.raw(name)):
            return floorplan.is_read_by_path(path) or path.suffix.lower() == ".gpkg"
        if layer is None or layer.providerType() != "ogr":
            return layer is not None and not layer.isSpatial()
        is_as_saved = not layer.isModified() and layer.crs() == layer.dataProvider().crs() and path.is_file()
        return floorplan.is_drawing(path) or (is_as_saved and floorplan.is_read_by_path(path))


def source_parts(layer: QgsVectorLayer | None) -> dict[str, Any]:
    """The pieces of a layer's address, such as `path` and `layerName`."""
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()) if layer is not None else {}


def source_file(layer: QgsVectorLayer | None) -> Path | None:
    """The file that a layer comes from, if it comes from one."""
    path = source_parts(layer).get("path")
    return Path(path) if path else None


def _is_in(layer: QgsVectorLayer, file: Path | None) -> bool:
    own = source_file(layer)
    return own is not None and file is not None and same_file(own, file)
