"""Sets of spots as bits of integers, exact within 2r: "where could one AP cover all of these?" is a few ANDs."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry import Floor
from ...geometry.shadows import DISC_EXCESS, Shadows, convex_sides
from ...geometry.shapes import HAIR, Bits, Complex, Flags, Indices, Points, cross, dot, norm, runs

TILES_PER_REACH = 2  # finer tiles would waste fewer bits, but take longer to gather
PERIOD = 4 * TILES_PER_REACH + 1  # tiles: more than the 4r that two views which meet can span
MAX_MIDDLE_SPOTS = 32  # of a region, from which its middle is judged
TOLERANCE_MARGIN = 1.001  # times the tolerance, so that a spot that passes here passes the exact check
Cell = tuple[int, int]


class SpotBits:
    """The numbering of spots as bits.

    Spots are grouped in square tiles, and tiles PERIOD apart share their bits, which keeps the integers short.

    Two views whose points are within 2r of each other span at most 4r, so they never mistake one spot for another.
    """

    def __init__(self, spots: Points, reach: float) -> None:
        self.size, self.origin = reach / TILES_PER_REACH, spots.min(axis=0)
        cells = np.floor((spots - self.origin) / self.size).astype(int)
        order = np.lexsort(cells.T[::-1])
        self.xy, cells = spots[order], cells[order]
        self.place = np.argsort(order)  # of each spot as it was given
        first = np.flatnonzero(np.append(True, np.diff(cells, axis=0).any(axis=1)))
        counts = np.diff(first, append=len(spots))
        slot = cells[first] % PERIOD @ (PERIOD, 1)
        widths = np.zeros(PERIOD**2, dtype=int)
        np.maximum.at(widths, slot, counts)
        self.tile, rank = runs(counts)
        self.bit = (np.cumsum(widths) - widths)[slot][self.tile] + rank
        self.width = int(widths.sum())
        self.bytes = (self.width + 7) // 8
        self.tile_at = {(column, row): tile for tile, (column, row) in enumerate(cells[first].tolist())}
        self._first = [*first.tolist(), len(spots)]
        self._slot, self._rank = (column.tolist() for column in runs(widths))
        self._position = self.xy @ (1, 1j)

    def cells_of(self, points: Points) -> list[Cell]:
        return [(column, row) for column, row in np.floor((points - self.origin) / self.size).astype(int).tolist()]

    def tiles_near(self, cell: Cell) -> list[int]:
        """Those that may hold a spot within reach of a point in this cell."""
        steps = range(-TILES_PER_REACH, TILES_PER_REACH + 1)
        tiles = (self.tile_at.get((cell[0] + across, cell[1] + up)) for across in steps for up in steps)
        return [tile for tile in tiles if tile is not None]

    def around(self, cell: Cell) -> tuple[Complex, Indices]:
        """The positions, as complex numbers, and the bits of the spots in `tiles_near`."""
        spans = [slice(0, 0), *(slice(self._first[tile], self._first[tile + 1]) for tile in self.tiles_near(cell))]
        return np.concatenate([self._position[span] for span in spans]), np.concatenate(
            [self.bit[span] for span in spans]
        )

    def row_of(self, bits: Indices) -> Bits:
        flags = np.zeros(self.width, dtype=bool)
        flags[bits] = True
        return np.packbits(flags, bitorder="little")

    def bits_in(self, region: int) -> Indices:
        row = np.frombuffer(region.to_bytes(self.bytes, "little"), dtype=np.uint8)
        return np.flatnonzero(np.unpackbits(row, bitorder="little").view(bool))

    def spot_at(self, bit: int, cell: Cell) -> int:
        """The spot that a bit stands for near this cell."""
        column, row = divmod(self._slot[bit], PERIOD)
        half = PERIOD // 2
        near = cell[0] + (column - cell[0] + half) % PERIOD - half, cell[1] + (row - cell[1] + half) % PERIOD - half
        return self._first[self.tile_at[near]] + self._rank[bit]

    def some_spots(self, region: int, cell: Cell, most: int) -> list[int]:
        bits = self.bits_in(region)
        return [self.spot_at(bit, cell) for bit in bits[:: len(bits) // most + 1].tolist()]

    def middle(self, region: int, cell: Cell) -> int:
        spots = self.some_spots(region, cell, MAX_MIDDLE_SPOTS)
        positions = self._position[spots]
        return spots[np.abs(positions - positions.mean()).argmin()]


def as_integer(row: Bits) -> int:
    """A row of packed bits as one integer, on which an AND is quickest."""
    return int.from_bytes(row.tobytes(), "little")


def serving_rows(floor: Floor, spots: SpotBits, witnesses: Points, reach: float, tolerance: float) -> Bits:
    """For each witness, a row of bits: the spots from which an AP surely covers it.

    This is `Fans.contain` with one witness at a time, several times quicker for so many targets.
    """
    fans = floor.fans(witnesses, reach + tolerance)
    wall = fans.last - fans.first
    normal = np.conj(wall @ (1, 1j) * -1j)
    depth = cross(fans.first - witnesses[fans.owner], wall)
    nearest = np.where(depth > 0, depth, 0) / np.maximum(norm(wall), 1e-300)
    owner, corner = floor.seen_corners(fans) if tolerance else (np.empty(0), np.empty(0, dtype=int))
    blind = _BlindAreas(floor.shadows, witnesses, reach, tolerance) if floor.shadows else None
    rows = np.zeros((len(witnesses), spots.bytes), dtype=np.uint8)
    for witness, (point, cell) in enumerate(zip(witnesses @ (1, 1j), spots.cells_of(witnesses), strict=True)):
        sectors = slice(fans.offsets[witness], fans.offsets[witness + 1])
        if sectors.start == sectors.stop:
            continue
        offset, bits = spots.around(cell)
        offset -= point
        squares = offset.real**2 + offset.imag**2
        serves = squares <= reach**2
        on_wall = fans.blind_after[sectors].any()
        doubtful = np.flatnonzero(serves if on_wall else serves & (squares >= nearest[sectors].min() ** 2))
        angle = np.angle(offset[doubtful])
        sector = np.searchsorted(fans.angle[sectors], angle, side="right") - 1
        seen = (offset[doubtful] * normal[sectors][sector]).real <= depth[sectors][sector] + 1e-12
        if on_wall:
            seen &= (angle - fans.angle[sectors][sector]) % (2 * np.pi) <= fans.sweep[sectors][sector]
        serves[doubtful] = seen
        offset, bits = offset[serves], bits[serves]
        for edge in floor.mesh.vertices[corner[owner == witness]] @ (1, 1j) - point:
            beyond = (offset - edge) * np.conj(edge) / max(abs(edge), 1e-300)  # along and across the shadow's edge
            clear = (beyond.real < 0) | (np.abs(beyond.imag) >= tolerance * TOLERANCE_MARGIN)
            offset, bits = offset[clear], bits[clear]
        rows[witness] = spots.row_of(bits[blind.clear(witness, offset)] if blind else bits)
    return rows


class _BlindAreas:
    """The convex polygons from which obstacles hide each witness, as half-planes round that witness."""

    def __init__(self, shadows: Shadows, witnesses: Points, reach: float, tolerance: float) -> None:
        owner, polygons = shadows.from_receivers(witnesses, reach + tolerance)
        solid = shapely.get_dimensions(polygons) == 2
        owner = owner[solid]
        start, self.normal, polygon = convex_sides(polygons[solid])
        self.limit = dot(self.normal, start - witnesses[owner[polygon]]) + DISC_EXCESS * tolerance + HAIR / 10
        self.first_side = np.searchsorted(polygon, np.arange(len(owner) + 1))
        self.first_polygon = np.searchsorted(owner, np.arange(len(witnesses) + 1))

    def clear(self, witness: int, offsets: Complex) -> Flags | slice:
        starts = self.first_side[self.first_polygon[witness] : self.first_polygon[witness + 1] + 1]
        if len(starts) == 1 or not len(offsets):
            return slice(None)
        sides = slice(starts[0], starts[-1])
        behind = np.packbits(
            self.normal[sides] @ offsets.view(float).reshape(-1, 2).T < self.limit[sides, None], axis=1
        )
        hidden = np.bitwise_or.reduce(np.bitwise_and.reduceat(behind, starts[:-1] - starts[0]))
        return np.unpackbits(~hidden, count=len(offsets)).view(bool)
