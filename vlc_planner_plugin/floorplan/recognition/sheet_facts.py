"""What a sheet shows before its unit and its layers are known. Every reading of it starts from here."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Shapes
from ..formats.sheet import Sheet
from ..frame import Affine
from .further_walls import Candidate
from .openings import Swings
from .room_labels import Labels
from .segments import Ink

_CORE_PERCENTILES = [75, 25]  # the middle half of the lines gives a size that strays do not sway
_MAX_CORE_IN_DOORS = 1500  # no drawing's core is more door widths across
_MIN_SHEET_IN_DOORS = 2  # and no whole drawing fewer
_MIN_DOOR_LAYER_SHARE = 0.4  # of a layer's line is door symbols, if it is a layer of doors; the rest is frames


class Survey:
    """Lengths are in drawing units."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.ink, self.labels = sheet, Ink.of(sheet), Labels.of(sheet)
        self.drawn = self.ink.by_layer(self.ink.is_shown)  # the segments of each visible layer
        self.candidates: dict[tuple[str, Affine], Candidate] = {}  # what the readings so far have found on a layer

    @cached_property
    def swings(self) -> Swings:
        middles = self.ink.segments[self.ink.is_shown].mean(axis=1)
        if len(middles) < 3:
            return Swings.of([])
        core = float(np.linalg.norm(np.subtract(*np.percentile(middles, _CORE_PERCENTILES, axis=0))))
        whole = float(np.linalg.norm(np.ptp(middles, axis=0)))
        return (
            Swings.of(self.ink.swings(((core or whole) / _MAX_CORE_IN_DOORS, whole / _MIN_SHEET_IN_DOORS)))
            if whole
            else Swings.of([])
        )

    @cached_property
    def doors(self) -> Swings:
        """The swings that hang in some line or other."""
        is_plain = self.ink.is_shown & ~self.ink.is_dashed & ~self.swings.marks(len(self.ink))
        return self.swings.main_doors(self.ink.segments[is_plain])

    @cached_property
    def is_door(self) -> Flags:
        return self.doors.marks(len(self.ink))

    def is_doors(self, layer: str) -> bool:
        """Whether door symbols make up much of a layer."""
        lengths = self.ink.lengths[self.drawn[layer]]
        return bool(lengths[self.is_door[self.drawn[layer]]].sum() > _MIN_DOOR_LAYER_SHARE * lengths.sum())

    def plain_lines(self, layer: str) -> Indices:
        """The segments of a layer that are neither dashed nor part of a door."""
        own = self.drawn[layer]
        is_plain = ~self.ink.is_dashed[own] & ~self.is_door[own]
        return own[is_plain] if is_plain.any() or len(self.drawn) > 1 else own

    def shapes_on(self, layers: list[str]) -> Shapes:
        shapes = self.sheet.geometries[np.unique(self.ink.stroke[self.ink.on(layers) & self.ink.is_shown])]
        return shapes[shapely.length(shapes) > 0]
