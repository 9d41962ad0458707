import os
import signal
import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from command_support import ELL
from shapely import MultiPoint, Point, box
from written_files import read

import vlc_planner_plugin
from vlc_planner_plugin.cli import main

ROOT = Path(__file__).parents[2]
PLAN = "plan floor.wkt --range 3 --method mcc -o plan.gpkg"


def python(*arguments, **settings):
    return subprocess.Popen([sys.executable, *arguments], env=os.environ | {"PYTHONPATH": str(ROOT)}, **settings)


@pytest.mark.slow
def test_from_a_drawing_to_the_installer_and_back(run):
    drawing = ezdxf.new(units=4)
    outline = 1000 * np.array(ELL.exterior.coords[:-1]) + (50_000, -20_000)
    drawing.modelspace().add_lwpolyline(outline.tolist(), close=True, dxfattribs={"layer": "Räume"})
    drawing.saveas("étage.dxf")
    placed = "--room-layers Räume --units mm --crs EPSG:32633 --origin=500000,5000000 --rotation 30"
    floor = run(f"import étage.dxf -o floor.gpkg {placed} --json")
    assert (floor["parts"], floor["metres_per_unit"], floor["warnings"]) == (1, 0.001, [])
    assert floor["area_m2"] == pytest.approx(ELL.area, rel=0.02)

    plan = run("plan floor.gpkg --range 3 --method ctc -o plan.gpkg --dxf aps.dxf --csv aps.csv --report r.html --json")
    assert plan["uncovered_m2"] == 0
    assert 0 < plan["lower_bound"] <= plan["access_points"] == plan["links"] + 1 == len(read("pdas"))
    assert {"rate_min_mbps", "rate_mean_mbps", "illuminance_avg_lx", "uniformity"} <= set(plan["kpi"])
    [(area, _)] = read("service_area")
    assert [area.covers(point) for point, _ in read("access_points")] == [True] * plan["access_points"]
    assert f"{plan['access_points']} APs" in Path("r.html").read_text(encoding="utf-8")

    for aps in ("plan.gpkg", "aps.dxf --access-points-layer VLC-AP"):
        again = run(f"verify floor.gpkg {aps} --range 3 --json")
        assert again["kpi"] == pytest.approx(plan["kpi"], rel=1e-3)
        assert "lower_bound" not in again


@pytest.mark.slow
def test_verify_finds_a_gap(run):
    Path("aps.wkt").write_text(Point(2, 2).wkt)
    facts = run("verify floor.wkt aps.wkt --range inf -o gaps.gpkg --report gaps.html --json", status=1)
    hidden = shapely.Polygon([(4, 3), (9, 3), (9, 5.5)])  # behind the corner at (4, 3)
    assert facts["range_m"] is None
    assert facts["uncovered_m2"] == pytest.approx(hidden.area, rel=1e-4)
    [(gap, _)] = read("gaps", "gaps.gpkg")
    assert gap.hausdorff_distance(hidden) < 1e-3
    run("verify floor.wkt aps.wkt --range inf --coverage 80")


def test_verify_keeps_the_ids_of_the_layer_and_adds_the_fixed_aps(run):
    Path("aps.csv").write_text("id,x,y\n7,2,2\n12,0.1,6\n")
    Path("old.wkt").write_text(Point(8, 5).wkt)
    facts = run("verify floor.wkt aps.csv --range inf --fixed old.wkt --clearance 0.3 -o plan.gpkg --json", status=1)
    assert facts["faults"] == ["AP 12 is nearer a wall than 0.3 m."]
    assert [about["id"] for _, about in read("access_points")] == [7, 12, 13]


def test_optics_and_channels_reach_the_kpis(run):
    plain = run(f"{PLAN} --json")
    shared = run("verify floor.wkt plan.gpkg --range 3 --total-power 10 --luminous-efficacy 150 --json")["kpi"]
    ratio = 10 / (40 * plain["access_points"]) / 2
    assert shared["illuminance_avg_lx"] == pytest.approx(ratio * plain["kpi"]["illuminance_avg_lx"])
    assert run("verify floor.wkt plan.gpkg --fov 60 --height 2 --json")["range_m"] == pytest.approx(2 * 3**0.5)

    coloured = run(f"{PLAN} --channels 4 --json")["kpi"]
    assert coloured["rate_min_mbps"] > 2 * plain["kpi"]["rate_min_mbps"]
    assert run("verify floor.wkt plan.gpkg --range 3 --json")["kpi"] == pytest.approx(coloured)


@pytest.mark.slow
def test_site_options_reach_the_plan(run, short_budget):
    grid = MultiPoint([(x, y) for x in np.arange(0.5, 9) for y in np.arange(0.5, 7)]).intersection(ELL)
    for name, geometry in {"grid": grid, "void": box(5, 3, 9, 7), "old": Point(1, 1), "riser": Point(0.5, 6.5)}.items():
        Path(f"{name}.wkt").write_text(geometry.wkt)
    site = "--range 3 --candidates grid.wkt --keep-out void.wkt --fixed old.wkt --clearance 0.3 --tolerance 0.1"
    facts = run(f"plan floor.wkt {site} --gateways riser.wkt --backhaul-range 4 -o plan.gpkg --json")
    assert [piece["rule"] for piece in facts["unreachable"]] == ["keep-out"]
    blamed = sum(gap.area for gap, about in read("gaps") if about["rule"] == "keep-out")
    assert blamed == pytest.approx(facts["unreachable"][0]["area_m2"], abs=0.01) and blamed > 1
    assert facts["fixed"] == len(facts["roots"]) == 1
    for point, about in read("access_points"):
        assert point.x <= 5
        assert point.distance(Point(1, 1) if about["role"] == "fixed" else grid) < 1e-6
    assert max(link.length for link, _ in read("links")) <= 4


@pytest.mark.slow
def test_compare(run):
    text = run("compare floor.wkt --range 3 10 --methods mcc,CTC --csv rows.csv")
    assert [line.split()[:2] for line in text.splitlines()[2:6]] == [
        [r, m] for r in ("3", "10") for m in ("MCC", "CTC")
    ]
    assert len(Path("rows.csv").read_text().splitlines()) == 5
    study = run("compare --dented 1 --range 10 --methods mcc --json")
    assert (study["floors"], [row["outage_pct"] for row in study["rows"]]) == (1, [0])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("plan floor.wkt -o plan.gpkg", "--range or --fov"),
        ("plan missing.dxf --range 3 -o plan.gpkg", "missing.dxf"),
        (f"{PLAN} --range -3", "range is -3"),
        (f"{PLAN} --range nan", "range is nan"),
        (f"{PLAN} --range 2,500", "2500 or 2.500"),
        (f"{PLAN} --range 0.001", "at a range of 0.001 m"),
        (f"{PLAN} --max-side 6", "√3"),
        (f"{PLAN} --power 1 --total-power 2", "not allowed with"),
        (f"{PLAN} --height 0", "Height is 0 m"),
        (f"{PLAN} --channels 0", "channels is 0"),
        (f"{PLAN} --clearance 0.3", "cannot honour clearance"),
        (f"{PLAN} --keep-out-layer A", "give the file with --keep-out."),
        (f"{PLAN} --extent -1,0,5,5", "--option=VALUE"),
        (f"{PLAN} --extent=1,2,3", "Part of the sheet is no area"),
        (f"{PLAN} --report nowhere/report.html", "does not exist"),
        (f"{PLAN} --dxf floor.wkt", "also an input"),
        (f"{PLAN} -o plan.shp", "ends in .gpkg"),
        ("verify floor.wkt floor.wkt --range 3", "polygons, not points"),
        ("compare --range 3", "no floor"),
        ("compare floor.wkt --range 3 --methods mmc", "'mmc'; choose one of"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(run, folder, line, cause):
    Path("plan.gpkg").write_text("earlier")
    last = run(line, status=2).splitlines()[-1]
    assert last.startswith("error: ")
    assert cause in last
    assert {file.name: file.read_text() for file in folder.iterdir()} == {"floor.wkt": ELL.wkt, "plan.gpkg": "earlier"}


@pytest.mark.parametrize("command", ["import", "plan", "verify", "compare"])
def test_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "--wall-layers A,B" in capsys.readouterr().out


@pytest.mark.slow
def test_a_terminal_gets_a_bar_and_ctrl_c_stops_the_run(folder):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    line = "-m vlc_planner_plugin.cli compare --dented 20 --range 2 --methods mcc --csv rows.csv"
    with python(*line.split(), stderr=terminal) as child:
        os.close(terminal)
        shown = b""
        while b"% dented 0" not in shown:
            shown += os.read(screen, 1000)
        child.send_signal(signal.SIGINT)
        while b"Cancelled." not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert child.returncode == 130
    assert b"[---" in shown
    assert [file.name for file in folder.iterdir()] == ["floor.wkt"]


def test_ctrl_c_that_a_library_turns_into_an_error_is_still_a_cancel(run, monkeypatch):
    def load_storeys(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("as numpy's extensions do") from None

    monkeypatch.setattr("vlc_planner_plugin.cli.commands.load_storeys", load_storeys)
    assert run(PLAN, status=130) == "Cancelled.\n"


def test_the_package_loads_without_its_libraries():
    script = (
        "import sys, vlc_planner_plugin as vlc, vlc_planner_plugin.files.paths;"
        "vlc.Optics(); sys.exit(bool({'numpy', 'shapely'} & set(sys.modules)))"
    )
    assert python("-c", script).wait() == 0


def test_the_public_api():
    vlc = vlc_planner_plugin
    assert all(callable(getattr(vlc, name)) for name in vlc.__all__)
    area = vlc.load_floor("floor.wkt")
    design = vlc.Design(area, vlc.plan(area.geometry, 3, method="mcc")).with_kpis(vlc.Optics(height=2))
    vlc.write_geopackage("plan.gpkg", design)
    assert len(read("access_points")) == len(design.ids)
