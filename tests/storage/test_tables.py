"""A design as tables, in the coordinates of its layers."""

import fiona
import numpy as np
import pytest
import shapely
from sample_designs import AREA, FRAME, HOSTILE, planned, special
from written_files import read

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
    path, names = tmp_path / "plan.gpkg", ("access_points", "pdas", "gaps", "links")
    write_geopackage(path, special())
    for name in names:
        with fiona.open(path, layer=name) as layer:
            assert layer.crs.to_epsg() == 32633
    aps, pdas, gaps, links = (read(name, path) for name in names)
    assert [ap.coords[0] for ap, _ in aps] == [(500_000 - y, 5_000_000 + x) for x, y in special().plan.points]
    assert [about["room"] for _, about in aps] == ["Hall", "Hall", "Hall", HOSTILE]
    assert [about["kind"] for _, about in pdas] == ["point", "line", "area", "area"]
    assert all(pda.covers(ap) for (ap, _), (pda, _) in zip(aps, pdas, strict=True))
    assert pdas[1][0].area < 1e-7
    assert [(about["rule"], about["area_m2"]) for _, about in gaps] == [("keep-out", 2), (None, 2)]
    assert [(about["from_ap"], about["to_ap"], about["hops"]) for _, about in links] == [(1, 2, 1), (2, 3, 2)]


def test_cells_lie_on_the_map():
    cells = shapely.union_all([row.geometry for row in tables.plan_table("cells", [planned()]).rows])
    assert np.allclose(cells.bounds, FRAME.to_layer(AREA.geometry).bounds, rtol=0, atol=1e-3)
