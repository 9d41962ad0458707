"""Which of the enclosed spaces lie outdoors or over a void. A lost room is worse than a kept terrace."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geometry.shapes import Segments, Shapes
from ..enclosure import Spaces
from .building_fabric import Plan
from .indoor_evidence import LEAST_ROOM, LEAST_WALL, Inspection, Signs

_LEAST_WINDOW = 0.8  # metres
_LEAST_COURT, _LARGEST_LOGGIA = 15.0, 35.0  # m²
_ONE_SIDE, _TWO_SIDES = 0.15, 0.36  # shares of a rim
_MOST_COURTS = 30


class Opinion(NamedTuple):
    reason: str = ""  # why a space is, or may be, outdoors
    is_out: bool = False
    is_doubtful: bool = False


def _out(reason: str, *, is_doubtful: bool = False) -> Opinion:
    return Opinion(reason, True, is_doubtful)


def _suspect(reason: str, when: bool = True) -> Opinion | None:
    return Opinion(reason, False, True) if when else None


def judge_outdoors(rooms: Shapes, spaces: Spaces, plan: Plan, gaps: Segments) -> list[Opinion]:
    """For each room. `gaps` are the closures along which nothing is drawn."""
    found, is_out = [Opinion()] * len(rooms), np.zeros(len(rooms), dtype=bool)
    if len(rooms) < 2:
        return found
    seen, layers = Inspection(rooms, spaces, plan, gaps), plan.roles.layers
    signs = seen.signs(is_out)
    for _ in range(3):  # what lies behind a terrace is on the outside too
        for room in np.flatnonzero(~is_out):
            opinion = _by_marks(signs[room], is_outlined=bool(layers["outline"]))
            if not opinion and not layers["room"]:  # the outline of a room says nothing of its walls
                opinion = _by_rim(signs[room], partial(seen.is_decked, room))
            found[room] = opinion or _suspect("a name in it says so", signs[room].outdoor_names > 0) or Opinion()
        if is_out.sum() == sum(each.is_out for each in found):
            break
        is_out = np.array([each.is_out for each in found])
        signs = seen.signs(is_out)

    # A window lies between two spaces. The one with the most of them is the court, and the others then have daylight.
    left = sorted(np.flatnonzero(~is_out & (seen.areas > LEAST_ROOM)), key=lambda room: -signs[room].overlooked)
    for rank, room in enumerate(left):
        opinion = _by_windows(signs[room]) or _by_place(signs[room])
        if opinion and (opinion.is_out or not found[room].reason):
            found[room], is_out[room] = opinion, opinion.is_out or signs[room].onlookers > 2
            signs = seen.signs(is_out) if is_out[room] and rank < _MOST_COURTS else signs
    if all(each.is_out for each in found):
        found[seen.areas.argmax()] = found[seen.areas.argmax()]._replace(is_out=False, is_doubtful=True)
    return found


def _may_go(room: Signs) -> bool:
    """Most of the floor is left out only if the rest is plainly a building."""
    return room.share < 0.5 or room.are_used


def _by_marks(room: Signs, *, is_outlined: bool) -> Opinion | None:
    is_daylit = room.own_light > max(_LEAST_WINDOW, room.overlooked) and room.bare < _ONE_SIDE
    if room.is_titled and room.names <= 4 and not is_daylit and room.doors_to < 5:
        return _out("its name says so", is_doubtful=room.share > 0.5)
    if room.on_outdoor_layer and not is_daylit:
        return _out("the layer of its outline says so", is_doubtful=is_outlined)
    if room.fenced > max(_TWO_SIDES, 0.6 * room.outer) and room.share < 0.5:
        return _out("the layer of its edge says so")
    if room.is_crossed and not room.is_furnished and room.names <= 1:
        return _out("it is crossed out, as a void or a shaft is")
    if room.bare > _TWO_SIDES and room.is_empty and room.surrounds:
        reason = "it goes round the building, edged by a single line"
        return _out(reason) if _may_go(room) else _suspect(reason, room.share < 0.85)
    return None


def _front(room: Signs) -> tuple[float, float]:
    """The share of its rim that is no outer wall, and the metres of true window in the rest."""
    is_overlooked = room.overlooked > _LEAST_WINDOW
    if not (is_overlooked or room.outdoor_names or room.between > 1.4 * room.partitions):
        return room.bare + room.thin, room.lit
    # With an outer wall behind, a layer that was only guessed to be fabric is rather a parapet or a railing.
    is_parapet = is_overlooked and not room.lit and room.guessed > _TWO_SIDES
    return room.bare + room.thin + (room.guessed if is_parapet else room.railing), room.own_light


def _by_rim(room: Signs, is_decked: Callable[[], bool]) -> Opinion | None:
    """A balcony has an outer wall behind it, and little or nothing in front."""
    (slight, lit), is_overlooked = _front(room), room.overlooked > _LEAST_WINDOW
    is_behind = room.between >= max(LEAST_WALL, (0.45 if is_overlooked else 0.72) * room.envelope)
    if (
        slight < _ONE_SIDE
        or lit > 0.3 * room.outer_length
        or not (is_behind or room.overlooked > room.shared_length / 2)
    ):
        return None
    if slight < 0.6 * room.outer:
        return _suspect("its walls are thin", not lit and room.outer > 0.5)
    # A space that many rooms open onto is rather a hall whose glazing is not drawn.
    if room.names > 6 or (room.doors_to > 3 and room.onlookers < 0.7 * room.doors_to):
        return _suspect("it has no outer wall", slight > _TWO_SIDES and not room.lack_walls and room.share < 0.85)
    if room.outdoor_names:
        return _out("its name says so")
    if room.lack_walls and not is_overlooked:
        return None
    if not _may_go(room):
        return _suspect("it has no outer wall", slight > _TWO_SIDES and room.share < 0.85)
    if room.bare > (_TWO_SIDES if room.share < 0.5 else 0.5):
        return _out("it has no outer wall", is_doubtful=room.share > 0.5)
    is_minor = room.share < 0.25
    if slight > _TWO_SIDES and lit < _LEAST_WINDOW and (is_minor or is_overlooked):
        is_close = not is_overlooked and room.between < 0.9 * room.envelope
        return _out("it has only a railing or a parapet", is_doubtful=is_close)
    is_minor &= room.area < _LARGEST_LOGGIA and not room.names
    if is_minor and is_overlooked and not room.lit and not 0 < room.between <= 0.72 * room.envelope:
        return _out("it is open on one side, and windows look onto it")
    if is_minor and is_decked():
        return _out("it is open on one side, and has decking")
    return _suspect("it is open on one side", slight > 1.5 * _ONE_SIDE)


def _by_windows(room: Signs) -> Opinion | None:
    """A court, a light well or a roof has outer walls round it, with windows onto it and none of its own."""
    is_exposed = room.outer > _TWO_SIDES
    if 0 < room.between < 0.8 * room.envelope or (room.looks_out and not is_exposed):
        return None
    if room.overlooked > max(2.0, 8 * room.lit, 1.4 * room.doors) and room.names < 4:
        is_walled = min(room.envelope, room.between) >= LEAST_WALL and room.share < 0.6
        is_unused = room.is_empty and (room.are_filled or is_exposed)
        if room.onlookers >= max(3, 1.5 * room.doors_to) or (is_walled and is_unused):
            is_close = room.onlookers < 2 or room.names > 0 or room.share > 0.3
            return _out("windows look onto it, as onto a court or a roof", is_doubtful=is_close)
        if not room.is_furnished or room.onlookers > 1:
            return _suspect("windows look onto it")
    is_roof = room.overlooked > _LEAST_WINDOW and not room.own_light and is_exposed
    is_court = room.dark_onlookers >= 3 and room.overlooked > max(room.lit, room.doors) and not room.names
    return _suspect("windows look onto it", is_roof or is_court)


def _by_place(room: Signs) -> Opinion | None:
    """Weaker signs, which only cast doubt."""
    is_behind = min(room.between, 1.2 * room.envelope) > max(0.85 * room.envelope, 1.4 * room.partitions)
    if is_behind and room.outer < 0.05 and room.area > 2 * _LEAST_COURT and room.doors_to < 5 and room.share < 0.5:
        return _suspect("outer walls stand all round it, as round a court")
    is_dark = room.have_windows and not (room.lit or room.ways_out)
    if is_behind and is_dark and room.outer > _TWO_SIDES and (room.share > 0.1 or room.doors < 0.3):
        return _suspect("it has an outer wall behind it and no window, as a roof within a parapet has")
    if room.surrounds and 0.5 < room.share < 0.97 and room.others > 2 and not (room.lit or room.ways_out):
        return _suspect("it goes round the other rooms, and may be a yard or the margin of the sheet")
    is_sealed = room.doors < 0.3 and room.area > _LEAST_COURT and room.is_empty
    return _suspect("it has no door", is_sealed and (room.is_within or (room.have_doors and room.share < 0.5)))
