"""What a sheet shows before its unit and its layers are known. Every interpretation starts from here."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Shapes
from ..formats.sheet import Sheet
from ..frame import Affine
from .further_walls import LayerContents
from .openings import Swings
from .room_labels import RoomLabels
from .segments import SegmentTable

_CORE_PERCENTILES = [75, 25]  # the middle half of the lines gives a size that strays do not sway
_MAX_CORE_IN_DOORS = 1500  # no drawing's core is more door widths across
_MIN_SHEET_IN_DOORS = 2  # and no whole drawing fewer
_MIN_DOOR_LAYER_SHARE = 0.4  # of a layer's line is door symbols, if it is a layer of doors; the rest is frames


class SheetFacts:
    """What a sheet shows whatever its unit and its layers are, worked out once. Lengths are in drawing units."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.table, self.labels = sheet, SegmentTable.of(sheet), RoomLabels.of(sheet)
        self.drawn = self.table.by_layer(self.table.is_shown)  # the segments of each visible layer
        self.candidates: dict[tuple[str, Affine], LayerContents] = {}  # the layers that have been examined, by unit

    @cached_property
    def swings(self) -> Swings:
        middles = self.table.segments[self.table.is_shown].mean(axis=1)
        if len(middles) < 3:
            return Swings.of([])
        core = float(np.linalg.norm(np.subtract(*np.percentile(middles, _CORE_PERCENTILES, axis=0))))
        whole = float(np.linalg.norm(np.ptp(middles, axis=0)))
        radii = (core or whole) / _MAX_CORE_IN_DOORS, whole / _MIN_SHEET_IN_DOORS
        return Swings.of(self.table.swings(radii) if whole else [])

    @cached_property
    def doors(self) -> Swings:
        """The swings that hang in some line or other."""
        is_plain = self.table.is_shown & ~self.table.is_dashed & ~self.swings.segment_flags(len(self.table))
        return self.swings.main_doors(self.table.segments[is_plain])

    @cached_property
    def is_door(self) -> Flags:
        return self.doors.segment_flags(len(self.table))

    def is_door_layer(self, layer: str) -> bool:
        """Whether door symbols make up much of a layer."""
        lengths = self.table.lengths[self.drawn[layer]]
        return bool(lengths[self.is_door[self.drawn[layer]]].sum() > _MIN_DOOR_LAYER_SHARE * lengths.sum())

    def plain_lines(self, layer: str) -> Indices:
        """The segments of a layer that are neither dashed nor part of a door."""
        own = self.drawn[layer]
        is_plain = ~self.table.is_dashed[own] & ~self.is_door[own]
        return own[is_plain] if is_plain.any() or len(self.drawn) > 1 else own

    def shapes_on(self, layers: list[str]) -> Shapes:
        shapes = self.sheet.geometries[np.unique(self.table.stroke[self.table.on(layers) & self.table.is_shown])]
        return shapes[shapely.length(shapes) > 0]
