"""A reader in a child process: whatever happens to it, the caller gets a result or a sentence, and no orphan."""

import os
import subprocess
import sys
import time

import mishaps
import pytest
from mishaps import is_running

import vlc_planner_plugin
from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.floorplan.formats.isolation import ReaderFailed, run_isolated
from vlc_planner_plugin.progress import SILENT, Recorder

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def run(function, *arguments, seconds=60, **more):
    return run_isolated(function, *arguments, name="a.dwg", way_out="save it again", seconds=seconds, **more)


def script(tmp_path, call):
    """A user's script, with no main guard."""
    path = tmp_path / "script.py"
    path.write_text(
        "import mishaps\nfrom vlc_planner_plugin.floorplan.formats.isolation import run_isolated\n"
        f"print(run_isolated({call}, name='a', way_out='b', seconds=60))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen([sys.executable, path], env=environment, stdout=subprocess.PIPE, text=True)


def test_result_and_warnings_come_back_where_the_executable_is_qgis(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/nowhere/qgis-bin")
    progress = Recorder(SILENT)
    assert run(mishaps.double, 21, progress=progress) == 42
    assert progress.warnings == ["careful"]


def test_the_package_may_have_been_loaded_by_its_path_under_another_name(tmp_path):
    (tmp_path / "script.py").write_text(
        "import importlib.util, sys\n"
        f"spec = importlib.util.spec_from_file_location('renamed', {vlc_planner_plugin.__file__!r})\n"
        "sys.modules['renamed'] = importlib.util.module_from_spec(spec)\n"
        "from multiprocessing.connection import Connection\n"
        "from renamed.processes import Child, NoPython\n"
        "with Child(Connection.send, NoPython('here')) as child: print(child.connection.recv())"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "here\n"


@pytest.mark.slow
def test_a_child_may_have_a_child():
    assert run(mishaps.delegate, 4) == 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "sentence"),
    [
        (mishaps.crash, "a.dwg .* crashed .*; save it again."),
        (mishaps.stumble, "a.dwg could not be read .KeyError"),
        (mishaps.refuse, "^No walls; add some.$"),
        pytest.param(mishaps.hoard, "needs more memory", marks=linux_only),
    ],
)
def test_a_failure_is_one_sentence(function, sentence):
    with pytest.raises(InputError, match=sentence):
        run(function, memory=2**29)


def test_a_hang_ends_at_the_time_limit(tmp_path):
    with pytest.raises(ReaderFailed, match="not read within 1 s"):
        run(mishaps.hang, tmp_path / "pid", seconds=1)


@linux_only
def test_cancel_ends_the_child(tmp_path):
    progress = Recorder(SILENT)
    progress.cancelled = lambda: bool(progress.warnings)
    with pytest.raises(Cancelled):
        run(mishaps.hang, tmp_path / "pid", progress=progress)
    assert not is_running((tmp_path / "pid").read_text())


@pytest.mark.slow
def test_a_script_runs_once_and_its_output_stays_clean(tmp_path):
    assert script(tmp_path, "mishaps.double, 4").communicate()[0] == "8\n"


@linux_only
def test_the_child_dies_with_its_parent(tmp_path):
    file, deadline = tmp_path / "pid", time.monotonic() + 40
    with script(tmp_path, f"mishaps.hang, {str(file)!r}") as parent:
        while not (file.exists() and file.read_text()) and time.monotonic() < deadline:
            time.sleep(0.05)
        parent.kill()
    while is_running(file.read_text()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(file.read_text())
