"""A GeoPackage as the SQLite database that it is.

Such a file is only ever opened through SQLite. Closing it in any other way, SQLite's own `immutable` mode included,
drops every lock that the process holds on it, and QGIS may be editing it.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

ENDINGS = (".gpkg", ".sqlite", ".db")
_PATIENCE = 3.0  # seconds for which a reader, such as a map being drawn, may hold up a write

Database = sqlite3.Connection


def reading(path: Path) -> closing[Database]:
    # Only a writable connection clears away a log that it made; and one that was there already is not ours to end.
    mode = "ro" if path.with_name(f"{path.name}-wal").exists() else "rw"
    address = path.resolve().as_uri().replace("file://", "file:////", bool(path.resolve().drive.startswith("\\\\")))
    return closing(sqlite3.connect(f"{address}?mode={mode}", uri=True, timeout=_PATIENCE))


def writing(path: Path, patience: float = _PATIENCE) -> closing[Database]:
    """A transaction that is not committed by the end of the block is rolled back."""
    return closing(sqlite3.connect(path, timeout=patience, isolation_level=None))


def is_held(path: Path, *, by_readers: bool) -> bool:
    """Whether another connection is writing the file or, `by_readers`, has it open for editing."""
    try:
        with writing(path, patience=0.2) as database:
            if by_readers:
                database.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that readers of a write-ahead log count
            database.execute("BEGIN EXCLUSIVE" if by_readers else "BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        return "locked" in str(error)
    return False


def table_names(database: Database) -> set[str]:
    """In lower case, since SQLite ignores it."""
    return {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE name = tbl_name")}


def columns(database: Database, table: str) -> list[str]:
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", (table,))]


def sql(template: str, *names: str) -> str:
    """The statement with each {} filled by a quoted name: SQL takes values as parameters, but not names."""
    return template.format(*('"' + name.replace('"', '""') + '"' for name in names))


def rows(database: Database, table: str) -> list[dict[str, object]]:
    names = columns(database, table)
    found = database.execute(sql("SELECT * FROM {}", table)) if names else ()
    return [dict(zip(names, row, strict=True)) for row in found]


def rows_of(path: Path, table: str) -> list[dict[str, object]]:
    """Nothing from a file that is missing or is no database. If it is damaged, the reader of its layers says so."""
    if path.suffix.lower() not in ENDINGS or not path.is_file():
        return []
    try:
        with reading(path) as database:
            return rows(database, table)
    except sqlite3.Error:
        return []


def insert(database: Database, table: str, row: dict[str, object]) -> None:
    """Those of the row's values for which the table has a column."""
    names = [name for name in columns(database, table) if name in row]
    template = "".join(["INSERT INTO {} (", ", ".join(["{}"] * len(names)), ") VALUES (", ", ".join("?" * len(names))])
    database.execute(sql(template + ")", table, *names), [row[name] for name in names])
