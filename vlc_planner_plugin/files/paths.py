"""Refuse an output that cannot be written, before the long work starts."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from . import sqlite

AnyPath = str | os.PathLike[str]


def check_outputs(
    outputs: Iterable[AnyPath | None], inputs: Iterable[AnyPath | None] = (), *, sharing: bool = False
) -> None:
    """Raise `InputError` unless each output can be written, and is neither an input nor another output.

    With `sharing`, a GeoPackage may be open elsewhere, as long as nobody is writing it at this moment.
    """
    sources = [Path(path) for path in inputs if path]
    earlier: list[Path] = []
    for path in (Path(path) for path in outputs if path):
        try:
            if any(same_file(path, source) for source in sources):
                raise InputError(f"The output {path} is also an input; choose another name for the output.")
            if any(same_file(path, other) for other in earlier):
                raise InputError(f"Two outputs would be written to {path}; give each its own name.")
            check_writable(path)
            check_closed(path, sharing=sharing and path.suffix.lower() == ".gpkg")
            new_folder_beside(path.resolve()).rmdir()
        except OSError as error:
            raise cannot_write(path, error) from error
        earlier.append(path)


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    return first.samefile(second) if first.exists() and second.exists() else first.resolve() == second.resolve()


def new_folder_beside(path: Path) -> Path:
    """A new hidden folder for the draft of a file.

    Not one of `tempfile`'s: on Windows its files stay private when moved out, and a refusal is retried for ever.
    """
    folder = path.with_name(f".vlc-planner-{secrets.token_hex(4)}")
    folder.mkdir()
    return folder


def check_writable(path: Path) -> None:
    """Refuse a file that is in no folder, is no plain file, or is read-only."""
    if not path.resolve().parent.is_dir():
        raise InputError(
            f"The folder {path.parent} does not exist; create it, or choose another place for {path.name}."
        )
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"The output {path} is a folder or a device; give the name of a file.")
    if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"The output {path} is read-only; make it writable, or choose another name.")


def check_closed(path: Path, *, sharing: bool = False) -> None:
    """Refuse a file that SQLite, LibreOffice, AutoCAD or Windows says is in use."""
    if not path.exists():
        return
    if path.suffix.lower() in sqlite.ENDINGS:
        in_use = sqlite.is_held(path, by_readers=not sharing)
    else:
        if os.name == "nt":  # elsewhere this tells nothing, and closing a file drops the process's locks on it
            path.open("r+b").close()
        is_drawn_in = path.suffix.lower() == ".dxf" and path.with_suffix(".dwl").exists()
        in_use = is_drawn_in or path.with_name(f".~lock.{path.name}#").exists()
    if in_use:
        raise InputError(f"The output {path} is open in another program; close it there, or choose another name.")


def cannot_write(path: Path, error: Exception) -> InputError:
    """An error of the system's as one sentence."""
    reason = (getattr(error, "strerror", None) or str(error)).lower()
    return InputError(f"{path} cannot be written ({reason}); close it if it is open, or choose another place.")
