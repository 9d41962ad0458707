"""Which layers hold the main walls, by their shape alone and in any unit."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry.shapes import Indices, Segments
from ...progress import Progress
from ..linework import lengths_of, lines_of
from .openings import Swings
from .segments import Ink
from .vocabulary import is_outdoors, meaning, mentions_walls
from .wall_measures import gauge

_MOST_WEIGHED = 40  # layers
_MOST_TRIED_WITH_DOORS = 8


def wall_merits(ink: Ink, layers: dict[str, Indices], doors: Swings, progress: Progress) -> dict[str, float]:
    """Best first. Walls face much open space, go in pairs, meet end to end, and have doors in them."""
    fullest = sorted(
        (layer for layer in layers if len(layers[layer])), key=lambda layer: -ink.lengths[layers[layer]].sum()
    )[:_MOST_WEIGHED]
    lines = {layer: ink.segments[layers[layer]] for layer in fullest}
    gauges, merits = {}, {}
    for layer in lines:
        progress.check()
        gauges[layer] = gauge(lines[layer])
    for layer, segments in lines.items():
        this, lengths = gauges[layer], lengths_of(segments)
        others = [gauges[other].size for other in lines if other != layer and len(lines[other]) >= 12]
        is_frame = np.sort(lengths)[-8:].sum() > 0.5 * lengths.sum() and this.size > 1.2 * np.median(others or [np.inf])
        # Furniture and patterns have much line for their size.
        amount = min(lengths.sum(), 40 * this.size)
        merits[layer] = amount * this.outlook * (0.3 + this.paired) * (0.1 + _joined_share(segments))
        merits[layer] *= _prior(layer) / (20 if is_frame else 1)
    ranked = sorted(merits, key=lambda layer: -merits[layer])
    for rank, layer in enumerate(ranked if len(doors) else ()):
        progress.check()
        share = doors.hung_in_any_unit(lines[layer]).mean() if rank < _MOST_TRIED_WITH_DOORS else 0.0
        merits[layer] *= (share + 1 / (2 + len(doors) ** 0.5)) ** 2
    return {layer: merits[layer] for layer in sorted(merits, key=lambda layer: -merits[layer])}


def _prior(layer: str) -> float:
    if mentions_walls(layer):
        return 1.5
    return 0.15 if meaning(layer) or is_outdoors(layer) else 1.0


def _joined_share(segments: Segments) -> float:
    """The share of line ends that touch another line; those of grids and dimensions end in the open."""
    lengths = lengths_of(segments)
    sample = np.searchsorted(np.cumsum(lengths), (np.arange(150) + 0.5) / 150 * lengths.sum())
    ends = shapely.points(segments[sample].reshape(-1, 2))
    end, _ = shapely.STRtree(lines_of(segments)).query(ends, "dwithin", 1e-3 * np.median(lengths[sample]))
    return float((np.bincount(end, minlength=len(ends)) > 1).mean())
