"""The panel's steps, with no screen and no QGIS."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import fiona
import oracle
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Point, box
from shapely.affinity import translate
from shapely.geometry import mapping
from written_files import rows_in, run_sql

from vlc_planner_plugin import placement
from vlc_planner_plugin.cli import main
from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.floorplan import Feature
from vlc_planner_plugin.progress import Progress
from vlc_planner_plugin.session import corrections, opening, replanning
from vlc_planner_plugin.session.live import Live, Spot
from vlc_planner_plugin.session.rechecking import check_session

HALL = box(0, 0, 9, 2).union(box(0, 0, 2, 5))
pytestmark = [pytest.mark.usefixtures("short_budget"), pytest.mark.slow]


def indoor_map(path, **levels):
    rooms = [({"level": level}, room) for level, room in levels.items()]
    schema = {"geometry": "Polygon", "properties": {"level": "str"}}
    with fiona.open(path, "w", "GPKG", schema, "EPSG:32633", layer="spaces") as file:
        placed = ((row, translate(room, 500_000, 5_000_000)) for row, room in rooms)
        file.writerecords({"geometry": mapping(room), "properties": row} for row, room in placed)
    return path


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    (source := tmp_path_factory.mktemp("first") / "hall.wkt").write_text(HALL.wkt)
    return replanning.plan_session(opening.open_file(source).having(range=3.0, backhaul=True, channels=2))


@pytest.fixture
def session(first, tmp_path):
    shutil.copytree(first.store.path.parent, tmp_path, dirs_exist_ok=True)
    return opening.open_file(tmp_path / "hall.wkt")


def edit_aps(session, change):
    """As a stock QGIS would: only the layer of APs changes."""
    table = session.store.table("access_points")
    session.store.write(session.area, [replace(table, rows=change(list(table.rows)))])


def stored_gaps(session):
    return sum(row.geometry.area for row in session.store.table("gaps").rows)


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return list(database.iterdump())


def test_opening_the_work_again_carries_on_and_changes_nothing(first, session):
    before = dump(session.store.path)
    again = check_session(session)
    assert again.design.plan.verdict == first.design.plan.verdict and again.changes == []
    assert again.design.channels == list(first.design.channels) and again.options.given == first.options.given
    assert dump(session.store.path) == before


def test_a_geopackage_of_another_drawing_is_left_alone(session, tmp_path):
    (other := tmp_path / "hall.txt.wkt").write_text(box(0, 0, 4, 3).wkt)
    shutil.copy(session.store.path, tmp_path / "hall.txt.gpkg")
    assert opening.open_file(other).store.path.name == "hall.txt-plan.gpkg"
    assert dump(tmp_path / "hall.txt.gpkg") == dump(session.store.path)


def test_aps_edited_elsewhere_get_true_gaps_and_keep_their_channels(first, session):
    edit_aps(session, lambda rows: [Feature(Point(1, 1), rows[0].attributes), Feature(Point(3, 1), {})])
    after = check_session(session)
    assert stored_gaps(after) == pytest.approx(oracle.uncovered(HALL, [(1, 1), (3, 1)], 3).area, abs=0.01)
    assert [(row["id"], row["channel"]) for row in after.store.rows("access_points")] == [
        (1, first.design.channels[0]),
        (2, 3 - first.design.channels[0]),
    ]
    assert replanning.at_stake(after) == [1, 2] and replanning.at_stake(after, [(2, 0), (9, 0), (9, 2), (2, 2)]) == [2]
    assert "minimum" not in after.design.plan.verdict


def test_options_that_no_plan_has_used_are_remembered_but_not_used_to_verify(session, capsys):
    session.having(range=1.0).remember()
    again = opening.open_file(session.store.path)
    assert again.changes == ["range"] and check_session(again).design.plan.gaps.is_empty
    assert main(["verify", str(again.store.path), str(again.store.path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["range_m"] == 3
    kept = check_session(again, anew=True)
    assert kept.changes == [] and kept.design.plan.lower_bound is None
    assert stored_gaps(kept) == pytest.approx(oracle.uncovered(HALL, again.design.plan.points, 1).area, abs=0.02)


def test_remembering_an_option_does_not_copy_the_file(session):
    run_sql(session.store.path, "CREATE TABLE photos AS SELECT zeroblob(4000000) AS photo")
    with closing(sqlite3.connect(session.store.path)) as viewer:
        viewer.executescript("PRAGMA journal_mode = wal; SELECT * FROM access_points")
        session.having(range=1.0).remember()
        assert Path(f"{session.store.path}-wal").stat().st_size < 100_000
    assert opening.open_file(session.store.path).options.given["range"] == 1


def test_a_new_rule_outdates_the_plan_for_good(session):
    ruled = corrections.with_shapes(session, "keep_out", [Feature(box(3, -1, 6, 3))])
    assert check_session(ruled).changes == check_session(opening.open_file(session.store.path)).changes == ["floor"]
    assert check_session(corrections.with_shapes(ruled, "keep_out", [])).changes == []


def test_backhaul_that_a_rule_turns_on_does_not_outdate_the_plan(session):
    wired = corrections.with_shapes(session.having(backhaul=None), "gateways", [Feature(Point(1, 1))])
    assert replanning.plan_session(wired).design.plan.links and opening.open_file(session.store.path).changes == []


def test_a_cancelled_plan_leaves_the_file_as_it_was(session):
    class Impatient(Progress):
        done = 0.0

        def show(self, fraction):
            self.done = fraction

        def cancelled(self):
            return self.done > 0.8

    before = dump(session.store.path)
    with pytest.raises(Cancelled):
        replanning.plan_session(session.having(range=5.0), Impatient())
    assert dump(session.store.path) == before


def test_a_geopackage_of_format_1_opens_whole(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "released" / "format_1.gpkg", tmp_path))
    with fiona.open(path, layer="access_points") as aps, fiona.open(path, layer="links") as links:
        ids, link_count = [ap.properties["id"] for ap in aps], len(links)
    design = (session := check_session(opening.open_file(path))).design
    assert list(design.ids) == ids and len(design.plan.links) == link_count and not design.plan.faults
    assert design.plan.lower_bound and all(ap.pda is not None for ap in design.plan.access_points)
    assert session.changes == [] and not design.moved and "locked" in session.store.rows("access_points")[0]


def test_a_geopackage_of_format_2_opens_whole(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "released" / "format_2.gpkg", tmp_path))
    ground = check_session(opening.open_file(path))
    loft = check_session(opening.switch_storey(ground, "Loft"))
    assert [each.design.verdict for each in (ground, loft)] == [("5 APs", ()), ("4 APs", ())]  # targets leave no bound
    for each in (ground, loft):
        assert each.changes == [] and sorted(each.rules.given) == ["gateways", "keep_out", "zones"]
        assert each.design.device.name == "Generic LiFi downlight (example)"


def test_each_storey_keeps_its_own_plan_in_the_one_file(tmp_path):
    session = opening.open_file(indoor_map(tmp_path / "house.gpkg", ground=box(0, 0, 9, 2), top=box(0, 0, 4, 3)))
    assert session.storeys == ("ground", "top") and session.store.path.name == "house-plan.gpkg"
    ground = replanning.plan_session(session.having(range=3.0))
    top = replanning.plan_session(opening.switch_storey(ground, "top"))
    assert (list(ground.design.ids), list(top.design.ids)) == ([1, 2], [3])
    back = check_session(opening.switch_storey(top, "ground"))
    assert back.design.plan.points == pytest.approx(ground.design.plan.points) and back.changes == []
    replanning.hand_over(back, {"csv": tmp_path / "aps.csv"})
    rows = rows_in(tmp_path / "aps.csv")
    assert [(row["id"], row["storey"]) for row in rows] == [("1", "ground"), ("2", "ground"), ("3", "top")]


def test_the_work_moves_to_a_copy_and_still_knows_its_drawing(session, tmp_path):
    (tmp_path / "job").mkdir()
    copy = opening.save_as(session, tmp_path / "job" / "second")
    assert opening.open_file(copy.store.path).source == tmp_path / "hall.wkt"
    with pytest.raises(InputError, match="exists already"):
        opening.save_as(copy, session.store.path)


_PLACES = st.tuples(st.floats(0.1, 8.9), st.floats(0.1, 1.9)) | st.tuples(st.floats(0.1, 1.9), st.floats(0.1, 4.9))


@settings(max_examples=8)
@given(
    st.lists(st.dictionaries(st.integers(0, 4), st.none() | _PLACES, min_size=1, max_size=2), min_size=1, max_size=4)
)
def test_the_changes_that_a_map_draws_add_up_to_a_full_verify(first, edits):
    live, places, drawn = Live(first.design), {9: (8.0, 1.0)}, {"gaps": {}, "cells": {}, "links": {}}
    for edit in [dict(places), *edits]:
        places = {key: place for key, place in (places | edit).items() if place}
        update = live.update({key: place and Spot(*place) for key, place in edit.items()}, every_link=True)
        for name, change in update.changes.items():
            drawn[name] = {key: shape for key, shape in drawn[name].items() if key not in change.gone} | change.new
    full = placement.check_points(placement.Request(HALL, 3, backhaul=True), list(places.values()))
    assert shapely.union_all(list(drawn["gaps"].values())).symmetric_difference(full.gaps).area < 1e-5
    ends = {frozenset(map(tuple, full.points[[link.start, link.end]].tolist())) for link in full.links}
    assert {frozenset(link.coords) for link in drawn["links"].values()} == ends
    assert len(drawn["cells"]) == len(places)
    assert [fault.kind for fault in update.verdict.faults] == [fault.kind for fault in full.faults]
