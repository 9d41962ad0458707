"""What every plan has in common."""

import itertools
import math

import numpy as np
import oracle
import pytest
import shapely
from floors import COLUMN_ROOM, COMB, PILLARS, ROOM, on_the_map
from shapely import box

from vlc_planner_plugin import placement
from vlc_planner_plugin.errors import Cancelled, InputError
from vlc_planner_plugin.placement import Site, plan
from vlc_planner_plugin.progress import Progress


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mcc", "ctc", "hex+", "best"])
def test_touching_pillars_far_from_the_origin(method):
    floor = on_the_map(PILLARS)
    assert oracle.faults(floor, plan(floor, 4, method=method, time_limit=1 if method == "best" else None)) == []


def test_the_hidden_set_has_disjoint_views():
    bound = placement.lower_bound(placement.Request(on_the_map(COMB), math.inf))
    floor, points = oracle.near_origin(on_the_map(COMB), shapely.points(bound.hidden_points))
    views = [oracle.view(floor, point.coords[0]) for point in points]
    assert bound.count == len(views) == 3
    assert not any(a.intersects(b) for a, b in itertools.combinations(views, 2))


@pytest.mark.parametrize(
    ("floor", "reach", "options", "words"),
    [
        (ROOM, -3, {}, "positive number"),
        (ROOM, math.nan, {}, "positive number"),
        (shapely.Polygon(), 3, {}, "empty"),
        (shapely.MultiPoint([(0, 0)]), 3, {}, "as polygons"),
        (shapely.Polygon([(0, 0), (4, 4), (4, 0), (0, 4)]), 3, {}, "not valid"),
        (box(0, 0, 30_000, 20_000), 3, {}, "check the floor's unit"),
        (ROOM, 3, {"method": "mcc", "max_side": 5.3}, "Lemma 1"),
        (ROOM, 3, {"method": "mcc", "max_side": 0.005}, "triangles"),
        (ROOM, 3, {"method": "magic"}, "choose one of"),
        (ROOM, 3, {"method": "convex"}, "unlimited range only"),
        (ROOM, math.inf, {"method": "hex"}, "limited range"),
        (ROOM, 3, {"method": "mcc", "site": Site(clearance=0.3)}, "cannot honour clearance"),
        (box(0, 0, 850, 450), 3, {"time_limit": 5}, "check the floor's unit, or raise the time limit of 5 s"),
        (ROOM, 3, {"time_limit": -1}, "positive number of seconds"),
        (ROOM, 3, {"site": Site(tolerance=100)}, "half the range"),
    ],
)
def test_bad_input_gets_one_sentence(floor, reach, options, words):
    with pytest.raises(InputError, match=words) as error:
        plan(floor, reach, **options)
    assert ". " not in str(error.value)


class Watcher(Progress):
    def __init__(self, stop_after=math.inf):
        self.fractions, self.statuses, self.checks, self.stop_after = [], [], 0, stop_after

    def show(self, fraction):
        self.fractions.append(fraction)

    def status(self, text):
        self.statuses.append(text)

    def cancelled(self):
        self.checks += 1
        return self.checks > self.stop_after


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mcc", "ctc", "hex+", "best"])
def test_the_bar_only_goes_forward_and_cancel_stops_it(method):
    whole = Watcher()
    plan(COLUMN_ROOM, 4, method=method, progress=whole)
    assert np.diff(whole.fractions).min() > -1e-9 and whole.fractions[-1] == 1
    assert any("no fewer than" in text for text in whole.statuses) == (method == "best")
    half = Watcher(whole.checks // 2)
    with pytest.raises(Cancelled):
        plan(COLUMN_ROOM, 4, method=method, progress=half)
    assert half.checks == whole.checks // 2 + 1


def test_a_time_limit_that_will_be_passed_is_said_before_the_work_starts():
    class Impatient(Progress):
        def warn(self, text):
            raise Cancelled(text)

    with pytest.raises(Cancelled, match="will pass its time limit of 5 s"):
        plan(box(0, 0, 250, 200), 3, time_limit=5, progress=Impatient())


@pytest.mark.parametrize(
    ("floor", "reach", "site", "verdict", "unmet"),
    [
        (box(0, 0, 8, 0.3), 3, Site(tolerance=0.2), "0 APs, with 100.00% of the floor not covered", "coverage"),
        (
            box(0, 0, 24, 1),
            6.1,
            Site(backhaul_range=3, keep_out=box(9, -1, 15, 2)),
            "2 APs, not all of them linked",
            "backhaul",
        ),
        (box(0, 0, 1, 1), 3, Site(redundancy=2, spacing=2), "with 100.00% of the floor not covered", "coverage"),
    ],
)
def test_a_plan_that_falls_short_is_not_called_the_minimum(floor, reach, site, verdict, unmet):
    result = plan(floor, reach, site=site)
    assert result.verdict.endswith(verdict) and result.unmet == [unmet]


@pytest.mark.slow
def test_backhaul_does_not_weaken_the_quick_bound():
    floor = placement.dented_layout(0)
    assert plan(floor, 2, method="ctc", max_side=2).lower_bound >= plan(floor, 2, method="mcc", max_side=2).lower_bound
