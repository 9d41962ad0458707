"""Features on a floor, from a file of any kind."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path

from ...errors import InputError
from ...findings import Mention, Message
from ...options.kinds import POINT
from ...progress import SILENT, Progress
from ..features import Feature
from ..formats.detection import DRAWINGS, Format, format_of
from ..formats.gis.backend import FIONA, Backend
from ..formats.gis.reader import open_source, read_layer
from ..formats.ifc import read_luminaires, read_obstacles
from ..linework import single_parts
from ..service_area import ServiceArea
from .alignment import features_on, require_on_floor
from .drawn_overlays import drawing_features


def load_features(
    path: str | Path,
    area: ServiceArea,
    dimensions: Collection[int],
    *,
    layer: str | None = None,
    prefer: str | None = None,
    option: str = "layer",
    avoid: Collection[str] = (),
    may_miss: bool = False,
    progress: Progress = SILENT,
    backend: Backend = FIONA,
) -> list[Feature]:
    """The points, lines or polygons of any file in a floor's metres, as `features_on` gives those of a layer.

    Args:
        path: A vector file, a table, a drawing or a model, or a zip that holds one.
        area: The floor.
        dimensions: Which of POINT, LINE and POLYGON are wanted.
        layer: The layer to read, of several.
        prefer: The layer to read if none is named and the file has it.
        option: The name of the option by which the user names a layer, for messages.
        avoid: Layers that are read only if they are named.
        may_miss: Whether a file that has nothing on this floor gives nothing, and is no error.
        progress: Hears of what is left out or assumed.
        backend: Reads vector files and reprojects.

    Example:
        >>> import shapely, tempfile
        >>> floor = ServiceArea((shapely.box(0, 0, 8, 5),), ("",))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "aps.csv").write_text("x,y\\n2,3")
        ...     load_features(Path(folder, "aps.csv"), floor, {POINT})[0].geometry.wkt
        'POINT (2 3)'
    """
    with open_source(path, layer, prefer, dimensions, option, backend) as (file, layer):
        if format_of(file) in DRAWINGS:
            features = drawing_features(file, area, dimensions, layer, option, progress)
        elif format_of(file) is Format.IFC:
            features = _model_features(file, area, dimensions, progress)
            if not (features or may_miss):
                wanted = "light fixtures" if POINT in dimensions else "beams, ducts or furniture"
                raise InputError(f"{file.name} has no {wanted} on this storey; give the model that has them.")
        else:
            found = read_layer(
                file, layer, prefer=prefer, dimensions=dimensions, option=option, avoid=avoid, backend=backend
            )
            is_ours = format_of(file) is Format.VECTOR and {"service_area", "walls"} <= backend.layers(file).keys()
            if is_ours and not layer and found.name in avoid:
                raise InputError(
                    Message(
                        "{file} has no layer '{layer}'",
                        "; name the layer to read with {chooser}.",
                        file=file.name,
                        layer=prefer,
                        chooser=Mention(option),
                    )
                )
            return features_on(
                found, area, dimensions, reproject=backend.reproject, may_miss=may_miss, progress=progress
            )
    return require_on_floor(features, area, f"What was read of {file.name}", may_miss)


def _model_features(path: Path, area: ServiceArea, dimensions: Collection[int], progress: Progress) -> list[Feature]:
    if POINT in dimensions:
        return [Feature(point) for point in single_parts(read_luminaires(path, area, progress=progress), POINT)]
    return [
        Feature(
            each.footprint,
            {"name": each.name, "base_m": each.base, "top_m": None if math.isinf(each.top) else each.top},
        )
        for each in read_obstacles(path, area, progress=progress)
    ]
