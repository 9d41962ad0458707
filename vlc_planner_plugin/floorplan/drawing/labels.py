"""The names of rooms, out of all the text on a drawing."""

from __future__ import annotations

import re

import numpy as np
import shapely

from ..shapes import holder_of
from ..tidy import names_within
from .sheet import Sheet
from .vocabulary import label_rank

_MEASURE = re.compile(r"""[-+±\d\s.,:x×/'"()=]*(?:m2|m²|qm|sq\.? ?(?:ft|m)\.?|sf|mm|cm|m|ft)?\.?""", re.IGNORECASE)


def label_indices(sheet: Sheet) -> np.ndarray:
    """The strokes whose text could name a room: short, visible, and no measurement."""
    chosen = [
        index
        for index, stroke in enumerate(sheet.strokes)
        if stroke.kind == "TEXT" and _is_name(stroke.text) and sheet.is_shown(stroke) and label_rank(stroke.layer) >= 0
    ]
    return np.array(chosen, dtype=int)


def _is_name(text: str) -> bool:
    is_room_number = re.fullmatch(r"\d{3}", text)
    return 1 < len(text) <= 60 and bool(is_room_number or not _MEASURE.fullmatch(text))


def room_names(parts: np.ndarray, sheet: Sheet, scale: float) -> list[str]:
    """A name for each part, from the layer that is named for the job or else names the most parts."""
    indices = label_indices(sheet)
    places = shapely.get_coordinates(sheet.geometries[indices]) * scale
    layers = np.array([sheet.strokes[index].layer for index in indices], dtype=object)
    holders, names = holder_of(parts, places), [""] * len(parts)
    ranked = sorted(set(layers), key=lambda name: (-label_rank(name), -len(set(holders[layers == name]) - {-1}), name))
    for layer in ranked[:2]:
        texts = [sheet.strokes[index].text for index in indices[layers == layer]]
        found = names_within(parts, places[layers == layer], texts)
        names = [name or other for name, other in zip(names, found, strict=True)]
    return names
