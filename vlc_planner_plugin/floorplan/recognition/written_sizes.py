"""What a drawing says of its own size: dimensions, and the areas written in its rooms."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.shapes import Points, Segments, Values, cross
from ...options.floor_options import UNITS
from ..formats.sheet import Sheet
from ..linework import directions_of, left_of, lengths_of, lines_of, rays_to

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_METRIC = re.compile(rf"{_NUMBER} ?(mm|cm|m)?")
_IMPERIAL = re.compile(r"""(?:(\d+) ?')?[- ]*(?:(\d+(?:\.\d+)?)?[- ]?(?:(\d+)/([1-9]\d*))? ?(?:"|''))?""")
_AREA = re.compile(
    r"(\d{1,3}(?:,\d{3})+|\d+(?:[.,]\d+)?) ?(?:(m2|м2|qm|mq|sq\.? ?m|平方)|(sf\b|s\.f\.|sq\.? ?ft|ft2))", re.IGNORECASE
)

_MAX_TEXTS = 300  # a sample is enough

# Agreement among dimensions.
_AGREEMENT_LOG_RATIO = 0.02  # ratios within about 2% agree, since the numbers shown are rounded
_MAX_VOTES_PER_AGREEING = 3  # at least one in this many must agree
_MIN_LOOSE_NUMBERS = 3  # fewer numbers beside lines may agree by chance

# Numbers that stand beside lines.
_MAX_NUMBER_CHARACTERS = 16  # a longer text is no dimension, even in feet and inches
_MIN_LINE_IN_HEIGHTS = 2  # of the text: a shorter line is a tick or an arrow
_TEXT_REACH_IN_HEIGHTS = 2.5  # from the middle of a dimension line to where its text is anchored
_OFF_CENTRE_SHARE = 0.05  # of the line's length, by which the text may be farther along it
_MIN_NUMBER_RANGE = 1.5  # the ratio of the largest number to the smallest, which room numbers do not reach


class DimensionScale(NamedTuple):
    """What the dimensions agree on."""

    ratio: float  # of the number shown to the drawing units that it spans
    has_unit: bool  # then that number is in metres
    span: float  # the usual dimension, in drawing units
    votes: int


def scale_by_dimensions(sheet: Sheet, lines: Segments) -> DimensionScale | None:
    """The scale that the dimension entities agree on, or else the numbers that stand at the middle of lines."""
    rows = [
        (*(_parse_length(each.text) or (each.measured * each.factor * (not each.text), False)), each.measured)
        for each in sheet.dimensions
        if each.measured > 0
    ]
    votes = np.reshape([row for row in rows if row[0] > 0], (-1, 3))
    if len(votes):
        return _consensus(votes, least=max(1, len(votes) // _MAX_VOTES_PER_AGREEING), distinct=1)
    votes, texts = _numbers_on_lines(sheet, lines)
    least = max(_MIN_LOOSE_NUMBERS, texts // _MAX_VOTES_PER_AGREEING)
    return _consensus(votes, least=least, distinct=_MIN_LOOSE_NUMBERS)


def _parse_length(text: str) -> tuple[float, bool] | None:
    """The number in a dimension's text, in metres if it names its unit, and whether it does."""
    text = unicodedata.normalize("NFKC", text.replace("″", '"').replace("′", "'").replace("’", "'")).strip()
    if found := _METRIC.fullmatch(text.replace("”", '"')):
        return float(found[1].replace(",", ".")) * UNITS.get(found[2], 1), bool(found[2])
    if (found := _IMPERIAL.fullmatch(text.replace("”", '"'))) and any(found.groups()):
        feet, inches, above, below = (float(part or 0) for part in found.groups())
        return (12 * feet + inches + above / (below or 1)) * UNITS["in"], True
    return None


def _numbers_on_lines(sheet: Sheet, lines: Segments) -> tuple[np.ndarray, int]:
    found = [
        (index, _parse_length(each.text))
        for index, each in enumerate(sheet.strokes)
        if 0 < len(each.text) < _MAX_NUMBER_CHARACTERS
    ]
    numbers = [(index, *number) for index, number in found if number and number[0] > 0][:_MAX_TEXTS]
    if len(numbers) < _MIN_LOOSE_NUMBERS:
        return np.zeros((0, 3)), 0
    indices = [index for index, *_ in numbers]
    places, heights = sheet.geometries[indices], np.array([sheet.strokes[index].height for index in indices])
    lines = lines[lengths_of(lines) > _MIN_LINE_IN_HEIGHTS * heights.min()]
    reach = _TEXT_REACH_IN_HEIGHTS * heights
    text, line = shapely.STRtree(lines_of(lines)).query(shapely.buffer(places, reach, quad_segs=1))
    offsets, ways = shapely.get_coordinates(places)[text] - lines[line].mean(axis=1), directions_of(lines)[line]
    is_centred = np.abs((offsets * ways).sum(axis=1)) < reach[text] + _OFF_CENTRE_SHARE * lengths_of(lines)[line]
    is_centred &= np.abs(cross(ways, offsets)) < reach[text]
    return np.column_stack([np.array(numbers)[text, 1:], lengths_of(lines)[line]])[is_centred], len(numbers)


def _consensus(votes: np.ndarray, least: int, distinct: int) -> DimensionScale | None:
    """`votes` has the columns shown, has a unit, and measured."""
    if not len(votes):
        return None
    votes = votes[votes[:, 1] == (votes[:, 1].mean() > 0.5)]
    logs = np.log(votes[:, 0] / votes[:, 2])
    ranked = np.sort(logs)
    low, high = (np.searchsorted(ranked, logs + step) for step in (-_AGREEMENT_LOG_RATIO, _AGREEMENT_LOG_RATIO))
    support = high - low
    agreeing = votes[np.abs(logs - logs[support.argmax()]) <= _AGREEMENT_LOG_RATIO]
    values = np.unique(agreeing[:, 0])
    # Numbered rooms of one size agree too.
    if len(agreeing) < least or len(values) < distinct or (distinct > 1 and values[-1] < _MIN_NUMBER_RANGE * values[0]):
        return None
    ratio = float(agreeing[:, 0].sum() / agreeing[:, 2].sum())
    return DimensionScale(ratio, bool(votes[0, 1]), float(np.median(agreeing[:, 2])), len(agreeing))


def written_areas(sheet: Sheet) -> tuple[Points, Values]:
    """Where an area is written, and how many m² it says."""
    places, areas = [], []
    for stroke, place in zip(sheet.strokes, sheet.geometries, strict=True):
        if (
            stroke.text
            and sheet.is_shown(stroke)
            and (found := _AREA.search(unicodedata.normalize("NFKC", stroke.text)))
        ):
            number = float(found[1].replace(",", "." if found[2] and found[1].count(",") == 1 else ""))
            if number > 0:
                places.append(place)
                areas.append(number * (1 if found[2] else UNITS["ft"] ** 2))
    return shapely.get_coordinates(places), np.array(areas)


def scales_by_areas(sheet: Sheet, walls: Segments, size: float) -> Values:
    """For each area that is written between four walls, the metres per unit at which they would enclose it."""
    places, areas = (each[:_MAX_TEXTS] for each in written_areas(sheet))
    if not len(areas):
        return areas
    nearest = shapely.STRtree(lines_of(walls)).nearest(shapely.points(places))
    along = directions_of(walls)[nearest]
    ways = np.concatenate([along, -along, left_of(along), -left_of(along)])
    gaps = rays_to(walls, np.tile(places, (4, 1)), ways, size)[0].reshape(4, -1)
    spans = (gaps[0] + gaps[1]) * (gaps[2] + gaps[3])
    return np.sqrt(areas / spans)[np.isfinite(spans)]
