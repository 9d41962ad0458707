"""Find a drawing's unit from what it declares, from what is written on it, and from the sizes of what it shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...findings import Finding
from ...geometry.shapes import Segments, Values
from ...options.floor_options import UNITS
from ..formats.sheet import Sheet
from ..linework import lengths_of
from .openings import USUAL_LEAF_M, gaps_in
from .patterns import are_patterns, count_stair_treads
from .wall_measures import measure_walls
from .written_sizes import DimensionScale, scale_by_dimensions, scales_by_areas

_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches", "ft": "feet"}
_DECLARED = {  # $INSUNITS
    1: ("inches", 0.0254),
    2: ("feet", 0.3048),
    4: ("millimetres", 0.001),
    5: ("centimetres", 0.01),
    6: ("metres", 1.0),
    10: ("yards", 0.9144),
    14: ("decimetres", 0.1),
    21: ("US survey feet", 1200 / 3937),
}
_WAY_OUT = "; measure a known length, and give {option.units} or {option.scale}."

# Misfits are about the negative logarithm of a likelihood.
_MISFIT_BY_RARE_UNIT = {"inches": 0.8, "feet": 1.5}  # most drawings that say nothing are metric
_IMPOSSIBLE_MISFIT = 6.0  # for a size that no building has
_UNWRITTEN_MISFIT_BY_SURE = {True: 8.0, False: 4.0}  # against the dimensions: more, if they are many or name their unit
_UNPRINTED_MISFIT = 4.0  # for a scale that is not printed on the paper
_HINT_MISFIT = 1.5  # for lacking the stairs, doorways or round sizes that another unit shows
_CLOSE_MISFIT = 1.0  # a rival that fits within this of the best unit casts doubt on it
_CLEAR_MISFIT = 4.0  # one that fits worse by this is not worth a search for hints
_DOUBTED_TRUST_SHARE = 0.4  # a declared unit is doubted once it has used this much of its trust
_SAME_SCALE_SHARE = 0.015  # scales that differ by less are one, measured with some error
_MANY_DIMENSIONS = 10  # so many do not agree by chance
_LATER_SCALE_MISFIT = 0.3  # for each place that a printed scale comes after the first
_ODD_SCALE_MISFIT = 2.0  # for a scale that is no unit, in a drawing that is not on paper
_UNTESTED_TRUST = _IMPOSSIBLE_MISFIT - 0.5  # in a declared unit with nothing to test it by: it only has to be possible
_INCH_TRUST = 2.0  # little, since inches are what AutoCAD declares if nobody chose
_DECLARED_TRUST = 4.0  # in any other declared unit, which somebody chose

# Cues.
_FEW_SAMPLES = 2  # so few doors, dimensions or areas may all be odd ones
_ROUGH_PLAN_ACROSS_M = 60  # a first guess where there are no doors, only to find the patterns
_MAX_PLAN_IN_DOORS = 1000  # smaller arcs are no doors
_MIN_PLAN_IN_DOORS = 3  # nor are larger ones
_MAX_WALL_IN_DOORS = 1.3  # a thicker pair of lines is a corridor
_MAX_OUTLINE_SEGMENTS = 12  # so few may be two bare outlines, one within the other
_MIN_PLAN_IN_WALLS = 25  # unless they lie this close together for their size
_AREA_AGREEMENT_LOG_RATIO = 0.2  # written areas agree if their scales do to about 20%, as few rooms are boxes
_MIN_AGREEING_AREAS_SHARE = 0.5  # with fewer, the numbers are something else

# Hints.
_GAP_WIDTHS_M = (0.5, 4.0)  # the gaps in the walls among which doorways are counted
_MIN_DOORWAY_M = 0.68  # the usual single door lies between these two widths
_MAX_DOORWAY_M = 1.1  # narrow enough a range to tell centimetres from inches
_MIN_DOORWAYS = 4  # fewer may have that width by chance
_MIN_DOORWAY_SHARE = 0.2  # of the gaps, likewise
_LENGTH_DECIMALS = 2  # a length in drawing units that is whole to this many decimals was typed so
_MIN_ROUND_LENGTH = 20  # drawing units: shorter lines are thicknesses and details
_MIN_HALF_FOOT_LENGTHS = 6  # different lengths in whole sixes, for a drawing in inches
_MIN_SIXES_PER_FIVE = 2.5  # and this many for each in whole fives, as metric lengths are
_MIN_TREADS = 6  # a short flight
_FEW_CUES = 2  # so few give no estimate of a free scale


@dataclass(frozen=True)
class UnitChoice:
    """The length of one drawing unit, and what the user is told of it."""

    scale: float  # metres
    guess: Finding | None = None
    remark: Finding | None = None  # a warning that casts no doubt on it
    doubt: Finding | None = None


@dataclass(frozen=True)
class _Cue:
    """A size that can be measured on a drawing, and what it is in real buildings."""

    words: str
    usual_m: float
    spread: float  # of its logarithm
    possible_m: tuple[float, float]
    is_telling: bool = False  # it varies so little that it may overrule the declared unit
    length: float = math.nan  # as measured, in drawing units

    def misfit(self, scale: float) -> float:
        """Grows slowly far from the usual, where some real buildings are, and jumps where none is."""
        deviation = abs(math.log(self.length * scale / self.usual_m)) / self.spread
        return min(deviation**2 / 2, deviation) + (0 if self.allows(scale) else _IMPOSSIBLE_MISFIT)

    def allows(self, scale: float) -> bool:
        return self.possible_m[0] <= self.length * scale <= self.possible_m[1]


_PLAN_CUE = _Cue("the plan is {} across", usual_m=30, spread=1.1, possible_m=(2, 3000))  # from a kiosk to a campus
_DOOR_CUE = _Cue("doors are {} wide", usual_m=USUAL_LEAF_M, spread=0.2, possible_m=(0.4, 1.8), is_telling=True)
_WALL_CUE = _Cue("walls are {} thick", usual_m=0.2, spread=0.6, possible_m=(0.005, 2.5), is_telling=True)
_ROOM_CUE = _Cue("rooms are {} wide", usual_m=5.5, spread=0.7, possible_m=(0.9, 200))  # from a corridor to a hall
_DIMENSION_CUE = _Cue("dimensions are about {} long", usual_m=2.5, spread=0.9, possible_m=(0.1, 200))
_AREA_CUE = _Cue("a metre by the written areas is {}", usual_m=1, spread=0.15, possible_m=(0.2, 5), is_telling=True)
_FEW_DOORS_CUE = replace(_DOOR_CUE, spread=0.3)  # wider, since they may be gates or cupboards
_FEW_AREAS_CUE = replace(_AREA_CUE, spread=0.3)  # likewise, since those rooms may be no boxes
_ROOM_CUE_WITH_DOORS = replace(_ROOM_CUE, possible_m=(0.3, 200))  # a narrow span must not overrule the doors


def choose_unit(given: float | None, sheet: Sheet, walls: Segments, lines: Segments, doors: Values) -> UnitChoice:
    """Find the length of one drawing unit, or check the one that is `given` in metres.

    `lines` are all that is drawn, and `doors` the widths of the doors, in drawing units.
    """
    written = scale_by_dimensions(sheet, lines)
    cues = _find_cues(sheet, walls, doors, written)
    if given:
        return _check_given_unit(given, cues)
    stated, scales = _candidates(sheet, written)
    misfits = {name: _misfit(name, scale, sheet, written, cues) for name, scale in scales.items()}
    misfits[stated] = misfits.get(stated, np.inf) - _MISFIT_BY_RARE_UNIT.get(stated, 0)
    close = [name for name in scales if misfits[name] < min(misfits.values()) + _CLEAR_MISFIT]
    for name in close if len(close) > 1 else ():
        misfits[name] -= _HINT_MISFIT * _count_hints(scales[name], walls, lines)
    best = min(misfits, key=misfits.__getitem__)
    if misfits[stated] - misfits[best] < _trust(stated, cues):
        best = stated
    scale = scales[best]
    is_written = _is_written(scale, written)
    is_printed = any(math.isclose(scale, other) for _, other in sheet.stated_scales)
    is_odd = not all(cue.allows(scale) for cue in cues) and not (is_written and written and written.has_unit)
    is_unscaled_print = sheet.on_paper and not sheet.declared_unit and not is_printed and not is_written
    if (is_odd or is_unscaled_print) and (estimate := _estimate_unit(cues)):
        return estimate
    reason = "as declared" if best == stated else "as printed" if is_printed else "judged by size"
    sizes, remark, doubt = _describe(cues, scale), None, None
    guess = Finding(
        "unit",
        "Unit: {unit}, {reason}, at which {sizes}",
        " (override with {option.units} or {option.scale}).",
        unit=best,
        reason=reason + ", and as the dimensions say" * is_written,
        sizes=sizes,
    )
    if stated and best != stated:
        remark = Finding(
            "declared-unit-overruled",
            "The drawing declares {declared}, at which {sizes}, so the unit is taken as {unit}.",
            declared=stated,
            sizes=_describe(cues, scales[stated]),
            unit=best,
        )
    rival = min((name for name in misfits if name != best), key=misfits.__getitem__)
    least_lead = -_DOUBTED_TRUST_SHARE * _trust(stated, cues) if best == stated else _CLOSE_MISFIT
    if is_odd:
        doubt = Finding("odd-unit", "In {unit}, {sizes}, which is odd", _WAY_OUT, unit=best, sizes=sizes)
    elif misfits[rival] - misfits[best] < least_lead:
        doubt = Finding(
            "uncertain-unit", "The unit may be {rival} rather than {unit}", _WAY_OUT, rival=rival, unit=best
        )
    return UnitChoice(scale, guess, remark, doubt)


def _check_given_unit(scale: float, cues: list[_Cue]) -> UnitChoice:
    odd = [cue for cue in cues if not cue.allows(scale)]
    if not odd:
        return UnitChoice(scale)
    doubt = Finding(
        "odd-given-unit",
        "With the unit given, {sizes}",
        "; check {option.units} or {option.scale}.",
        sizes=_describe(odd, scale),
    )
    return UnitChoice(scale, doubt=doubt)


def _candidates(sheet: Sheet, written: DimensionScale | None) -> tuple[str, dict[str, float]]:
    """The name of the declared unit, and every unit that the drawing might have."""
    stated, stated_scale = _DECLARED.get(sheet.declared_unit, ("", 0.0))
    scales = {_NAMES[unit]: scale for unit, scale in UNITS.items()} | ({stated: stated_scale} if stated else {})
    others = [(f"the scale {words}", scale) for words, scale in sheet.stated_scales]
    scales = {name: scale for name, scale in scales.items() if not any(_agree(scale, other) for _, other in others)}
    for name, scale in others + [(f"{scale:.4g} m", scale) for scale in _written_scales(written)]:
        if not any(_agree(scale, known) for known in scales.values()):
            scales[name] = scale
    return stated if stated in scales else "", scales


def _agree(scale: float, other: float) -> bool:
    return math.isclose(scale, other, rel_tol=_SAME_SCALE_SHARE)


def _written_scales(written: DimensionScale | None) -> list[float]:
    if written is None:
        return []
    return [written.ratio] if written.has_unit else [written.ratio * unit for unit in UNITS.values()]


def _is_written(scale: float, written: DimensionScale | None) -> bool:
    return any(_agree(scale, other) for other in _written_scales(written))


def _misfit(name: str, scale: float, sheet: Sheet, written: DimensionScale | None, cues: list[_Cue]) -> float:
    misfit = sum(cue.misfit(scale) for cue in cues) + _MISFIT_BY_RARE_UNIT.get(name, 0)
    if written and not _is_written(scale, written):
        misfit += _UNWRITTEN_MISFIT_BY_SURE[written.has_unit or written.votes >= _MANY_DIMENSIONS]
    printed = [math.isclose(scale, other) for _, other in sheet.stated_scales]
    if printed:
        return misfit + (_LATER_SCALE_MISFIT * printed.index(True) if any(printed) else _UNPRINTED_MISFIT)
    # Dimensions in a bare number fit several odd scales, and a drawing at full size is likelier than any of them.
    return misfit + (_ODD_SCALE_MISFIT if name.endswith(" m") and not sheet.on_paper else 0.0)


def _trust(stated: str, cues: list[_Cue]) -> float:
    """How much worse than another unit the declared one may fit."""
    if not any(cue.is_telling for cue in cues):
        return _UNTESTED_TRUST
    return _INCH_TRUST if stated == "inches" else _DECLARED_TRUST


def _find_cues(sheet: Sheet, walls: Segments, doors: Values, written: DimensionScale | None) -> list[_Cue]:
    # Boards and hatching would pass for thin walls and narrow rooms.
    door = float(np.median(doors)) if len(doors) else 0.0
    about = USUAL_LEAF_M / door if len(doors) > 1 else _ROUGH_PLAN_ACROSS_M / (measure_walls(walls).size or 1.0)
    plain = walls[~are_patterns(walls * about)]
    measured = measure_walls(plain if len(plain) else walls)
    size, thickness, has_doors = measured.size, measured.thickness, len(doors) > _FEW_SAMPLES
    cues = [replace(_PLAN_CUE, length=size or 1.0)]
    if size / _MAX_PLAN_IN_DOORS < door < size / _MIN_PLAN_IN_DOORS:
        cues.append(replace(_DOOR_CUE if has_doors else _FEW_DOORS_CUE, length=door))
        if thickness and has_doors and thickness > _MAX_WALL_IN_DOORS * door:
            thickness = None  # the paired lines are single walls, with a corridor between them
    if thickness and (len(walls) > _MAX_OUTLINE_SEGMENTS or thickness < size / _MIN_PLAN_IN_WALLS):
        cues.append(replace(_WALL_CUE, length=thickness))
    if measured.span:
        cues.append(replace(_ROOM_CUE_WITH_DOORS if has_doors else _ROOM_CUE, length=measured.span))
    if written and written.votes > _FEW_SAMPLES:
        cues.append(replace(_DIMENSION_CUE, length=written.span))
    if len(logs := np.log(scales_by_areas(sheet, walls, 2 * size))):
        usual = np.median(logs)
        if (np.abs(logs - usual) < _AREA_AGREEMENT_LOG_RATIO).mean() >= _MIN_AGREEING_AREAS_SHARE:
            cues.append(replace(_AREA_CUE if len(logs) > _FEW_SAMPLES else _FEW_AREAS_CUE, length=math.exp(-usual)))
    return cues


def _count_hints(scale: float, walls: Segments, lines: Segments) -> int:
    """How many of these the drawing shows in this unit: stairs, doorways, and lengths in whole half feet."""
    gaps = lengths_of(gaps_in(walls * scale, _GAP_WIDTHS_M))
    doorways = ((gaps > _MIN_DOORWAY_M) & (gaps < _MAX_DOORWAY_M)).sum()
    has_doorways = doorways >= max(_MIN_DOORWAYS, _MIN_DOORWAY_SHARE * len(gaps))
    lengths = np.unique(np.round(lengths_of(walls), _LENGTH_DECIMALS))
    lengths = lengths[lengths > _MIN_ROUND_LENGTH]
    in_sixes, in_fives = lengths % 6 == 0, lengths % 5 == 0
    by_six, by_five = (in_sixes & ~in_fives).sum(), (in_fives & ~in_sixes).sum()
    is_imperial = _agree(scale, UNITS["in"]) and by_six >= max(_MIN_HALF_FOOT_LENGTHS, _MIN_SIXES_PER_FIVE * by_five)
    return int(count_stair_treads(lines * scale) >= _MIN_TREADS) + int(has_doorways) + int(is_imperial)


def _estimate_unit(cues: list[_Cue]) -> UnitChoice | None:
    """The scale that fits best, if the drawing shows enough to tell and everything is possible at it."""
    logs, weights = [math.log(cue.usual_m / cue.length) for cue in cues], [cue.spread**-2 for cue in cues]
    scale = float(f"{math.exp(np.average(logs, weights=weights)):.2g}")
    if len(cues) <= _FEW_CUES or not all(cue.allows(scale) for cue in cues):
        return None
    doubt = Finding(
        "estimated-unit",
        "No standard unit fits the drawing, so one unit is taken as {unit_m:g} m, at which {sizes}; "
        "this is only an estimate",
        ", so measure a known length and give {option.scale}.",
        unit_m=scale,
        sizes=_describe(cues, scale),
    )
    return UnitChoice(scale, doubt=doubt)


def _describe(cues: list[_Cue], scale: float) -> str:
    phrases = [cue.words.format(f"{float(f'{cue.length * scale:.2g}'):g} m") for cue in cues]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
