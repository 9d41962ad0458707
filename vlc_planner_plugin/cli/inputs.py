"""From parsed arguments to the planner's own types."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import floorplan, workflow
from ..errors import InputError
from ..floorplan import POINT, Feature, ServiceArea
from ..options import kinds
from ..options.declaration import flag
from ..options.settings import OPTIONS, Settings
from ..progress import Progress
from ..storage.geopackage import check_format
from ..workflow.handover import Files

_LAYERS = {name: option.kind for name, option in OPTIONS.items() if isinstance(option.kind, kinds.Layer)}
_ENDINGS = {"report": (".html", ".htm"), "dxf": (".dxf",), "csv": (".csv",), "bom": (".csv",), "ifc": (".ifc",)}
_FILES = [name for name, option in OPTIONS.items() if isinstance(option.kind, kinds.File)]


def checked_files(arguments: Namespace) -> Files:
    """Where to write. Whatever can be found wrong with a file is found before the long work starts."""
    sources = [*_given(arguments, ["floor", "access_points", *_LAYERS]).values(), *getattr(arguments, "floors", [])]
    for source in sources:
        check_format(floorplan.check_input_file(source))
    for name in _LAYERS:
        if getattr(arguments, f"{name}_layer", None) and not getattr(arguments, name):
            raise InputError(f"{flag(name)}-layer names a layer of no file; give the file with {flag(name)}.")
    files = Files(**_given(arguments, Files._fields))
    files.check([*sources, *_given(arguments, _FILES).values()])
    for name, path in _given(arguments, _ENDINGS).items():
        if Path(path).suffix.lower() not in _ENDINGS[name]:
            raise InputError(f"{flag(name)} is '{path}'; give a file name that ends in {_ENDINGS[name][0]}.")
    return files


def settings(arguments: Namespace) -> Settings:
    """All but the layers, which wait for the floor."""
    given = _given(arguments, OPTIONS.keys() - _LAYERS.keys())
    return Settings({name: tuple(value) if isinstance(value, list) else value for name, value in given.items()})


def storeys(
    arguments: Namespace, areas: Sequence[ServiceArea], settings: Settings, progress: Progress
) -> list[workflow.Storey]:
    layers = {name: _features(arguments, name, _LAYERS[name], areas, progress) for name in _given(arguments, _LAYERS)}
    return workflow.with_layers(areas, settings, layers, progress)


def access_points(arguments: Namespace, areas: Sequence[ServiceArea], progress: Progress) -> list[tuple[Feature, ...]]:
    return _features(arguments, "access_points", kinds.Layer((POINT,)), areas, progress)


def _features(
    arguments: Namespace, name: str, kind: kinds.Layer, areas: Sequence[ServiceArea], progress: Progress
) -> list[tuple[Feature, ...]]:
    def read(area: ServiceArea, may_miss: bool) -> list[Feature]:
        return floorplan.load_features(
            Path(getattr(arguments, name)),
            area,
            kind.dimensions,
            layer=getattr(arguments, f"{name}_layer"),
            prefer=kind.usual_name or name,
            option=f"{name}_layer",
            may_miss=may_miss,
            progress=progress,
        )

    return workflow.on_storeys(areas, read)


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
