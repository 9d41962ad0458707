import json
import os
from pathlib import Path

import luminaires
import numpy as np
import pytest
import shapely
from light_oracle import monte_carlo
from shapely import MultiPolygon, affinity, box

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.light.evaluation import evaluate
from vlc_planner_plugin.light.photometry import load_photometry
from vlc_planner_plugin.options.optics import Optics

C, GAMMA = np.random.default_rng(0).uniform((-360, 0), (360, 85), (200, 2)).T


@pytest.fixture
def saved(tmp_path):
    def save(content, name="lamp.ies"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize("symmetry", luminaires.TERMS)
@pytest.mark.parametrize("kind", ["ies", "ldt"])
def test_each_symmetry_gives_the_whole_luminaire(saved, kind, symmetry):
    lamp = load_photometry(saved(getattr(luminaires, kind)(symmetry), f"lamp.{kind}"))
    assert lamp.intensity(C, GAMMA) == pytest.approx(luminaires.candela(symmetry, C, GAMMA), rel=0.02)
    assert (lamp.lumens, lamp.downward, lamp.watts) == pytest.approx((luminaires.LUMENS, 1, 36), rel=0.002)
    assert lamp.is_round == (symmetry == "round")
    assert not lamp.intensity(C, GAMMA + 90.1).any()


@pytest.mark.parametrize(
    ("content", "factor"),
    [
        (luminaires.ies().replace("\n", "\r\n") + "END\r\n\x1a", 1),
        (luminaires.ies().replace("\n", "\r"), 1),
        (luminaires.ies().encode("utf-16"), 1),
        (luminaires.ies().replace("none", "120° \x85").encode("latin-1"), 1),
        (luminaires.ies().replace(" ", ", "), 1),
        (luminaires.ies().replace(".", ","), 1),
        (luminaires.ies(tilt="INCLUDE\n1\n3\n0 45 90\n1 0.9 0.8"), 1),
        (luminaires.ies(first="IES:LM-63-2019", factors="1 1.10100"), 1),
        (luminaires.ies(first="A maker, 1986", factors="0.9 0.5"), 0.45),
        ("\ufeff" + luminaires.ldt().replace(".", ","), 1),
        (luminaires.ldt(sets=2), 1),
    ],
    ids=range(11),
)
def test_files_as_they_are_saved(saved, content, factor):
    assert load_photometry(saved(content, "LAMP.txt")).lumens == pytest.approx(factor * luminaires.LUMENS, rel=0.002)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (luminaires.ies().replace(" 1 2 0.2", " 2 2 0.2"), "a.ies", "line 4: its photometry is type B"),
        (luminaires.ies().replace("2.500", "2.5o0", 1), "a.ies", "line 6: '2.5o0' is not a number"),
        (luminaires.ies().replace("2.500", "7.500", 1), "a.ies", "line 6: the vertical angles must rise"),
        (luminaires.ies().replace("500.000", "-500.000", 1), "a.ies", "line 8: the intensity -500 is negative"),
        (luminaires.ies().replace("500.000", "nan", 1), "a.ies", "line 8: 'nan' is not a number"),
        (luminaires.ies().replace(" 37 ", " 3700000000 ", 1), "a.ies", "line 4: the number of vertical angles"),
        (luminaires.ies()[:-400], "a.ies", "ends at line 16, short of the intensities"),
        (luminaires.ies() + "1 2 3", "a.ies", "line 18: there are more intensities"),
        ("TILT=NONE", "a.ies", "ends early"),
        ("", "a.ies", "has no line TILT="),
        ("", "a.ldt", "ends at line 1"),
        (luminaires.ldt().replace("\n4\n", "\n7\n", 1), "a.ldt", "line 3: the symmetry indicator is 7"),
        (luminaires.ldt().replace("\n4000\n", "\nbright\n", 1), "a.ldt", "line 29: 'bright' is not a number"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_with_its_line(saved, content, name, message):
    with pytest.raises(InputError, match=message):
        load_photometry(saved(content, name))


def test_direct_light_and_signal_match_monte_carlo(saved):
    room, aps, rotations = box(0, 0, 9, 5), [(1.5, 1), (4.5, 3.5), (8, 2)], [0, 60, 200]
    optics = Optics(photometry=saved(luminaires.ies("none")), power=5)

    def candela(ap, bearing, gamma):
        return luminaires.candela("none", bearing - rotations[ap], gamma)

    expected = monte_carlo(room, aps, 4, optics, [1, 2, 3], candela=candela, lumens=luminaires.LUMENS).figures()
    kpis = evaluate(room, aps, 4, optics, channels=[1, 2, 3], rotations=rotations)
    assert {key: kpis.numbers[key] for key in expected} == pytest.approx(expected, rel=0.01)
    assert kpis.with_power(50).numbers["illuminance_avg_lx"] == kpis.numbers["illuminance_avg_lx"]


@pytest.mark.parametrize(("kind", "expected"), [("ies", [30, 120, 45]), ("ldt", [120, 30, 45])])
def test_a_long_luminaire_lies_along_its_room_unless_it_is_turned(saved, kind, expected):
    floor = affinity.rotate(MultiPolygon([box(0, 0, 8, 3), box(9, 0, 12, 8)]), 30, origin=(0, 0))
    aps = shapely.get_coordinates(shapely.centroid(shapely.get_parts(floor)))[[0, 1, 1]]
    optics = Optics(photometry=saved(getattr(luminaires, kind)(), f"long.{kind}"))
    assert evaluate(floor, aps, 3, optics, rotations=[None, None, 45]).rotations == pytest.approx(expected)


def test_lumens_and_maintenance_scale_the_light_alone(saved):
    room, path = box(0, 0, 4, 4), saved(luminaires.ies("round"))
    new, aged = (
        evaluate(room, [(2, 2)], 3, Optics(photometry=path, **more)).numbers
        for more in ({}, {"lumens": 2 * luminaires.LUMENS, "maintenance": 0.8})
    )
    assert aged["illuminance_avg_lx"] == pytest.approx(1.6 * new["illuminance_avg_lx"], rel=0.001)
    assert aged["rate_mean_mbps"] == new["rate_mean_mbps"]


@pytest.mark.skipif("VLC_PHOTOMETRY" not in os.environ, reason="needs a folder of real files with an expected.json")
def test_real_files():
    folder = Path(os.environ["VLC_PHOTOMETRY"])
    files = json.loads((folder / "expected.json").read_text())
    assert files
    for name, expected in files.items():
        lamp = load_photometry(folder / name)
        found = {f"cd_45_c{c}": lamp.intensity(c, 45) for c in (0, 90, 180, 270)}
        found |= {"cd_nadir": lamp.intensity(0, 0), "lumens_integrated": lamp.lumens, "watts": lamp.watts}
        found["lumens_downward"] = lamp.lumens * lamp.downward
        assert found == pytest.approx({key: expected[key] for key in found}, rel=0.001, abs=0.01), name
