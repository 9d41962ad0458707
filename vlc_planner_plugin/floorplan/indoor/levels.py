"""Notice floors that lie on top of each other, and find the field that tells them apart."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import shapely

from ...errors import InputError
from ...progress import Progress
from ..area import Notes
from ..features import Feature

_LEVEL_FIELD = re.compile(
    r"level|floor|stor(?:e)?y|[eé]tage|geschoss|niveau|nivel|planta|piano|ordinal|階|楼层|этаж", re.I
)
_MOST_SAMPLES = 400


def check_one_level(polygons: np.ndarray, features: list[Feature], notes: Notes, progress: Progress) -> None:
    areas, tree = shapely.area(polygons), shapely.STRtree(polygons)
    sample = np.arange(0, len(polygons), len(polygons) // _MOST_SAMPLES + 1)
    first, second = tree.query(polygons[sample], predicate="intersects")
    first, second = sample[first][sample[first] != second], second[sample[first] != second]
    shared = np.zeros(len(first))
    for start in range(0, len(first), 500):
        progress.check()
        pairs = slice(start, start + 500)
        shared[pairs] = shapely.area(shapely.intersection(polygons[first[pairs]], polygons[second[pairs]]))
    shared /= areas[sample].sum()
    if shared.sum() < 0.08:
        return
    # A kiosk in a hall overlaps it too, so a field with no telling name must part polygons of like size.
    are_alike = np.minimum(areas[first], areas[second]) > 0.25 * np.maximum(areas[first], areas[second])
    candidates = []
    for name in dict.fromkeys(key for feature in features for key in feature.attributes):
        values = np.array([str(feature.attributes.get(name)) for feature in features])
        is_parted, count = values[first] != values[second], len(set(values))
        if _LEVEL_FIELD.search(name) and shared[is_parted].sum() > max(0.08, 0.5 * shared.sum()):
            candidates.append((0, count, name))
        elif shared[is_parted & are_alike].sum() > 0.3 and shared[is_parted].sum() > 0.9 * shared.sum():
            candidates += [(1, count, name)] if count <= max(2, len(features) / 2) else []
    if candidates:
        raise _stacked(min(candidates)[2], features)
    if shared[are_alike].sum() > 0.3:
        notes.warn("Many polygons lie on top of each other; if they are several floors, select or filter one of them.")


def _stacked(name: str, features: list[Feature]) -> InputError:
    counts = Counter(_literal(value) for feature in features if (value := feature.attributes.get(name)) is not None)
    listed = ", ".join(value for value, _ in counts.most_common(8)) + (", …" if len(counts) > 8 else "")
    field = name if re.fullmatch(r"\w+", name) else f'\\"{name}\\"'
    return InputError(
        f"Several floors lie on top of each other, and the field '{name}' seems to tell them apart ({listed}); "
        f'pick one, as with --where "{field} = {counts.most_common(1)[0][0]}".'
    )


def _literal(value: object) -> str:
    return str(value) if isinstance(value, (int, float)) else "'" + str(value).replace("'", "''") + "'"
