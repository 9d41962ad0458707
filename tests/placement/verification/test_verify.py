"""Gaps, links and broken rules of anybody's APs."""

import math

import numpy as np
import oracle
import pytest
import shapely
from floors import RING, ROOM, TWO_ROOMS
from shapely import MultiPoint, box

from vlc_planner_plugin.placement import Site, plan, verify
from vlc_planner_plugin.placement.deployment import Deployment
from vlc_planner_plugin.placement.paper import paper_methods


def test_a_gap_that_verification_catches_is_mended(monkeypatch):
    monkeypatch.setattr(paper_methods, "mcc", lambda *_: Deployment(np.array([(1.0, 1.0)]), [shapely.Point(1, 1)]))
    assert oracle.faults(ROOM, plan(ROOM, 3, method="mcc")) == []


def test_verify_gives_gaps_cells_and_possible_links():
    points = [(1, 1), (11, 1), (11, 8), (50, 50)]
    result = verify(RING, points, 6)
    assert result.uncovered_m2 == pytest.approx(oracle.uncovered(RING, points[:3], 6).area, abs=0.01)
    assert sorted((link.start, link.end) for link in result.links) == [(0, 1), (1, 2)]
    cells = [oracle.view(RING, point, 6).area for point in points]
    assert [ap.cell.area for ap in result.access_points] == pytest.approx(cells, rel=0.002)
    assert result.warnings == ["1 of the 4 APs lie outside the floor and cover nothing."]
    assert result.warnings[0].aps == (3,)
    assert [(fault.kind, fault.place) for fault in result.faults] == [("gap", result.gaps)]
    assert verify(TWO_ROOMS, [(2, 2), (8, 2)], 5).faults == []
    assert verify(ROOM, [], 3).uncovered_m2 == pytest.approx(48)


@pytest.mark.parametrize(
    ("site", "kind", "aps", "words"),
    [
        (Site(keep_out=box(0, 0, 2, 2)), "keep-out", (0,), "AP a is in a keep-out area"),
        (Site(clearance=1.5), "clearance", (0,), "AP a is nearer a wall than 1.5 m"),
        (Site(candidates=MultiPoint([(1, 1)])), "candidates", (1,), "AP b is not on a candidate"),
        (Site(redundancy=2, spacing=8), "gap", (), "fewer than 2 APs"),
        (Site(tolerance=0.9), "gap", (), "uncovered"),
        (Site(backhaul_range=3), "cut-off", (1,), "1 group(s) of APs cut off"),
    ],
)
def test_verify_names_the_rule_that_is_broken(site, kind, aps, words):
    points = [(1, 1), (4, 3)]
    assert verify(ROOM, points, 5.5).faults == []
    [fault] = verify(ROOM, points, 5.5, site=site, labels="ab").faults
    assert (fault.kind, fault.aps) == (kind, aps) and words in fault


def test_verify_accepts_a_gap_within_the_coverage_asked_for():
    assert verify(RING, [(1, 1)], math.inf, site=Site(coverage=40)).faults == []
    assert [fault.kind for fault in verify(RING, [(1, 1)], math.inf, site=Site(coverage=70)).faults] == ["gap"]
