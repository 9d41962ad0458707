"""What the user has drawn or changed in our layers outlives a run that replaces them, in a layer of its own."""

from __future__ import annotations

import hashlib
import itertools
from pathlib import Path
from typing import Any

import shapely
from shapely import Geometry

from ..files.sqlite import reading, rows_of
from ..floorplan import Feature
from ..progress import Progress
from . import geopackage
from .catalogue import RULE_LAYERS
from .tables import Table

_DRAWN_IN = ("obstacles", *RULE_LAYERS)
_EDITED = ("service_area", "access_points")  # where it is not known what we wrote, these are taken as unchanged
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # by the flags of a geometry's header, which has 8 bytes more
_SHAPES = {name.upper(): name for kind in ("Point", "LineString", "Polygon") for name in (kind, f"Multi{kind}")}


def set_aside(path: Path, draft: Path, keep: set[str], progress: Progress) -> None:
    """Copy into the draft those layers of the file that are not as we wrote them, and that the draft would replace."""
    old, new = _digests(path), _digests(draft)
    written, names = geopackage.read_digests(path), geopackage.our_layers(path)
    for layer, digest in old.items():
        is_untouched = digest == written.get(layer) or (not written and layer in _EDITED)
        if not (is_untouched or layer in keep or digest == new.get(layer)):
            taken = geopackage.layers_in(path)
            choices = (f"{layer}_edited{f'_{number}' * (number > 1)}" for number in itertools.count(1))
            name = next(name for name in choices if name not in taken)
            geopackage.draft_layer(draft, name, *_copy(path, layer, names[layer]))
            progress.warn(
                f"This run replaces the layer '{names[layer]}' of {path.name}, and does not use what was drawn or "
                f"changed there; that layer is kept as '{name}', to copy from."
            )
    geopackage.write_digests(draft, new | {layer: written[layer] for layer in keep & written.keys()})


def warn_of_other_storeys(path: Path, storeys: set[str], progress: Progress) -> None:
    name = geopackage.our_layers(path).get("service_area")
    held = dict.fromkeys(str(row["storey"]) for row in (rows_of(path, name) if name else ()) if row.get("storey"))
    if lost := [storey for storey in held if storey not in storeys]:
        progress.warn(
            f"This run replaces all our layers in {path.name}, which held other storeys too ({', '.join(lost)}); "
            "give --storey all to have them in one file."
        )


def warn_of_own_obstacles(path: Path, progress: Progress) -> None:
    if "obstacles" in geopackage.layers_in(path) - geopackage.our_layers(path).keys() and rows_of(path, "obstacles"):
        progress.warn(
            f"{path.name} has a layer 'obstacles' of your own, which this run did not use; "
            "it will count wherever that file is given as the floor."
        )


def _digests(path: Path) -> dict[str, str]:
    """For each layer that people edit, and that has features. Keys and order do not count."""
    names, found = geopackage.our_layers(path), {}
    for layer in names.keys() & {*_DRAWN_IN, *_EDITED}:
        rows = [
            repr([shape and shape.wkb, *((key, value) for key, value in row.items() if value is not None)])
            for shape, row in _features(path, names[layer])
        ]
        if rows:
            found[layer] = hashlib.sha256("\n".join(sorted(rows)).encode()).hexdigest()
    return dict(sorted(found.items()))


def _features(path: Path, name: str) -> list[tuple[Geometry | None, dict[str, Any]]]:
    column, fields = _entry(path, name)["column_name"], fields_of(path, name)
    return [(_geometry(row[column]), {key: row[key] for key in fields}) for row in rows_of(path, name)]


def _copy(path: Path, layer: str, name: str) -> tuple[Table, str | None]:
    """The layer with its CRS."""
    entry, fields = _entry(path, name), fields_of(path, name)
    rows = [Feature(shape, row) for shape, row in _features(path, name) if shape is not None]
    kind = _SHAPES.get(entry["geometry_type_name"], "Unknown")
    is_even = all(row.geometry is None or row.geometry.geom_type == kind for row in rows)
    systems = {row["srs_id"]: str(row["definition"]) for row in rows_of(path, "gpkg_spatial_ref_sys")}
    crs = systems.get(entry["srs_id"], "undefined")
    return Table(layer, kind if is_even else "Unknown", fields, rows), None if crs == "undefined" else crs


def fields_of(path: Path, name: str) -> dict[str, type]:
    """The attributes of a layer in a file, with any that the user has added."""
    with reading(path) as database:
        declared = database.execute("SELECT name, type FROM pragma_table_info(?) WHERE NOT pk", (name,)).fetchall()
    geometry = _entry(path, name)["column_name"]
    return {column: _python_type(kind) for column, kind in declared if column != geometry}


def _python_type(declared: str) -> type:
    is_whole = "INT" in declared or declared == "BOOLEAN"
    return int if is_whole else float if declared in ("REAL", "FLOAT", "DOUBLE") else str


def _entry(path: Path, name: str) -> dict[str, Any]:
    return next(row for row in rows_of(path, "gpkg_geometry_columns") if str(row["table_name"]).lower() == name)


def _geometry(blob: Any) -> Geometry | None:
    return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :], on_invalid="ignore") if blob else None
