"""Move the layers of a draft into a GeoPackage that exists, in one transaction. All else in that file stays.

GDAL writes the draft, and its own statements make the tables again here. GDAL cannot do this step itself: fiona has no
transaction that spans layers, and a copy of the file put in its place would cut off whoever has it open.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.sqlite import Database, columns, insert, reading, rows, sql, table_names, writing

STYLES, STYLE_NAME = "layer_styles", "VLC Planner"
_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
_MENTIONS = (*_REGISTERS, "gpkg_data_columns", "gpkg_metadata_reference")  # each has a column `table_name`
_SYSTEMS = "gpkg_spatial_ref_sys"
_FIRST_FREE_SYSTEM = 100_000  # as GDAL numbers those that have no code


def can_take_layers(path: Path) -> bool:
    """False where there is no database to keep. One that is not a GeoPackage is refused."""
    if not path.is_file():
        return False
    try:
        with reading(path) as database:
            names = table_names(database)
    except sqlite3.DatabaseError as error:
        if "not a database" in str(error):
            return False
        raise InputError(f"{path} cannot be written ({error}); close it if it is open, or choose another.") from None
    if names and "gpkg_contents" not in names:
        raise InputError(f"{path} is a database but no GeoPackage; choose another name for the output.")
    return bool(names)


@contextmanager
def merged(draft: Path, target: Path, outdated: Collection[str]) -> Iterator[None]:
    """The work is done at once, and committed if the block ends well."""
    with reading(draft) as new, writing(target) as old:
        old.execute("BEGIN EXCLUSIVE")  # so that nothing can refuse the commit
        # In the draft's order, since a program that is given only the file takes its first layer.
        listed = [str(row["table_name"]) for row in rows(new, "gpkg_contents") if row["table_name"] != STYLES]
        fresh = dict.fromkeys([*listed, *(name for name in table_names(new) if name.startswith("vlc_planner"))])
        for name in sorted({*fresh, *outdated}):
            _drop(old, name)
        for name in fresh:
            _copy(new, old, name)
        _add_styles(new, old)
        yield
        old.execute("COMMIT")


def _drop(database: Database, name: str) -> None:
    present = table_names(database)
    for column in columns(database, name):
        database.execute(sql("DROP TABLE IF EXISTS {}", f"rtree_{name}_{column}"))
    database.execute(sql("DROP TABLE IF EXISTS {}", name))
    for register in present.intersection(_MENTIONS):
        database.execute(sql("DELETE FROM {} WHERE lower(table_name) = lower(?)", register), (name,))
    if STYLES in present:
        database.execute("DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", (name, STYLE_NAME))


def _copy(new: Database, old: Database, name: str) -> None:
    """A table with its spatial index and its entries. The triggers come last, since they call functions of GDAL's."""
    entries = {register: _entries(new, register, name) for register in _REGISTERS}
    system = shape = None
    for entry in entries["gpkg_geometry_columns"]:
        system, shape = _system_id(new, old, entry["srs_id"]), columns(new, name).index(entry["column_name"])
        _copy_rows(new, old, f"rtree_{name}_{entry['column_name']}")
    _copy_rows(new, old, name, shape, system)
    counts_features = "gpkg_ogr_contents" in table_names(old)
    for register, found in entries.items():
        if found and (counts_features or register != "gpkg_ogr_contents"):
            if register not in table_names(old):
                old.execute(_statement(new, register))
            for entry in found:
                insert(old, register, entry | {"srs_id": system, "identifier": _free_identifier(old, name)})
    for (trigger,) in new.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", (name,)):
        if counts_features or "gpkg_ogr_contents" not in trigger:
            old.execute(trigger)


def _copy_rows(new: Database, old: Database, name: str, shape: int | None = None, system: int | None = None) -> None:
    if not (width := len(columns(new, name))):
        return
    old.execute(_statement(new, name))
    found = new.execute(sql("SELECT * FROM {}", name))
    moved = (
        found if shape is None else ((*row[:shape], _in_system(row[shape], system), *row[shape + 1 :]) for row in found)
    )
    old.executemany(sql("".join(["INSERT INTO {} VALUES (", ", ".join("?" * width), ")"]), name), moved)


def _statement(database: Database, name: str) -> str:
    return database.execute("SELECT sql FROM sqlite_master WHERE name = ?", (name,)).fetchone()[0]


def _entries(database: Database, register: str, name: str) -> list[dict[str, Any]]:
    return [row for row in rows(database, register) if row["table_name"] == name]


def _free_identifier(database: Database, name: str) -> str | None:
    return None if database.execute("SELECT 1 FROM gpkg_contents WHERE identifier = ?", (name,)).fetchone() else name


def _system_id(new: Database, old: Database, number: int) -> int:
    """The number of the draft's CRS in the other file, which may use that number for another CRS."""
    wanted = next(row for row in rows(new, _SYSTEMS) if row["srs_id"] == number)
    known: dict[Any, dict[str, Any]] = {row["srs_id"]: row for row in rows(old, _SYSTEMS)}
    keys = ("organization", "organization_coordsys_id") if wanted["organization"] == "EPSG" else ("definition",)
    same = [other for other, row in known.items() if all(row[key] == wanted[key] for key in keys)]
    if same:
        return number if number in same else same[0]
    free = max(*known, _FIRST_FREE_SYSTEM) + 1 if number in known else number
    insert(old, _SYSTEMS, {"definition_12_063": "undefined"} | wanted | {"srs_id": free})
    return free


def _in_system(blob: bytes | None, system: int | None) -> bytes | None:
    """Bytes 4 to 7 of a geometry number its CRS, in the byte order that the flags before them give."""
    return blob and blob[:4] + struct.pack("<i" if blob[3] & 1 else ">i", system) + blob[8:]


def _add_styles(new: Database, old: Database) -> None:
    """A default style that the user has saved for one of our layers stays the default."""
    if STYLES in table_names(new) and STYLES not in table_names(old):
        _copy(new, old, STYLES)
        return
    chosen = {row["f_table_name"] for row in rows(old, STYLES) if row["useAsDefault"]}
    for row in rows(new, STYLES):
        insert(old, STYLES, row | {"id": None, "useAsDefault": row["f_table_name"] not in chosen})
