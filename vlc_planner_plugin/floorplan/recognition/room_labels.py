"""The names of rooms, out of all the text on a drawing."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.rooms import rooms_of
from ...geometry.shapes import Indices, Points, Shapes
from ..cleaning import names_within
from ..formats.sheet import Sheet
from ..frame import Affine
from ..linework import all_polygons_of, components, count_within, holder_of, indices_by_label, shape_array
from ..service_area import Room
from ..vocabulary import label_rank

_MEASURE = re.compile(r"""[-+±\d\s.,:x×/'"()=]*(?:m2|m²|qm|sq\.? ?(?:ft|m)\.?|sf|mm|cm|m|ft)?\.?""", re.IGNORECASE)

_MAX_NAME_CHARACTERS = 60  # a longer text is a note
_MAX_LINE_SPACING_M = 1.0  # texts this close together are the lines of one name
_MAX_NAME_LINES = 3  # further lines give finishes and the like


def label_indices(sheet: Sheet) -> Indices:
    """The strokes whose text could name a room: short, visible, and no measurement."""
    chosen = [
        index
        for index, stroke in enumerate(sheet.strokes)
        if stroke.kind == "TEXT" and _is_name(stroke.text) and sheet.is_shown(stroke) and label_rank(stroke.layer) >= 0
    ]
    return np.array(chosen, dtype=int)


def _is_name(text: str) -> bool:
    is_room_number = re.fullmatch(r"[A-Z]?\d{3}|[A-Z]\d?[-.]\d+", text)
    is_worded = re.search(r"[^\W\d]\.?[^\W\d]", text) and not _MEASURE.fullmatch(text)
    return len(text) <= _MAX_NAME_CHARACTERS and bool(is_room_number or is_worded)


@dataclass(frozen=True)
class RoomLabels:
    """The texts on a sheet that could name rooms."""

    places: Points
    texts: list[str]
    ranks: list[tuple[int, float]]  # the larger is the likelier name: by its layer, and then by its height

    @classmethod
    def of(cls, sheet: Sheet) -> RoomLabels:
        indices = label_indices(sheet)
        strokes = [sheet.strokes[index] for index in indices]
        ranks = [(label_rank(stroke.layer), float(f"{stroke.height:.2g}")) for stroke in strokes]
        return cls(shapely.get_coordinates(sheet.geometries[indices]), [stroke.text for stroke in strokes], ranks)

    def transform(self, move: Affine) -> RoomLabels:
        return replace(self, places=move.apply(self.places))

    def top_labels(self, spaces: Shapes) -> list[list[int]]:
        """For each space, its labels of the highest rank."""
        held: list[list[int]] = [[] for _ in range(len(spaces) + 1)]
        for label, space in enumerate(holder_of(spaces, self.places)):
            held[space].append(label)
        best = [max((self.ranks[label] for label in own), default=None) for own in held]
        return [
            [label for label in own if self.ranks[label] == rank] for own, rank in zip(held[:-1], best, strict=False)
        ]

    def names(self, parts: Shapes) -> list[str]:
        chosen = [label for own in self.top_labels(parts) for label in own]
        return names_within(parts, self.places[chosen], [self.texts[label] for label in chosen])

    def rooms(self, parts: Shapes) -> list[Room]:
        """The named rooms. A part is cut at its doorways, and an open space is shared out among its names."""
        spaces = shape_array(room for part in parts[count_within(parts, self.places) > 0] for room in rooms_of(part))
        return [
            room
            for space, own in zip(spaces, self.top_labels(spaces), strict=True)
            for room in self._share_out(space, own)
        ]

    def _share_out(self, space: shapely.Polygon, labels: list[int]) -> list[Room]:
        if not labels:
            return []
        places = self.places[labels]
        stamp = components(len(labels), *cKDTree(places).query_pairs(_MAX_LINE_SPACING_M, output_type="ndarray").T)
        stamps = [group[np.argsort(-places[group, 1], kind="stable")] for group in indices_by_label(stamp)]
        names = [
            " ".join(dict.fromkeys(self.texts[labels[line]] for line in lines[:_MAX_NAME_LINES])) for lines in stamps
        ]
        if len(stamps) < 2:
            return [Room(name, space) for name in names]
        centres = np.array([places[lines[0]] for lines in stamps])
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=space))
        shares = (all_polygons_of(space.intersection(cells[cell])) for cell in holder_of(cells, centres))
        return [
            Room(name, pieces[shapely.distance(pieces, shapely.points(centre)).argmin()])
            for name, centre, pieces in zip(names, centres, shares, strict=True)
            if len(pieces)
        ]
