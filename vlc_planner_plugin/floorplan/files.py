"""Vector files and reprojection for the command, through fiona and pyproj. QGIS brings its own of both."""

from __future__ import annotations

import logging
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry import shape

from ..errors import InputError
from ..progress import SILENT, Progress
from .area import ServiceArea
from .drawing import import_drawing, read_drawing_geometry
from .features import Feature, Layer
from .formats import check_input_file, decode_text, is_drawing
from .frame import Frame
from .indoor import build_service_area
from .layers import geometry_in_frame, take_service_area
from .options import DEFAULT_OPTIONS, FloorOptions, flag


def load_floor(path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, progress: Progress = SILENT) -> ServiceArea:
    """The floor in any file: a drawing or an indoor map is imported; WKT or a service area is taken as it is."""
    path = check_input_file(path)
    if is_drawing(path):
        return import_drawing(path, options, reproject=pyproj_reproject, progress=progress)
    name = options.layer or ("service_area" if "service_area" in layer_names(path) else None)
    layer = read_layer(path, name, where=options.where, encoding=options.encoding)
    if name != "service_area" and not _is_wkt(path) and not any("to_layer" in f.attributes for f in layer.features[:1]):
        return build_service_area(layer, options=options, reproject=pyproj_reproject, progress=progress)
    if idle := [flag(option) for option in options.in_use if option not in ("layer", "where", "encoding")]:
        progress.warn(f"{path.name} is taken exactly as it is, so {', '.join(idle)} had no effect.")
    return take_service_area(layer, reproject=pyproj_reproject, progress=progress)


def load_geometry(
    path: str | Path,
    frame: Frame,
    dimensions: Collection[int],
    *,
    layer: str | None = None,
    prefer: str | None = None,
    option: str = "--layer",
    progress: Progress = SILENT,
) -> Geometry:
    """The points, lines or polygons of any file in a floor's metres.

    Of several layers, `layer` is read, or else the one called `prefer`; `option` is how the user would name one.
    """
    path = check_input_file(path)
    if is_drawing(path):
        return read_drawing_geometry(path, frame, dimensions, layer=layer, option=option, progress=progress)
    name = layer or (prefer if prefer in layer_names(path) else None)
    found = read_layer(path, name, dimensions=dimensions, option=option)
    return geometry_in_frame(found, frame, dimensions, reproject=pyproj_reproject, progress=progress)


def layer_names(path: Path) -> list[str]:
    if _is_wkt(path):
        return [path.stem]
    fiona = _fiona()
    try:
        return list(fiona.listlayers(path))
    except (fiona.errors.FionaError, ValueError, OSError):
        raise _unreadable(path) from None


def read_layer(
    path: str | Path,
    name: str | None = None,
    *,
    where: str | None = None,
    encoding: str | None = None,
    dimensions: Collection[int] = (2,),
    option: str = "--layer",
) -> Layer:
    """One layer of a vector file: the one named, or else the only one that can hold the wanted geometry."""
    path = check_input_file(path)
    if _is_wkt(path):
        if where:
            raise InputError(f"{path.name} has no attributes to filter; leave --where out.")
        return _read_wkt(path)
    fiona = _fiona()
    try:
        name = _choose_layer(path, name, dimensions, option)
        with fiona.open(path, layer=name, **({"encoding": encoding} if encoding else {})) as source:
            records = _filtered(source, where) if where else source
            features = [Feature(_geometry(record.geometry), dict(record.properties)) for record in records]
            crs = source.crs_wkt
    except (fiona.errors.FionaError, ValueError, OSError):
        raise _unreadable(path) from None
    return Layer(name, features, crs if crs and "undefined" not in crs[:40].lower() else None)


def pyproj_reproject(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    transformer = _transformer(source, target)
    if transformer is None:
        return np.full_like(xy, np.nan)
    moved = np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    return np.where(np.isfinite(moved), moved, np.nan)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def _fiona() -> Any:
    import fiona
    import fiona.errors

    logging.getLogger("fiona").setLevel(logging.CRITICAL)  # its faults reach the user as one sentence of ours
    return fiona


def _unreadable(path: Path) -> InputError:
    return InputError(
        f"{path.name} is damaged, or not a drawing or a vector file; save it again as DXF, GeoPackage or GeoJSON."
    )


def _choose_layer(path: Path, name: str | None, dimensions: Collection[int], option: str) -> str:
    names = layer_names(path)
    if name is not None:
        matches = [other for other in names if other == name] or [n for n in names if n.casefold() == name.casefold()]
        if not matches:
            raise InputError(f"{path.name} has no layer '{name}'; give {option} one of: {', '.join(names)}.")
        return matches[0]
    fitting = names if len(names) == 1 else [other for other in names if _can_hold(path, other, dimensions)]
    if len(fitting) != 1:
        raise InputError(f"{path.name} has {len(names)} layers; give {option} one of: {', '.join(fitting or names)}.")
    return fitting[0]


def _can_hold(path: Path, name: str, dimensions: Collection[int]) -> bool:
    with _fiona().open(path, layer=name) as source:
        kind = str(source.schema["geometry"])
    words = ["Unknown", "Collection", *(("Point", "Line", "Polygon")[dimension] for dimension in dimensions)]
    return any(word in kind for word in words)


def _filtered(source: Any, where: str) -> list[Any]:
    try:
        records = list(source.filter(where=where))
    except Exception:  # fiona passes on GDAL's errors under classes that it does not export
        names = ", ".join(list(source.schema["properties"])[:30])
        raise InputError(f'The filter "{where}" is not valid SQL for this layer; its fields are: {names}.') from None
    if not records:
        raise InputError(f"No feature matches the filter \"{where}\"; check its values, and put text in 'quotes'.")
    return records


def _geometry(record: Any) -> Geometry | None:
    try:
        return shape(record) if record else None
    except (ValueError, IndexError, shapely.errors.ShapelyError):  # a ring or a line with too few points
        return None


def _is_wkt(path: Path) -> bool:
    return path.suffix.lower() == ".wkt"


def _read_wkt(path: Path) -> Layer:
    """One geometry, or one on each line."""
    text = decode_text(path.read_bytes()).strip()
    for chunks in ([text], [line for line in text.splitlines() if line.strip()]):
        geometries = shapely.from_wkt(np.array(chunks, dtype=object), on_invalid="ignore")
        if not shapely.is_missing(geometries).any():
            return Layer(path.stem, [Feature(geometry) for geometry in geometries])
    raise InputError(f"{path.name} is not valid WKT; write it as POLYGON ((x y, x y, ...)), with each ring closed.")
