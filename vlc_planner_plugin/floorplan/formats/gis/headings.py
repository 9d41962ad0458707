"""The names of columns and fields, which may carry a unit, and the decimal mark of the numbers under them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ....options import typed

_WITH_UNIT = re.compile(r"(.+?)(?:\s*[(\[]\s*(?:in )?([^)\]]*?)\s*[)\]]|(?: in |\s*[/,]\s*|[_ ])([a-z]+))")
_ANGLES = ("°", "deg", "degree", "degrees", "dd")
_DIGITS = re.compile(r"[-+]?[\d.,' ]*\d")
_MAY_BE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Heading(NamedTuple):
    """The name of a column or a field, taken apart into what it holds and its unit."""

    key: str  # as written, in lower case
    name: str  # without the unit
    metres: float | None = None  # in that unit

    def in_unit(self, unit: str) -> Heading:
        metres = unit_length(unit)
        return Heading(f"{self.name} ({unit})", self.name, metres) if metres and not self.metres else self


def parse_heading(text: str) -> Heading:
    """Take a heading apart, such as `X (mm)`, `top_m`, `height in cm` or just `x`."""
    key = typed.plain(text).strip(" \"'#\ufeff").casefold()
    if (found := _WITH_UNIT.fullmatch(key)) and (metres := unit_length(found[2] or found[3] or "")) is not None:
        return Heading(key, found[1], metres or None)
    return Heading(key, key)


def unit_length(word: str) -> float | None:
    """The length of a unit in metres; 0 for degrees, and None if the word is no unit."""
    if word.casefold() in _ANGLES:
        return 0.0
    word = re.sub(r"(?i)^([cm])(?:enti|illi)met(?:er|re)s?$", r"\1m", word)
    try:
        return typed.length(f"1 {word}") if word and not re.search(r"\d", word) else None
    except ValueError:
        return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the unambiguous numbers agree on, which settles what 1,250 means among them."""
    seen = set()
    for digits in map(typed.plain, cells):
        marks = [mark for mark in digits if mark in ".,"]
        if marks and _DIGITS.fullmatch(digits) and not _MAY_BE_GROUPED.fullmatch(digits):
            if marks.count(marks[-1]) == 1:
                seen.add(marks[-1])
            elif re.fullmatch(r"[-+]?\d{1,3}(?:[.,]\d{3})+", digits):  # and not a date
                seen.add("," if marks[-1] == "." else ".")
    return seen.pop() if len(seen) == 1 else None
