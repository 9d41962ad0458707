"""From layers and files back to the work, and the record of how it was planned."""

import shutil
from dataclasses import replace
from pathlib import Path

import fiona
import pytest
from sample_designs import AREA, HOSTILE, PARTS, building, in_metres, planned, special, write_floor
from shapely import LineString, MultiPoint, Point, box
from written_files import query

from vlc_planner_plugin.design.model import Mark
from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.export import summary
from vlc_planner_plugin.floorplan import Feature
from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.options.settings import Settings
from vlc_planner_plugin.storage import tables
from vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers
from vlc_planner_plugin.storage.provenance import basis, made_with, read_made_with
from vlc_planner_plugin.storage.reader import GeoPackage
from vlc_planner_plugin.storage.work import read_work, stored_settings
from vlc_planner_plugin.workflow import Storey, review_building
from vlc_planner_plugin.workflow.handover import write_geopackage


def layers_of(design):
    return [in_metres(tables.plan_table(name, [design])) for name in PlanLayers._fields]


def reviewed(area, *layers, **given):
    return review_building([Storey(area, Settings(given))], [PlanLayers(*layers)], None)[0]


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


def test_heights_that_are_whole_numbers_are_stored(tmp_path):
    write_floor(tmp_path / "floor.gpkg", replace(AREA, obstacles=(Obstacle(box(1, 1, 2, 2), 1, 2),), ceilings=(3, 4)))
    floor = read_work(GeoPackage(tmp_path / "floor.gpkg")).area
    assert (floor.obstacles[0].base, floor.obstacles[0].top, floor.ceilings) == (1, 2, (3, 4))


def test_layers_give_the_design_back():
    design = planned()
    again = reviewed(AREA, *layers_of(design))
    assert summary.summary_lines(again)[:2] == summary.summary_lines(design)[:2]
    assert again.channels == design.channels
    assert again.plan.points == pytest.approx(design.plan.points)
    assert again.plan.faults == again.plan.warnings == []
    assert [ap.freedom for ap in again.plan.access_points] == pytest.approx(
        [ap.freedom for ap in design.plan.access_points], abs=1e-3
    )


def test_a_stored_bound_is_not_trusted_at_another_range_or_on_another_floor():
    design = planned()
    assert design.plan.lower_bound > 2
    assert reviewed(AREA, *layers_of(design), range=20).plan.lower_bound == 2
    smaller = replace(AREA, parts=(box(0, 0, 3, 3), PARTS[1]))
    assert reviewed(smaller, *layers_of(design)).plan.lower_bound == 2


def test_an_edited_plan_is_judged_afresh():
    aps, pdas, links = layers_of(planned())
    index = planned().plan.links[0].end
    aps[index] = Feature(Point(0.2, 6.8), aps[index].attributes)  # into the other room
    plan = reviewed(AREA, aps, pdas, links).plan
    assert plan.uncovered_m2 > 1
    assert plan.access_points[index].pda is None
    assert [fault.kind for fault in plan.faults] == ["gap"]
    cut = [(link.start, link.end) for link in planned().plan.links if index in (link.start, link.end)]
    about = [(warning.kind, warning.aps) for warning in plan.warnings if warning.kind != "links-renewed"]
    assert about == [("outside-pda", (index,)), *(("blocked-link", ends) for ends in cut)]
    assert all(AREA.geometry.covers(LineString(plan.points[[link.start, link.end]])) for link in plan.links)
    assert len(plan.links) == len(aps) - len(PARTS), "other links take the place of those that are blocked"
    assert "minimum" not in plan.verdict


def test_layers_drawn_by_the_user():
    aps = [Feature(MultiPoint([(1, 1), (5, 1)]), {"ID": 7.0}), Feature(Point(1, 5), {"id": "north"})]
    links = [Feature(LineString([(5.01, 1), (1, 1)])), Feature(LineString([(1, 1), (3, 3)]))]
    design = design_from_layers(AREA, PlanLayers(aps, links=links))
    assert (design.ids, design.rooms, design.channels) == ([7, 8, 9], ["Hall", "Hall", HOSTILE], None)
    assert [(link.start, link.end) for link in design.plan.links] == [(1, 0)]
    assert design.plan.warnings == ["1 of the links do not join two APs, and are left out."]
    with pytest.raises(InputError, match="give --range"):
        reviewed(AREA, aps)
    with pytest.raises(InputError, match="layer of points"):
        design_from_layers(AREA, PlanLayers([Feature(box(0, 0, 1, 1))]))


def test_made_with_round_trips_and_forgives_damage():
    text = made_with(special())
    origin = read_made_with(text)
    assert len(text) <= 254
    assert (origin.method, origin.reach, origin.bound, origin.settings.given["clearance"]) == ("best", 3, 3, 0.3)
    assert tuple(origin.layers) == ("keep_out", "candidates", "fixed", "gateways")
    assert origin.curve == special().plan.coverage_curve
    assert read_made_with(text.replace("0.3", "-1")).bound is None


def test_a_record_that_is_cut_anywhere_gives_no_wrong_option():
    given = {"fov": 50.0, "height": 2.25, "clearance": 0.3, "device_name": "é; %=" * 30, "price": 1234.0}
    text = made_with(replace(special(), settings=Settings(given)))
    assert read_made_with(text).settings.given.items() >= given.items()
    for length in range(250, 255):
        origin = read_made_with(text[:length])
        assert origin.is_cut and origin.bound is None
        assert origin.settings.reach == 3 and not origin.settings.given.keys() & {"fov", "height"}


def test_the_basis_of_a_bound_notices_a_moved_column_but_not_rounding():
    def hall(x):
        return box(0, 0, 100, 100).difference(box(x, 50, x + 0.3, 50.3))

    def of(floor, *obstacles):
        return basis(floor, 3, planned().plan.site, Heights(obstacles))

    assert of(hall(20)) == of(hall(20 + 1e-9).reverse()) != of(hall(20.05))
    shelves = [Obstacle(box(1, 1, 2, 5), top=top) for top in (1.5, 1.8)]
    assert len({of(hall(20)), of(hall(20), shelves[0]), of(hall(20), shelves[1])}) == 3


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


def test_a_later_format_is_refused(tmp_path):
    path = tmp_path / "plan #1?.gpkg"
    write_geopackage(path, special())
    GeoPackage(path).check_format()
    query(path, "UPDATE vlc_planner SET format_version = 3")
    with pytest.raises(InputError, match="later VLC Planner"):
        GeoPackage(path).check_format()
