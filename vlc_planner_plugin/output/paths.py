"""Output files: refuse a bad path before the long work starts, and never leave half a file."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import InputError

AnyPath = str | os.PathLike[str]


def check_outputs(outputs: Iterable[AnyPath | None], inputs: Iterable[AnyPath | None] = ()) -> None:
    """Raise `InputError` unless each output can be written, and is neither an input nor another output."""
    sources = [Path(path) for path in inputs if path]
    earlier: list[Path] = []
    for path in (Path(path) for path in outputs if path):
        try:
            if any(_same_file(path, source) for source in sources):
                raise InputError(f"The output {path} is also an input; choose another name for the output.")
            if any(_same_file(path, other) for other in earlier):
                raise InputError(f"Two outputs would be written to {path}; give each its own name.")
            _check_writable(path)
        except OSError as error:
            raise _cannot_write(path, error) from error
        earlier.append(path)


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only if the block ends without an error."""
    target = Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".vlc-planner-", dir=target.parent) as folder:
            draft = Path(folder) / target.name
            yield draft
            _check_writable(target)  # it may have been opened in the meantime
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise _cannot_write(Path(path), error) from error


def _same_file(first: Path, second: Path) -> bool:
    return first.samefile(second) if first.exists() and second.exists() else first.resolve() == second.resolve()


def _check_writable(path: Path) -> None:
    folder = path.resolve().parent
    if not folder.is_dir():
        raise InputError(
            f"The folder {path.parent} does not exist; create it, or choose another place for {path.name}."
        )
    tempfile.TemporaryFile(dir=folder).close()
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"The output {path} is a folder or a device; give the name of a file.")
    if not path.stat().st_mode & 0o222:
        raise InputError(f"The output {path} is read-only; make it writable, or choose another name.")
    path.open("r+b").close()  # Windows refuses this while another program holds the file
    if _in_use(path):
        raise InputError(f"The output {path} is open in another program; close it there, or choose another name.")


def _in_use(path: Path) -> bool:
    """Whether SQLite, LibreOffice or AutoCAD holds the file. Replacing an open database would corrupt it."""
    if path.suffix.lower() != ".gpkg":
        return path.with_name(f".~lock.{path.name}#").exists() or (
            path.suffix.lower() == ".dxf" and path.with_suffix(".dwl").exists()
        )
    try:
        with closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that readers of a write-ahead log count too
            database.execute("BEGIN EXCLUSIVE")
            database.execute("ROLLBACK")
    except sqlite3.DatabaseError as error:
        return "locked" in str(error)  # a file that is no database may be replaced
    return False


def _cannot_write(path: Path, error: OSError) -> InputError:
    reason = (error.strerror or str(error)).lower()
    return InputError(f"{path} cannot be written ({reason}); close it if it is open, or choose another place.")
