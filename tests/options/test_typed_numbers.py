import math

import pytest

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.options import typed
from vlc_planner_plugin.options.floor_options import FloorOptions
from vlc_planner_plugin.options.optics import Optics
from vlc_planner_plugin.options.settings import OPTIONS, Settings

AS_TYPED = [
    *(("range", text, 2.5) for text in ("2.5", "2,5", " 2,5 m ", "2.5M", "250cm", "2 500 mm", "２．５", "25e-1")),
    *(("range", text, 3.048) for text in ("10ft", "10 feet", "10'", "120in", "10′ 0″", "10'-0\"")),
    ("range", "8' 6 1/2\"", 2.6035),
    ("range", "inf", math.inf),
    ("clearance", "0,125", 0.125),
    ("coverage", "95%", 95),
    ("coverage", "97,5 %", 97.5),
    ("fov", "50°", 50),
    ("time_limit", "2 min", 120),
    ("power", "500 mW", 0.5),
    ("total_power", "1.200,5", 1200.5),
    ("total_power", "1,200.5 W", 1200.5),
    ("min_area", "2 m²", 2),
    ("seed", "12345678901234567891", 12345678901234567891),
    ("units", "MM", "mm"),
    ("origin", "500000,5000000", (500_000, 5_000_000)),
    ("origin", "(-1.5, 2.25)", (-1.5, 2.25)),
    ("origin", "1,250; 2,5", (1.25, 2.5)),
    ("include", "1,2; -3,4.5", ((1, 2), (-3, 4.5))),
    ("obstacle_layers", "A-FURN=1.5,S-BEAM=2.75..", (("A-FURN", None, 1.5), ("S-BEAM", 2.75, None))),
    ("obstacle_layers", "A=1,5, 2 B=260cm..3,C", (("A", None, 1.5), ("2 B", 2.6, 3), ("C", None, None))),
    ("obstacle_layers", "A=1,2B=2", (("A", None, 1), ("2B", None, 2))),
]


@pytest.mark.parametrize(("name", "text", "value"), AS_TYPED)
def test_an_option_as_people_type_it_and_as_a_plan_stores_it(name, text, value):
    settings = Settings.from_texts({name: text})
    assert settings.given == {name: value}
    assert Settings.from_texts(settings.texts()) == settings


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("range", "2,500", "may be 2500 or 2.500"),
        ("range", "3 kg", "give it in m"),
        ("range", "three", "not a number"),
        ("range", "1.2.3", "not a number"),
        ("clearance", "inf", "0 or more"),
        ("coverage", "nan", "up to 100%"),
        ("redundancy", "1.5", "whole number"),
        ("origin", "1,5,2,5", "X,Y"),
        ("obstacle_layers", "DUCT=3..2", "below its base"),
    ],
)
def test_what_cannot_be_read_names_the_option(name, text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        OPTIONS[name].read(text)
    assert {mention.option for mention in raised.value.message.mentions} == {name}


def test_a_known_decimal_mark_settles_the_doubt():
    assert [typed.number(text, ",") for text in ("2,500", "2.500", "2.5")] == [2.5, 2500, 2.5]
    assert [typed.number(text, ".") for text in ("2,500", "2.500", "2,5")] == [2500, 2.5, 2.5]


@pytest.mark.parametrize(("text", "ratio"), [("1:100", 100), ("1 : 50", 50), ('1/4" = 1\'-0"', 48), ("2:1", 0.5)])
def test_a_scale_on_paper(text, ratio):
    options = Settings.from_texts({"scale": text})[FloorOptions]
    assert (options.scale, options.paper_scale) == (None, ratio)


def test_an_option_that_is_given_displaces_its_stored_alternative():
    stored = Settings({"fov": 45, "total_power": 100, "height": 2})
    assert stored.reach == pytest.approx(2)
    settings = Settings({"range": 5, "power": 7}).over(stored)
    assert (settings.reach, settings[Optics]) == (5, Optics(height=2, power=7))
