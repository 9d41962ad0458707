"""Obstacles, storeys, devices and stored plans through the command, each with the others."""

from pathlib import Path

import oracle
import pytest
import shapely
from command_support import ELL, write
from shapely import Point, box
from shapely.affinity import translate
from written_files import read, rows_in

import vlc_planner_plugin as vlc

ROOM = box(0, 0, 8, 5)
SHELF, BEAM = vlc.Obstacle(box(2, 1, 2.4, 4), 0, 2.2, "shelf"), vlc.Obstacle(box(5, 0, 5.3, 5), 2.7, name="beam")
HEIGHTS = vlc.Heights((SHELF, BEAM))


@pytest.fixture
def furniture():
    Path("room.wkt").write_text(ROOM.wkt)
    shelf, beam = {"name": "shelf", "base_m": "0", "top_m": "220 cm"}, {"name": "beam", "base_m": "2,7"}
    write("things.gpkg", (SHELF.footprint, shelf), (BEAM.footprint, beam))


def points(path="plan.gpkg", storey=None):
    return shapely.get_coordinates([ap for ap, row in read("access_points", path) if row["storey"] == storey])


@pytest.mark.slow
def test_a_plan_keeps_its_obstacles_and_is_verified_with_them(run, furniture):
    run("plan room.wkt --range 3 --method mcc -o flat.gpkg")
    faults = run("verify room.wkt flat.gpkg --obstacles things.gpkg --json", status=1)["faults"]
    assert ["shadows are cast by shelf" in fault for fault in faults] == [True]

    run("plan room.wkt --range 3 --method mcc --obstacles things.gpkg -o plan.gpkg")
    assert oracle.uncovered(ROOM, points(), 3, heights=HEIGHTS).area < 1e-6
    for floor in ("plan.gpkg", "room.wkt", "plan.gpkg --obstacles things.gpkg"):
        assert run(f"verify {floor} plan.gpkg --json")["obstacles"] == 2


@pytest.mark.slow
def test_verify_takes_the_plans_options_unless_told_otherwise(run):
    write("ducts.gpkg", (box(0, 0, 4, 1), {}))
    planned = run("plan floor.wkt --range 2,5 --coverage 90% --height 2 --keep-out ducts.gpkg -o plan.gpkg --json")
    assert planned["uncovered_m2"] > 0
    assert run("verify plan.gpkg plan.gpkg --json")["kpi"] == pytest.approx(planned["kpi"])
    [recalled] = [line for line in run("verify plan.gpkg plan.gpkg").splitlines() if line.startswith("As when")]
    assert all(option in recalled for option in ("--range 2.5", "--coverage 90", "--height 2", "--keep-out"))
    run("verify plan.gpkg plan.gpkg --coverage 100", status=1)
    run("verify plan.gpkg plan.gpkg --ignore-stored --range 2.5", status=1)
    assert "--range" in run("verify plan.gpkg plan.gpkg --ignore-stored", status=2)


def test_a_plan_outlives_its_device_file(run):
    Path("lamp.toml").write_text('name = "Lamp"\nfov = 45\nmax_rate = 20\nprice = 100\n')
    planned = run("plan floor.wkt --device lamp.toml --method mcc -o plan.gpkg --json")
    assert planned["range_m"] == pytest.approx(2.5) and planned["kpi"]["rate_mean_mbps"] <= 20
    Path("lamp.toml").unlink()
    assert run("verify plan.gpkg plan.gpkg --json")["kpi"] == pytest.approx(planned["kpi"])


def test_installed_aps_that_verify_adds_keep_their_names(run):
    write("new.gpkg", (Point(2, 2), {}))
    write("old.gpkg", (Point(6, 5), {"name": "Lobby"}))
    run("verify floor.wkt new.gpkg --range 9 --fixed old.gpkg -o plan.gpkg")
    assert [row["name"] for _, row in read("access_points")] == ["AP 1", "Lobby"]


def test_users_are_a_number_or_a_layer(run):
    run("plan floor.wkt --range 3 --method mcc -o plan.gpkg")
    write("seats.gpkg", *((Point(1 + seat / 10, 1), {}) for seat in range(5)))
    run("verify plan.gpkg plan.gpkg --users 5 --users-per-ap 4")
    assert run("verify plan.gpkg plan.gpkg --users seats.gpkg --users-per-ap 4 --json", status=1)["unmet"] == [
        "users-per-ap"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 40], ids=["above one another", "side by side"])
def test_a_building_is_one_plan_and_like_storeys_are_solved_once(run, monkeypatch, shift):
    floors = {"0": ROOM, "1": translate(ELL, shift), "2": translate(ELL, 2 * shift)}
    write("house.gpkg", *((shape, {"storey": name}) for name, shape in floors.items()), layer="service_area")
    write("old.gpkg", (Point(1, 1), {"storey": "0", "name": "Lobby AP"}))
    assert "0, 1, 2" in run("plan house.gpkg --range 3 -o plan.gpkg", status=2)

    line = "plan house.gpkg --storey all --range 3 --backhaul --fixed old.gpkg -o plan.gpkg --csv aps.csv --dxf aps.dxf"
    said = run(line)
    assert said.count("gets the same plan") == 1 and "Storey 2: It is like Storey 1" in said
    for name, shape in floors.items():
        assert oracle.uncovered(shape, points(storey=name), 3).area < 1e-6
    names = [row["name"] for row in rows_in("aps.csv")]
    assert len(set(names)) == len(names) and "Lobby AP" in names
    for aps in ("plan.gpkg", "aps.csv --range 3"):
        found = run(f"verify plan.gpkg {aps} --storey all --json")
        assert (found["access_points"], len(found["storeys"]), found["uncovered_m2"]) == (len(names), 3, 0)


def test_storeys_that_differ_only_in_an_obstacle_are_not_alike(run):
    write("house.gpkg", (ROOM, {"storey": "A"}), (ROOM, {"storey": "B"}), layer="service_area")
    write("house.gpkg", (SHELF.footprint, {"storey": "B", "top_m": 2.2}), layer="obstacles")
    assert "the same plan" not in run("plan house.gpkg --storey all --range 3 --method mcc -o plan.gpkg")
    assert oracle.uncovered(ROOM, points(storey="B"), 3, heights=vlc.Heights((SHELF,))).area < 1e-6


@pytest.mark.slow
def test_a_script_gives_the_commands_options_as_keywords(furniture):
    things = [(SHELF.footprint, {"top_m": 2.2}), (BEAM.footprint, {"base_m": 2.7})]
    design = vlc.plan_floor(
        vlc.load_floor("room.wkt"), range="300 cm", obstacles=things, keep_out=box(0, 0, 8, 1), channels=3
    )
    assert oracle.uncovered(ROOM, design.plan.points, 3, heights=HEIGHTS).area < 1e-6
    assert design.plan.points[:, 1].min() >= 1 and set(design.channels) == {1, 2, 3}
    with pytest.raises(vlc.InputError, match="no option reach"):
        vlc.plan_floor(design.area, reach=3)
