"""The schedule reads back, and devices are compared."""

from pathlib import Path

import ezdxf
import numpy as np
import pytest
from command_support import ELL
from written_files import rows_in


@pytest.mark.slow
@pytest.mark.parametrize(
    ("metres", "placed"),
    [(0.001, "--units mm"), (0.3048, "--units ft --crs EPSG:4326 --origin=24.9,60.2 --rotation 30")],
)
def test_the_schedule_reads_back_with_its_names(run, metres, placed):
    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline((np.array(ELL.exterior.coords[:-1]) + 70) / metres, close=True)
    drawing.saveas("floor.dxf")
    run(f"import floor.dxf -o floor.gpkg --room-layers 0 {placed}")
    run("plan floor.gpkg --range 3 --method mcc -o plan.gpkg --csv aps.csv")
    assert run("verify floor.gpkg aps.csv --range 3 --json")["uncovered_m2"] == 0

    lines = Path("aps.csv").read_text("utf-8").splitlines()
    Path("installed.csv").write_text("\n".join([lines[0], lines[2].replace("AP 2", "Lobby"), lines[3]]), "utf-8")
    run("plan floor.gpkg --range 3 --fixed installed.csv --time-limit 0.1 -o more.gpkg --csv more.csv")
    before, after = rows_in("installed.csv"), rows_in("more.csv")
    kept = [[row[key] for key in ("id", "name", "x", "y")] for row in after if row["role"] == "fixed"]
    assert sorted(kept) == [[row[key] for key in ("id", "name", "x", "y")] for row in before]
    assert len({row["name"] for row in after}) == len(after) > 2


@pytest.mark.slow
def test_devices_are_set_side_by_side(run):
    devices = "--device generic-downlight --device generic-infrared --method mcc"
    lit, dark = run(f"compare floor.wkt {devices} --report devices.html --csv devices.csv --json")["rows"]
    alone = run("plan floor.wkt --device generic-downlight --method mcc -o plan.gpkg --json")
    assert (lit["aps"], lit["price"]) == (alone["access_points"], alone["bill"]["price"])
    assert lit["rmean"] == pytest.approx(alone["kpi"]["rate_mean_mbps"], abs=1e-3)
    assert lit["eavg"] > 0 and dark["eavg"] is None
    assert [row["device"] for row in rows_in("devices.csv")] == [lit["device"], dark["device"]]
    assert dark["device"] in Path("devices.html").read_text("utf-8")
    assert "give --device" in run("compare floor.wkt --range 3 --clearance 0.3", status=2)


def test_a_plan_and_its_verification_have_the_same_bill(run):
    bill = run("plan floor.wkt --range 3 --method ctc -o plan.gpkg --json")["bill"]
    assert bill["switch_ports"] == 1
    assert run("verify plan.gpkg plan.gpkg --json")["bill"] == bill


def test_methods_are_compared_among_the_obstacles(run):
    Path("screen.csv").write_text('wkt,top_m\n"POLYGON ((1 1, 3 1, 3 1.1, 1 1.1, 1 1))",2\n')
    line = "compare floor.wkt --range 3 --methods mcc --json"
    assert run(f"{line} --obstacles screen.csv")["rows"][0]["aps"] > run(line)["rows"][0]["aps"]
