"""The files of one run are all new or all old: each is written as a draft, and all take their places together."""

from __future__ import annotations

import os
import shutil
import signal
import sqlite3
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from ..errors import InputError
from ..storage import merging
from .paths import AnyPath, cannot_write, check_closed, check_writable, new_folder_beside

D = TypeVar("D", bound="Drafts")


@dataclass(frozen=True)
class _Draft:
    path: Path  # alone in its folder, but for side files such as a shapefile's
    holds_layers: bool
    outdated: Collection[str]  # what goes unless the draft renews it: layers, or else side files


class Drafts:
    """A `with` block whose drafts take the places of their files if it ends well, and are thrown away if not."""

    def __init__(self) -> None:
        self._drafts: dict[Path, _Draft] = {}
        self._at_hand = Path()  # the file that an error of the system is about

    def file(self, path: AnyPath, outdated: Collection[str] = ()) -> Path:
        """Where to write what replaces the file. Side files with the `outdated` names go with it."""
        return self._add(path, False, outdated)

    def layers(self, path: AnyPath, outdated: Collection[str] = ()) -> Path:
        """Where to write a GeoPackage whose layers replace their namesakes, and the `outdated` ones, in the file."""
        return self._add(path, True, outdated)

    def __enter__(self: D) -> D:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        with _uninterrupted():
            try:
                if error is None:
                    self._commit()
            except (OSError, sqlite3.Error) as failure:
                error = failure
            finally:
                for draft in self._drafts.values():
                    shutil.rmtree(draft.path.parent, ignore_errors=True)
        if self._at_hand.name and isinstance(error, (OSError, sqlite3.Error)):
            raise cannot_write(self._at_hand, error) from error
        if isinstance(error, InputError):  # a writer knows its file by the draft's name only
            for target, draft in self._drafts.items():
                error.args = (str(error).replace(str(draft.path), str(target)),)

    def _add(self, path: AnyPath, holds_layers: bool, outdated: Collection[str]) -> Path:
        self._at_hand, target = Path(path), Path(path).resolve()
        if target not in self._drafts:
            check_writable(Path(path))
            self._drafts[target] = _Draft(new_folder_beside(target) / target.name, holds_layers, outdated)
        return self._drafts[target].path

    def _commit(self) -> None:
        """What can be undone comes first, and the transactions end last."""
        with ExitStack() as undoing:
            with ExitStack() as transactions:
                for target, draft in self._drafts.items():
                    self._at_hand = target
                    check_writable(target)
                    if draft.holds_layers and merging.can_take_layers(target):
                        transactions.enter_context(merging.merged(draft.path, target, draft.outdated))
                    else:
                        check_closed(target)  # it may have been opened in the meantime
                        _put_in_place(draft, target, undoing)
            undoing.pop_all()


@contextmanager
def replacing(path: AnyPath) -> Iterator[Path]:
    """The draft of a file that is written alone."""
    with Drafts() as drafts:
        yield drafts.file(path)


def _put_in_place(draft: _Draft, target: Path, undoing: ExitStack) -> None:
    folder = draft.path.parent
    names = {file.name for file in folder.iterdir()}
    for number, name in enumerate(sorted(names | set(() if draft.holds_layers else draft.outdated))):
        place, earlier = target.with_name(name), folder / f".earlier-{number}"
        if place.is_file():
            if name in names:
                shutil.copymode(place, folder / name)
            os.replace(place, earlier)
            undoing.callback(os.replace, earlier, place)
        if name in names:
            os.replace(folder / name, place)
            undoing.callback(place.unlink)


@contextmanager
def _uninterrupted() -> Iterator[None]:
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
