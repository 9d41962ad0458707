"""A finding is data, and each front end words it."""

import json
import pickle

import pytest
from shapely import Point

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.findings import Fault, Finding, Mention, Message, join_messages, with_prefix
from vlc_planner_plugin.options.wording import for_clients, for_dialogs, for_processing, stored_finding

DOUBT = Finding(
    "outdoors",
    "The space of {area_m2:.0f} m² was left out",
    "; give {option.include:={at}}, or {option.outdoors:keep}.",
    place=Point(-2, 5),
    aps=[3],
    area_m2=12.3,
    at="-2,5",
)


def test_each_reader_gets_their_own_words():
    assert DOUBT == "The space of 12 m² was left out; give --include=-2,5, or --outdoors keep."
    assert json.loads(json.dumps([DOUBT])) == [DOUBT]
    assert for_processing(DOUBT) == "The space of 12 m² was left out; give INCLUDE=-2,5, or OUTDOORS keep."
    assert for_dialogs(DOUBT).endswith("; give “Spaces to include: -2,5”, or “Outdoor spaces: Keep”.")
    assert for_clients(DOUBT) == "The space of 12 m² was left out."


def test_processing_gets_an_extent_in_its_own_order():
    assert for_processing(Message("{option.extent:=1,2,3,4}")) == "EXTENT=1,3,2,4"


@pytest.mark.parametrize("wording", [str, for_processing, for_dialogs, for_clients])
def test_the_users_text_stays_text(wording):
    name = "{option.doors} {0} --doors {"
    assert wording(Message("The layer '{name}' is empty.", name=name)) == f"The layer '{name}' is empty."


@pytest.mark.parametrize(
    "passed_on", [lambda each: pickle.loads(pickle.dumps(each)), lambda each: with_prefix("", each)]
)
def test_a_finding_keeps_its_data_on_the_way(passed_on):
    again = passed_on(DOUBT)
    assert (again, again.kind, again.place, again.aps) == (DOUBT, "outdoors", Point(-2, 5), (3,))
    assert again.figures["area_m2"] == 12.3
    assert again.mentions == [Mention("include", "=-2,5"), Mention("outdoors", "keep")]
    assert isinstance(passed_on(Fault("gap", "A gap.")), Fault)


def test_a_message_within_another_is_worded_with_it():
    error = InputError(Message("It has no floor", "; check {option.units}."))
    warning = Finding("left-out", "Page {page} is left out: {error}", page=2, error=error.message)
    assert for_processing(warning) == "Page 2 is left out: It has no floor; check UNITS."
    assert for_clients(warning) == "Page 2 is left out: It has no floor."
    assert for_processing(join_messages(" or ", [Mention("units"), "nothing"])) == "UNITS or nothing"


@pytest.mark.parametrize(
    "finding",
    [
        DOUBT,
        Finding("doors", "Doors are taken as shut", " (override with {option.doors:open})."),
        Finding("idle-option", "{option.page} had no effect, since only a PDF has pages."),
        Finding("moved", "A part was split; the cut is a wall", "; give {option.wall_layers} some of: A--B, C."),
        Finding("plain", "Found 3 luminaires."),
    ],
    ids=lambda finding: finding.kind,
)
def test_a_stored_sentence_is_worded_as_it_was_when_new(finding):
    stored = stored_finding("stored", str(finding))
    assert stored == finding
    assert [each(stored) for each in (for_processing, for_dialogs, for_clients)] == [
        each(finding) for each in (for_processing, for_dialogs, for_clients)
    ]
