"""The GeoPackage shares its file with whatever else the user keeps there."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import fiona
import pytest
from sample_designs import AREA, HOSTILE, building, planned, special, write_floor, write_plan
from shapely import LineString, MultiPolygon, box
from shapely.geometry import mapping, shape
from written_files import ODDITIES, contents, our_part_of, query, run_sql, values

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.files.drafts import Drafts
from vlc_planner_plugin.floorplan import Frame
from vlc_planner_plugin.floorplan.service_area import Room
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.storage.reader import GeoPackage
from vlc_planner_plugin.workflow.handover import Handover, check_files, draft_files, write_geopackage

LOCAL = "+proj=tmerc +lat_0=45 +lon_0={} +ellps=WGS84 +units=m"


def add_layer(path, name="survey", crs="EPSG:4326"):
    schema = {"geometry": "Point", "properties": {"note": "str"}}
    with fiona.open(path, "w", "GPKG", schema, crs, layer=name) as sink:
        sink.write({"geometry": {"type": "Point", "coordinates": (1, 2)}, "properties": {"note": "mine"}})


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
    rows = query(path, "SELECT geom, srs_id FROM service_area, gpkg_contents WHERE identifier = 'service_area'")
    assert [int.from_bytes(blob[4:8], "little") == system for blob, system in rows] == [True, True]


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


def test_what_was_drawn_into_our_layers_is_set_aside(tmp_path):
    path, said = tmp_path / "plan.gpkg", []
    progress = Progress()
    progress.warn = said.append
    write_geopackage(path, building())
    write_plan({"geopackage": path}, building()[0], progress=progress)
    assert [(each.kind, each.figures["storeys"]) for each in said] == [("storeys-replaced", HOSTILE)]

    shelf = MultiPolygon([box(499_997, 5_000_001, 499_998, 5_000_002)])
    for name in ("obstacles_edited", "obstacles_edited_2"):
        with fiona.open(path, "a", layer="obstacles") as layer:
            layer.write(
                {"geometry": mapping(shelf), "properties": dict.fromkeys(layer.schema["properties"]) | {"top_m": 2.0}}
            )
        said.clear()
        write_floor(path, AREA, progress=progress)
        assert [each.figures["copy"] for each in said if each.kind == "edits-set-aside"] == [name]
        assert values(path, "obstacles", "top_m") == []
    with fiona.open(path, layer="obstacles_edited") as layer:
        assert layer.crs.to_epsg() == 32633
        assert [(shape(each.geometry), each.properties["top_m"]) for each in layer] == [(shelf, 2)]
    assert sum("edited" in name for name in fiona.listlayers(path)) == 2


@pytest.mark.parametrize("oddity", ODDITIES)
def test_an_odd_file_is_written_over_like_any_other(tmp_path, oddity):
    path, new = tmp_path / "odd.gpkg", tmp_path / "new.gpkg"
    write_geopackage(path, special())
    run_sql(path, ODDITIES[oddity])
    for each in (path, path, new):
        write_geopackage(each, planned())
    assert our_part_of(path) == our_part_of(new)
    assert oddity != "foreign key" or query(path, "SELECT ap FROM serials") == [(1,), (99,)]


def test_a_raster_may_be_called_obstacles(tmp_path):
    path = tmp_path / "project.gpkg"
    add_layer(path)
    query(path, "CREATE TABLE obstacles AS SELECT 1 AS id, x'00' AS tile_data")
    query(path, "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('obstacles', 'tiles', 4326)")
    write_geopackage(path, planned())
    assert query(path, "SELECT id FROM obstacles") == [(1,)]
    assert values(path, "access_points", "id") == list(planned().ids)


def test_a_change_that_is_made_again_warns_once(tmp_path):
    path, said = tmp_path / "plan.gpkg", []
    progress = Progress()
    progress.warn = said.append
    write_geopackage(path, building())
    with Drafts() as drafts:
        draft_files(drafts, {"geopackage": path}, Handover.of_designs(building()[0]), progress)
        query(path, "CREATE TABLE visits (day)")
    assert [each.kind for each in said] == ["storeys-replaced"]
