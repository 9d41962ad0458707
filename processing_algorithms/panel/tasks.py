"""Work in the background: long jobs as QGIS tasks, and the quick answers to an edit in threads of their own."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ClassVar

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...vlc_planner_plugin.errors import Cancelled, InputError
from ...vlc_planner_plugin.progress import Progress
from ..resources import TITLE, in_panel_words, tr

Work = Callable[[Progress], Any]


def attempt(work: Work, progress: Progress) -> Any:
    """The result, or else a `Cancelled` or an `InputError`. A fault of ours is logged in full."""
    try:
        return work(progress)
    except (Cancelled, InputError) as error:
        return error
    except Exception as error:
        QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
        return InputError(tr("VLC Planner failed ({0}); the Log Messages panel has the details.").format(repr(error)))


class Job(QgsTask):
    """Jobs take turns, since they write one file. `done(job)` is called in the main thread, unless it is abandoned."""

    told = pyqtSignal(str)
    _turn = threading.Lock()
    _unfinished: ClassVar[list[Job]] = []  # QGIS crashes on one that Python has let go of

    def __init__(self, title: str, work: Work, done: Callable[[Job], None]) -> None:
        super().__init__(f"{TITLE}: {title}", QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt)
        self.title, self.work = title, work
        self.done: Callable[[Job], None] | None = done
        self.outcome: Any = Cancelled()
        self.warnings: list[str] = []
        self.has_enough = False

    def start(self) -> None:
        self._unfinished.append(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        with self._turn:
            if not self.isCanceled():
                self.outcome = attempt(self.work, _JobProgress(self))
        return True  # the panel reports failures itself

    def finished(self, result: bool) -> None:
        self._unfinished.remove(self)
        if self.done:
            self.done(self)

    def abandon(self) -> None:
        self.done = None
        self.cancel()

    @classmethod
    def in_turn(cls, work: Work) -> Work:
        """For work outside a task that must wait for the jobs before it."""

        def wait_and_work(progress: Progress) -> Any:
            with cls._turn:
                return work(progress)

        return wait_and_work


class _JobProgress(Progress):
    def __init__(self, job: Job) -> None:
        self.job, self.percent = job, -1

    def show(self, fraction: float) -> None:
        if (percent := int(100 * fraction)) > self.percent:
            self.percent = percent
            self.job.setProgress(percent)

    def status(self, text: str) -> None:
        self.job.told.emit(text)

    def info(self, text: str) -> None:
        QgsMessageLog.logMessage(in_panel_words(text), TITLE, Qgis.MessageLevel.Info, False)

    def warn(self, text: str) -> None:
        self.job.warnings.append(text)
        QgsMessageLog.logMessage(in_panel_words(text), TITLE, Qgis.MessageLevel.Warning, False)

    def cancelled(self) -> bool:
        return self.job.isCanceled()

    def enough(self) -> bool:
        return self.job.has_enough


class Lane(QObject):
    """One thread, which takes work in order. QGIS's own are few, and may all be busy drawing or planning."""

    failed = pyqtSignal(object)
    _answered = pyqtSignal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.waiting = 0
        self._thread = ThreadPoolExecutor(1)
        self._progress = _Stoppable()
        self._answered.connect(self._deliver)

    def submit(self, work: Work, done: Callable[[Any], object] | None = None) -> None:
        progress = self._progress
        self.waiting += 1
        self._thread.submit(lambda: self._answered.emit(progress, done, progress.stopped or attempt(work, progress)))

    def clear(self) -> None:
        """Stop what is under way, and deliver nothing of it."""
        self._progress.stopped, self._progress, self.waiting = True, _Stoppable(), 0

    def close(self) -> None:
        self._thread.shutdown()

    def _deliver(self, progress: _Stoppable, done: Callable[[Any], None] | None, outcome: Any) -> None:
        if progress.stopped:
            return
        self.waiting -= 1
        if isinstance(outcome, InputError):
            self.failed.emit(outcome)
        elif done:
            done(outcome)


class _Stoppable(Progress):
    stopped = False

    def cancelled(self) -> bool:
        return self.stopped
