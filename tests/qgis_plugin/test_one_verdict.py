"""The command, the algorithms, the report and the panel give one verdict on a plan that has been edited."""

import contextlib
import html
import io
import itertools
import json
import re
import shutil
import sys

import networkx
import oracle
import pytest
import shapely
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from panel_driver import User
from qgis_support import Log, run
from shapely import Point, box

from vlc_planner_plugin.cli import main
from vlc_planner_plugin.session.opening import open_file
from vlc_planner_plugin.session.rechecking import check_session

#   ┌──┐
#   │  │
#   │  └──────┐
#   └─────────┘
ELL, RANGE = box(0, 0, 9, 2) | box(0, 0, 2, 9), 5.5
KEEP_OUT = box(6, 0, 7, 2)
RULES = {
    "none": "",
    "backhaul": "--backhaul",
    "ctc": "--method ctc",
    "links": "--backhaul-range 5 --clearance 0.3 --keep-out {keep_out}",
}
# Off the round numbers, so that no AP stands just on the edge of a rule or of a line of sight.
ALONG, ACROSS = st.sampled_from([0.9, 1.7, 3.1, 4.4, 5.3, 6.6, 8.2]), st.sampled_from([0.15, 1.05, 1.62])
PLACES = st.one_of(st.tuples(ALONG, ACROSS), st.tuples(ACROSS, ALONG))


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        return main([*line.split(), "--json"]), json.loads(out.getvalue())


@pytest.fixture(scope="module")
def plans(tmp_path_factory, short_budget):
    folder = tmp_path_factory.mktemp("plans")
    (folder / "floor.wkt").write_text(ELL.wkt)
    (folder / "duct.wkt").write_text(KEEP_OUT.wkt)
    for name, rules in RULES.items():
        options = rules.format(keep_out=folder / "duct.wkt")
        assert command(f"plan {folder / 'floor.wkt'} --range {RANGE} {options} -o {folder / name}.gpkg")[0] == 0
    return folder


def expected_kinds(rules, points):
    """By the oracle."""
    kinds = {"gap"} if oracle.uncovered(ELL, points, RANGE).area > oracle.NO_GAP else set()
    graph, longest = networkx.empty_graph(len(points)), 5 if rules == "links" else 99
    graph.add_edges_from(
        (i, j) for i, j in itertools.combinations(graph, 2) if oracle.sees(ELL, points[i], points[j], longest)
    )
    if rules != "none" and not networkx.is_connected(graph):
        kinds.add("cut-off")
    if rules == "links":
        spots = shapely.points(points)
        kinds |= {"keep-out"} if KEEP_OUT.buffer(-1e-4).contains(spots).any() else set()
        kinds |= {"clearance"} if (ELL.boundary.distance(spots) < 0.299).any() else set()
    return kinds


def edit(user, places):
    """The first APs go to these places. Those that are left over are deleted, and any that are lacking added."""
    user.press("move")
    numbers = sorted(user.places())
    for number, place in zip(numbers, places, strict=False):
        user.move(number, *place)
    for place in places[len(numbers) :]:
        user.draw(Point(place))
    if spare := numbers[len(places) :]:
        user.select(*spare)
        user.press("delete")


def read_report(report):
    """The headline, and the whole text."""
    text = report.read_text("utf-8")
    first_screen = text[: text.index("<figure")]
    return re.search("<strong>(.*?)</strong>", first_screen)[1], html.unescape(text)


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rules=st.sampled_from(sorted(RULES)), places=st.lists(PLACES, min_size=1, max_size=4, unique=True))
@example(rules="backhaul", places=[(1, 5), (5, 1)])
@example(rules="none", places=[(1, 5), (5, 1)])
@example(rules="backhaul", places=[(1, 5), (5, 1), (0.9, 1.05)])
@example(rules="links", places=[(0.15, 4.4), (6.6, 1.05)])
def test_all_four_give_the_same_verdict(plans, tmp_path_factory, project, monkeypatch, rules, places):
    folder, crashes = tmp_path_factory.mktemp("edited"), []
    monkeypatch.setattr(sys, "excepthook", lambda *fault: crashes.append(fault[1]))  # of a slot
    work, edited = shutil.copy(plans / f"{rules}.gpkg", folder / "work.gpkg"), folder / "edited.gpkg"
    user = User()
    try:
        user.drop(work)
        edit(user, places)
        while_editing = user.controller.follower.latest.verdict
        user.press("save")
        saved, shown = user.controller.session.design.verdict, user.reads("result")
    finally:
        user.leave()
    assert crashes == []
    kinds = expected_kinds(rules, places)
    assert {fault.kind for fault in while_editing.faults} == {fault.kind for fault in saved.faults} == kinds
    assert all(fault in shown for fault in saved.faults if fault.kind != "gap")

    # The panel has renewed the links and the PDAs. The others get the plan as it was, with nothing changed but the APs.
    shutil.copy(plans / f"{rules}.gpkg", edited)
    move_without_the_panel(edited, places)
    status, facts = command(f"verify {edited} {edited} --report {folder / 'command.html'}")
    assert (status, facts["faults"]) == (int(bool(kinds)), list(saved.faults))

    layers = {name.upper(): f"{edited}|layername={name}" for name in ("service_area", "access_points")}
    drawn = {name.upper(): f"{edited}|layername={name}" for name in ("pdas", "links")}
    for name, more in (("verify", {}), ("report", {**drawn, "REPORT": folder / "algorithm.html"})):
        log = Log()
        found = run(name, log, **layers, **more)
        assert (found["FAULT_COUNT"], found["UNMET"]) == (len(saved.faults), ",".join(facts["unmet"]))
        assert set(saved.faults) <= set(log.warnings)

    for report in ("command.html", "algorithm.html"):
        headline, text = read_report(folder / report)
        assert all(fault in text for fault in saved.faults)
        assert ("cut off" in text) == ("cut-off" in kinds)
        assert not (kinds and "the minimum" in headline)
        assert kinds != {"cut-off"} or headline.endswith("not all of them linked")


def test_a_plan_whose_aps_are_all_new_is_judged_as_the_file_says(plans, tmp_path):
    edited = shutil.copy(plans / "backhaul.gpkg", tmp_path / "edited.gpkg")
    move_without_the_panel(edited, [])
    move_without_the_panel(edited, [(1, 5), (5, 1)])
    status, facts = command(f"verify {edited} {edited}")
    layers = {name.upper(): f"{edited}|layername={name}" for name in ("service_area", "access_points")}
    found = [run("verify", **layers), run("report", **layers, REPORT=tmp_path / "report.html")]
    (fault,) = check_session(open_file(edited)).design.verdict.faults
    assert (fault.kind, status, facts["faults"]) == ("cut-off", 1, [fault])
    assert [(each["FAULT_COUNT"], each["UNMET"]) for each in found] == [(1, "backhaul")] * 2


def move_without_the_panel(path, places):
    from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

    layer = QgsVectorLayer(f"{path}|layername=access_points")
    fids, shapes = sorted(layer.allFeatureIds()), [QgsGeometry.fromPointXY(QgsPointXY(*xy)) for xy in places]
    added = [QgsFeature(layer.fields()) for _ in shapes[len(fids) :]]
    for feature, shape in zip(added, shapes[len(fids) :], strict=True):
        feature.setGeometry(shape)
    provider = layer.dataProvider()
    assert provider.changeGeometryValues(dict(zip(fids, shapes, strict=False)))
    assert provider.addFeatures(added)[0] and provider.deleteFeatures(fids[len(places) :])
