"""The GeoPackage holds the work, and shares its file with whatever else the user keeps there."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import fiona
import pytest
from sample_designs import AREA, building, planned, special, write_floor, write_plan
from shapely import LineString, MultiPoint, MultiPolygon, Point, box
from shapely.geometry import mapping, shape

from vlc_planner_plugin.design.model import Mark
from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.files import sqlite
from vlc_planner_plugin.files.drafts import Drafts
from vlc_planner_plugin.floorplan import Feature, Frame
from vlc_planner_plugin.floorplan.service_area import Room
from vlc_planner_plugin.geometry.heights import Obstacle
from vlc_planner_plugin.options.settings import Settings
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.storage.reader import GeoPackage
from vlc_planner_plugin.storage.work import read_work, stored_settings
from vlc_planner_plugin.workflow.handover import Handover, check_files, draft_files, write_geopackage

LOCAL = "+proj=tmerc +lat_0=45 +lon_0={} +ellps=WGS84 +units=m"


def add_layer(path, name="survey", crs="EPSG:4326"):
    schema = {"geometry": "Point", "properties": {"note": "str"}}
    with fiona.open(path, "w", "GPKG", schema, crs, layer=name) as sink:
        sink.write({"geometry": {"type": "Point", "coordinates": (1, 2)}, "properties": {"note": "mine"}})


def values(path, layer, field):
    with fiona.open(path, layer=layer) as source:
        return [feature.properties[field] for feature in source]


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_our_layers_are_replaced(tmp_path):
    path = tmp_path / "project.gpkg"
    add_layer(path)
    query(path, "CREATE TABLE qgis_projects AS SELECT 'visit' AS name")
    write_geopackage(path, special())
    query(path, "INSERT INTO layer_styles (f_table_name, styleName, useAsDefault) VALUES ('pdas', 'mine', 1)")
    write_geopackage(path, planned())

    assert values(path, "survey", "note") == ["mine"]
    assert query(path, "SELECT * FROM qgis_projects") == [("visit",)]
    styles = query(path, "SELECT styleName, useAsDefault FROM layer_styles WHERE f_table_name = 'pdas'")
    assert styles == [("mine", 1), ("VLC Planner", 0)]
    assert values(path, "access_points", "id") == list(planned().ids)
    assert "keep_out" not in fiona.listlayers(path), "that rule was the earlier plan's"
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert query(path, "PRAGMA foreign_key_check") == []
    with fiona.open(path, layer="service_area") as floor:
        assert len(list(floor.filter(bbox=(499_999, 5_000_008, 499_999.5, 5_000_008.5)))) == 1


@pytest.mark.slow
def test_writing_over_a_file_gives_what_a_new_file_has(tmp_path):
    add_layer(tmp_path / "old.gpkg")
    for name in ("old.gpkg", "old.gpkg", "new.gpkg"):
        write_geopackage(tmp_path / name, special())
    assert fiona.listlayers(tmp_path / "old.gpkg")[:4] == ["survey", *fiona.listlayers(tmp_path / "new.gpkg")[:3]]
    schema = "SELECT type, name, sql FROM sqlite_master WHERE name NOT LIKE '%survey%' ORDER BY name"
    for statement in (schema, "SELECT * FROM access_points", "SELECT * FROM rtree_pdas_geom ORDER BY id"):
        assert query(tmp_path / "old.gpkg", statement) == query(tmp_path / "new.gpkg", statement)


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_what_another_program_writes_during_a_run_is_kept(tmp_path, journal):
    path = tmp_path / "project.gpkg"
    write_geopackage(path, special())
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.executescript(f"PRAGMA journal_mode = {journal}; CREATE TABLE visits (day)")
        with Drafts() as drafts:
            draft_files(drafts, {"geopackage": path, "csv": tmp_path / "aps.csv"}, Handover.of_designs(planned()))
            other.execute("INSERT INTO visits VALUES ('Monday')")
        assert other.execute("SELECT * FROM visits").fetchall() == [("Monday",)]
        assert other.execute("SELECT count(*) FROM access_points").fetchall() == [(len(planned().ids),)]
        assert other.execute("PRAGMA journal_mode").fetchall() == [(journal,)]
    assert sorted(contents(tmp_path)) == ["aps.csv", "project.gpkg"]
    assert query(path, "PRAGMA integrity_check") == [("ok",)]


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


def test_a_new_file_does_not_take_up_the_log_of_one_that_was_deleted(tmp_path):
    path, crashed = tmp_path / "plan.gpkg", tmp_path / "crashed"
    crashed.mkdir()
    write_geopackage(crashed / path.name, special())
    with closing(sqlite3.connect(crashed / path.name, isolation_level=None)) as other:
        other.executescript("PRAGMA journal_mode = wal; DELETE FROM layer_styles; CREATE TABLE visits (day)")
        for ending in ("-wal", "-shm"):
            shutil.copy(crashed / (path.name + ending), tmp_path)
    write_geopackage(path, planned())
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert values(path, "access_points", "id") == list(planned().ids)
    assert query(path, "SELECT name FROM sqlite_master WHERE name = 'visits'") == []


def test_two_custom_crs_keep_apart(tmp_path):
    path = tmp_path / "project.gpkg"
    add_layer(path, crs=LOCAL.format(7))
    write_floor(path, replace(AREA, frame=Frame(fiona.crs.CRS.from_string(LOCAL.format(11)).to_wkt())))
    for layer, meridian in (("survey", 7), ("service_area", 11)):
        with fiona.open(path, layer=layer) as source:
            assert source.crs.to_dict()["lon_0"] == meridian
    [(blob, system)] = query(
        path, "SELECT geom, srs_id FROM service_area, gpkg_contents WHERE identifier = 'walls' LIMIT 1"
    )
    assert int.from_bytes(blob[4:8], "little") == system


def test_a_layer_of_the_users_with_one_of_our_names_stays(tmp_path):
    path = tmp_path / "project.gpkg"
    for name in ("Walls", "rooms", "keep_out", "obstacles"):
        add_layer(path, name)
    design = replace(special(), area=replace(AREA, rooms=(Room("Nook", box(0, 0, 2, 4)),)))
    for _ in range(2):
        write_geopackage(path, design)
    assert all(values(path, name, "note") == ["mine"] for name in ("Walls", "rooms", "keep_out", "obstacles"))
    assert values(path, "vlc_rooms", "name") == ["Nook"]
    assert GeoPackage(path).our_layers()["keep_out"] == "vlc_keep_out"

    add_layer(tmp_path / "wifi.gpkg", "access_points")
    with pytest.raises(InputError, match="'access_points' that is not VLC Planner's"):
        check_files({"geopackage": tmp_path / "wifi.gpkg"})


def test_a_layer_that_only_looks_like_ours_or_was_renamed_stays(tmp_path):
    path = tmp_path / "project.gpkg"
    schema = {"geometry": "LineString", "properties": {"kind": "str", "layer": "str"}}
    with fiona.open(path, "w", "GPKG", schema, layer="walls") as sink:
        sink.write(
            {"geometry": LineString([(0, 0), (1, 1)]).__geo_interface__, "properties": {"kind": "brick", "layer": ""}}
        )
    write_geopackage(path, planned())
    with fiona.open(path, layer="access_points") as aps:
        description = query(path, "SELECT description FROM gpkg_contents WHERE table_name = 'access_points'")[0][0]
        copies, schema = list(aps), aps.schema
    with fiona.open(path, "w", "GPKG", schema, layer="fixed", DESCRIPTION=description) as sink:
        sink.writerecords(copies)
    write_geopackage(path, planned())
    assert (values(path, "walls", "kind"), values(path, "fixed", "id")) == (["brick"], list(planned().ids))


def test_another_database_is_refused_and_a_file_that_is_none_replaced(tmp_path):
    query(tmp_path / "books.gpkg", "CREATE TABLE books (title)")
    with pytest.raises(InputError, match="no GeoPackage"):
        write_floor(tmp_path / "books.gpkg", AREA)
    (tmp_path / "junk.gpkg").write_text("a download that failed, and a good deal more than a header's worth" * 9)
    write_floor(tmp_path / "junk.gpkg", AREA)
    assert values(tmp_path / "junk.gpkg", "service_area", "part") == [1, 2]


def test_the_work_comes_back(tmp_path):
    path, design = tmp_path / "plan.gpkg", special()
    rules = {
        "keep_out": (Feature(box(5.6, 0, 9, 4), {"why": "duct"}),),
        "candidates": (Feature(LineString([(0, 2), (5, 2)])), Feature(MultiPoint([(1.5, 5.5), (2, 6)]))),
    }
    settings = Settings({"fov": 50.0, "height": 2.2, "clearance": 0.3, "title": "'); DROP TABLE x", **rules})
    marks = [Mark("Lobby; east", locked=True), Mark(moved=True)]
    write_geopackage(path, replace(design, settings=settings, marks=marks, rotations=[30, None, 0, None]))

    work = read_work(GeoPackage(path))
    assert work.settings.texts() == settings.texts()
    assert work.settings.given["keep_out"][0].attributes["why"] == "duct"
    assert work.settings.given["keep_out"][0].geometry.bounds == pytest.approx((5.6, 0, 9, 4))
    assert [each.geometry.geom_type for each in work.settings.given["candidates"]] == ["Point", "Point", "LineString"]
    assert work.design.names == ["Lobby; east", "AP 2", "AP 3", "AP 4"]
    assert (work.design.locked, work.design.moved, work.design.rotations) == ({1}, {2}, [30, None, 0, None])
    assert work.design.plan.points == pytest.approx(design.plan.points)
    assert [(link.start, link.end) for link in work.design.plan.links] == [(0, 1), (1, 2)]

    write_floor(path, AREA)
    work = read_work(GeoPackage(path))
    assert (work.design, work.settings.given) == (None, {})


def test_what_was_drawn_into_our_layers_is_set_aside(tmp_path):
    path, said = tmp_path / "plan.gpkg", []
    progress = Progress()
    progress.warn = said.append
    write_geopackage(path, building())
    write_plan({"geopackage": path}, building()[0], progress=progress)
    assert len(said) == 1 and "held other storeys" in said.pop()

    shelf = MultiPolygon([box(499_997, 5_000_001, 499_998, 5_000_002)])
    for name in ("obstacles_edited", "obstacles_edited_2"):
        with fiona.open(path, "a", layer="obstacles") as layer:
            layer.write(
                {"geometry": mapping(shelf), "properties": dict.fromkeys(layer.schema["properties"]) | {"top_m": 2.0}}
            )
        write_floor(path, AREA, progress=progress)
        assert f"kept as '{name}'" in " ".join(said) and values(path, "obstacles", "top_m") == []
    with fiona.open(path, layer="obstacles_edited") as layer:
        assert layer.crs.to_epsg() == 32633
        assert [(shape(each.geometry), each.properties["top_m"]) for each in layer] == [(shelf, 2)]
    assert sum("edited" in name for name in fiona.listlayers(path)) == 2


def test_heights_that_are_whole_numbers_are_stored(tmp_path):
    write_floor(tmp_path / "floor.gpkg", replace(AREA, obstacles=(Obstacle(box(1, 1, 2, 2), 1, 2),), ceilings=(3, 4)))
    floor = read_work(GeoPackage(tmp_path / "floor.gpkg")).area
    assert (floor.obstacles[0].base, floor.obstacles[0].top, floor.ceilings) == (1, 2, (3, 4))


def test_a_geopackage_of_format_1_is_read_and_written_over(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "released" / "format_1.gpkg", tmp_path))
    work = read_work(GeoPackage(path))
    assert stored_settings(GeoPackage(path)).reach == 2.5
    assert work.design.channels and not work.design.moved
    assert all(ap.pda is not None for ap in work.design.plan.access_points)
    write_geopackage(path, work.design)
    assert not [name for name in fiona.listlayers(path) if name.startswith("vlc_") and name != "vlc_planner"]


def test_the_format_rises_only_where_the_first_release_would_misread_it(tmp_path):
    for designs, version in ((building(), 2), (planned(), 1)):
        write_geopackage(tmp_path / "plan.gpkg", designs)
        assert query(tmp_path / "plan.gpkg", "SELECT format_version FROM vlc_planner") == [(version,)]


def test_installed_aps_keep_their_names_and_ids():
    installed = [Feature(Point(7, 7), {"id": "3"}), Feature(Point(1, 2), {"ID": "12", "Name": "'=East"})]
    design = special().with_installed(installed)
    assert (design.ids, design.names) == ([12, 13, 14, 15], ["=East", "AP 13", "AP 14", "AP 15"])
    assert special().with_installed([Feature(Point(1, 2), {"id": "AP 2"})]).names[:2] == ["AP 2", "AP 2 (2)"]


@pytest.fixture
def earlier(tmp_path):
    files = {"geopackage": tmp_path / "plan.gpkg", "csv": tmp_path / "aps.csv", "dxf": tmp_path / "plan.dxf"}
    write_plan(files, special())
    return files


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
    for looks in (0, 1000 - counter.looks - 1):
        with pytest.raises(Cancelled):
            write_plan(earlier, planned(), progress=CancelLater(looks))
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


def test_an_xref_is_not_written_over_unless_it_is_our_overlay(tmp_path):
    path = tmp_path / "core.dxf"
    design = replace(planned(), area=replace(AREA, sources=(path,)))
    for _ in range(2):
        write_plan({"dxf": path}, design)
    path.write_text("0\nSECTION")
    with pytest.raises(InputError, match="part of the floor's drawing"):
        write_plan({"dxf": path}, design)
    assert path.read_text() == "0\nSECTION"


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


def test_drafts_are_made_where_colleagues_may_read_them(tmp_path, monkeypatch):
    """Windows gives a folder of mode 700 rights for its owner alone, and a file that is moved out keeps them."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), make(path, mode)))
    check_files({"csv": tmp_path / "aps.csv"})
    write_plan({"csv": tmp_path / "aps.csv"}, planned())
    assert set(modes) == {0o777}


def test_a_denied_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(path, mode):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", deny)
    with pytest.raises(InputError, match="access is denied"):
        check_files({"csv": tmp_path / "aps.csv"})
    assert len(tries) == 1
