"""The numbers of a photometric file, taken one after another, each with the line to blame."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...geometry.shapes import Values

MAX_ANGLES = 3601  # a whole turn in tenths of a degree
MAX_NOISE_SHARE = 0.01  # of the highest intensity: a photometer's noise may dip this far below 0
MAX_QUOTED_LETTERS = 30  # of a wrong word, so that the error stays one line


class Cursor:
    """Reads a file's words in order, and names the line of one that is wrong. `words` are line numbers and texts."""

    def __init__(self, name: str, words: Sequence[tuple[int, str]]) -> None:
        self.name, self._words, self._taken = name, words, 0

    @property
    def left(self) -> int:
        return len(self._words) - self._taken

    def fault(self, text: str, back: int = 1) -> InputError:
        """The error for the word that was taken `back` words ago."""
        line = self._words[max(self._taken - back, 0)][0]
        return InputError(f"{self.name}, line {line}: {text}.")

    def take(self, count: int, what: str) -> list[str]:
        if count > self.left:
            where = f"at line {self._words[-1][0]}" if self._words else "early"
            raise InputError(f"{self.name} ends {where}, short of {what}; get the whole file again.")
        self._taken += count
        return [word for _, word in self._words[self._taken - count : self._taken]]

    def numbers(self, count: int, what: str) -> Values:
        words = self.take(count, what)
        values = np.array([as_number(word) for word in words])
        for wrong in np.flatnonzero(~np.isfinite(values)):
            found = f"'{words[wrong][:MAX_QUOTED_LETTERS]}' is not a number, where {what} should be"
            raise self.fault(f"{found}; get the file again from its maker", count - wrong)
        return values

    def number(self, what: str) -> float:
        return float(self.numbers(1, what)[0])

    def whole(self, what: str, least: int, most: int) -> int:
        value = self.number(what)
        if value % 1 or not least <= value <= most:
            raise self.fault(f"{what} is {value:g}; it must be a whole number from {least} to {most}")
        return int(value)

    def positive(self, what: str) -> float:
        if (value := self.number(what)) <= 0:
            raise self.fault(f"{what} is {value:g}; it must be above 0")
        return value

    def angles(self, count: int, what: str, least: float, most: float) -> Values:
        values = self.numbers(count, what)
        for wrong in np.flatnonzero((np.diff(values, prepend=-np.inf) <= 0) | (values < least) | (values > most)):
            raise self.fault(
                f"{what} must rise within {least:g}° to {most:g}°, but {values[wrong]:g} does not", count - wrong
            )
        return values

    def intensities(self, planes: int, angles: int) -> Values:
        values = self.numbers(planes * angles, "the intensities")
        if values.max() <= 0:
            raise self.fault("no intensity is above 0; get the file again from its maker")
        for wrong in np.flatnonzero(values < -MAX_NOISE_SHARE * values.max()):
            raise self.fault(f"the intensity {values[wrong]:g} is negative; mend it", len(values) - wrong)
        return values.clip(0).reshape(planes, angles)


def as_number(word: str) -> float:
    """The number in a word, with a decimal point or comma; NaN for anything else."""
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return math.nan
