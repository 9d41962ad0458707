"""A GeoPackage as the SQLite database that it is.

Such a file is only ever opened through SQLite. Closing it in any other way, SQLite's own `immutable` mode included,
drops every lock that the process holds on it, and QGIS may be editing it.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

ENDINGS = (".gpkg", ".sqlite", ".db")
_PATIENCE = 3.0  # seconds for which a reader, such as a map being drawn, may hold up a write
BRIEFLY = 0.2  # seconds to wait for a lock where somebody is waiting for the answer
SIDE_FILES = ("-wal", "-shm", "-journal")  # the endings of a database's logs
_BUSY_OR_LOCKED = (5, 6)  # SQLite's result codes, which Python names only from 3.11 on

Database = sqlite3.Connection


def open_to_read(path: Path) -> closing[Database]:
    """A connection that leaves the file and its logs as they are."""
    # Only a writable connection clears away a log that it made; and one that was there already is not ours to end.
    mode = "ro" if path.with_name(f"{path.name}-wal").exists() else "rw"
    address = path.resolve().as_uri().replace("file://", "file:////", bool(path.resolve().drive.startswith("\\\\")))
    return closing(sqlite3.connect(f"{address}?mode={mode}", uri=True, timeout=_PATIENCE))


def open_to_write(path: Path, patience: float | None = None) -> closing[Database]:
    """A connection whose transaction is rolled back unless it is committed by the end of the block."""
    return closing(sqlite3.connect(path, timeout=patience or _PATIENCE, isolation_level=None))


def is_held(path: Path, *, by_readers: bool) -> bool:
    """Whether another connection is writing the file or, `by_readers`, has it open for editing."""
    try:
        with open_to_write(path, patience=BRIEFLY) as database:
            if by_readers:
                database.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that readers of a write-ahead log count
            database.execute("BEGIN EXCLUSIVE" if by_readers else "BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        return "locked" in str(error)
    return False


def table_names(database: Database) -> set[str]:
    """The names of the tables, in lower case, since SQLite ignores it."""
    return {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE name = tbl_name")}


def columns(database: Database, table: str) -> list[str]:
    """The names of the columns of a table; none if there is no such table."""
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", (table,))]


def sql(template: str, *names: str) -> str:
    """The statement with each {} filled by a quoted name: SQL takes values as parameters, but not names."""
    return template.format(*('"' + name.replace('"', '""') + '"' for name in names))


def rows(database: Database, table: str) -> list[dict[str, object]]:
    """All the rows of a table, by the names of its columns."""
    names = columns(database, table)
    found = database.execute(sql("SELECT * FROM {}", table)) if names else ()
    return [dict(zip(names, row, strict=True)) for row in found]


def rows_of(path: Path, table: str) -> list[dict[str, object]]:
    """`rows`, of a file. There are none if it is missing or damaged: the reader of its layers says so."""
    if path.suffix.lower() not in ENDINGS or not path.is_file():
        return []
    try:
        with open_to_read(path) as database:
            return rows(database, table)
    except sqlite3.Error:
        return []


def has_tables(path: Path) -> bool:
    """Whether the file is a database with anything in it to keep."""
    if not path.is_file():
        return False
    try:
        with open_to_read(path) as database:
            return bool(table_names(database))
    except sqlite3.DatabaseError as error:
        if "not a database" in str(error):
            return False
        raise


class ChangedMeanwhile(sqlite3.OperationalError):
    """Somebody else has written to a database since it was copied, and writing the copy back would lose that."""

    def __init__(self) -> None:
        super().__init__("another program keeps changing it")


class WorkingCopy:
    """A copy of a database, to change at leisure and then to write back in one transaction.

    Both ways go through SQLite's backup, which respects locks and logs. A file that was moved into the original's place
    would instead cut off whoever has that open.
    """

    def __init__(self, original: Path, path: Path) -> None:
        self.original, self.path = original, path
        self._watcher = sqlite3.connect(original, timeout=_PATIENCE, isolation_level=None)
        try:
            self._version = self._data_version()
            with open_to_write(path) as copy:
                copy.execute("PRAGMA synchronous = OFF")
                self._watcher.backup(copy, progress=_give_up_if_locked)
                copy.execute("PRAGMA journal_mode = DELETE")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Let go of the original."""
        self._watcher.close()

    def write_back(self, before_commit: Callable[[], None]) -> None:
        """Make the original like the copy. If `before_commit` raises, or anything else fails, it stays as it was."""
        with ExitStack() as stack:
            has_log = self._watcher.execute("PRAGMA journal_mode").fetchone()[0] == "wal"
            if has_log:  # the watcher can still read once the backup has locked the file
                target = stack.enter_context(open_to_write(self.original))
            else:  # it cannot, so it takes the lock itself, and keeps it for the backup
                target = self._watcher
                target.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
                self._require_unchanged()

            def after_each_page(status: int, remaining: int, total: int) -> None:
                _give_up_if_locked(status, remaining, total)
                if has_log and remaining == total - 1:
                    self._require_unchanged()
                if remaining == 1:
                    before_commit()

            stack.enter_context(open_to_write(self.path)).backup(target, pages=1, progress=after_each_page)
            with suppress(sqlite3.Error):  # so that a copy of the file alone, without its log, is whole
                target.execute("PRAGMA wal_checkpoint")

    def _data_version(self) -> int:
        return self._watcher.execute("PRAGMA data_version").fetchone()[0]

    def _require_unchanged(self) -> None:
        if self._data_version() != self._version:
            raise ChangedMeanwhile


def _give_up_if_locked(status: int, remaining: int, total: int) -> None:
    """The connection has waited already, and Python would try again for ever."""
    if status in _BUSY_OR_LOCKED:
        raise sqlite3.OperationalError("database is locked")
