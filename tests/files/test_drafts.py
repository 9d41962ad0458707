"""Bad outputs are refused early, and the files of a run are all new or all old."""

import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sample_designs import planned, special, write_plan
from written_files import contents, query

from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.files import sqlite
from vlc_planner_plugin.files.drafts import Drafts, replacing
from vlc_planner_plugin.files.paths import check_outputs
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.workflow.handover import Handover, check_files, draft_files, write_geopackage


@pytest.fixture
def earlier(tmp_path):
    files = {"geopackage": tmp_path / "plan.gpkg", "csv": tmp_path / "aps.csv", "dxf": tmp_path / "plan.dxf"}
    write_plan(files, special())
    return files


def test_bad_output_paths(tmp_path):
    (tmp_path / "in.dxf").write_text("drawing")
    (tmp_path / "link.dxf").hardlink_to(tmp_path / "in.dxf")
    (tmp_path / "frozen.csv").touch(mode=0o444)
    (tmp_path / "open.csv").touch()
    (tmp_path / ".~lock.open.csv#").touch()
    cases = {
        "does not exist": ["nowhere/plan.gpkg"],
        "also an input": ["link.dxf"],
        "its own name": ["a.html", "a.html"],
        "is a folder": ["."],
        "read-only": ["frozen.csv"],
        "open in another program": ["open.csv"],
        "cannot be written": ["x" * 300],
    }
    for message, names in cases.items():
        with pytest.raises(InputError, match=message):
            check_outputs([tmp_path / name for name in names], [tmp_path / "in.dxf"])


@pytest.mark.parametrize("holding", ["BEGIN IMMEDIATE", "PRAGMA journal_mode = WAL"])
def test_a_geopackage_that_is_open_is_locked(tmp_path, holding):
    path = tmp_path / "plan.gpkg"
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE TABLE t (x)")
        database.execute(holding)
        database.execute("SELECT * FROM t")
        with pytest.raises(InputError, match="open in another program"):
            check_outputs([path])
    check_outputs([path])


def test_a_denied_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(path, mode):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", deny)
    with pytest.raises(InputError, match="access is denied"):
        check_files({"csv": tmp_path / "aps.csv"})
    assert len(tries) == 1


def test_drafts_are_made_where_colleagues_may_read_them(tmp_path, monkeypatch):
    """Windows gives a folder of mode 700 rights for its owner alone, and a file that is moved out keeps them."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), make(path, mode)))
    check_files({"csv": tmp_path / "aps.csv"})
    write_plan({"csv": tmp_path / "aps.csv"}, planned())
    assert set(modes) == {0o777}


def test_a_cancelled_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(Cancelled), replacing(path) as draft:
        draft.write_text("half")
        raise Cancelled
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_cancel_at_any_moment_leaves_all_files_old(earlier, tmp_path):
    class CancelLater(Progress):
        def __init__(self, looks):
            self.looks = looks

        def cancelled(self):
            self.looks -= 1
            return self.looks < 0

    before, counter = contents(tmp_path), CancelLater(1000)
    write_plan({name: path.with_stem("a") for name, path in earlier.items()}, planned(), progress=counter)
    for path in tmp_path.glob("a.*"):
        path.unlink()
    last = 1000 - counter.looks - 1
    for looks in (0, last // 2, last):
        with pytest.raises(Cancelled):
            write_plan(earlier, planned(), progress=CancelLater(looks))
        assert contents(tmp_path) == before


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_one_locked_geopackage_leaves_all_files_old(earlier, tmp_path, monkeypatch, journal):
    monkeypatch.setattr(sqlite, "_PATIENCE", 0.05)
    second = tmp_path / "second.gpkg"
    write_geopackage(second, special())
    query(second, f"PRAGMA journal_mode = {journal}")
    before = contents(tmp_path)
    refusal = pytest.raises(InputError, match=r"second\.gpkg cannot be written \(database is locked\)")
    with closing(sqlite3.connect(second, isolation_level=None)) as other, refusal, Drafts() as drafts:
        for files in (earlier, {"geopackage": second}):
            draft_files(drafts, files, Handover.of_designs(planned()))
        other.execute("BEGIN IMMEDIATE")
    assert contents(tmp_path) == before


@pytest.mark.slow
@pytest.mark.parametrize("moves", [1, 3])
def test_a_file_that_cannot_take_its_place_leaves_all_files_old(earlier, tmp_path, monkeypatch, moves):
    before, move, seen = contents(tmp_path), os.replace, []

    def refuse(source, target):
        if tmp_path in (Path(source).parent, Path(target).parent):
            seen.append(source)
            if len(seen) == moves + 1:
                raise PermissionError(13, "Access is denied")
        move(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(InputError, match=r"cannot be written \(access is denied\)"):
        write_plan(earlier, planned())
    assert contents(tmp_path) == before


def test_ctrl_c_while_the_files_take_their_places_leaves_all_new(earlier, tmp_path, monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores Ctrl-C
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    before, move = contents(tmp_path), os.replace

    def interrupt(source, target):
        move(source, target)
        if Path(target).parent == tmp_path:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", interrupt)
    write_plan(earlier, planned())
    after = contents(tmp_path)
    assert after.keys() == before.keys() and all(after[name] != before[name] for name in before)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
