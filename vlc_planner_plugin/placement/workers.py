"""Run tasks side by side. A task's result depends on its arguments alone, so a plan is the same on any number of cores.

A task is `function(shared, budget, *arguments)`. What is `shared` goes to each worker once, however many tasks use it.
Cancel ends the workers at once, and wherever a worker cannot start, or dies, this process does its work.
"""

from __future__ import annotations

import io
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import ForkingPickler
from typing import Any

import shapely
from shapely import Geometry

from ..findings import Finding
from ..geometry.heights import Heights
from ..processes import Child, NoPython
from ..progress import SILENT, Progress
from .budget import Budget

MAX_DEFAULT_WORKERS = 12  # each takes 150 to 250 MB, and few floors have work for more
HEARTBEAT_S = 0.1  # between looks at Cancel, and between reports from a worker
MAX_START_S = 60.0  # a worker that has not spoken by then is given up


def count_cores() -> int:
    """How many workers to start by default: one for each core that this process may use, up to a limit."""
    return min(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, MAX_DEFAULT_WORKERS
    )


@dataclass(eq=False)
class Task:
    """One call to make, here or in a worker. An argument that is a task, or a list of them, stands for its result."""

    function: Callable[..., Any]
    shared: object
    arguments: tuple
    seconds: float
    clock: Budget | None  # the time limit, if there is one
    progress: Progress
    done: bool = False
    result: Any = None
    used: float = 0.0

    @property
    def is_ready(self) -> bool:
        lists = (argument if isinstance(argument, list) else [argument] for argument in self.arguments)
        return all(item.done for items in lists for item in items if isinstance(item, Task))

    def order(self) -> tuple[Callable[..., Any], float, bool, list]:
        seconds = 0.0 if self.progress.enough() else min(self.seconds, self.clock.left if self.clock else self.seconds)
        return self.function, seconds, self.clock is not None, [_resolve(argument) for argument in self.arguments]

    def do_here(self) -> None:
        self.result, self.used = _perform(self.shared, self.order(), self.progress)
        self.done = True


def _resolve(argument: object) -> object:
    if isinstance(argument, list):
        return [_resolve(item) for item in argument]
    return argument.result if isinstance(argument, Task) else argument


def _perform(shared: object, order: tuple, progress: Progress) -> tuple[Any, float]:
    function, seconds, timed, arguments = order
    budget = Budget(seconds, progress, timed=timed)
    return function(shared, budget, *arguments), budget.used


@dataclass(eq=False)
class _Worker:
    child: Child
    is_up: bool = False
    task: Task | None = None
    shared: object = None
    has_enough: bool = False


class Workers:
    """A pool of worker processes. With a count of one there are none, and each task is done as it is submitted."""

    def __init__(self, count: int = 1, progress: Progress = SILENT) -> None:
        self.progress, self._started = progress, time.monotonic()
        self._count = count if count > 1 else 0
        self._workers: list[_Worker] = []
        self._urgent: list[Task] = []
        self._spare: list[Task] = []
        self._parcel: tuple[object, bytes] = None, _pack(None)  # what was last shared

    def __enter__(self) -> Workers:
        try:
            for _ in range(self._count):
                self._workers.append(_Worker(Child(_serve)))
        except NoPython:
            self._carry_on("could not be started")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        while self._workers:
            self._workers.pop().child.stop()

    @property
    def lanes(self) -> int:
        """How many tasks can run at once."""
        return max(len(self._workers), 1)

    def submit(
        self,
        function: Callable[..., Any],
        shared: object,
        *arguments: object,
        within: Budget,
        seconds: float = 0.0,
        progress: Progress | None = None,
        urgent: bool = True,
    ) -> Task:
        """A task gets its `seconds` in full, unless the clock of `within` runs out. Urgent ones go first."""
        clock = within if within.timed else None
        task = Task(function, shared, arguments, seconds, clock, progress or within.progress.aside())
        if self._workers:
            (self._urgent if urgent else self._spare).append(task)
            self._dispatch()
        else:
            task.do_here()
        return task

    def result(self, task: Task) -> Any:
        self._wait(lambda: task.done)
        return task.result

    def results(self, tasks: Sequence[Task], payer: Budget) -> list:
        """Wait for the tasks' results. They are paid for in their order, not in the order in which they end."""
        for task in tasks:
            self.result(task)
            payer.spend(task.used)
        return [task.result for task in tasks]

    def wait_for_a_lane(self) -> None:
        self._wait(lambda: not self._workers or any(worker.is_up and not worker.task for worker in self._workers))

    def _wait(self, until: Callable[[], bool]) -> None:
        while not until():
            self.progress.check()
            speaking = wait([worker.child.connection for worker in self._workers], HEARTBEAT_S)
            for worker in list(self._workers):
                try:
                    self._attend(worker, worker.child.connection in speaking)
                except (EOFError, OSError):
                    self._dismiss(worker)
            self._dispatch()

    def _attend(self, worker: _Worker, speaks: bool) -> None:
        if not worker.is_up and not speaks and time.monotonic() > self._started + MAX_START_S:
            raise TimeoutError
        if worker.task and not worker.has_enough and self.progress.enough():
            worker.has_enough = True
            worker.child.connection.send(None)
        if not speaks:
            return
        kind, value = worker.child.connection.recv()
        worker.is_up = True
        if kind == "error":
            raise value
        if worker.task and kind == "done":
            worker.task.result, worker.task.used = value
            worker.task.done, worker.task = True, None
        elif worker.task:
            getattr(worker.task.progress, kind)(value)

    def _dispatch(self) -> None:
        while True:
            idle = [worker for worker in self._workers if worker.is_up and not worker.task]
            if (self._workers and not idle) or not (task := self._next()):
                return
            if not self._workers:
                task.do_here()
                continue
            worker = max(idle, key=lambda worker: worker.shared is task.shared)
            if worker.shared is not task.shared and self._parcel[0] is not task.shared:
                self._parcel = task.shared, _pack(task.shared)
            parcel = _pack((b"" if worker.shared is task.shared else self._parcel[1], task.order()))
            worker.task, worker.shared = task, task.shared
            with suppress(OSError):  # its death is noticed when it is next listened to
                worker.child.connection.send_bytes(parcel)

    def _next(self) -> Task | None:
        for queue in (self._urgent, self._spare):
            if task := next((task for task in queue if task.is_ready), None):
                queue.remove(task)
                return task
        return None

    def _dismiss(self, worker: _Worker) -> None:
        worker.child.stop()
        self._workers.remove(worker)
        self._urgent[:0] = [worker.task] if worker.task else []
        self._carry_on("stopped, perhaps for lack of memory" if worker.is_up else "could not be started")

    def _carry_on(self, fate: str) -> None:
        if self._workers:
            self.progress.info(f"A worker process {fate}; the others do its work.")
        else:
            statement = "The worker processes {fate}, so the run goes on in one; the plan is the same."
            self.progress.warn(Finding("no-workers", statement, fate=fate))


class _Pickler(ForkingPickler):
    def reducer_override(self, thing: object) -> Any:
        if isinstance(thing, Geometry) and shapely.is_prepared(thing):
            return _rebuild_prepared, thing.__reduce__()
        if isinstance(thing, Heights) and thing.reach_at:  # it may be a closure, and each problem has its range
            return replace(thing, reach_at=None).__reduce_ex__(2)
        return NotImplemented


def _rebuild_prepared(make: Callable[..., Geometry], arguments: tuple) -> Geometry:
    geometry = make(*arguments)
    shapely.prepare(geometry)
    return geometry


def _pack(thing: object) -> bytes:
    parcel = io.BytesIO()
    _Pickler(parcel).dump(thing)
    return parcel.getvalue()


ALONE = Workers()


class _WorkerProgress(Progress):
    """A worker's end of the conversation. While it works, the only message that can come is "enough"."""

    def __init__(self, connection: Connection) -> None:
        self.connection, self.has_enough, self._next_look, self._next_show = connection, False, 0.0, 0.0

    def show(self, fraction: float) -> None:
        if time.monotonic() > self._next_show:
            self._next_show = time.monotonic() + 3 * HEARTBEAT_S
            self.connection.send(("show", fraction))

    def info(self, text: str) -> None:
        self.connection.send(("info", text))

    def warn(self, text: str) -> None:
        self.connection.send(("warn", text))

    def enough(self) -> bool:
        if not self.has_enough and time.monotonic() > self._next_look:
            self._next_look, self.has_enough = time.monotonic() + HEARTBEAT_S, self.connection.poll()
        return self.has_enough


def _serve(connection: Connection) -> None:
    line, shared = _WorkerProgress(connection), None
    connection.send(("up", None))
    while True:
        if (message := connection.recv()) is None:
            line.has_enough = True
            continue
        news, order = message
        shared = ForkingPickler.loads(news) if news else shared
        try:
            connection.send(("done", _perform(shared, order, line)))
        except Exception as error:
            connection.send(("error", error))
