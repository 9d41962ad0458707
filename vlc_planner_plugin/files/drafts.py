"""The files of one run are all new or all old: each is written as a draft, and all take their places together."""

from __future__ import annotations

import os
import shutil
import signal
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from ..errors import InputError
from ..findings import Message
from .paths import AnyPath, cannot_write, check_closed, check_writable, new_folder_beside
from .sqlite import SIDE_FILES, ChangedMeanwhile, WorkingCopy, has_tables

D = TypeVar("D", bound="Drafts")
_ATTEMPTS = 5  # to change a database that somebody else is writing to as well


@dataclass
class _Draft:
    target: Path
    path: Path  # alone in its folder, but for side files such as a shapefile's
    outdated: Collection[str]  # the side files that go, unless the draft renews them
    changes: list[Callable[[Path], None]] = field(default_factory=list)  # of a database
    copy: WorkingCopy | None = None  # if that database existed

    def start(self) -> None:
        """From the database as it is now, with the changes so far."""
        self.close()
        self.path.unlink(missing_ok=True)
        self.copy = WorkingCopy(self.target, self.path) if has_tables(self.target) else None
        for change in self.changes:
            change(self.path)

    def close(self) -> None:
        if self.copy:
            self.copy.close()


class Drafts:
    """A `with` block whose drafts take the places of their files if it ends well, and are thrown away if not."""

    def __init__(self) -> None:
        self._drafts: dict[Path, _Draft] = {}
        self._at_hand = Path()  # the file that an error of the system is about

    def file(self, path: AnyPath, outdated: Collection[str] = ()) -> Path:
        """Where to write what replaces the file. Side files with the `outdated` names go with it."""
        return self._draft_of(path, outdated).path

    def change_database(self, path: AnyPath, change: Callable[[Path], None]) -> None:
        """Have `change` work on a copy of a database, or make a new one if there is none.

        If somebody else writes to the database in the meantime, `change` is run again on a fresh copy.
        """
        draft = self._draft_of(path, [Path(path).resolve().name + ending for ending in SIDE_FILES])
        if not draft.changes:
            draft.start()
        draft.changes.append(change)
        change(draft.path)

    def __enter__(self: D) -> D:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        with _without_interrupts():
            try:
                if error is None:
                    self._commit()
            except (OSError, sqlite3.Error, InputError) as failure:
                error = failure
            finally:
                for draft in self._drafts.values():
                    draft.close()
                    shutil.rmtree(draft.path.parent, ignore_errors=True)
        if self._at_hand.name and isinstance(error, (OSError, sqlite3.Error)):
            raise cannot_write(self._at_hand, error) from error
        if isinstance(error, InputError) and not isinstance(error.message, Message):
            for draft in self._drafts.values():  # a writer knows its file by the draft's name only
                error.args = (str(error).replace(str(draft.path), str(draft.target)),)
        if error is not None and kind is None:
            raise error

    def _draft_of(self, path: AnyPath, outdated: Collection[str]) -> _Draft:
        self._at_hand, target = Path(path), Path(path).resolve()
        if target not in self._drafts:
            check_writable(Path(path))
            self._drafts[target] = _Draft(target, new_folder_beside(target) / target.name, outdated)
        return self._drafts[target]

    def _commit(self) -> None:
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                with ExitStack() as undoing:
                    self._write_back([draft for draft in self._drafts.values() if draft.copy], undoing)
                    undoing.pop_all()
                return
            except ChangedMeanwhile:
                if not attempts_left:
                    raise
                self._drafts[self._at_hand].start()

    def _write_back(self, databases: Sequence[_Draft], undoing: ExitStack) -> None:
        """Every database is locked and all but written, then the files are moved, and then the transactions end."""
        if not (databases and databases[0].copy):
            self._move_files([draft for draft in self._drafts.values() if not draft.copy], undoing)
            return

        def write_the_rest() -> None:
            self._write_back(databases[1:], undoing)
            self._at_hand = databases[0].target

        self._at_hand = databases[0].target
        check_writable(self._at_hand)
        databases[0].copy.write_back(write_the_rest)

    def _move_files(self, files: Sequence[_Draft], undoing: ExitStack) -> None:
        for draft in files:
            self._at_hand = draft.target
            check_writable(draft.target)
            if draft.changes and has_tables(draft.target):  # it has been made in the meantime
                raise ChangedMeanwhile
            check_closed(draft.target)  # or opened
        for draft in files:
            self._at_hand = draft.target
            _put_in_place(draft, undoing)


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """The draft of a file that is written alone."""
    with Drafts() as drafts:
        yield drafts.file(path)


def _put_in_place(draft: _Draft, undoing: ExitStack) -> None:
    folder = draft.path.parent
    names = {file.name for file in folder.iterdir()}
    for number, name in enumerate(sorted(names | set(draft.outdated))):
        place, earlier = draft.target.with_name(name), folder / f".earlier-{number}"
        if place.is_file():
            if name in names:
                shutil.copymode(place, folder / name)
            os.replace(place, earlier)
            undoing.callback(os.replace, earlier, place)
        if name in names:
            os.replace(folder / name, place)
            undoing.callback(place.unlink)


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """Ctrl-C comes too late here, and is dropped. A request to end the process waits for the block's end."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    waiting: list[int] = []
    # A handler that Python did not install, such as that of qgis_process, could not be put back.
    handlers = {
        number: signal.signal(number, lambda caught, _: waiting.append(caught))
        for number in numbers
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if signal.SIGTERM in waiting:
            signal.raise_signal(signal.SIGTERM)
