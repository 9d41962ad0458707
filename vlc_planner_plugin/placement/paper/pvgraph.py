"""The partition-based visibility (PV) graph: triangles are adjacent when one AP could cover both."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy import sparse

from ...geometry.shapes import HAIR, Indices, Shapes, Values, unit_vectors
from ...progress import SILENT, Progress

if TYPE_CHECKING:
    import networkx

BATCH = 128  # nodes whose edges are found between looks at Cancel
SAMPLES_PER_AREA = 50  # in a visibility area of mean size: enough that most pairs which meet share one
DIRECTIONS = 16  # in which a line may part two areas
# Of a box's area to its polygon's: thinner areas get fewer samples, or the boxes would hold too many.
MAX_BOX_RATIO = 20


@dataclass(frozen=True)
class PVGraph:
    """The visibility area of each triangle, and the edges between those whose areas meet."""

    areas: Shapes  # V(p) of each node
    later: sparse.csr_matrix  # each node's neighbours of higher index
    earlier: sparse.csr_matrix

    @classmethod
    def of(cls, areas: Shapes, progress: Progress = SILENT) -> PVGraph:
        later = _overlaps(areas, progress)
        return cls(areas, later, later.T.tocsr())

    @property
    def degrees(self) -> Indices:
        return np.diff(self.later.indptr) + np.diff(self.earlier.indptr)

    @property
    def edges(self) -> Indices:
        return np.column_stack(self.later.nonzero())

    def neighbours(self, node: int) -> Indices:
        return np.concatenate([m.indices[m.indptr[node] : m.indptr[node + 1]] for m in (self.earlier, self.later)])

    def to_networkx(self) -> networkx.Graph:
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from((node, {"visibility_area": area}) for node, area in enumerate(self.areas))
        graph.add_edges_from(self.edges.tolist())
        return graph


def _overlaps(areas: Shapes, progress: Progress) -> sparse.csr_matrix:
    """Most pairs need no geometry: they share a sample point, or a straight line parts them."""
    if shapely.is_empty(areas).all():  # obstacles hide the whole floor
        return sparse.csr_matrix((len(areas), len(areas)), dtype=bool)
    index = shapely.STRtree(areas)
    holds, extents = _samples_and_extents(areas, progress.span(0, 0.25))
    held_by = holds.T.tocsr()
    rows = []
    for start in range(0, len(areas), BATCH):
        progress.advance(0.25 + 0.75 * start / len(areas))
        batch = slice(start, start + BATCH)
        shape = (len(areas[batch]), len(areas))
        sure = sparse.triu(holds[batch] @ held_by, k=start + 1, format="csr")
        i, j = index.query(areas[batch])
        later = j > i + start
        i, j = (_pairs(i[later], j[later], shape) > sure).nonzero()
        close = (extents[i + start] + np.roll(extents[j], DIRECTIONS // 2, axis=1)).min(axis=1) >= -HAIR
        i, j = i[close], j[close]
        shapely.prepare(areas[batch])
        meet = shapely.intersects(areas[i + start], areas[j])
        shapely.destroy_prepared(areas[batch])
        rows.append(sure + _pairs(i[meet], j[meet], shape))
    return sparse.vstack(rows, format="csr")


def _pairs(i: Indices, j: Indices, shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(i), dtype=bool), (i, j)), shape=shape)


def _samples_and_extents(areas: Shapes, progress: Progress) -> tuple[sparse.csr_matrix, Values]:
    """The points of a lattice that each area holds, and how far it extends in each of a few directions."""
    west, south, _, north = shapely.total_bounds(areas)
    boxes = shapely.area(shapely.envelope(areas))
    step = np.sqrt(max(np.mean(shapely.area(areas)), boxes.mean() / MAX_BOX_RATIO, HAIR) / SAMPLES_PER_AREA)
    height = int((north - south) / step) + 2
    directions = unit_vectors(np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS)
    extents = np.full((len(areas), DIRECTIONS), -np.inf)
    held = [np.empty(0, dtype=np.int64)] * len(areas)
    for node in np.flatnonzero(~shapely.is_empty(areas)):
        if node % BATCH == 0:
            progress.advance(node / len(areas))
        xy = shapely.get_coordinates(areas[node])
        extents[node] = (xy @ directions.T).max(axis=0)
        right, top, left, bottom = extents[node, :: DIRECTIONS // 4]
        columns = np.arange(np.ceil((-left - west) / step), (right - west) / step)[:, None]
        lines = np.arange(np.ceil((-bottom - south) / step), (top - south) / step)
        inside = shapely.intersects_xy(areas[node], west + columns * step, south + lines * step)
        held[node] = (columns * height + lines)[inside].astype(np.int64)
        shapely.destroy_prepared(areas[node])
    samples, column = np.unique(np.concatenate(held), return_inverse=True)
    starts = np.concatenate([[0], np.cumsum([len(row) for row in held])])
    shape = (len(areas), max(len(samples), 1))
    return sparse.csr_matrix((np.ones(len(column), dtype=bool), column, starts), shape=shape), extents
