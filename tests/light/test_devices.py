import json
import math
import pickle

import luminaires
import numpy as np
import pytest
from shapely import box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.light.devices import (
    SHIPPED,
    device_doubts,
    device_of,
    load_device,
    range_by_height,
    with_device,
)
from vlc_planner_plugin.light.evaluation import evaluate
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.options.settings import OPTIONS, Settings

TABLE = ((2, 200), (3, 150.5), (4, 80))
CLEAN = 'name = "Lamp #2"\nfov = 45\nrate_table = "2=200, 3=150.5, 4=80"\nwatts = 7.5\ninfrared = true\n'


def written(tmp_path, content):
    (tmp_path / "lamp.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(tmp_path / "lamp.toml")


def test_the_shipped_devices():
    assert {"paper", "generic-downlight", "generic-infrared"} <= SHIPPED.keys()
    assert {name: load_device(name).name for name in SHIPPED} == SHIPPED
    paper = with_device(Settings({"device": "paper"}))
    assert (paper[Optics], paper.reach) == (Optics(), pytest.approx(3))
    assert load_device("generic-downlight").reach_at(4.4) == pytest.approx(5)
    assert load_device("generic-infrared").reach_at(4) == pytest.approx(3)  # where its table ends


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        "\ufeff[device]\n" + CLEAN.replace("7.5", "7,5 W  # it's electrical").replace("fov =", "Field of view:"),
        CLEAN.replace("45", "45°").encode("cp1252"),
        CLEAN.replace('"2=200, 3=150.5, 4=80"', "[\n [2, 200], # near\n [3, 150.5],\n [4, 80],\n]"),
        CLEAN.replace("2=200, 3=150.5, 4=80", "4 m: 80 Mbps; 300 cm: 150,5; 2: 0.2 Gbit/s"),
        CLEAN.replace('"Lamp #2"', "“Lamp #2”") + "price =\n",
        json.dumps({"name": "Lamp #2", "fov": 45, "rate_table": TABLE, "watts": 7.5, "infrared": True, "price": None}),
        json.dumps({"name": "Lamp #2", "fov": "45°", "rate_table": dict(TABLE), "watts": 7.5, "infrared": "yes"}),
    ],
    ids=range(8),
)
def test_a_file_as_people_write_it(tmp_path, content):
    expected = {"device_name": "Lamp #2", "fov": 45, "rate_table": TABLE, "watts": 7.5, "infrared": True}
    assert load_device(written(tmp_path, content)).options == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("fov = 40\n\nwats = 3", "line 3: a device has no key 'wats'; did you mean watts"),
        ("fov = 120", "line 1: fov is 120°; give a value above 0 and up to 90°"),
        ("price = cheap", "line 1: price 'cheap' is not a number"),
        ("fov = 40\nfov = 50", "line 2: fov is given twice"),
        ("fov 40", "line 1: 'fov 40' is not a key and a value"),
        ("infrared = maybe", "line 1: infrared is 'maybe'"),
        ("rate_table = 2=10, 3=50", "line 1: rate_table .* rates that fall"),
        ("rate_table = [[2, 10],\n[3", "line 1: rate_table"),
        ("coverage_diameter = 5", "add the coverage_height"),
        ("fov = 40\nrange = 3", "gives range and fov; keep one"),
        ('{"fov": 40,\n"watts" 3}', "line 2: this is not JSON"),
        ("# nothing", "says nothing of a device"),
        ("photometry = lost.ies", "lost.ies is not there"),
        ("#" * 200_000, "past the limit"),
    ],
    ids=range(14),
)
def test_a_bad_file_is_refused_with_its_line_or_key(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load_device(written(tmp_path, content))


def test_options_override_the_device_and_it_overrides_what_is_stored():
    stored = with_device(Settings({"device": "generic-infrared", "height": 3.0, "backhaul": True}))
    assert stored.given["backhaul_range"] == 15
    assert with_device(Settings.from_texts(stored.texts())) == stored
    settings = with_device(Settings({"device": "generic-downlight", "range": 2.0, "price": 99.0}), stored)
    assert (settings.reach, range_by_height(settings), settings[Optics].height) == (2, None, 3)
    assert (settings[Optics].infrared, settings[Optics].rate_table) == (False, None)
    assert (device_of(settings).price, device_of(settings).watts, settings.given["backhaul_range"]) == (99, 40, 10)


def test_a_device_turns_no_backhaul_on_and_its_range_follows_the_ceiling():
    settings = with_device(Settings({"device": "generic-downlight"}))
    assert "backhaul_range" not in settings.given
    assert pickle.loads(pickle.dumps(range_by_height(settings)))(2.2) == pytest.approx(2.5)
    assert device_of(with_device(Settings({"range": 3.0}))) is None


def test_another_method_is_told_of_links_that_the_device_cannot_make():
    settings = with_device(Settings({"device": "generic-downlight", "method": "ctc"}))
    assert device_doubts(settings, 9) == []
    assert ["past the device's 10 m" in doubt for doubt in device_doubts(settings, 12)] == [True]


def test_photometry_lies_beside_the_device_file_and_gives_its_watts(tmp_path):
    (tmp_path / "beam.ldt").write_text(luminaires.ldt())
    device = load_device(written(tmp_path, "photometry = beam.ldt\ncoverage_diameter = 4\nheight = 2"))
    assert (device.name, device.watts, device.reach_at(3)) == ("lamp", 36, pytest.approx(3))
    assert with_device(Settings({"device": str(tmp_path / "lamp.toml"), "semi_angle": 30.0}))[Optics].photometry is None
    given = Settings({"device": "generic-downlight", "photometry": str(tmp_path / "beam.ldt")})
    assert with_device(given)[Optics].lumens is None


def test_the_top_rate_the_table_and_infrared():
    room, places = box(-4, -1, 4, 1), np.array([(0, 0), (math.sqrt(3.5**2 - 2.5**2), 0), (3.5, 0)])
    capped = evaluate(room, [(0, 0)], 4, Optics(max_rate=120))
    assert capped.rate[capped.samples.at(places)] == pytest.approx([120, 106.4, 82.6], abs=0.3)
    tabled = evaluate(room, [(0, 0)], 4, Optics(rate_table=TABLE, infrared=True))
    assert tabled.rate[tabled.samples.at(places)] == pytest.approx([175.25, 115.25, 0], abs=0.5)
    assert not tabled.illuminance.any()
    jammed = tabled.updated([(0, 0), (0, 0)])
    assert jammed.rate[jammed.samples.at(places)[0]] == pytest.approx(175.25 * 10 / 145.2, rel=0.01)


@pytest.mark.parametrize("text", ["0.7,0.5,0.2", "70/50/20", "70%, 50%, 20%", "0,7; 0,5; 0,2", "0.7 0.5 0.2"])
def test_reflectances_as_people_type_them(text):
    assert OPTIONS["reflectance"].read(text) == (0.7, 0.5, 0.2)


@pytest.mark.parametrize("text", ["0.7,0.5", "1,1,1", "-0.1,0.5,0.2", "white"])
def test_bad_reflectances_are_refused(text):
    with pytest.raises(InputError, match="--reflectance"):
        OPTIONS["reflectance"].read(text)
