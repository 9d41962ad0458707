"""Which layers hold the main walls, by their shape alone and in any unit."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Indices, Segments
from ...progress import Progress
from ..linework import lengths_of, lines_of
from ..vocabulary import is_outdoors, meaning_of, mentions_walls
from .openings import Swings
from .segments import SegmentTable
from .wall_measures import measure_walls

_MAX_LAYERS = 40  # the fullest ones are weighed, to save time
_MAX_LAYERS_TRIED_WITH_DOORS = 8  # the best ones, likewise

# The frame of the sheet.
_MIN_SIZED_SEGMENTS = 12  # a layer with fewer shows nothing of the plan's size
_FRAME_LINES = 8  # two rectangles
_MIN_FRAME_SHARE = 0.5  # of a frame layer's line is in those
_MIN_FRAME_SIZE_RATIO = 1.2  # to the size of the usual layer, which it goes round

# Merit.
_MAX_LINE_IN_SIZES = 40  # more line than this many times a layer's size adds no merit
_UNPAIRED_MERIT = 0.3  # added to the share of paired lines, since walls may be single lines
_UNJOINED_MERIT = 0.1  # added to the share of joined ends, since walls may be drawn loosely
_FRAME_PENALTY = 20  # divides the merit of a frame, which is otherwise a perfect wall
_DOORLESS_DAMPING = 2  # a layer that holds no door keeps some merit: less, the more doors there are
_WALL_NAME_FACTOR = 1.5  # for a layer whose name mentions walls
_OTHER_NAME_FACTOR = 0.15  # for one that is named for something else
_SAMPLES = 150  # lines whose ends are looked at: enough for a share
_TOUCH_SHARE = 1e-3  # of the usual line's length: an end this near to another line meets it


def wall_merits(table: SegmentTable, layers: dict[str, Indices], doors: Swings, progress: Progress) -> dict[str, float]:
    """How much each layer looks like the main walls, best first.

    Walls face much open space, go in pairs, meet end to end, and have doors in them.
    """
    drawn = (layer for layer in layers if len(layers[layer]))
    fullest = sorted(drawn, key=lambda layer: -table.lengths[layers[layer]].sum())[:_MAX_LAYERS]
    lines = {layer: table.segments[layers[layer]] for layer in fullest}
    measures, merits = {}, {}
    for layer in lines:
        progress.check()
        measures[layer] = measure_walls(lines[layer])
    sizes = {layer: measures[layer].size for layer in lines if len(lines[layer]) >= _MIN_SIZED_SEGMENTS}
    for layer, segments in lines.items():
        this, lengths = measures[layer], lengths_of(segments)
        usual_size = np.median([size for other, size in sizes.items() if other != layer] or [np.inf])
        is_sparse = np.sort(lengths)[-_FRAME_LINES:].sum() > _MIN_FRAME_SHARE * lengths.sum()
        is_frame = is_sparse and this.size > _MIN_FRAME_SIZE_RATIO * usual_size
        # Furniture and patterns have much line for their size.
        amount = min(lengths.sum(), _MAX_LINE_IN_SIZES * this.size)
        merits[layer] = amount * this.mean_view * (_UNPAIRED_MERIT + this.paired)
        merits[layer] *= _UNJOINED_MERIT + _joined_share(segments)
        merits[layer] *= _name_factor(layer) / (_FRAME_PENALTY if is_frame else 1)
    ranked = sorted(merits, key=lambda layer: -merits[layer])
    for rank, layer in enumerate(ranked if len(doors) else ()):
        progress.check()
        share = doors.fit_in_any_unit(lines[layer]).mean() if rank < _MAX_LAYERS_TRIED_WITH_DOORS else 0.0
        merits[layer] *= (share + 1 / (_DOORLESS_DAMPING + len(doors) ** 0.5)) ** 2
    return {layer: merits[layer] for layer in sorted(merits, key=lambda layer: -merits[layer])}


def _name_factor(layer: str) -> float:
    if mentions_walls(layer):
        return _WALL_NAME_FACTOR
    return _OTHER_NAME_FACTOR if meaning_of(layer) or is_outdoors(layer) else 1.0


def _joined_share(segments: Segments) -> float:
    """The share of line ends that touch another line; those of grids and dimensions end in the open."""
    lengths = lengths_of(segments)
    sample = np.searchsorted(np.cumsum(lengths), (np.arange(_SAMPLES) + 0.5) / _SAMPLES * lengths.sum())
    ends = shapely.points(segments[sample].reshape(-1, 2))
    end, _ = shapely.STRtree(lines_of(segments)).query(ends, "dwithin", _TOUCH_SHARE * np.median(lengths[sample]))
    return float((np.bincount(end, minlength=len(ends)) > 1).mean())
