"""A plan for a large hall that covers it, or none: staggered rows, which local search alone never finds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from ...geometry.sampling import lattice_in, points_along
from ...geometry.shapes import Complex, Points, bearing, inset, norm
from ...progress import Progress
from ..problem import Problem
from ..search.greedy import first_plan

MIN_HALL_AREA = 150  # squared ranges: a smaller floor is all edge
MIN_HALL_WIDTH = 2.5  # ranges: and so is a narrower one
MIN_LARGE_HALL_WIDTH = 5  # ranges: a large floor has rows in its bays, which is better unless it is this open
TIGHTER = 0.998  # of the range, so that three cells overlap a little where they meet
BANDS = (0.2, 0.8)  # ranges: a honeycomb's band is 0.5, and one outside these wastes too much
ROW_COUNTS, SHIFTS = 4, 5  # that are tried
EDGE_INSET = 1e-3  # ranges: samples and APs keep this far inside, whatever the rounding
RIM_SAMPLES_PER_RANGE = 8  # along the walls, where a lattice most often leaves gaps
HONEYCOMB_PITCH = 1.5  # ranges between the rows of a honeycomb


def is_hall(problem: Problem, is_large: bool) -> bool:
    """Whether the target is so large and open that rows are worth a try."""
    target, reach = problem.target, problem.reach
    free = problem.times == 1 and problem.mounts_or_floor.area > target.area / 2
    width = (MIN_LARGE_HALL_WIDTH if is_large else MIN_HALL_WIDTH) * reach
    return free and target.area > MIN_HALL_AREA * reach * reach and 2 * target.area > width * target.length


def lay_out_hall(problem: Problem, progress: Progress) -> Points | None:
    """The rows that need the fewest cells, and more APs wherever walls and columns leave gaps."""
    radius = TIGHTER * (problem.reach - problem.tolerance)
    walls = np.diff(problem.floor.mesh.walls(), axis=1)[:, 0]
    along_wall = np.exp(1j * bearing(walls[norm(walls).argmax()]))
    inner = inset(problem.target, EDGE_INSET * radius)
    samples = np.concatenate(
        [points_along(inner.boundary, radius / RIM_SAMPLES_PER_RANGE), lattice_in(inner, radius)]
    ) @ (1, 1j)
    scales = radius * along_wall, radius * along_wall * 1j
    nodes = min((nodes * scale for scale in scales for nodes in _arrangements(samples / scale, progress)), key=len)

    ceiling = inset(problem.mounts_or_floor, EDGE_INSET * radius)
    points = np.column_stack([nodes.real, nodes.imag])
    off = ~shapely.contains_xy(ceiling, *points.T)
    points[off] = shapely.get_coordinates(shapely.shortest_line(ceiling, shapely.points(points[off])))[::2]
    points = np.unique(points, axis=0)

    held = problem.fix_aps(points)
    served, added = first_plan(held, progress)
    return np.concatenate([points, added]) if served.target is held.target else None


def _arrangements(samples: Complex, progress: Progress) -> Iterator[Complex]:
    """The nodes nearest to the samples, for each of several lattices of unit discs with rows along the real axis.

    A row covers a full band of half-width `band`, and its teeth mesh with the next row's, 1 + `band` away.
    """
    corner, height = complex(samples.real.min(), samples.imag.min()), np.ptp(samples.imag)
    rows = np.round(height / HONEYCOMB_PITCH) + np.arange(ROW_COUNTS) - 1
    bands = ((height - rows + 1) / (rows + 1)).clip(*BANDS) + EDGE_INSET  # so that the rows fill the height
    shifts = np.arange(SHIFTS) / SHIFTS
    for band, across, up in product(bands, shifts, shifts):
        progress.check()
        half, pitch = np.sqrt(1 - band**2), 1 + band
        origin = corner + complex(across * half - EDGE_INSET, band + up * pitch - EDGE_INSET)
        local = samples - origin
        row = np.floor(local.imag / pitch) + np.array([[0], [1]])
        column = 2 * np.round((local.real / half - row) / 2) + row
        choices = column * half + 1j * row * pitch
        yield origin + np.unique(np.where(np.abs(choices[0] - local) <= np.abs(choices[1] - local), *choices))
