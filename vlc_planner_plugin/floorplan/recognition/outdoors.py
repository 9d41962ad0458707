"""Which of the enclosed spaces lie outdoors or over a void. A lost room is worse than a kept terrace."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geometry.shapes import Segments, Shapes
from ..enclosure import Spaces
from .building_fabric import ClassifiedDrawing
from .indoor_evidence import MIN_DOOR_M, MIN_ROOM_M2, MIN_WALL_M, EvidenceCollector, RoomEvidence

_MIN_WINDOW_M = 0.8  # less glass than one small window counts as none
_ONE_SIDE_SHARE = 0.15  # of a room's perimeter: about one short side
_TWO_SIDES_SHARE = 0.36  # more than one long side
_MIN_COURT_M2 = 15.0  # a smaller space with no door is a shaft or a store
_MAX_LOGGIA_M2 = 35.0  # a larger space that is open on one side is rather a room with no glazing drawn
_MAX_COURTS = 30  # after each of which the evidence is gathered again, which takes time
_MAX_ROUNDS = 3  # more terraces seldom lie one behind the other
_FEW_ONLOOKERS = 2  # if more rooms look onto a space, they take it as their outside even while it is in doubt

# What is written or marked in a space.
_MOST_OF_FLOOR_SHARE = 0.5  # a space with more of the floor is not left out lightly
_MAX_TERRACE_NAMES = 4  # other names: with more, it is an open plan with a terrace's name in it
_HALL_DOORS = 5  # a space with doors to this many rooms is a hall
_MIN_FENCED_SHARE = 0.6  # of the outer side runs along a layer that is named for the outdoors
_MAX_VOID_NAMES = 1  # a void may carry one label
_NEARLY_ALL_FLOOR_SHARE = 0.85  # a space with more of the floor is the building, and is not doubted

# The walls in front of a space, and behind it.
_OUTER_TO_PARTITION_RATIO = 1.4  # a wall this many times as thick as the partitions is an outer wall
_MIN_GLAZED_BACK_WALL_RATIO = 0.45  # to the outer walls' thickness, for the wall behind a balcony that has windows
_MIN_BACK_WALL_RATIO = 0.72  # and for one that has none
_MAX_BALCONY_WINDOW_SHARE = 0.3  # of the outer side: with more windows of its own it is a room
_MIN_OPEN_FRONT_SHARE = 0.6  # of the outer side is no proper wall, on a balcony
_MOSTLY_OUTER_SHARE = 0.5  # of the perimeter: thin walls cast doubt on a space that sticks out so far
_MAX_OPEN_SPACE_NAMES = 6  # with more it is an open plan
_MAX_BALCONY_DOORS = 3  # to other rooms, unless those have windows onto it too
_MIN_ONLOOKERS_PER_DOOR = 0.7  # as the rooms along a shared balcony have
_MIN_LARGE_BARE_SHARE = 0.5  # of the perimeter is bare, for most of the floor to be left out
_MINOR_FLOOR_SHARE = 0.25  # a space with less of the floor is left out on weaker evidence
_SURE_BACK_WALL_RATIO = 0.9  # to the outer walls' thickness: with a thinner wall behind, a railing is a close call
_LONG_SIDE_SHARE = 1.5 * _ONE_SIDE_SHARE  # of the perimeter: a space that is open along more is doubted

# Courts and roofs, known by the windows onto them.
_MIN_COURT_WALL_RATIO = 0.8  # to the outer walls' thickness: a thinner wall with glass is a partition
_MIN_COURT_WINDOWS_M = 2.0  # more than one window
_MIN_COURT_WINDOWS_PER_OWN = 8  # a court has next to no windows to the outside
_MIN_COURT_WINDOWS_PER_DOOR = 1.4  # by length: a corridor with glazed doors has fewer
_OPEN_PLAN_NAMES = 4  # a space with this many names is no court
_MAX_COURT_FLOOR_SHARE = 0.6  # a larger space is not left out merely for being walled and empty
_COURT_ONLOOKERS = 3  # so many rooms with windows onto a space mark a court
_MIN_COURT_ONLOOKERS_PER_DOOR = 1.5  # the rooms round an atrium or a hall have doors to it as well
_SURE_ONLOOKERS = 2  # the windows of a single room are a close call
_MAX_SURE_COURT_FLOOR_SHARE = 0.3  # and so is a court with more of the floor

# Weaker evidence, from where a space lies.
_MAX_COUNTED_WALL_RATIO = 1.2  # to the outer walls' thickness: a thicker wall counts as this thick
_MIN_OUTER_WALL_RATIO = 0.85  # likewise: a wall this thick may be an outer wall
_MAX_COURT_OUTER_SHARE = 0.05  # of the perimeter: a court has next to no outer side
_MIN_WINDOWLESS_COURT_M2 = 2 * _MIN_COURT_M2  # a smaller space within thick walls is a stair or a strongroom
_MIN_ROOF_FLOOR_SHARE = 0.1  # a smaller dark space with a door is a store
_MAX_YARD_FLOOR_SHARE = 0.97  # a space with more of the floor is a hall with a few cabins
_FEW_ROOMS = 2  # so few within a space are cabins too


class OutdoorVerdict(NamedTuple):
    """Whether a space is left out as outdoors, and whether the user should check that."""

    reason: str = ""  # why a space is, or may be, outdoors
    is_out: bool = False
    is_doubtful: bool = False


def _leave_out(reason: str, *, is_doubtful: bool = False) -> OutdoorVerdict:
    return OutdoorVerdict(reason, True, is_doubtful)


def _suspect(reason: str, when: bool = True) -> OutdoorVerdict | None:
    return OutdoorVerdict(reason, False, True) if when else None


def judge_outdoors(rooms: Shapes, spaces: Spaces, drawing: ClassifiedDrawing, gaps: Segments) -> list[OutdoorVerdict]:
    """Decide for each room whether it is outdoors. `gaps` are the closures along which nothing is drawn."""
    found, is_out = [OutdoorVerdict()] * len(rooms), np.zeros(len(rooms), dtype=bool)
    if len(rooms) < 2:
        return found
    collector, layers = EvidenceCollector(rooms, spaces, drawing, gaps), drawing.roles.layers
    evidence = collector.gather(is_out)
    for _ in range(_MAX_ROUNDS):  # what lies behind a terrace is on the outside too
        for room in np.flatnonzero(~is_out):
            verdict = _judge_by_marks(evidence[room], is_outlined=bool(layers["outline"]))
            if not verdict and not layers["room"]:  # the outline of a room says nothing of its walls
                verdict = _judge_by_walls(evidence[room], partial(collector.is_decked, room))
            verdict = verdict or _suspect("a name in it says so", evidence[room].outdoor_names > 0)
            found[room] = verdict or OutdoorVerdict()
        if is_out.sum() == sum(each.is_out for each in found):
            break
        is_out = np.array([each.is_out for each in found])
        evidence = collector.gather(is_out)

    # A window lies between two spaces. The one with the most of them is the court, and the others then have daylight.
    left = np.flatnonzero(~is_out & (collector.areas > MIN_ROOM_M2))
    for rank, room in enumerate(sorted(left, key=lambda room: -evidence[room].inner_windows_m)):
        verdict = _judge_by_windows(evidence[room]) or _judge_by_place(evidence[room])
        if verdict and (verdict.is_out or not found[room].reason):
            found[room], is_out[room] = verdict, verdict.is_out or evidence[room].windows_to > _FEW_ONLOOKERS
            evidence = collector.gather(is_out) if is_out[room] and rank < _MAX_COURTS else evidence
    if all(each.is_out for each in found):
        found[collector.areas.argmax()] = found[collector.areas.argmax()]._replace(is_out=False, is_doubtful=True)
    return found


def _may_go(room: RoomEvidence) -> bool:
    """Most of the floor is left out only if the rest is plainly a building."""
    return room.share < _MOST_OF_FLOOR_SHARE or room.are_used


def _judge_by_marks(room: RoomEvidence, *, is_outlined: bool) -> OutdoorVerdict | None:
    is_daylit = room.true_windows_m > max(_MIN_WINDOW_M, room.inner_windows_m) and room.bare < _ONE_SIDE_SHARE
    if room.is_titled and room.names <= _MAX_TERRACE_NAMES and not is_daylit and room.doors_to < _HALL_DOORS:
        return _leave_out("its name says so", is_doubtful=room.share > _MOST_OF_FLOOR_SHARE)
    if room.on_outdoor_layer and not is_daylit:
        return _leave_out("the layer of its outline says so", is_doubtful=is_outlined)
    if room.fenced > max(_TWO_SIDES_SHARE, _MIN_FENCED_SHARE * room.outer) and room.share < _MOST_OF_FLOOR_SHARE:
        return _leave_out("the layer of its edge says so")
    if room.is_crossed and not room.is_furnished and room.names <= _MAX_VOID_NAMES:
        return _leave_out("it is crossed out, as a void or a shaft is")
    if room.bare > _TWO_SIDES_SHARE and room.is_empty and room.surrounds:
        reason = "it goes round the building, edged by a single line"
        return _leave_out(reason) if _may_go(room) else _suspect(reason, room.share < _NEARLY_ALL_FLOOR_SHARE)
    return None


def _open_front(room: RoomEvidence) -> tuple[float, float]:
    """The share of its perimeter that is no outer wall, and the metres of true window in the rest."""
    is_overlooked = room.inner_windows_m > _MIN_WINDOW_M
    if not (is_overlooked or room.outdoor_names or room.back_wall_m > _OUTER_TO_PARTITION_RATIO * room.partition_m):
        return room.bare + room.thin, room.outer_windows_m
    # With an outer wall behind, a layer that was only guessed to be fabric is rather a parapet or a railing.
    is_parapet = is_overlooked and not room.outer_windows_m and room.guessed > _TWO_SIDES_SHARE
    return room.bare + room.thin + (room.guessed if is_parapet else room.railing), room.true_windows_m


def _judge_by_walls(room: RoomEvidence, is_decked: Callable[[], bool]) -> OutdoorVerdict | None:
    """A balcony has an outer wall behind it, and little or nothing in front."""
    (slight, windows_m), is_overlooked = _open_front(room), room.inner_windows_m > _MIN_WINDOW_M
    back_wall_ratio = _MIN_GLAZED_BACK_WALL_RATIO if is_overlooked else _MIN_BACK_WALL_RATIO
    is_behind = room.back_wall_m >= max(MIN_WALL_M, back_wall_ratio * room.outer_wall_m)
    if slight < _ONE_SIDE_SHARE or windows_m > _MAX_BALCONY_WINDOW_SHARE * room.outer_m:
        return None
    if not (is_behind or room.inner_windows_m > room.shared_m / 2):
        return None
    if slight < _MIN_OPEN_FRONT_SHARE * room.outer:
        return _suspect("its walls are thin", not windows_m and room.outer > _MOSTLY_OUTER_SHARE)
    is_suspect = slight > _TWO_SIDES_SHARE and room.share < _NEARLY_ALL_FLOOR_SHARE
    # A space that many rooms open onto is rather a hall whose glazing is not drawn.
    is_hall = room.doors_to > _MAX_BALCONY_DOORS and room.windows_to < _MIN_ONLOOKERS_PER_DOOR * room.doors_to
    if room.names > _MAX_OPEN_SPACE_NAMES or is_hall:
        return _suspect("it has no outer wall", is_suspect and not room.lack_walls)
    if room.outdoor_names:
        return _leave_out("its name says so")
    if room.lack_walls and not is_overlooked:
        return None
    if not _may_go(room):
        return _suspect("it has no outer wall", is_suspect)
    if room.bare > (_TWO_SIDES_SHARE if room.share < _MOST_OF_FLOOR_SHARE else _MIN_LARGE_BARE_SHARE):
        return _leave_out("it has no outer wall", is_doubtful=room.share > _MOST_OF_FLOOR_SHARE)
    is_minor = room.share < _MINOR_FLOOR_SHARE
    if slight > _TWO_SIDES_SHARE and windows_m < _MIN_WINDOW_M and (is_minor or is_overlooked):
        is_close = not is_overlooked and room.back_wall_m < _SURE_BACK_WALL_RATIO * room.outer_wall_m
        return _leave_out("it has only a railing or a parapet", is_doubtful=is_close)
    is_minor &= room.area < _MAX_LOGGIA_M2 and not room.names
    has_thin_back = 0 < room.back_wall_m <= _MIN_BACK_WALL_RATIO * room.outer_wall_m
    if is_minor and is_overlooked and not room.outer_windows_m and not has_thin_back:
        return _leave_out("it is open on one side, and windows look onto it")
    if is_minor and is_decked():
        return _leave_out("it is open on one side, and has decking")
    return _suspect("it is open on one side", slight > _LONG_SIDE_SHARE)


def _judge_by_windows(room: RoomEvidence) -> OutdoorVerdict | None:
    """A court, a light well or a roof has outer walls round it, with windows onto it and none of its own."""
    is_exposed = room.outer > _TWO_SIDES_SHARE
    if 0 < room.back_wall_m < _MIN_COURT_WALL_RATIO * room.outer_wall_m or (room.looks_out and not is_exposed):
        return None
    least_m = max(_MIN_COURT_WINDOWS_PER_OWN * room.outer_windows_m, _MIN_COURT_WINDOWS_PER_DOOR * room.doors_m)
    if room.inner_windows_m > max(_MIN_COURT_WINDOWS_M, least_m) and room.names < _OPEN_PLAN_NAMES:
        is_walled = min(room.outer_wall_m, room.back_wall_m) >= MIN_WALL_M and room.share < _MAX_COURT_FLOOR_SHARE
        is_unused = room.is_empty and (room.are_filled or is_exposed)
        has_onlookers = room.windows_to >= max(_COURT_ONLOOKERS, _MIN_COURT_ONLOOKERS_PER_DOOR * room.doors_to)
        if has_onlookers or (is_walled and is_unused):
            is_close = room.windows_to < _SURE_ONLOOKERS or room.names > 0 or room.share > _MAX_SURE_COURT_FLOOR_SHARE
            return _leave_out("windows look onto it, as onto a court or a roof", is_doubtful=is_close)
        if not room.is_furnished or room.windows_to > 1:
            return _suspect("windows look onto it")
    is_roof = room.inner_windows_m > _MIN_WINDOW_M and not room.true_windows_m and is_exposed
    is_court = (
        room.dark_neighbours >= _COURT_ONLOOKERS
        and room.inner_windows_m > max(room.outer_windows_m, room.doors_m)
        and not room.names
    )
    return _suspect("windows look onto it", is_roof or is_court)


def _judge_by_place(room: RoomEvidence) -> OutdoorVerdict | None:
    """Weaker signs, which only cast doubt."""
    thinnest = max(_MIN_OUTER_WALL_RATIO * room.outer_wall_m, _OUTER_TO_PARTITION_RATIO * room.partition_m)
    is_behind = min(room.back_wall_m, _MAX_COUNTED_WALL_RATIO * room.outer_wall_m) > thinnest
    is_minor, has_no_door = room.share < _MOST_OF_FLOOR_SHARE, room.doors_m < MIN_DOOR_M
    is_court = room.outer < _MAX_COURT_OUTER_SHARE and room.area > _MIN_WINDOWLESS_COURT_M2
    if is_behind and is_court and room.doors_to < _HALL_DOORS and is_minor:
        return _suspect("outer walls stand all round it, as round a court")
    is_blind = not (room.outer_windows_m or room.exits_m)
    is_roof = room.outer > _TWO_SIDES_SHARE and (room.share > _MIN_ROOF_FLOOR_SHARE or has_no_door)
    if is_behind and is_roof and is_blind and room.have_windows:
        return _suspect("it has an outer wall behind it and no window, as a roof within a parapet has")
    is_yard = room.surrounds and _MOST_OF_FLOOR_SHARE < room.share < _MAX_YARD_FLOOR_SHARE
    if is_yard and is_blind and room.others > _FEW_ROOMS:
        return _suspect("it goes round the other rooms, and may be a yard or the margin of the sheet")
    is_sealed = has_no_door and room.area > _MIN_COURT_M2 and room.is_empty
    return _suspect("it has no door", is_sealed and (room.is_within or (room.have_doors and is_minor)))
