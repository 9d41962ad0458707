"""The levels of a map: which of them a feature is on, and floors that lie on top of each other."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Finding, Mention, Message, count_of
from ...geometry.shapes import Shapes
from ...options import typed
from ...options.kinds import POLYGON
from ...progress import Progress
from ..features import Feature, Layer
from ..formats.storey_choice import SeveralStoreys, level_number, storey_key
from ..service_area import Notes

_LEVEL_FIELD = re.compile(
    r"level|floor|stor(?:e)?y|[eé]tage|geschoss|niveau|nivel|planta|piano|ordinal|階|楼层|этаж", re.I
)
_SURE_FIELDS = ("storey", "level")
_NOT_A_LEVEL = re.compile(
    r"levels|floors|area|height|elev|finish|material|cover|ing$|type|noise|light|access|_m$", re.I
)
_SPAN = re.compile(r"(-?\d{1,3}) ?- ?(-?\d{1,3})")
_MAX_SAMPLES = 400  # polygons whose overlaps are measured, which keeps a large map quick
_MAX_LISTED_VALUES = 8  # of a field, in one sentence
_MAX_LISTED_LEVELS = 20  # in one sentence
_PAIRS_PER_STEP = 500  # between two looks at Cancel
_MIN_OVERLAP_SHARE = 0.08  # of the area: less is sloppy drawing, not another floor
_MIN_AREA_RATIO = 0.25  # of two polygons that may be rooms of two floors, and not a kiosk in a hall
_LEVEL_FIELD_SHARE = 0.5  # of the overlap that a field named as a level must explain
_STACKED_SHARE = 0.3  # of the area that like polygons share where floors lie on top of each other
_OTHER_FIELD_SHARE = 0.9  # of the overlap that a field of any other name must explain


def level_field(features: Sequence[Feature]) -> str | None:
    """The field that says which level a feature is on, by its name."""
    filled = dict.fromkeys(key for each in features for key, value in each.attributes.items() if value is not None)
    named = [key for key in filled if _LEVEL_FIELD.search(key) and not _NOT_A_LEVEL.search(key)]
    ranks = {
        key: ([key.casefold() != sure for sure in _SURE_FIELDS], key.casefold().endswith("id"), len(key))
        for key in named
    }
    return min(named, key=ranks.__getitem__, default=None)


def levels_of(feature: Feature, field: str) -> list[str]:
    """The levels that a feature is on. OpenStreetMap lists them as 0;1 or -1-1, and more under repeat_on."""
    levels = []
    for value in (feature.attributes.get(field), feature.attributes.get("repeat_on")):
        text = "" if value is None else str(value).strip()
        if field == "storey" or not re.fullmatch(r"[-+\d.,; \[\]\"]*", typed.plain(text)):
            levels += [text] if field == "storey" else [name.strip() for name in text.split(";")]
            continue
        for item in re.split(r";|,(?!5$)", re.sub(r'[\[\]"]', "", typed.plain(text))):
            ends = sorted(map(int, span.groups())) if (span := _SPAN.fullmatch(item.strip())) else None
            levels += map(str, range(ends[0], ends[1] + 1)) if ends else [storey_key(item)]
    return list(dict.fromkeys(filter(None, levels)))


def level_names(features: Sequence[Feature]) -> list[str]:
    """The levels that the features are on; from the lowest up, if they are numbers."""
    field = level_field(features)
    names = list(dict.fromkeys(name for feature in features for name in (levels_of(feature, field) if field else ())))
    numbers = [level_number(name) for name in names]
    return names if None in numbers else sorted(names, key=lambda name: level_number(name) or 0)


def on_level(features: Sequence[Feature], field: str, level: str, *, or_on_none: bool) -> list[Feature]:
    """The features that `field` puts on a level, and with `or_on_none` those that it puts on none."""
    keys = ([storey_key(name) for name in levels_of(feature, field)] for feature in features)
    wanted = storey_key(level)
    return [each for each, own in zip(features, keys, strict=True) if wanted in own or (or_on_none and not own)]


def on_storey(
    features: Sequence[Feature], storey: str, layer: str, progress: Progress, *, may_miss: bool = False
) -> list[Feature]:
    """The features, without those that say that they are on another storey.

    A field such as `level` or `floor` counts if it plainly names storeys as the floor does: it has this one's name, or
    both go by numbers.
    """
    field, names = level_field(features), level_names(features)
    if not field or not names or (not storey and len(names) == 1):
        return list(features)
    if not storey:
        progress.warn(
            Finding(
                "overlay-storeys-mixed",
                "'{layer}' has the storeys {storeys}, and all were taken",
                "; filter it to one.",
                layer=layer,
                storeys=", ".join(names),
            )
        )
        return list(features)
    are_numbers = all(level_number(name) is not None for name in (storey, *names))
    if not (field.casefold() == "storey" or are_numbers or storey_key(storey) in map(storey_key, names)):
        progress.warn(
            Finding(
                "overlay-storey-unknown",
                "'{layer}' has {values} for {field}, but not '{storey}', so all of it was taken to be on that storey",
                "; if it is not, call the field storey, and name the storeys as the floor does.",
                layer=layer,
                values=", ".join(names[:_MAX_LISTED_VALUES]),
                field=field,
                storey=storey,
            )
        )
        return list(features)
    if not (found := on_level(features, field, storey, or_on_none=True)) and not may_miss:
        progress.warn(
            Finding(
                "overlay-storey-empty",
                "'{layer}' has nothing on the storey '{storey}', only on {storeys}.",
                layer=layer,
                storey=storey,
                storeys=", ".join(names),
            )
        )
    return found


def with_ordinals(rooms: Layer, levels: Layer) -> Layer:
    """IMDF's rooms with the number of their level, which they name only by its id in the layer of levels."""
    ordinals = {level.attributes.get("id"): level.attributes.get("ordinal") for level in levels.features}
    features = [
        replace(room, attributes={"level": ordinals.get(room.attributes.get("level_id")), **room.attributes})
        for room in rooms.features
    ]
    return replace(rooms, features=features)


def warn_of_filtered_rooms(where: str, kept: Layer, whole: Callable[[], Layer], notes: Notes) -> None:
    """Warn of rooms that are on the filtered level and on others too, which a filter on one value misses."""
    field, levels = level_field(kept.features), level_names(kept.features)
    if not field or field.casefold() not in where.casefold():
        return
    own = Counter(level for feature in kept.features for level in levels_of(feature, field))
    level = max(levels, key=own.__getitem__, default="")
    taken = {(feature.geometry, str(feature.attributes.get(field))) for feature in kept.features}
    lost = [
        feature
        for feature in on_level(whole().features, field, level, or_on_none=False)
        if shapely.get_dimensions(feature.geometry) == POLYGON
        and (len(levels_of(feature, field)) > 1 or feature.attributes.get("repeat_on") is not None)
        and (feature.geometry, str(feature.attributes.get(field))) not in taken
    ]
    if lost:
        notes.warn(
            Finding(
                "filter-misses-rooms",
                "The filter leaves out {polygons} on level {level} that a list of levels or repeat_on puts there",
                "; give {option.storey:{level}} instead to take them in.",
                polygons=count_of(len(lost), "polygon"),
                level=level,
            )
        )


def check_one_level(polygons: Shapes, features: list[Feature], notes: Notes, progress: Progress) -> None:
    """Refuse floors that lie on top of each other, and name the field that tells them apart."""
    areas, tree = shapely.area(polygons), shapely.STRtree(polygons)
    sample = np.arange(0, len(polygons), len(polygons) // _MAX_SAMPLES + 1)
    first, second = tree.query(polygons[sample], predicate="intersects")
    first, second = sample[first][sample[first] != second], second[sample[first] != second]
    shared = np.zeros(len(first))
    for start in range(0, len(first), _PAIRS_PER_STEP):
        progress.check()
        pairs = slice(start, start + _PAIRS_PER_STEP)
        shared[pairs] = shapely.area(shapely.intersection(polygons[first[pairs]], polygons[second[pairs]]))
    shared /= areas[sample].sum()
    if shared.sum() < _MIN_OVERLAP_SHARE:
        return
    # A kiosk in a hall overlaps it too, so a field with no telling name must part polygons of like size.
    are_alike = np.minimum(areas[first], areas[second]) > _MIN_AREA_RATIO * np.maximum(areas[first], areas[second])
    candidates = []
    for name in dict.fromkeys(key for feature in features for key in feature.attributes):
        values = np.array([str(feature.attributes.get(name)) for feature in features])
        is_parted, count = values[first] != values[second], len(set(values))
        if _LEVEL_FIELD.search(name) and shared[is_parted].sum() > max(
            _MIN_OVERLAP_SHARE, _LEVEL_FIELD_SHARE * shared.sum()
        ):
            candidates.append((0, count, name))
        elif (
            shared[is_parted & are_alike].sum() > _STACKED_SHARE
            and shared[is_parted].sum() > _OTHER_FIELD_SHARE * shared.sum()
        ):
            candidates += [(1, count, name)] if count <= max(2, len(features) / 2) else []
    if candidates:
        raise _stacked_floors_error(min(candidates)[2], features)
    if shared[are_alike].sum() > _STACKED_SHARE:
        notes.warn(
            Finding(
                "stacked-polygons",
                "Many polygons lie on top of each other",
                "; if they are several floors, select or filter one of them.",
            )
        )


def _stacked_floors_error(name: str, features: list[Feature]) -> InputError:
    counts = Counter(_sql_literal(value) for feature in features if (value := feature.attributes.get(name)) is not None)
    listed = ", ".join(value for value, _ in counts.most_common(_MAX_LISTED_VALUES)) + (
        ", …" if len(counts) > _MAX_LISTED_VALUES else ""
    )
    field = name if re.fullmatch(r"\w+", name) else f'\\"{name}\\"'
    where = Mention("where", f'"{field} = {counts.most_common(1)[0][0]}"')
    if name == level_field(features) or (name == "level_id" and level_field(features) == "level"):
        names = level_names(features)
        listed = ", ".join(names[:_MAX_LISTED_LEVELS]) + ", …" * (len(names) > _MAX_LISTED_LEVELS)
        return SeveralStoreys(
            Message(
                "Several floors lie on top of each other, with the levels {levels}",
                "; give {option.storey} with one of them or 'all', or a filter such as {where}.",
                levels=listed,
                where=where,
            ),
            names,
        )
    return InputError(
        Message(
            "Several floors lie on top of each other, and the field '{field}' seems to tell them apart ({values})",
            "; pick one, as with {where}.",
            field=name,
            values=listed,
            where=where,
        )
    )


def _sql_literal(value: object) -> str:
    return str(value) if isinstance(value, (int, float)) else "'" + str(value).replace("'", "''") + "'"
