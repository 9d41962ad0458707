"""The one reader of a GeoPackage: which of its layers are ours, their features, and what is stored beside them."""

from __future__ import annotations

import sqlite3
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.sqlite import columns, has_tables, open_to_read, rows, rows_of, sql, table_names
from ..floorplan import Backend, Feature, Layer, ServiceArea, features_in_frame, read_layer
from ..floorplan.formats.gis.backend import FIONA
from .tables import Table

# A file bears the lowest version that no earlier release would misread. Version 2 has storeys or heights.
FORMAT_VERSION = 2
PREFIX = "vlc_"  # of a layer of ours whose name the user has taken
OUR_MARK = "The layer {} of VLC Planner"  # its description, which no longer fits one that the user has renamed
FOUND_BY_NAME = ("service_area", "access_points", "obstacles")  # so they cannot be given another
FORMAT_1_FIELDS = {  # the layers of the first release have no mark, and are known by these fields
    "service_area": {"m_per_unit", "to_layer"},
    "walls": {"kind", "layer"},
    "access_points": {"served_m2", "made_with"},
    "pdas": {"kind", "freedom_m"},
    "links": {"from_ap", "to_ap", "hops"},
    "gaps": {"part", "room", "rule"},
    "cells": {"part", "area_m2", "channel"},
}
STAMP, STYLES = "vlc_planner", "layer_styles"  # tables that are listed as layers, but hold none
# Tables of names and texts: the options as the command spells them, what the panel remembers, and a digest of each
# layer that people edit, as we wrote it.
OPTIONS, NOTES, DIGESTS = "vlc_planner_options", "vlc_planner_notes", "vlc_planner_digests"

_SHAPES = {name.upper(): name for kind in ("Point", "LineString", "Polygon") for name in (kind, f"Multi{kind}")}


def is_in_qgis() -> bool:
    """QGIS has GDAL's own bindings, and may lack fiona. The command has fiona."""
    return "qgis.core" in sys.modules


def _backend_at_hand() -> Backend:
    if not is_in_qgis():
        return FIONA
    from .osgeo_files import OsgeoFiles

    return OsgeoFiles()


@dataclass(frozen=True)
class GeoPackage:
    """A file that may hold our work among other things. One that is missing, or of another kind, holds none.

    A `layer` is one of ours, by its usual name; a `name` is what any layer is called in the file. Geometry is read
    through GDAL. Names, attributes and texts are read through SQLite, which is quick enough for the panel to do often.
    """

    path: Path
    backend: Backend = field(default_factory=_backend_at_hand, compare=False)

    def check_format(self) -> None:
        """Refuse a file that a later release wrote in a format that this one might misread."""
        versions = [row["format_version"] for row in rows_of(self.path, STAMP) if "format_version" in row]
        if later := [version for version in versions if isinstance(version, int) and version > FORMAT_VERSION]:
            raise InputError(
                f"{self.path.name} was written by a later VLC Planner (format {max(later)}); upgrade to read it."
            )

    def our_layers(self) -> dict[str, str]:
        """Each of our layers, with the name that it has in the file."""
        ours = self.owners()[0] if self.path.suffix.lower() == ".gpkg" else ()
        return {name.removeprefix(PREFIX): name for name in sorted(ours, key=len)}

    def names(self) -> dict[str, str]:
        """The names of the layers that anybody has put in the file, by their lower case."""
        listed = (str(row["table_name"]) for row in rows_of(self.path, "gpkg_contents"))
        return {name.lower(): name for name in listed if name not in (STYLES, STAMP)}

    def owners(self) -> tuple[set[str], set[str]]:
        """The names of our layers, and those of all other tables. A database that is no GeoPackage is refused."""
        try:
            if not has_tables(self.path):
                return set(), set()
            with open_to_read(self.path) as database:
                names, listed = table_names(database), rows(database, "gpkg_contents")
                alike = {name for name, fields in FORMAT_1_FIELDS.items() if fields <= set(columns(database, name))}
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self.path} cannot be used ({error}); close it if it is open, or choose another."
            ) from None
        if "gpkg_contents" not in names:
            raise InputError(f"{self.path} is a database but no GeoPackage; choose another name for the output.")
        ours = {str(row["table_name"]) for row in listed if row["description"] == OUR_MARK.format(row["table_name"])}
        if (alike - ours).intersection(FOUND_BY_NAME):  # anybody's walls may have a kind and a layer
            ours |= alike
        return ours & names, names - ours

    def read(self, name: str) -> Layer:
        """Any layer, in its own CRS."""
        return read_layer(self.path, name, backend=self.backend)

    def has_features(self, name: str) -> bool:
        """Whether this is a layer of vectors, and has any."""
        return bool(self.geometry_entry(name) and rows_of(self.path, name))

    def features(self, layer: str, area: ServiceArea) -> list[Feature]:
        """Those of one of our layers that lie on this storey, in its metres."""
        if not (name := self.our_layers().get(layer)):
            return []
        whole = self.read(name)
        here = [feature for feature in whole.features if is_on_storey(feature.attributes, area.storey)]
        return features_in_frame(replace(whole, features=here), area.frame, reproject=self.backend.reproject)

    def table(self, layer: str) -> tuple[Table, str | None]:
        """One of our layers as it stands, with any fields that the user has added, and its CRS."""
        name = self.our_layers()[layer]
        whole, fields = self.read(name), self.fields(name)
        features = [  # SQLite has each value as it is stored, where GDAL would reword a date
            Feature(feature.geometry, {field: row[field] for field in fields})
            for feature, row in zip(whole.features, rows_of(self.path, name), strict=True)
        ]
        kind = _SHAPES.get(str(self.geometry_entry(name)["geometry_type_name"]), "Unknown")
        shapes = [feature.geometry for feature in features if feature.geometry is not None]
        is_even = all(shape.geom_type == kind and not shape.has_z for shape in shapes)
        return Table(layer, kind if is_even else "Unknown", fields, features), whole.crs

    def fields(self, name: str) -> dict[str, type]:
        """The attributes of any layer, with their types. Whatever is no number counts as text."""
        with open_to_read(self.path) as database:
            declared = database.execute("SELECT name, type FROM pragma_table_info(?) WHERE NOT pk", (name,)).fetchall()
        geometry = self.geometry_entry(name).get("column_name")
        return {column: _python_type(kind) for column, kind in declared if column != geometry}

    def geometry_entry(self, name: str) -> dict[str, Any]:
        """What the file says of a layer's geometry: its `column_name` and `geometry_type_name`, if it has any."""
        entries = rows_of(self.path, "gpkg_geometry_columns")
        return next((row for row in entries if str(row["table_name"]).lower() == name.lower()), {})

    def rows(self, layer: str) -> list[dict[str, Any]]:
        """The attributes, with the key `fid`, of each feature of one of our layers that has a geometry."""
        name = self.our_layers().get(layer)
        return [row for row in rows_of(self.path, name) if row.pop("geom", True)] if name else []

    def storeys(self) -> dict[str, list[str]]:
        """For each of our layers, the storeys on which it has features; "" where a feature names none."""
        found = {}
        for layer, name in self.our_layers().items():
            with open_to_read(self.path) as database:
                query = "SELECT DISTINCT storey FROM {}" if "storey" in columns(database, name) else _ANY_FEATURE
                found[layer] = list(dict.fromkeys(str(value or "") for (value,) in database.execute(sql(query, name))))
        return found

    def texts(self, table: str) -> dict[str, str]:
        """One of the tables `OPTIONS`, `NOTES` and `DIGESTS`."""
        return {
            str(row["name"]): str(row["value"]) for row in rows_of(self.path, table) if row.get("value") is not None
        }


_ANY_FEATURE = "SELECT NULL FROM {} LIMIT 1"


def is_on_storey(attributes: Mapping[str, Any], storey: str) -> bool:
    """A feature that names no storey, as one that is being drawn, is on every storey."""
    return attributes.get("storey") in (None, "", storey)


def _python_type(declared: str) -> type:
    is_whole = "INT" in declared or declared == "BOOLEAN"
    return int if is_whole else float if declared in ("REAL", "FLOAT", "DOUBLE") else str
