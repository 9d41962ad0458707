"""From parsed arguments to the planner's own types."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import floorplan, workflow
from ..errors import InputError
from ..export.documents import DOCUMENTS
from ..floorplan import POINT, Feature, ServiceArea
from ..options import kinds
from ..options.declaration import flag
from ..options.settings import LAYER_OPTIONS, OPTIONS, Settings
from ..progress import Progress
from ..storage.designs import PlanLayers
from ..storage.floors import load_overlay
from ..storage.reader import GeoPackage
from ..workflow.handover import Files, check_files

_FILES = [name for name, option in OPTIONS.items() if isinstance(option.kind, kinds.File)]


def output_files(arguments: Namespace) -> Files:
    """Where to write. Whatever can be found wrong with a file is found before the long work starts."""
    sources = [
        *_values_of(arguments, ["floor", "access_points", *LAYER_OPTIONS]).values(),
        *getattr(arguments, "floors", []),
    ]
    for source in sources:
        GeoPackage(floorplan.check_input_file(source)).check_format()
    for name in LAYER_OPTIONS:
        if getattr(arguments, f"{name}_layer", None) and not getattr(arguments, name):
            raise InputError(f"{flag(name)}-layer names a layer of no file; give the file with {flag(name)}.")
    files = _values_of(arguments, DOCUMENTS)
    check_files(files, [*sources, *_values_of(arguments, _FILES).values()])
    for name, path in files.items():
        if Path(path).suffix.lower()[1:] not in (endings := DOCUMENTS[name].endings):
            raise InputError(f"{flag(name)} is '{path}'; give a file name that ends in .{endings[0]}.")
    return files


def settings(arguments: Namespace) -> Settings:
    """The options that were given, but for the layers, which wait for the floor."""
    given = _values_of(arguments, [name for name in OPTIONS if name not in LAYER_OPTIONS])
    return Settings({name: tuple(value) if isinstance(value, list) else value for name, value in given.items()})


def storeys(
    arguments: Namespace, areas: Sequence[ServiceArea], settings: Settings, progress: Progress
) -> list[workflow.Storey]:
    """Each floor with the settings, and with its share of the options that are layers."""
    layers = {
        name: _features(arguments, name, LAYER_OPTIONS[name], areas, progress)
        for name in _values_of(arguments, LAYER_OPTIONS)
    }
    return workflow.with_layers(areas, settings, layers, progress)


def access_points(arguments: Namespace, areas: Sequence[ServiceArea], progress: Progress) -> list[PlanLayers]:
    """The APs on each storey."""
    return [PlanLayers(own) for own in _features(arguments, "access_points", kinds.Layer((POINT,)), areas, progress)]


def _features(
    arguments: Namespace, name: str, kind: kinds.Layer, areas: Sequence[ServiceArea], progress: Progress
) -> list[tuple[Feature, ...]]:
    def read(area: ServiceArea, may_miss: bool) -> list[Feature]:
        path, layer = getattr(arguments, name), getattr(arguments, f"{name}_layer")
        return load_overlay(path, area, name, kind, layer, may_miss=may_miss, progress=progress)

    return workflow.on_storeys(areas, read)


def _values_of(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
