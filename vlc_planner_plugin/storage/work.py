"""Read back the work that a GeoPackage holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import shapely

from .. import floorplan
from ..design.model import Design
from ..files.paths import AnyPath
from ..files.sqlite import rows_of
from ..floorplan import Backend, Feature, ServiceArea
from ..floorplan.formats.gis.backend import FIONA
from ..options.floor_options import FloorOptions
from ..options.settings import Settings
from ..progress import SILENT, Progress
from . import geopackage, option_layers
from .designs import from_layers
from .floors import load_floor
from .provenance import read_made_with


class Work(NamedTuple):
    area: ServiceArea
    settings: Settings  # with the layers, in the area's metres
    design: Design | None  # as it is drawn, and not yet checked; None while there is no AP


def read_work(
    path: AnyPath, *, storey: str | None = None, backend: Backend = FIONA, progress: Progress = SILENT
) -> Work:
    geopackage.check_format(path)
    area = load_floor(Path(path), FloorOptions(storey=storey), progress, backend=backend)
    settings = stored_settings(path).over(stored_rules(path, area, backend=backend))
    layers = _Layers(Path(path), area, backend)
    if not (aps := layers.features("access_points")):
        return Work(area, settings, None)
    design = from_layers(area, aps, layers.features("pdas"), layers.features("links"), progress=progress)
    grid = [feature.geometry for feature in layers.features("ceiling_grid")]
    plan = (
        replace(design.plan, ceiling_grid=shapely.multilinestrings(shapely.get_parts(grid)))
        if grid and not design.moved
        else design.plan
    )
    return Work(area, settings, replace(design, plan=plan, settings=settings))


def stored_settings(path: AnyPath) -> Settings:
    """The options that a file's floor and plan were made with, but for the layers. None from a file of another kind."""
    if texts := geopackage.read_settings(path):
        return Settings.from_texts(texts)
    records = {str(row["made_with"]) for row in rows_of(Path(path), "access_points") if row.get("made_with")}
    return read_made_with(records.pop()).settings if len(records) == 1 else Settings()


def stored_rules(path: AnyPath, area: ServiceArea, *, backend: Backend = FIONA) -> Settings:
    """The options that are layers, as the file holds them for this storey."""
    layers = _Layers(Path(path), area, backend)
    found = {
        option: tuple(feature for name in names.values() for feature in layers.features(name))
        for option, names in option_layers.LAYERS.items()
    }
    return Settings({option: features for option, features in found.items() if features})


class _Layers:
    """Our layers in a file, as far as they lie on one storey."""

    def __init__(self, path: Path, area: ServiceArea, backend: Backend) -> None:
        self.path, self.area, self.backend = path, area, backend
        self.names: Mapping[str, str] = geopackage.our_layers(path)

    def features(self, name: str) -> list[Feature]:
        if name not in self.names:
            return []
        layer = floorplan.read_layer(self.path, self.names[name], backend=self.backend)
        here = [each for each in layer.features if each.attributes.get("storey") in (None, "", self.area.storey)]
        return floorplan.features_in_frame(
            replace(layer, features=here), self.area.frame, reproject=self.backend.reproject
        )
