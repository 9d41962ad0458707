"""What follows from declaring an option."""

import pytest

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.options import kinds
from vlc_planner_plugin.options.declaration import flag, options_of
from vlc_planner_plugin.options.settings import GROUPS, OPTIONS, Settings


def test_no_two_options_share_a_name():
    assert len(options_of(*GROUPS)) == len(OPTIONS)


@pytest.mark.parametrize(
    "option", [o for o in OPTIONS.values() if isinstance(o.kind, kinds.Number)], ids=lambda o: o.name
)
def test_a_number_past_its_limits_is_refused_by_its_flag(option):
    for text in ("nan", str(option.kind.least - 1), "twelve"):
        with pytest.raises(InputError, match=rf"{flag(option.name)}(?![\w-])"):
            option.read(text)


def test_what_a_plan_stores_reads_back_the_same():
    typed = {
        "range": "10ft",
        "coverage": "95%",
        "backhaul": "yes",
        "backhaul_range": "inf",
        "wall_layers": "A-WALL, Wände",
        "include": "1.5,2; -3,4",
        "extent": "0,0,1e5,2e5",
        "obstacle_layers": "SCREENS=1,5,BEAMS=2.75..,DUCTS=260cm..3,OWN",
        "scale": "1:100",
        "methods": "mcc,best",
        "nep": "3e-10",
        "title": "a=b; c",
    }
    settings = Settings.from_texts(typed)
    assert settings.given["obstacle_layers"][:3] == (("SCREENS", None, 1.5), ("BEAMS", 2.75, None), ("DUCTS", 2.6, 3))
    assert settings.given.keys() == typed.keys()
    assert Settings.from_texts(settings.texts() | {"from_a_later_release": "1"}) == settings
