import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import fiona
import numpy as np
import pytest
import shapely
from sample_designs import AREA, FRAME, HOSTILE, PARTS, in_metres, planned, special
from shapely import LineString, MultiPoint, Point, box
from shapely.geometry import shape

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.export import summary
from vlc_planner_plugin.floorplan import Feature
from vlc_planner_plugin.geometry.heights import Heights, Obstacle
from vlc_planner_plugin.options.settings import Settings
from vlc_planner_plugin.storage import tables
from vlc_planner_plugin.storage.designs import PlanLayers, design_from_layers
from vlc_planner_plugin.storage.provenance import basis, made_with, read_made_with
from vlc_planner_plugin.storage.reader import GeoPackage
from vlc_planner_plugin.workflow import Storey, review_building
from vlc_planner_plugin.workflow.handover import write_geopackage


def layers_of(design):
    return [in_metres(tables.plan_table(name, [design])) for name in PlanLayers._fields]


def reviewed(area, *layers, **given):
    return review_building([Storey(area, Settings(given))], [PlanLayers(*layers)], None)[0]


@pytest.mark.parametrize("name", ["access_points", "pdas", "links", "gaps", "cells"])
def test_any_sink_can_take_a_table(name):
    table = tables.plan_table(name, [special()])
    assert table.rows
    assert all(len(name) <= 10 and name != "fid" for name in table.fields)
    for row in table.rows:
        assert row.geometry.geom_type == table.geometry_type
        assert row.geometry.is_valid
        assert list(row.attributes) == list(table.fields)
        assert all(value is None or type(value) is table.fields[name] for name, value in row.attributes.items())


def test_geopackage_keeps_order_place_and_text(tmp_path):
    write_geopackage(tmp_path / "plan.gpkg", special())

    def read(name):
        with fiona.open(tmp_path / "plan.gpkg", layer=name) as layer:
            assert layer.crs.to_epsg() == 32633
            return [(shape(feature.geometry), dict(feature.properties)) for feature in layer]

    aps, pdas = read("access_points"), read("pdas")
    assert aps[0][0].coords[0] == (499_998, 5_000_001)
    assert aps[3][1]["room"] == HOSTILE
    assert [about["kind"] for _, about in pdas] == ["point", "line", "area", "area"]
    assert all(pda.covers(ap) for (ap, _), (pda, _) in zip(aps, pdas, strict=True))
    assert pdas[1][0].area < 1e-7
    assert [(about["rule"], about["area_m2"]) for _, about in read("gaps")] == [("keep-out", 2), (None, 2)]
    assert [(about["from_ap"], about["to_ap"], about["hops"]) for _, about in read("links")] == [(1, 2, 1), (2, 3, 2)]


def test_a_later_format_is_refused(tmp_path):
    path = tmp_path / "plan #1?.gpkg"
    write_geopackage(path, special())
    GeoPackage(path).check_format()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE vlc_planner SET format_version = 3")
    with pytest.raises(InputError, match="later VLC Planner"):
        GeoPackage(path).check_format()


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
    assert all(index in warning.aps for warning in plan.warnings if warning.kind == "blocked-link")
    assert {"blocked-link", "outside-pda"} <= {warning.kind for warning in plan.warnings}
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


def test_the_basis_of_a_bound_notices_a_moved_column_but_not_rounding():
    def hall(x):
        return box(0, 0, 100, 100).difference(box(x, 50, x + 0.3, 50.3))

    def of(floor, *obstacles):
        return basis(floor, 3, planned().plan.site, Heights(obstacles))

    assert of(hall(20)) == of(hall(20 + 1e-9).reverse()) != of(hall(20.05))
    shelves = [Obstacle(box(1, 1, 2, 5), top=top) for top in (1.5, 1.8)]
    assert len({of(hall(20)), of(hall(20), shelves[0]), of(hall(20), shelves[1])}) == 3


def test_json_tells_of_the_site():
    facts = json.loads(json.dumps(summary.design_json(special()), allow_nan=False))
    assert (facts["relays"], facts["fixed"], facts["roots"]) == (1, 1, [1, 4])
    assert facts["unreachable"] == [{"rule": "keep-out", "area_m2": 2}]
    assert facts["coverage_curve"][0] == {"percent": 100, "access_points": 5}
    assert facts["site"]["backhaul_range"] == 2.5


def test_the_smallest_gap_never_reads_as_full_coverage():
    plan = replace(planned().plan, gaps=shapely.multipolygons([box(0, 0, 1e-4, 1e-4)]))
    assert summary.coverage_line(plan).startswith("99.99% of")


def test_cells_lie_on_the_map():
    cells = shapely.union_all([row.geometry for row in tables.plan_table("cells", [planned()]).rows])
    assert np.allclose(cells.bounds, FRAME.to_layer(AREA.geometry).bounds, rtol=0, atol=1e-3)


def test_a_record_that_is_cut_anywhere_gives_no_wrong_option():
    given = {"fov": 50.0, "height": 2.25, "clearance": 0.3, "device_name": "é; %=" * 30, "price": 1234.0}
    text = made_with(replace(special(), settings=Settings(given)))
    assert read_made_with(text).settings.given.items() >= given.items()
    for length in range(250, 255):
        origin = read_made_with(text[:length])
        assert origin.is_cut and origin.bound is None
        assert origin.settings.reach == 3 and not origin.settings.given.keys() & {"fov", "height"}


def test_a_zone_that_needs_no_coverage_is_not_called_covered():
    plan = replace(planned().plan, heights=Heights(exempt=box(0, 0, 2, 2)))
    assert summary.coverage_line(plan).endswith("covered, but for the zones that need none.")
