"""The lines and the JSON that sum a design up."""

import json
from dataclasses import replace

import shapely
from sample_designs import planned, special
from shapely import box

from vlc_planner_plugin.export import summary
from vlc_planner_plugin.geometry.heights import Heights


def test_json_tells_of_the_site():
    facts = json.loads(json.dumps(summary.design_json(special()), allow_nan=False))
    assert (facts["relays"], facts["fixed"], facts["roots"]) == (1, 1, [1, 4])
    assert facts["unreachable"] == [{"rule": "keep-out", "area_m2": 2}]
    assert facts["coverage_curve"][0] == {"percent": 100, "access_points": 5}
    assert facts["site"]["backhaul_range"] == 2.5


def test_the_smallest_gap_never_reads_as_full_coverage():
    plan = replace(planned().plan, gaps=shapely.multipolygons([box(0, 0, 1e-4, 1e-4)]))
    assert summary.coverage_line(plan).startswith("99.99% of")


def test_a_zone_that_needs_no_coverage_is_not_called_covered():
    plan = replace(planned().plan, heights=Heights(exempt=box(0, 0, 2, 2)))
    assert summary.coverage_line(plan).endswith("covered, but for the zones that need none.")
