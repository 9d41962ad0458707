"""IFC models, through IfcOpenShell, which is loaded only in a child process."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from shapely import MultiPoint

from ....errors import InputError, MissingLibrary
from ....findings import Finding, Mention, join_messages
from ....geometry.heights import Obstacle
from ....options.floor_options import DEFAULT_OPTIONS, FloorOptions
from ....progress import SILENT, Progress
from ...features import Reproject
from ...service_area import ServiceArea
from ..isolation import run_isolated
from .fittings import read_fittings
from .georeferencing import georeference_floors
from .model_file import WAY_OUT, step_file
from .reader import read_floors, read_storey_names

__all__ = ["import_model", "read_luminaires", "read_obstacles", "require_library", "storey_names"]

_BASE_TIME_LIMIT_S = 180  # after which the library is taken to hang
_TIME_LIMIT_S_PER_MB = 10  # added to that, since meshing grows with the model
_IDLE_OPTIONS = ("where", "layer", "page", "paper_scale", "encoding", "door_height")


def require_library() -> None:
    """Raise `MissingLibrary` unless IfcOpenShell is installed, without loading it."""
    if find_spec("ifcopenshell") is None:
        raise MissingLibrary("ifcopenshell", "An IFC model")


def storey_names(path: str | Path, progress: Progress = SILENT) -> list[str]:
    """The names of a model's storeys, from the lowest up."""
    return _run_in_child(read_storey_names, path, progress=progress)


def import_model(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, *, reproject: Reproject, progress: Progress = SILENT
) -> list[ServiceArea]:
    """The floor of each storey that `options.storey` asks for, in metres in the model's world coordinates."""
    if idle := [Mention(name) for name in options.in_use if name in _IDLE_OPTIONS or name.endswith("_layers")]:
        progress.warn(
            Finding(
                "idle-option",
                "{file} states what its elements are, so {options} had no effect.",
                file=Path(path).name,
                options=join_messages(", ", idle),
            )
        )
    floors = _run_in_child(read_floors, path, options, progress=progress)
    return georeference_floors(floors, options, reproject, progress)


def read_luminaires(path: str | Path, area: ServiceArea, *, progress: Progress = SILENT) -> MultiPoint:
    """The light fixtures that a model has over a floor, in the floor's metres."""
    return MultiPoint(_fittings(path, area, True, progress))


def read_obstacles(path: str | Path, area: ServiceArea, *, progress: Progress = SILENT) -> tuple[Obstacle, ...]:
    """The beams, ducts and furniture that a model has over a floor, in the floor's metres."""
    return tuple(_fittings(path, area, False, progress))


def _fittings(path: str | Path, area: ServiceArea, lights: bool, progress: Progress) -> list[Any]:
    return _run_in_child(read_fittings, path, replace(area, walls=()), lights, progress=progress)


def _run_in_child(function: Callable[..., Any], path: str | Path, *arguments: Any, progress: Progress) -> Any:
    path = Path(path)
    progress.status(f"Reading {path.name}")
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            source = step_file(path, Path(folder))
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}); check the path and the disk.") from None
        require_library()
        seconds = _BASE_TIME_LIMIT_S + round(_TIME_LIMIT_S_PER_MB * source.stat().st_size / 1e6)
        return run_isolated(
            function, source, path.name, *arguments, name=path.name, way_out=WAY_OUT, seconds=seconds, progress=progress
        )
