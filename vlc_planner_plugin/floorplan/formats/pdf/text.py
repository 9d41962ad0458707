"""A page's text as phrases, each where it stands."""

from __future__ import annotations

import cmath
import ctypes
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ....geometry.shapes import Points

_MIN_SPACE_EM = 0.3  # a wider gap between letters is a space
_MAX_SPACE_EM = 0.9  # and a still wider one ends the phrase
_CAP_HEIGHT_EM = 0.7  # the height of capitals, which is what CAD calls a text's height
_STROKED_TEXT = "AutoCAD SHX Text"  # the author of the comments in which AutoCAD spells out what it drew as lines
_MAX_TURN_RAD = 0.05  # between two letters of one phrase
_MAX_RISE_EM = 0.45  # a superscript rises less, and the next line more
_MAX_BACKSTEP_EM = 0.1  # an accent may start a little before its letter
TEXT_BUFFER_SIZE = 1024  # characters: more than a name or a label has
_MAX_TALL_LETTERS = 2  # a text of so few letters may be taller than wide without being turned


class Label(NamedTuple):
    """A phrase on the page. Its box and its height are in points, and its direction is a unit vector."""

    text: str
    box: Geometry
    height: float
    direction: complex = 1
    is_stroked: bool = False  # its letters are among the page's paths


class _Letter(NamedTuple):
    text: str
    origin: complex
    direction: complex
    size: float
    corners: list[complex]


def labels_of(source: Any, shown: Points) -> list[Label]:
    """The phrases of a PDFium page. `shown` is the matrix to the page as it is shown."""
    (a, b, _), (c, d, _), (e, f, _) = shown.tolist()

    def place(x: float, y: float) -> complex:
        return complex(a * x + c * y + e, b * x + d * y + f)

    phrases: list[list[_Letter]] = []
    for letter in _letters(source, place):
        gap = _gap(phrases[-1][-1], letter) if phrases else None
        if gap is not None:
            phrases[-1].append(letter._replace(text=" " * (gap > _MIN_SPACE_EM) + letter.text))
        elif letter.text.strip():
            phrases.append([letter])
    return [*map(_label, phrases), *_comments(source, place)]


def wide_text(getter: Callable[[Any, int], int]) -> str:
    """The text from one of PDFium's functions that fill a buffer with UTF-16, and return the bytes that takes."""
    buffer = (ctypes.c_ushort * TEXT_BUFFER_SIZE)()
    size = getter(buffer, ctypes.sizeof(buffer))
    return bytes(buffer)[:size].decode("utf-16-le", "replace").strip("\0")


def _letters(source: Any, place: Callable[[float, float], complex]) -> Iterator[_Letter]:
    from pypdfium2 import raw

    text, matrix, box = source.get_textpage(), raw.FS_MATRIX(), raw.FS_RECTF()
    x, y = ctypes.c_double(), ctypes.c_double()
    space = ""  # one that PDFium has put in has no place of its own
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(text, index)
        if raw.FPDFText_IsGenerated(text, index) or code > 0x10FFFF or not chr(code).isprintable():
            space = " "
            continue
        raw.FPDFText_GetMatrix(text, index, matrix)
        raw.FPDFText_GetCharOrigin(text, index, x, y)
        raw.FPDFText_GetLooseCharBox(text, index, box)
        ahead = place(matrix.a, matrix.b) - place(0, 0)
        size = abs(raw.FPDFText_GetFontSize(text, index) * complex(matrix.c, matrix.d))
        corners = [place(side, level) for side in (box.left, box.right) for level in (box.bottom, box.top)]
        if size > 0 and ahead and all(map(cmath.isfinite, corners)):
            yield _Letter(space + chr(code), place(x.value, y.value), ahead / abs(ahead), size, corners)
        space = ""


def _gap(last: _Letter, letter: _Letter) -> float | None:
    """In sizes of the font; None if the letter does not carry on the phrase."""
    step = (letter.origin - last.origin) / last.direction / last.size
    gap = step.real - max(((corner - last.origin) / last.direction).real for corner in last.corners) / last.size
    is_in_line = abs(letter.direction - last.direction) < _MAX_TURN_RAD and abs(step.imag) < _MAX_RISE_EM
    return gap if is_in_line and step.real > -_MAX_BACKSTEP_EM and gap < _MAX_SPACE_EM else None


def _label(letters: list[_Letter]) -> Label:
    corners = np.array([corner for letter in letters for corner in letter.corners])
    box = shapely.multipoints(corners.view(float).reshape(-1, 2)).convex_hull
    text = " ".join("".join(letter.text for letter in letters).split())
    return Label(text, box, _CAP_HEIGHT_EM * letters[0].size, letters[0].direction)


def _comments(source: Any, place: Callable[[float, float], complex]) -> Iterator[Label]:
    from pypdfium2 import raw

    for index in range(raw.FPDFPage_GetAnnotCount(source)):
        comment, rect = raw.FPDFPage_GetAnnot(source, index), raw.FS_RECTF()
        author, text = (wide_text(partial(raw.FPDFAnnot_GetStringValue, comment, key)) for key in (b"T", b"Contents"))
        if author == _STROKED_TEXT and text.strip() and raw.FPDFAnnot_GetRect(comment, rect):
            one, other = place(rect.left, rect.bottom), place(rect.right, rect.top)
            width, depth = abs((other - one).real), abs((other - one).imag)
            box = shapely.box(one.real, one.imag, other.real, other.imag)
            is_upright = depth > width and len(text) > _MAX_TALL_LETTERS
            yield Label(" ".join(text.split()), box, _CAP_HEIGHT_EM * min(width, depth), 1j if is_upright else 1, True)
        raw.FPDFPage_CloseAnnot(comment)
