"""EULUMDAT: one value to a line, and intensities in candela for each 1,000 lumens of the lamps."""

from __future__ import annotations

import numpy as np

from .cursor import MAX_ANGLES, Cursor, as_number
from .distribution import Photometry

_MIRRORS = {0: (), 1: (), 2: (0,), 3: (90,), 4: (0, 90)}  # by the symmetry indicator
MAX_LAMP_SETS = 20  # a larger count is a sign that the lines are out of step


def read_eulumdat(name: str, lines: list[str]) -> Photometry:
    """The luminaire in the lines of a EULUMDAT file. `name` is the file's, for errors."""
    cursor = Cursor(name, [(number, line.strip()) for number, line in enumerate(lines, 1)])
    cursor.take(2, "the header")
    symmetry = cursor.whole("the symmetry indicator", 0, 4)
    plane_count = cursor.whole("the number of C planes", 0 if symmetry == 1 else 1, MAX_ANGLES)
    cursor.take(1, "the header")
    angle_count = cursor.whole("the number of angles in a plane", 2, MAX_ANGLES)
    cursor.take(6, "the header")
    length, width, *_ = map(as_number, cursor.take(11, "the luminaire's size"))
    conversion = cursor.positive("the conversion factor")
    cursor.take(1, "the tilt")
    sets = cursor.whole("the number of lamp sets", 1, MAX_LAMP_SETS)
    cursor.take(2, "the lamps")
    lumens = cursor.positive("the lamps' flux")
    watts = as_number(cursor.take(3, "the lamps")[-1])
    cursor.take(6 * (sets - 1) + 10, "the direct ratios")  # further sets are alternatives to the first
    planes = cursor.angles(plane_count, "the C angles", 0, 360)
    angles = cursor.angles(angle_count, "the γ angles", 0, 180)
    planes = planes[planes < 360]
    stored = {
        0: planes,
        1: np.zeros(1),
        2: planes[planes <= 180],
        3: planes[(planes >= 90) & (planes <= 270)][::-1],  # from C270 through C0 to C90, which mirror these
        4: planes[planes <= 90],
    }[symmetry]
    if not len(stored):
        raise cursor.fault("the C angles do not suit the symmetry indicator; get the file again from its maker")
    candela = cursor.intensities(len(stored), angle_count) * conversion * lumens / 1000
    length_at = 0 if width > length else 90  # the format lays the length along C90
    return Photometry.from_planes(stored, angles, candela, _MIRRORS[symmetry], watts if watts > 0 else 0, length_at)
