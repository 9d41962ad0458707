"""The scales that a sheet's text states."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from ...options import typed

PDF_POINT_M = 0.0254 / 72  # the unit of a PDF: 1/72 inch
_METRIC = re.compile(
    r"(?<![\d.,:/])1 ?([:/]) ?(\d{2,4})(?![\d:/\"']|[.,]\d)(?: ?(?:@|at|on|bei|\() ?(?:din ?)?a([0-4]))?"
)
_IMPERIAL = re.compile(r"""(?<![\d/.])(?:1[- ]1/2|\d{1,2}/\d{1,2}|\d) ?(?:"|in) ?= ?\d{1,3} ?(?:'|ft)(?:[- ]*0 ?")?""")
_SCALE_WORD = re.compile(
    r"scal[ae]|[eé]ch(?:elle)?\b|esc(?:ala)?\b|ma(?:ss|ß)stab|schaal|skala|\b[sm][ .=:]*1|масштаб|比例|縮尺|축척"
)
_SLOPE_WORD = re.compile(r"slope|ramp|fall|grad(?:e|ient)|pitch|gefälle|pente")
_A0_LENGTH_M = 1.189  # the longer side of a sheet of A0
_MIN_SCALE = 10  # 1:10; a smaller number is a detail's, or no scale at all
_MAX_SCALE = 2500  # 1:2500, a site plan
_USUAL_SCALES = (40, 250)  # the range in which floor plans are drawn
_SAME_PAPER_ERROR = 0.02  # relative: a sheet this near to the stated size of paper is of that size


def stated_scales(texts: Iterable[str], paper_unit: float, longer_side: float = 0) -> tuple[tuple[str, float], ...]:
    """The scales in some texts, each as it is printed and in metres per unit of the paper; the likeliest first.

    A scale that is stated for one size of paper, as in 1:100 @ A1, is converted to a sheet of `longer_side` units.
    """
    votes: Counter[float] = Counter()
    words: dict[float, str] = {}
    for text in (typed.plain(text).lower().replace("''", '"').replace("⁄", "/") for text in texts):
        is_named = bool(_SCALE_WORD.search(text))
        found = [(match[0], typed.ratio(match[0])) for match in _IMPERIAL.finditer(text) if _is_ratio(match[0])]
        for match in () if _SLOPE_WORD.search(text) else _METRIC.finditer(text):
            shrunk = (
                _A0_LENGTH_M / 2 ** (int(match[3]) / 2) / (longer_side * paper_unit) if match[3] and longer_side else 1
            )
            if is_named or match[1] == ":":
                found.append((match[0].upper(), int(match[2]) * (1 if abs(shrunk - 1) < _SAME_PAPER_ERROR else shrunk)))
        for printed, ratio in found:
            if _MIN_SCALE <= ratio <= _MAX_SCALE:
                words.setdefault(ratio, printed)
                votes[ratio] += 1 + is_named
    # Details are many and a key plan is tiny, so a scale that is usual for a floor plan comes before them.
    ranked = sorted(votes, key=lambda ratio: (not _USUAL_SCALES[0] <= ratio <= _USUAL_SCALES[1], -votes[ratio]))
    return tuple((words[ratio], float(f"{ratio * paper_unit:.9g}")) for ratio in ranked)


def _is_ratio(text: str) -> bool:
    try:
        return typed.ratio(text) > 0
    except ValueError:
        return False
