"""A design's ids and names, and the features that follow from it."""

import pytest
from sample_designs import special
from shapely import Point, box

from vlc_planner_plugin import placement
from vlc_planner_plugin.design import records
from vlc_planner_plugin.design.model import Design
from vlc_planner_plugin.floorplan import Feature, ServiceArea
from vlc_planner_plugin.geometry.heights import Heights, Obstacle


def test_installed_aps_keep_their_names_and_ids():
    installed = [Feature(Point(7, 7), {"id": "3"}), Feature(Point(1, 2), {"ID": "12", "Name": "'=East"})]
    design = special().with_installed(installed)
    assert (design.ids, design.names) == ([12, 13, 14, 15], ["=East", "AP 13", "AP 14", "AP 15"])
    assert special().with_installed([Feature(Point(1, 2), {"id": "AP 2"})]).names[:2] == ["AP 2", "AP 2 (2)"]


def test_a_gap_names_the_obstacle_that_shades_it():
    area = ServiceArea((box(0, 0, 8, 2),), ("",), obstacles=(Obstacle(box(2, 0, 2.1, 2), top=2, name="Screen"),))
    plan = placement.verify(area.geometry, [(1, 1)], 5, heights=Heights(area.obstacles))
    gaps = records.gaps(Design(area, plan))
    assert {gap.attributes["obstacle"] for gap in gaps} == {"Screen", None}
    assert sum(gap.geometry.area for gap in gaps) == pytest.approx(plan.uncovered_m2)
