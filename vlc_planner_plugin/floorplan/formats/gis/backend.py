"""The library that reads vector files and reprojects: fiona and pyproj for the command, while QGIS brings its own."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry import shape

from ....geometry.shapes import Points
from ...features import Feature, Layer
from ...frame import import_pyproj


class Backend(Protocol):
    """Reads vector files and reprojects points, with whichever library a front end has.

    A file that cannot be read raises `OSError`; a bad filter raises `LookupError` with the list of field names.
    """

    def layers(self, path: Path) -> Mapping[str, str]:
        """Each layer's name, and that of its geometry type."""

    def read(self, path: Path, name: str, where: str | None, encoding: str | None) -> Layer: ...

    def reproject(self, xy: Points, source: str, target: str) -> Points: ...


class _GeometryTypes(Mapping[str, str]):
    """A layer is opened only if its type is asked for, since most callers know its name."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self.path, self.names = path, names

    def __getitem__(self, name: str) -> str:
        if name not in self:
            raise KeyError(name)
        with _as_os_error(), _fiona().open(self.path, layer=name, allow_unsupported_drivers=True) as source:
            return str(source.schema["geometry"])

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """fiona passes on GDAL's errors under classes that it does not export."""
    try:
        yield
    except LookupError:
        raise
    except Exception as error:
        raise OSError(str(error)) from error


class _FionaBackend:
    def layers(self, path: Path) -> Mapping[str, str]:
        with _as_os_error():
            return _GeometryTypes(path, _fiona().listlayers(path))

    def read(self, path: Path, name: str, where: str | None, encoding: str | None) -> Layer:
        how = {"encoding": encoding} if encoding else {}
        with _as_os_error(), _fiona().open(path, layer=name, allow_unsupported_drivers=True, **how) as source:
            has_ids = source.driver in ("GPKG", "SQLite")  # which QGIS shows as the field fid
            features = [
                Feature(
                    _geometry(record.geometry),
                    dict(record.properties),
                    f"Feature {record.id} of '{name}'" if has_ids else "",
                )
                for record in (_filter_records(source, where) if where else source)
            ]
            return Layer(name, features, source.crs_wkt or None)

    def reproject(self, xy: Points, source: str, target: str) -> Points:
        return pyproj_reproject(xy, source, target)


FIONA: Backend = _FionaBackend()


def pyproj_reproject(xy: Points, source: str, target: str) -> Points:
    """Bring an (n, 2) array of points from one CRS to another with pyproj; NaN where that cannot be done."""
    transformer = _transformer(source, target)
    if transformer is None:
        return np.full_like(xy, np.nan)
    moved = np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    return np.where(np.isfinite(moved), moved, np.nan)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    pyproj = import_pyproj()
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def _fiona() -> Any:
    import fiona

    logging.getLogger("fiona").setLevel(logging.CRITICAL)  # its faults reach the user as one sentence of ours
    return fiona


def _filter_records(source: Any, where: str) -> list[Any]:
    try:
        return list(source.filter(where=where))
    except Exception as error:
        raise LookupError(list(source.schema["properties"])) from error


def _geometry(record: Any) -> Geometry | None:
    try:
        return shape(record) if record else None
    except (ValueError, IndexError, shapely.errors.ShapelyError):  # a ring or a line with too few points
        return None
