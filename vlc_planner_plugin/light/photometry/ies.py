"""IES LM-63, 1986 to 2019, with type C photometry."""

from __future__ import annotations

import re

from ...geometry.shapes import Values
from .cursor import MAX_ANGLES, Cursor, as_number
from .distribution import Photometry

TILT = re.compile(r"\s*TILT\s*=\s*(.*)", re.IGNORECASE)
_TYPES = {2: "B", 3: "A"}


def read_ies(name: str, lines: list[str]) -> Photometry:
    """The luminaire in the lines of an IES file. `name` is the file's, for errors."""
    start, tilt = next((number, found[1]) for number, line in enumerate(lines, 1) if (found := TILT.match(line)))
    cursor = Cursor(name, _words(lines, start))
    if tilt.strip().upper() == "INCLUDE":  # how the lamp dims when it is tilted, which an AP is not
        cursor.take(1, "the tilt table")
        cursor.take(2 * cursor.whole("the number of tilt angles", 0, MAX_ANGLES), "the tilt table")
    cursor.numbers(2, "the lamps and their lumens")
    factor = cursor.positive("the candela multiplier")
    angle_count = cursor.whole("the number of vertical angles", 2, MAX_ANGLES)
    plane_count = cursor.whole("the number of horizontal angles", 1, MAX_ANGLES)
    if (kind := cursor.whole("the photometric type", 1, 3)) != 1:
        raise cursor.fault(f"its photometry is type {_TYPES[kind]}, as for a floodlight; ask the maker for type C")
    _, width, length, _ = cursor.numbers(4, "the luminaire's size")
    ballast, lamp_factor, watts = cursor.numbers(3, "the ballast factor and the watts").tolist()
    factor *= ballast if ballast > 0 else 1
    if lamp_factor > 0 and not re.search(r"LM-63-(1995|2\d\d\d)", " ".join(lines[:start]), re.IGNORECASE):
        factor *= lamp_factor  # from 1995 on, that place has other uses
    angles = cursor.angles(angle_count, "the vertical angles", 0, 180)
    planes = cursor.angles(plane_count, "the horizontal angles", -180, 360)
    candela = cursor.intensities(plane_count, angle_count)
    if cursor.left and as_number(cursor.take(1, "")[0]) >= 0:
        raise cursor.fault("there are more intensities than angles; get the file again from its maker")
    length_at = 90 if abs(width) > abs(length) > 0 else 0
    return Photometry.from_planes(planes, angles, candela * factor, _mirrors(planes), max(watts, 0), length_at)


def _words(lines: list[str], start: int) -> list[tuple[int, str]]:
    """Commas part numbers, unless the file has no point and they stand for it."""
    body = " ".join(lines[start:])
    decimal_commas = not re.search(r"\.|,\d+,|,\s", body)
    word = re.compile(r"[^\s;]+" if decimal_commas else r"[^\s,;]+")
    return [(number, text) for number, line in enumerate(lines[start:], start + 1) for text in word.findall(line)]


def _mirrors(planes: Values) -> tuple[int, ...]:
    """The first and the last plane tell the symmetry."""
    ends = (round(planes[0]), round(planes[-1]))
    return {(0, 90): (0, 90), (0, 180): (0,), (90, 270): (90,), (-90, 90): (90,)}.get(ends, ())
