"""One GeoPackage holds the work: its layers with their styles, and the options that it was made with."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .. import __version__
from ..errors import InputError
from ..files.drafts import Drafts
from ..files.paths import AnyPath, cannot_write
from ..files.sqlite import Database, columns, insert, reading, rows, rows_of, sql, table_names, writing
from ..floorplan import ServiceArea
from . import styles
from .gdal_layers import add_layer
from .merging import STYLE_NAME, STYLES, can_take_layers
from .tables import Table

# A file bears the lowest version that no earlier release would misread. Version 2 has storeys or heights.
FORMAT_VERSION = 2
PREFIX = "vlc_"  # of a layer of ours whose name the user has taken

_OPTIONS, _NOTES, _DIGESTS = "vlc_planner_options", "vlc_planner_notes", "vlc_planner_digests"
_OUR_MARK = "The layer {} of VLC Planner"  # its description, which no longer fits one that the user has renamed
_FOUND_BY_NAME = ("service_area", "access_points", "obstacles")  # so they cannot be given another
_UNMARKED = {  # the layers of the first release are known by these fields
    "service_area": {"m_per_unit", "to_layer"},
    "walls": {"kind", "layer"},
    "access_points": {"served_m2", "made_with"},
    "pdas": {"kind", "freedom_m"},
    "links": {"from_ap", "to_ap", "hops"},
    "gaps": {"part", "room", "rule"},
    "cells": {"part", "area_m2", "channel"},
}
_STYLES_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""


def draft_tables(
    drafts: Drafts, path: AnyPath, tables: Sequence[Table], crs: str | None, outdated: Collection[str] = ()
) -> Path:
    """Ours that are `outdated` go. A layer of the user's stays: ours is given another name, or else refused."""
    ours, theirs = _owners(Path(path))
    tables = [table for table in tables if table.rows or table.name not in theirs]
    _refuse_taken(path, theirs.intersection(table.name for table in tables))
    going = {*outdated, *(table.name for table in tables)}
    draft = drafts.layers(path, {name for name in ours if name.removeprefix(PREFIX) in going})
    for table in tables:
        name = table.name
        while name in theirs:
            name = PREFIX + name
        draft_layer(draft, name, table, crs)
    return draft


def draft_layer(draft: Path, name: str, table: Table, crs: str | None) -> None:
    """Add the table under this name, with its style. Under its usual name it is marked as ours."""
    add_layer(draft, replace(table, name=name), crs)
    with writing(draft) as database:
        database.execute("PRAGMA synchronous = OFF")
        if name.removeprefix(PREFIX) == table.name:  # APs that the user has called "fixed" are not that rule
            mark = _OUR_MARK.format(name)
            database.execute("UPDATE gpkg_contents SET description = ? WHERE table_name = ?", (mark, name))
        if style := styles.qml(table.name, [row.attributes for row in table.rows]):
            _add_style(database, name, style)


def stamp(draft: Path, floors: Sequence[ServiceArea]) -> None:
    is_flat = len(floors) == 1 and not floors[0].obstacles and not any(floors[0].ceilings)
    version = 1 if is_flat else FORMAT_VERSION
    with writing(draft) as database:
        database.execute("CREATE TABLE vlc_planner (fid INTEGER PRIMARY KEY, format_version INTEGER, written_by TEXT)")
        database.execute("INSERT INTO vlc_planner VALUES (1, ?, ?)", (version, f"VLC Planner {__version__}"))
        _register(database, "vlc_planner")


def write_settings(path: AnyPath, texts: Mapping[str, str]) -> None:
    _write_texts(Path(path), _OPTIONS, texts)


def read_settings(path: AnyPath) -> dict[str, str]:
    return _read_texts(path, _OPTIONS)


def write_notes(path: AnyPath, texts: Mapping[str, str]) -> None:
    """What a front end wants to remember with the work. Writing layers leaves it as it is."""
    _write_texts(Path(path), _NOTES, texts)


def read_notes(path: AnyPath) -> dict[str, str]:
    return _read_texts(path, _NOTES)


def write_digests(path: AnyPath, digests: Mapping[str, str]) -> None:
    """Of layers as we wrote them, to tell later whether they have been edited."""
    _write_texts(Path(path), _DIGESTS, digests)


def read_digests(path: AnyPath) -> dict[str, str]:
    return _read_texts(path, _DIGESTS)


def our_layers(path: Path) -> dict[str, str]:
    """The usual name of each of our layers in a file, with the name that it has there."""
    ours = _owners(path)[0] if path.suffix.lower() == ".gpkg" else ()
    return {name.removeprefix(PREFIX): name for name in sorted(ours, key=len)}


def layers_in(path: Path) -> set[str]:
    """The names, in lower case, of the layers that anybody has put in a file."""
    listed = {str(row["table_name"]).lower() for row in rows_of(path, "gpkg_contents")}
    return listed - {STYLES, "vlc_planner"}


def free_name(path: Path, name: str, table: Table) -> str:
    """The name, or one like it, that in this file is free or else belongs to an earlier table of this kind."""
    ours, theirs = _owners(path)
    telling = _UNMARKED.get(table.name) or set(table.fields) - {"storey"}
    while name.lower() in ours | theirs:
        with reading(path) as database:
            if telling <= set(columns(database, name)):
                break
        name = PREFIX + name
    return name


def check_room(path: AnyPath) -> None:
    """Refuse a GeoPackage that cannot take a floor and a plan."""
    check_format(path)
    _refuse_taken(path, _owners(Path(path))[1] - {"obstacles"})


def check_format(path: AnyPath) -> None:
    """Refuse a GeoPackage that a later release wrote in a format that this one might misread."""
    versions = [row["format_version"] for row in rows_of(Path(path), "vlc_planner") if "format_version" in row]
    if later := [version for version in versions if isinstance(version, int) and version > FORMAT_VERSION]:
        name = Path(path).name
        raise InputError(f"{name} was written by a later VLC Planner (format {max(later)}); upgrade to read it.")


def _write_texts(path: Path, table: str, texts: Mapping[str, str]) -> None:
    if not can_take_layers(path):
        raise InputError(f"There is no GeoPackage {path} any more; put it back, or import the floor again.")
    try:
        with writing(path) as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(sql("DROP TABLE IF EXISTS {}", table))
            database.execute(sql("CREATE TABLE {} (fid INTEGER PRIMARY KEY, name TEXT, value TEXT)", table))
            database.executemany(sql("INSERT INTO {} (name, value) VALUES (?, ?)", table), texts.items())
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise cannot_write(path, error) from error


def _read_texts(path: AnyPath, table: str) -> dict[str, str]:
    return {str(row["name"]): str(row["value"]) for row in rows_of(Path(path), table) if row.get("value") is not None}


def _owners(path: Path) -> tuple[set[str], set[str]]:
    """The names of our layers in a file, and those of all its other tables."""
    if not can_take_layers(path):
        return set(), set()
    with reading(path) as database:
        names = table_names(database)
        described = {str(row["table_name"]): row["description"] for row in rows(database, "gpkg_contents")}
        ours = {name for name, text in described.items() if text == _OUR_MARK.format(name)}
        alike = {name for name, fields in _UNMARKED.items() if fields <= set(columns(database, name))}
    if (alike - ours).intersection(_FOUND_BY_NAME):  # anybody's walls may have a kind and a layer
        ours |= alike
    return ours, names - ours


def _refuse_taken(path: AnyPath, taken: Collection[str]) -> None:
    for name in _FOUND_BY_NAME:
        if name in taken:
            raise InputError(
                f"{path} has a layer '{name}' that is not VLC Planner's; rename it, or choose another file."
            )


def _register(database: Database, table: str) -> None:
    insert(database, "gpkg_contents", {"table_name": table, "data_type": "attributes", "identifier": table})


def _add_style(database: Database, name: str, qml: str) -> None:
    if STYLES not in table_names(database):
        database.execute(_STYLES_TABLE)
        _register(database, STYLES)
    (shape,) = database.execute(
        "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?", (name,)
    ).fetchone()
    where = {"f_table_catalog": "", "f_table_schema": "", "f_table_name": name, "f_geometry_column": shape}
    insert(database, STYLES, {**where, "styleName": STYLE_NAME, "styleQML": qml, "styleSLD": "", "useAsDefault": 1})
