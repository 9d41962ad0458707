"""A floor from an indoor map."""

from __future__ import annotations

from ..errors import InputError
from ..progress import SILENT, Progress
from .area import ServiceArea
from .features import Layer, Reproject
from .layers import take_service_area
from .options import DEFAULT_OPTIONS, FloorOptions


def build_service_area(
    rooms: Layer | None,
    walls: Layer | None = None,
    obstacles: Layer | None = None,
    *,
    options: FloorOptions = DEFAULT_OPTIONS,
    reproject: Reproject,
    progress: Progress = SILENT,
) -> ServiceArea:
    if rooms is None:
        raise InputError("There are no rooms; give a layer of polygons.")
    return take_service_area(rooms, reproject=reproject, progress=progress)
