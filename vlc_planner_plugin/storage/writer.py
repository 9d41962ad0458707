"""The one writer of a GeoPackage. GDAL changes layers in a copy, which is then written back in one transaction."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from .. import __version__
from ..errors import InputError
from ..files.drafts import Drafts
from ..files.paths import AnyPath
from ..files.sqlite import Database, columns, has_tables, open_to_write, rows, rows_of, sql, table_names
from ..floorplan import Feature, ServiceArea
from .layers import LAYERS
from .reader import (
    FORMAT_1_FIELDS,
    FORMAT_VERSION,
    FOUND_BY_NAME,
    OUR_MARK,
    PREFIX,
    STAMP,
    STYLES,
    GeoPackage,
    is_in_qgis,
)
from .tables import Table

STYLE_NAME = "VLC Planner"
_STYLE_FIELDS: dict[str, type] = {  # as QGIS makes this table
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"), str),
    **dict.fromkeys(("styleName", "styleQML", "styleSLD"), str),
    "useAsDefault": bool,
    **dict.fromkeys(("description", "owner", "ui"), str),
}
_STYLE_TIME = "ALTER TABLE layer_styles ADD update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))"
_NEW_STYLE = """INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName,
    styleQML, styleSLD, useAsDefault) VALUES ('', '', ?, ?, ?, ?, '', ?)"""
_SQL_TYPES = {int: "INTEGER", float: "REAL", str: "TEXT"}
# The spatial index's triggers name these functions of GDAL's, and call them only when a geometry or a key changes.
_INDEX_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")


def change_geopackage(drafts: Drafts, path: AnyPath, change: Callable[[GeoPackageDraft], None]) -> None:
    """Have `change` work on the draft of a GeoPackage, new or not. All that it leaves alone stays in the file."""
    GeoPackage(Path(path)).owners()  # which refuses a database of another kind
    drafts.change_database(path, lambda draft: change(GeoPackageDraft(draft)))


def check_room(path: AnyPath) -> None:
    """Refuse a GeoPackage that cannot take a floor and a plan."""
    file = GeoPackage(Path(path))
    file.check_format()
    _refuse_taken(file.path, file.owners()[1] - {"obstacles"})


def free_name(file: GeoPackage, name: str, table: Table) -> str:
    """The name, or one like it, that in this file is free or else belongs to an earlier table of this kind."""
    taken, telling = set.union(*file.owners()), FORMAT_1_FIELDS.get(table.name) or set(table.fields) - {"storey"}
    while name.lower() in taken and not telling <= file.fields(name).keys():
        name = PREFIX + name
    return name


class GeoPackageRows(GeoPackage):
    """A GeoPackage whose rows may be changed. Each change is one transaction, so it needs no draft."""

    _BEGIN = "BEGIN IMMEDIATE"

    def set_attributes(self, table: Table, old: Sequence[Mapping[str, object]]) -> None:
        """Give some of a layer's `rows`, in order, the table's attributes. Missing fields are added.

        Keys, geometries and the user's own fields stay, so that QGIS may go on editing the layer. fiona cannot do this.
        """
        name = self.our_layers()[table.name]
        known = self.fields(name)
        with self._transaction() as database:
            for function in _INDEX_FUNCTIONS:
                database.create_function(function, 1, None)
            for field, kind in table.fields.items():
                if field not in known:
                    database.execute(sql("ALTER TABLE {} ADD {} ", name, field) + _SQL_TYPES[kind])
                pairs = ((row.attributes[field], was) for row, was in zip(table.rows, old, strict=False))
                changed = [(value, was["fid"]) for value, was in pairs if value != was.get(field)]
                database.executemany(sql("UPDATE {} SET {} = ? WHERE fid = ?", name, field), changed)

    def put_texts(self, table: str, texts: Mapping[str, str]) -> None:
        """Replace one of the tables `OPTIONS`, `NOTES` and `DIGESTS`. They are not listed, so a GIS shows none."""
        if not has_tables(self.path):
            raise InputError(f"There is no GeoPackage {self.path} any more; put it back, or import the floor again.")
        with self._transaction() as database:
            database.execute(sql("DROP TABLE IF EXISTS {}", table))
            database.execute(sql("CREATE TABLE {} (fid INTEGER PRIMARY KEY, name TEXT, value TEXT)", table))
            database.executemany(sql("INSERT INTO {} (name, value) VALUES (?, ?)", table), texts.items())

    @contextmanager
    def _transaction(self) -> Iterator[Database]:
        with open_to_write(self.path) as database:
            database.executescript(self._BEGIN)
            yield database
            database.execute("COMMIT")


class GeoPackageDraft(GeoPackageRows):
    """A private copy of a GeoPackage, whose layers may be changed too.

    Layers are made and removed by GDAL. SQL writes the rows of our own tables and of QGIS's styles, and clears away
    a layer that GDAL cannot remove.
    """

    _BEGIN = "PRAGMA synchronous = OFF; BEGIN"

    def replace_layers(self, tables: Sequence[Table], crs: str | None, outdated: Collection[str] = ()) -> None:
        """Write our layers, and remove those that are `outdated`.

        A layer of the user's stays: ours is given another name, or else refused.
        """
        ours, theirs = self.owners()
        tables = [table for table in tables if table.rows or table.name not in theirs]
        _refuse_taken(self.path, theirs.intersection(table.name for table in tables))
        going = {*outdated, *(table.name for table in tables)}
        self._remove([name for name in ours if name.removeprefix(PREFIX) in going])
        for table in tables:
            name = table.name
            while name in theirs:
                name = PREFIX + name
            self.put_layer(name, table, crs)

    def put_layer(self, name: str, table: Table, crs: str | None) -> None:
        """Write a table and its style under this name, in place of any layer that has it."""
        self._remove([name])
        titles = {row["identifier"] for row in rows_of(self.path, "gpkg_contents")}
        options = {"IDENTIFIER": f"{name} ({STYLE_NAME})"} if name in titles else {}
        if name.removeprefix(PREFIX) == table.name:  # APs that the user has called "fixed" are not that rule
            options["DESCRIPTION"] = OUR_MARK.format(name)
        self._add(replace(table, name=name), crs, options)
        if table.name in LAYERS and (style := LAYERS[table.name].qml(row.attributes for row in table.rows)):
            self._add_style(name, style)

    def stamp(self, floors: Sequence[ServiceArea]) -> None:
        """Record the version of the format that these storeys need."""
        is_flat = len(floors) == 1 and not floors[0].obstacles and not any(floors[0].ceilings)
        row = {"format_version": 1 if is_flat else FORMAT_VERSION, "written_by": f"VLC Planner {__version__}"}
        self._remove([STAMP])
        self._add(
            Table(STAMP, "NoGeometry", {"format_version": int, "written_by": str}, [Feature(None, row)]), None, {}
        )

    def _add(self, table: Table, crs: str | None, options: Mapping[str, str]) -> None:
        before = set.union(*self.owners())
        if table.geometry_type == "NoGeometry":  # GDAL would not list it in a file that has unlisted tables
            options = {**options, "ASPATIAL_VARIANT": "GPKG_ATTRIBUTES"}
        with self._gdal() as gdal:
            gdal.add_layer(self.path, table, crs, options)
            if not before <= set.union(*self.owners()):  # fiona starts a new file where it cannot open the old one
                raise RuntimeError("GDAL cannot open it")

    def _remove(self, names: Collection[str]) -> None:
        """Those of these tables that exist, with the styles that we gave them."""
        wanted = {name.lower() for name in names}
        listed = [str(row["table_name"]) for row in rows_of(self.path, "gpkg_contents")]
        if not (names := wanted & set.union({name.lower() for name in listed}, *self.owners())):
            return
        with self._gdal() as gdal, suppress(RuntimeError):
            gdal.remove_layers(self.path, [name for name in listed if name.lower() in names])
        with self._transaction() as database:
            for name in names:
                _drop_remains(database, name)
                if STYLES in table_names(database):
                    ours = "DELETE FROM layer_styles WHERE lower(f_table_name) = ? AND styleName = ?"
                    database.execute(ours, (name, STYLE_NAME))

    def _add_style(self, name: str, qml: str) -> None:
        """A default style that the user has saved for the layer stays the default."""
        if is_first := STYLES not in self.owners()[1]:
            self._add(Table(STYLES, "NoGeometry", _STYLE_FIELDS, []), None, {"FID": "id"})
        geometry = self.geometry_entry(name)["column_name"]
        with self._transaction() as database:
            if is_first:
                database.execute(_STYLE_TIME)  # fiona cannot give a field a default
            has_default = any(row["useAsDefault"] for row in rows(database, STYLES) if row["f_table_name"] == name)
            database.execute(_NEW_STYLE, (name, geometry, STYLE_NAME, qml, not has_default))

    @contextmanager
    def _gdal(self) -> Iterator[ModuleType]:
        if is_in_qgis():
            from . import osgeo_files as gdal
        else:
            from . import fiona_files as gdal  # type: ignore[no-redef]
        try:
            yield gdal
        except RuntimeError as error:
            raise InputError(f"{self.path} cannot be written ({error}); check that the disk has room.") from error


def _drop_remains(database: Database, name: str) -> None:
    """What GDAL cannot remove: a table that is not listed, the entries of one that is gone, and any layer at all while
    a foreign key in the file is not met, as the user's key to this very layer would not be."""
    for table in (name, f"rtree_{name}_geom"):
        database.execute(sql("DROP TABLE IF EXISTS {}", table))
    for catalogue in table_names(database):
        if catalogue.startswith("gpkg_") and "table_name" in columns(database, catalogue):
            database.execute(sql("DELETE FROM {} WHERE lower(table_name) = ?", catalogue), (name,))


def _refuse_taken(path: Path, taken: Collection[str]) -> None:
    for name in FOUND_BY_NAME:
        if name in taken:
            raise InputError(
                f"{path} has a layer '{name}' that is not VLC Planner's; rename it, or choose another file."
            )
