"""What the buyer gets: the cables and the bill."""

from dataclasses import replace

import pytest
from sample_designs import DEVICE, building, drawn, special
from shapely import MultiPoint, box
from shapely.affinity import rotate

from vlc_planner_plugin import placement
from vlc_planner_plugin.design import records
from vlc_planner_plugin.design.bill import bill_of, bill_rows
from vlc_planner_plugin.design.cabling import cables
from vlc_planner_plugin.export import summary
from vlc_planner_plugin.export.summary import summary_lines
from vlc_planner_plugin.options.site import Site


@pytest.mark.parametrize("angle", [0, 30])
def test_cables_follow_the_buildings_axes_and_long_ones_are_flagged(angle):
    def turned(shape):
        return rotate(shape, angle, origin=(0, 0))

    points = turned(MultiPoint([(1, 1), (71, 21), (71, 21.5), (190, 2)])).geoms
    design = drawn(turned(box(0, 0, 200, 30)), list(points))
    site = Site(gateways=turned(MultiPoint([(1, 1), (199, 1)])))
    design = replace(design, plan=replace(design.plan, site=site))
    assert [(cable.metres, cable.is_too_long) for cable in cables(design)] == [
        (0, False),
        (90, False),  # though only 73 m as the crow flies
        (90.5, True),
        (10, False),
    ]
    assert [row.geometry.length for row in records.cables(design)] == pytest.approx([90, 90.5, 10])
    assert "90.5 m for AP 3" in summary.design_json(design)["warnings"][-1]
    assert (bill_of(design)["cable_m"], bill_of(design)["cables_over_90_m"]) == (190.5, 1)


def test_the_bill_charges_for_new_aps_and_gives_each_tree_a_port():
    bill = bill_of(replace(special(), device=DEVICE))
    assert [bill[key] for key in ("access_points", "relays", "to_buy", "links", "switch_ports")] == [4, 1, 3, 2, 2]
    assert (bill["power_w"], bill["price"], bill["cable_m"]) == (50, 599.7, 4)
    assert bill_of(replace(special(), plan=replace(special().plan, links=[])))["switch_ports"] == 2
    plain = bill_of(building()[1])
    assert (plain["switch_ports"], plain["links"], plain["price"]) == (plain["access_points"], 0, None)
    linked = placement.verify(box(0, 0, 9, 4), [(1, 2), (5, 2), (8, 2)], 3, site=Site(backhaul_range=3.5))
    assert bill_of(replace(building()[1], plan=linked))["switch_ports"] == 2


def test_a_total_length_of_cable_says_which_storeys_it_leaves_out():
    ground, upper, total = bill_rows(building())
    assert (ground["cables_unmeasured"], total["cables_unmeasured"]) == (0, upper["access_points"])
    assert f"leaves out {upper['access_points']} cables where there is no gateway" in summary_lines(building())[-1]
