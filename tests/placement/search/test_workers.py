import os
import signal
import sys
import time

import numpy as np
import oracle
import pytest
import shapely
from floors import COMB, SNAKE
from shapely import box

from vlc_planner_plugin import Cancelled, InputError, Progress, processes
from vlc_planner_plugin.placement import Heights, plan
from vlc_planner_plugin.placement.best import large_parts, method
from vlc_planner_plugin.placement.budget import Budget
from vlc_planner_plugin.placement.layout import tidying
from vlc_planner_plugin.placement.search import block_pdas, windows
from vlc_planner_plugin.placement.workers import Workers

pytestmark = pytest.mark.usefixtures("short_budget")


class Log(Progress):
    def __init__(self):
        self.lines = []

    def info(self, text):
        self.lines.append(text)

    warn = info


def until_enough(_shared, budget):
    budget.progress.info(str(os.getpid()))
    while budget.left:
        time.sleep(0.01)
        budget.progress.check()
    return os.getpid()


def die_unless_in(parent, _budget):
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def refuse(_shared, _budget):
    raise InputError("No.")


def is_running(process):
    return os.path.exists(f"/proc/{process}")


@pytest.mark.slow
def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch):
    for module, name, value in [
        *((windows, name, 12) for name in ("MAX_WHOLE_APS", "WINDOW_APS", "OPEN_WINDOW_APS")),
        *((tidying, name, 12) for name in ("MAX_WHOLE_APS", "WINDOW_APS")),
        (large_parts, "MIN_LARGE_APS", 15),
        (block_pdas, "BLOCK_SIDE", 5),
        (method, "WORTH_A_WORKER", 0.01),
    ]:
        monkeypatch.setattr(module, name, value)
    started, child = [], processes.Child.__init__
    monkeypatch.setattr(processes.Child, "__init__", lambda *given: started.append(child(*given)))
    hall = SNAKE.union(box(-0.6, 8, 15.6, 14))
    floor = shapely.MultiPolygon([hall, shapely.transform(COMB, lambda xy: xy + np.array([20, 0])), box(20, 8, 25, 12)])
    options = {"backhaul": True, "heights": Heights(reach_at=lambda _: 1.8)}
    alone, shared = (plan(floor, 1.8, jobs=jobs, **options) for jobs in (1, 2))
    assert len(started) == 2
    assert alone == shared
    assert shared.warnings == [] and oracle.faults(floor, shared) == []


def test_a_small_floor_starts_no_worker(monkeypatch):
    monkeypatch.setattr(processes.Child, "__init__", lambda *_: pytest.fail("a worker was started"))
    assert plan(shapely.MultiPolygon([box(0, 0, 5, 4), box(6, 0, 12, 4)]), 3, jobs=8).gaps.is_empty


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")
@pytest.mark.parametrize("button", ["enough", "cancelled"])
def test_the_users_buttons_reach_every_worker_and_none_is_left(button):
    log = Log()
    setattr(log, button, lambda: len(log.lines) == 2)
    results = None
    try:
        with Workers(2, log) as workers:
            budget = Budget(1e6, log)
            tasks = [workers.submit(until_enough, None, within=budget, seconds=1e6) for _ in range(2)]
            results = workers.results(tasks, budget)
    except Cancelled:
        pass
    assert len(set(log.lines)) == 2 and not any(map(is_running, log.lines))
    assert results is None if button == "cancelled" else sorted(map(str, results)) == sorted(log.lines)


@pytest.mark.slow
def test_the_work_of_workers_that_die_is_done_here_and_their_errors_are_raised():
    log = Log()
    with Workers(2, log) as workers, pytest.raises(InputError, match=r"^No\.$"):
        workers.result(workers.submit(refuse, None, within=Budget(1)))
    with Workers(2, log) as workers:
        assert workers.result(workers.submit(die_unless_in, os.getpid(), within=Budget(1))) == "done"
    one_died, all_died = log.lines
    assert one_died == "A worker process stopped, perhaps for lack of memory; the others do its work."
    assert (all_died.kind, all_died.figures) == ("no-workers", {"fate": "stopped, perhaps for lack of memory"})


@pytest.mark.parametrize("python", [None, "/bin/false"])
def test_where_workers_cannot_start_the_run_goes_on_and_says_so(monkeypatch, python):
    def find_python():
        if python is None:
            raise processes.NoPython("There is no Python program.")
        return python

    monkeypatch.setattr(processes, "find_python", find_python)
    monkeypatch.setattr(method, "WORTH_A_WORKER", 0.01)
    floor = shapely.MultiPolygon([box(0, 0, 5, 4), box(6, 0, 12, 4)])
    result = plan(floor, 3, jobs=2)
    assert result.warnings == [
        "The worker processes could not be started, so the run goes on in one; the plan is the same."
    ]
    assert np.array_equal(result.points, plan(floor, 3, jobs=1).points)
