"""Heights and other lengths in a feature's fields, as people type them: 1,5, 150 cm, 4'11"."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ..errors import InputError
from ..options import typed
from .feature_kinds import name_of
from .features import MAX_QUOTED_CHARS, Feature
from .formats.gis.headings import parse_heading

MAX_HEIGHT_M = 50.0  # more than this within one storey is a number of centimetres or millimetres
_BLANK = ("", "-", "null", "none", "nan", "n/a", "na", "ceiling")
_heading = lru_cache(maxsize=1024)(parse_heading)


def length_in(feature: Feature, names: Sequence[str], most: float = MAX_HEIGHT_M) -> float | None:
    """A length in metres, from the first of the named fields that is filled in. A field's name may end in its unit."""
    fields = [(_heading(str(key)), value) for key, value in feature.attributes.items() if value is not None]
    for field, value in (pair for name in names for pair in fields if pair[0].name.replace(" ", "_") == name):
        text = typed.plain(str(value)).removeprefix("'")
        if text.casefold() in _BLANK:
            continue
        try:
            metres = typed.length(text, "," if "," in text else ".")
        except ValueError as fault:
            quoted = text[:MAX_QUOTED_CHARS]
            raise InputError(f"{describe_feature(feature)} has '{quoted}' for {field.key}, which {fault}.") from None
        metres *= (field.metres or 1) if text[-1] in "0123456789." else 1
        if most <= abs(metres) < math.inf:
            raise InputError(
                f"{describe_feature(feature)} has {text} for {field.key}, which must be millimetres or centimetres; "
                f"give metres, or add the unit, as in '{metres:g} {'mm' if metres >= 10 * most else 'cm'}'."
            )
        return metres
    return None


def ceiling_of(features: Sequence[Feature]) -> tuple[float | None, bool]:
    """The lowest of the features' ceilings, and whether they differ."""
    ceilings = set()
    for feature in features:
        # A map's own field `ceiling`, with no unit, is more likely to hold a material.
        measured = {key: value for key, value in feature.attributes.items() if _heading(str(key)).metres}
        ceiling = length_in(replace(feature, attributes=measured), ("ceiling", "ceiling_height"))
        if ceiling is not None and not 0 < ceiling < math.inf:
            raise InputError(
                f"{describe_feature(feature)} has its ceiling at {ceiling:g} m; "
                "give its height above the floor, or none."
            )
        ceilings.add(ceiling)
    return min(filter(None, ceilings), default=None), len(ceilings - {None}) > 1


def describe_feature(feature: Feature) -> str:
    """How a sentence names a feature: by its place in its layer, and by its name if it has one."""
    name = name_of(feature.attributes)
    return (feature.origin or "A feature") + (f" ({name[:MAX_QUOTED_CHARS]})" if name else "")
