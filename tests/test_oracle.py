"""The judge of the other tests must itself be able to fail a plan."""

from dataclasses import replace

import oracle
import pytest
from shapely import MultiPolygon, box

from vlc_planner_plugin.findings import Finding
from vlc_planner_plugin.placement import adopt

CORRIDORS = MultiPolygon([box(0, 0, 9, 2), box(0, 3, 9, 5)])
POINTS = [(2, 1), (7, 1), (2, 4), (7, 4)]


@pytest.mark.parametrize(
    ("kind", "aps", "count"), [("cut-off", [1, 3], 0), ("cut-off", [1], 1), ("cut-off", [], 2), ("gap", [1, 3], 2)]
)
def test_a_missing_link_is_excused_only_for_the_aps_that_are_said_to_be_cut_off(kind, aps, count):
    linked = adopt(CORRIDORS, POINTS, 3, backhaul=True)
    assert oracle.faults(CORRIDORS, linked) == []
    unlinked = replace(linked, links=[], warnings=[Finding(kind, "They have a tree of their own.", aps=aps)])
    assert len(oracle.faults(CORRIDORS, unlinked)) == count


def test_a_gap_counts_whether_it_is_hidden_or_made_up():
    whole, short = adopt(CORRIDORS, POINTS, 3), adopt(CORRIDORS, POINTS[:3], 3)
    assert oracle.faults(CORRIDORS, short, gap=18) == []
    assert len(oracle.faults(CORRIDORS, replace(short, gaps=whole.gaps), gap=18)) == 1
    assert len(oracle.faults(CORRIDORS, replace(whole, gaps=short.gaps))) == 1
