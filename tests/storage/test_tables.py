"""A design as tables, in the coordinates of its layers."""

import fiona
import numpy as np
import pytest
import shapely
from sample_designs import AREA, FRAME, HOSTILE, planned, special
from shapely.geometry import shape

from vlc_planner_plugin.storage import tables
from vlc_planner_plugin.workflow.handover import write_geopackage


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


def test_cells_lie_on_the_map():
    cells = shapely.union_all([row.geometry for row in tables.plan_table("cells", [planned()]).rows])
    assert np.allclose(cells.bounds, FRAME.to_layer(AREA.geometry).bounds, rtol=0, atol=1e-3)
