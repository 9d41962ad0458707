"""Everything that is drawn on a sheet, as one table of segments."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Flags, Indices, Segments, Shapes, Values
from ...options.kinds import POLYGON
from ..enclosure.door_swings import Swing, find_swings
from ..formats.sheet import Sheet
from ..frame import Affine
from ..linework import indices_by_label, lengths_of, lines_of, segments_of, segments_with_owners, shape_array

_MAX_WINDOW_STROKE_M = 15  # a longer stroke is an outline, and no window or sill
_ARC_PIECES = 2  # an exploded arc's pieces are shorter than the largest radius by this factor
_SNAP_STEPS_PER_RADIUS = 100  # the pieces of the smallest arc still meet on a grid this fine


@dataclass(frozen=True)
class SegmentTable:
    """The segments of a sheet, with an entry for each in every array. Those of a curve follow each other."""

    segments: Segments
    stroke: Indices  # in the sheet
    layer: Indices  # in `layers`
    pen: Indices  # one number for each layer, colour and weight
    copy: Indices  # of the block that holds it, or 0
    is_fill: Flags  # the outline of a hatch or of a wide line
    is_dashed: Flags
    is_shown: Flags
    layers: tuple[str, ...]

    @classmethod
    def of(cls, sheet: Sheet) -> SegmentTable:
        layers = tuple(sorted({stroke.layer for stroke in sheet.strokes}))
        number = {layer: index for index, layer in enumerate(layers)}
        pens: dict[object, int] = {}
        rows = [
            (
                number[each.layer],
                pens.setdefault((each.layer, each.colour, each.weight), len(pens)),
                each.copy,
                each.dashed,
                sheet.is_shown(each),
            )
            for each in sheet.strokes
        ]
        segments, stroke = segments_with_owners(sheet.geometries)
        layer, pen, copy, is_dashed, is_shown = np.array(rows, dtype=np.int64).reshape(-1, 5)[stroke].T
        is_fill = (shapely.get_dimensions(sheet.geometries) == POLYGON)[stroke]
        return cls(segments, stroke, layer, pen, copy, is_fill, (is_dashed > 0) & ~is_fill, is_shown > 0, layers)

    def __len__(self) -> int:
        return len(self.segments)

    def __getitem__(self, chosen: Flags | Indices) -> SegmentTable:
        return replace(self, **{each.name: getattr(self, each.name)[chosen] for each in fields(self)[:-1]})

    @cached_property
    def lengths(self) -> Values:
        return lengths_of(self.segments)

    @cached_property
    def is_outline(self) -> Flags:
        """Part of a stroke that is too long for a window or a sill, once it is in metres."""
        return np.bincount(self.stroke, self.lengths)[self.stroke] > _MAX_WINDOW_STROKE_M

    def transform(self, move: Affine) -> SegmentTable:
        return replace(self, segments=move.apply(self.segments))

    def on(self, layers: list[str] | tuple[str, ...]) -> Flags:
        return np.isin(self.layer, [index for index, layer in enumerate(self.layers) if layer in layers])

    def by_layer(self, chosen: Flags) -> dict[str, Indices]:
        indices = np.flatnonzero(chosen)
        return {
            self.layers[self.layer[indices[group[0]]]]: indices[group]
            for group in indices_by_label(self.layer[indices])
        }

    def lines(self) -> Shapes:
        """The segments as lines, as far as they follow each other."""
        if not len(self):
            return shape_array([])
        starts = np.append(True, (self.segments[1:, 0] != self.segments[:-1, 1]).any(axis=1))
        is_point = np.column_stack([starts, np.ones(len(self), dtype=bool)])
        return shapely.linestrings(self.segments[is_point], indices=np.repeat(np.cumsum(starts) - 1, starts + 1))

    def swings(self, radii: tuple[float, float]) -> list[Swing]:
        """The arcs that could be doors, on any layer; their leaves may lie on another. Indices are into this table."""
        usable = np.flatnonzero(self.is_shown & ~self.is_fill)
        is_piece = (np.bincount(self.stroke)[self.stroke] == 1) & (self.lengths < radii[1] / _ARC_PIECES)
        pieces, others = usable[is_piece[usable]], usable[~is_piece[usable]]
        order, segments = _chain_pieces(self.segments, pieces, others, radii[0] / _SNAP_STEPS_PER_RADIUS)
        return [
            replace(each, arc_segments=order[each.arc_segments], leaves=(order[each.leaves[0]], order[each.leaves[1]]))
            for each in find_swings(segments, radii)
        ]


def _chain_pieces(segments: Segments, pieces: Indices, others: Indices, grid: float) -> tuple[Indices, Segments]:
    """The segments with the loose `pieces` of exploded curves in order, and the index of each."""
    snapped = np.round(segments[pieces] / grid)
    keys = np.sort(snapped[..., 0] + 1j * snapped[..., 1], axis=1)
    index = {(start, end): piece for piece, (start, end) in enumerate(keys.tolist()) if start != end}
    merged = shapely.line_merge(shapely.multilinestrings(lines_of(snapped[list(index.values())]))) if index else None
    chain = segments_of(shape_array(merged))
    keys = np.sort(chain[..., 0] + 1j * chain[..., 1], axis=1)
    order = pieces[[index[start, end] for start, end in keys.tolist()]]
    return np.concatenate([order, others]), np.concatenate([chain * grid, segments[others]])
