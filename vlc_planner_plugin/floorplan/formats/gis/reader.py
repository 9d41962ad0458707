"""One layer of any file that is not a drawing or a model."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ....errors import InputError
from ....findings import Mention, Message
from ....options.kinds import POLYGON
from ...features import Layer
from ...frame import MAX_LON_LAT_DEG
from ...linework import all_polygons_of, shape_array
from ..archives import unpack_archive
from ..detection import Format, check_input_file, format_of, require_size
from .backend import FIONA, Backend
from .geojson import Json, read_geojson
from .kml import read_kml
from .table import no_columns_error, read_text_file, table_layer
from .tags import with_tags

MAX_TEXT_MB = 200  # a text file is parsed whole, in memory
_TYPE_WORDS = (("Point",), ("Line", "Curve"), ("Polygon", "Surface"))
_IMDF_ROOMS = "unit"
_MAX_ROOM_SPAN_DEG = 0.1  # some 10 km, which no room measures
_MAX_LISTED_FIELDS = 30  # in one sentence
_CRS_NAME_CHARS = 40  # at the start of WKT, which hold the name of the CRS and not those of its parts


@contextmanager
def open_source(
    path: str | Path,
    layer: str | None,
    prefer: str | None = None,
    dimensions: Collection[int] = (POLYGON,),
    option: str = "layer",
    backend: Backend = FIONA,
) -> Iterator[tuple[Path, str | None]]:
    """Give the file to read, which for a zip is one inside it, and the layer that is still to be chosen in it."""
    path = check_input_file(path)
    if format_of(path) is not Format.ARCHIVE:
        yield path, layer
        return
    with unpack_archive(path) as members:
        name = next((name for name in members if layer and name.casefold() == layer.casefold()), None)
        if name is None and len(members) > 1:
            usual = next((name for name in (prefer, _IMDF_ROOMS, path.stem) if name in members), None)
            kinds = {name: _kind_of(member, backend) for name, member in members.items()}
            name = _choose_layer(path, kinds, layer or usual, dimensions, option)
        yield check_input_file(members[name or next(iter(members))]), None if name else layer


def _kind_of(path: Path, backend: Backend) -> str:
    try:
        return " ".join(backend.layers(path).values()) if path.suffix.lower() == ".shp" else "Unknown"
    except OSError:
        return "Unknown"


def read_layer(
    path: str | Path,
    name: str | None = None,
    *,
    prefer: str | None = None,
    where: str | None = None,
    encoding: str | None = None,
    dimensions: Collection[int] = (POLYGON,),
    option: str = "layer",
    avoid: Collection[str] = (),
    backend: Backend = FIONA,
) -> Layer:
    """One layer of a vector file or a table, in its own coordinates.

    Args:
        path: The file, or a zip that holds it.
        name: The layer to read. Without it, `prefer` is read, or else the only layer that fits.
        prefer: A layer's name in lower case.
        where: An SQL filter on the fields.
        encoding: That of the file's text, if it is not the usual one.
        dimensions: Which of POINT, LINE and POLYGON a layer must be able to hold, to fit.
        option: The name of the option by which the user names a layer, for messages.
        avoid: Layers, in lower case, that fit only if no other does.
        backend: Reads what GDAL reads.

    Example:
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "room.wkt").write_text("POLYGON ((0 0, 8 0, 8 5, 0 5, 0 0))")
        ...     read_layer(Path(folder, "room.wkt")).features[0].geometry.area
        40.0
    """

    def choose(kinds: Mapping[str, str]) -> str:
        wanted = name or next((other for other in kinds if other.casefold() == prefer), None)
        return _choose_layer(path, kinds, wanted, dimensions, option, avoid)

    with open_source(path, name, prefer, dimensions, option, backend) as (path, name), _explain_errors(path, where):
        kind = format_of(path)
        if kind is not Format.VECTOR:
            require_size(path, MAX_TEXT_MB, "save it as a GeoPackage")
        if kind in (Format.TEXT, Format.WORKBOOK):
            if where:
                raise InputError(
                    Message(
                        "{file} is a plain table or text, which cannot be filtered",
                        "; leave {option.where} out.",
                        file=path.name,
                    )
                )
            return (
                read_text_file(path, encoding) if kind is Format.TEXT else _read_workbook(path, name, option, backend)
            )
        collections = read_kml(path) if kind is Format.KML else {}
        if collections := read_geojson(path, encoding) if kind is Format.GEOJSON else collections:
            chosen = choose({key: _types_in(collection) for key, collection in collections.items()})
            layer = replace(_read_collection(collections[chosen], where, backend), name=chosen)
        else:
            layer = backend.read(path, choose(backend.layers(path)), where, encoding)
    if where and not layer.features:
        raise InputError(f"No feature matches the filter \"{where}\"; check its values, and put text in 'quotes'.")
    # That is how a GeoPackage says that it has no CRS.
    is_undefined = not layer.crs or "undefined" in layer.crs[:_CRS_NAME_CHARS].lower()
    return with_tags(replace(layer, crs=None) if is_undefined else layer)


@contextmanager
def _explain_errors(path: Path, where: str | None) -> Iterator[None]:
    try:
        yield
    except OSError:
        raise InputError(
            f"{path.name} is damaged, or not a drawing or a vector file; save it again as DXF, GeoPackage or GeoJSON."
        ) from None
    except LookupError as error:
        if not (where and isinstance(error.args[0], list)):
            raise
        names = ", ".join(error.args[0][:_MAX_LISTED_FIELDS])
        raise InputError(f'The filter "{where}" is not valid SQL for this layer; use its fields: {names}.') from None


def _choose_layer(
    path: str | Path,
    kinds: Mapping[str, str],
    name: str | None,
    dimensions: Collection[int],
    option: str,
    avoid: Collection[str] = (),
) -> str:
    source = Path(path).name
    if not kinds:
        raise InputError(f"{source} has no layers; choose a file with some features in it.")
    if name is not None:
        matches = [name] if name in kinds else [other for other in kinds if other.casefold() == name.casefold()]
        if not matches:
            raise InputError(ask_for_layer(f"{source} has no layer '{name}'", option, kinds))
        return matches[0]
    words = ["Unknown", "Collection", *(word for dimension in dimensions for word in _TYPE_WORDS[dimension])]
    fitting = [other for other, kind in kinds.items() if any(word in kind for word in words)] or list(kinds)
    fitting = [other for other in fitting if other.casefold() not in avoid] or fitting
    if len(fitting) > 1:
        raise InputError(ask_for_layer(f"{source} has {len(kinds)} layers", option, fitting))
    return fitting[0]


def ask_for_layer(problem: str, option: str, names: Iterable[str]) -> Message:
    """The sentence that asks the user to give the option of that name one of some layers."""
    return Message(
        "{problem}",
        "; give {chooser} one of: {names}.",
        problem=problem,
        chooser=Mention(option),
        names=", ".join(names),
    )


def _types_in(collection: Json) -> str:
    return " ".join({feature["geometry"]["type"] for feature in collection["features"] if feature["geometry"]})


def _read_collection(collection: Json, where: str | None, backend: Backend) -> Layer:
    """Through GDAL, for its filter and for its knowledge of CRSs."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "layer.geojson")
        path.write_text(json.dumps(collection), encoding="ascii")
        layer = backend.read(path, path.stem, where, None)
    return layer if "crs" in collection or _may_be_degrees(layer) else replace(layer, crs=None)


def _may_be_degrees(layer: Layer) -> bool:
    """GeoJSON that names no CRS ought to be in degrees, but CAD tools and scripts write local metres."""
    geometries = shape_array(feature.geometry for feature in layer.features)
    if (np.abs(shapely.get_coordinates(geometries)) > MAX_LON_LAT_DEG).any():
        return False
    shapes = all_polygons_of(geometries)
    bounds = shapely.bounds(shapes if len(shapes) else geometries[shapely.length(geometries) > 0]).reshape(-1, 2, 2)
    return not len(bounds) or bool(np.median(np.ptp(bounds, axis=1).max(axis=1)) < _MAX_ROOM_SPAN_DEG)


def _read_workbook(path: Path, name: str | None, option: str, backend: Backend) -> Layer:
    """The sheet that is named, or else the first with coordinates."""
    sheets = backend.layers(path)
    for sheet in [_choose_layer(path, sheets, name, (), option)] if name else sheets:
        records = [feature.attributes for feature in backend.read(path, sheet, None, None).features]
        rows = [list(map(_cell, record.values())) for record in records]
        # GDAL makes field names of a first row that looks like a header, and else numbers the fields.
        if records and not all(re.fullmatch(r"Field\d+", field) for field in records[0]):
            rows.insert(0, list(records[0]))
        if layer := table_layer(sheet, path.name, list(enumerate(rows, start=1))):
            return layer
    raise no_columns_error(path)


def _cell(value: object) -> str:
    """A fourth decimal keeps the number 2.125 from being taken for a text that means 2125."""
    text = "" if value is None else str(value)
    return re.sub(r"(\.\d{3})$", r"\g<1>0", text).removesuffix(".0") if isinstance(value, float) else text
