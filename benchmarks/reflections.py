"""Illuminance with reflections, against Radiance: python -m benchmarks.reflections [MORE.ies ...]

It needs `pip install pyradiance`, and exits with 1 if a mean is more than 10% off.
"""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pyradiance
import shapely
from shapely import Polygon, box

from vlc_planner_plugin import Optics, evaluate
from vlc_planner_plugin.geometry.shapes import Points, Values
from vlc_planner_plugin.light.evaluation import uniformity
from vlc_planner_plugin.light.photometry import load_photometry

from .runs import print_heading, print_row

RECEIVERS, LUMINAIRES = 0.85, 3.35  # m above the floor
FLUSH, PENDANT = 0.02, 0.5  # m from a luminaire up to the ceiling
LUMENS_PER_WATT = 179  # Radiance's white
SETTINGS = [
    "-ab",
    "20",
    "-ad",
    "256",
    "-as",
    "0",
    "-aa",
    "0",
    "-lw",
    "3.9e-3",
    "-lr",
    "-20",
    "-dt",
    "0",
    "-dc",
    "1",
    "-ds",
    "0",
    "-u-",
    "-w",
]
SENSORS = 200  # in each room
MIN_FLUSH_SHARE = 0.95  # of the light going down: a luminaire with less hangs below the ceiling
MAX_ERROR = 0.1  # as a share of the mean
ROOMS = {
    "small room, 4 × 3 m": (box(0, 0, 4, 3), [(1, 1.5), (3, 1.5)]),
    "corridor, 20 × 1.8 m": (box(0, 0, 20, 1.8), [(x, 0.9) for x in range(2, 20, 4)]),
    "open office, 20 × 12 m": (box(0, 0, 20, 12), list(product(range(2, 20, 4), range(2, 12, 4)))),
    "L, 10 × 8 m": (box(0, 0, 10, 8) - box(4, 3, 10, 8), [(2, 1.5), (2, 6), (7.5, 1.5)]),
}


def write_sample_beams(folder: Path) -> Iterator[Path]:
    """Write an IES file for each of three invented beams, and yield its path."""
    angles = np.arange(0, 181, 2.5)
    cos = np.cos(np.radians(angles))
    beams = {"Lambertian": cos.clip(0), "narrow": cos.clip(0) ** 8, "half upwards": np.abs(cos)}
    for name, beam in beams.items():
        rows = (" ".join(f"{value:.3f}" for value in values) for values in (angles, [0], 1000 * beam))
        head = f"IESNA:LM-63-2002\n[TEST] none\nTILT=NONE\n1 -1 1 {len(angles)} 1 1 2 0 0 0\n1 1 30\n"
        (path := folder / f"{name}.ies").write_text(head + "\n".join(rows) + "\n")
        yield path


def radiance_surfaces(room: Polygon, ceiling: float, reflectance: tuple[float, ...]) -> str:
    """A room's ceiling, walls and floor, in Radiance's scene format."""
    corners = list(room.exterior.coords)
    faces = [("m0", [(*xy, ceiling) for xy in corners[1:]]), ("m2", [(*xy, 0) for xy in corners[1:]])]
    faces += [("m1", [(*a, 0), (*b, 0), (*b, ceiling), (*a, ceiling)]) for a, b in pairwise(corners)]
    lines = [f"void plastic m{k} 0 0 5 {share} {share} {share} 0 0" for k, share in enumerate(reflectance)]
    for material, face in faces:
        lines.append(f"{material} polygon face 0 0 {3 * len(face)} {' '.join(map(str, np.ravel(face)))}")
    return "\n".join(lines) + "\n"


def radiance_illuminance(
    room: Polygon, aps: list, file: Path, reflectance: tuple[float, ...], sensors: Points
) -> Values:
    """The lux that Radiance finds at the sensors. It leaves its files in the working folder."""
    pyradiance.ies2rad(file, outname="lamp", lamp_type="default", lamp_color=(1, 1, 1), radius=0.005)
    drop = PENDANT if load_photometry(file).downward < MIN_FLUSH_SHARE else FLUSH
    lamps = (pyradiance.Xform("lamp.rad").translate(x, y, LUMINAIRES)().decode() for x, y in aps)
    Path("room.rad").write_text(radiance_surfaces(room, LUMINAIRES + drop, reflectance) + "".join(lamps))
    Path("room.oct").write_bytes(pyradiance.oconv("room.rad"))
    rays = "".join(f"{x} {y} {RECEIVERS} 0 0 1\n" for x, y in sensors).encode()
    printed = pyradiance.rtrace(rays, "room.oct", header=False, irradiance=True, params=SETTINGS)
    return LUMENS_PER_WATT * np.array(printed.split(), dtype=float).reshape(-1, 3).mean(axis=1)


def compare_room(name: str, file: Path, reflectance: tuple[float, ...]) -> float:
    """Print our illuminance beside Radiance's, and return the error of the mean as a share."""
    room, aps = ROOMS[name]
    step, (_, _, east, north) = np.sqrt(room.area / SENSORS), room.bounds
    grid = np.array(list(product(*((np.arange(n := round(side / step)) + 0.5) * side / n for side in (east, north)))))
    sensors = grid[shapely.contains_xy(room, *grid.T)]
    theirs = radiance_illuminance(room, aps, file, reflectance, sensors)
    optics = (Optics(photometry=str(file), reflectance=shares) for shares in (None, reflectance))
    results = (evaluate(room, aps, 3, each, rotations=[0] * len(aps)) for each in optics)
    direct, ours = (kpis.illuminance[kpis.samples.at(sensors)] for kpis in results)
    error = ours.mean() / theirs.mean() - 1
    lux = (f"{values.mean():.0f}" for values in (direct, ours, theirs))
    print_row(
        name, file.stem, reflectance, *lux, f"{error:+.1%}", f"{uniformity(ours):.2f} and {uniformity(theirs):.2f}"
    )
    return abs(error)


def main() -> int:
    """Print a row for each room and beam, and return the exit status."""
    given = [Path(name).resolve() for name in sys.argv[1:]]
    print_heading("room", "beam", "reflectance", "direct, lx", "ours, lx", "Radiance, lx", "error", "uniformity")
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        stack.callback(os.chdir, Path.cwd())
        os.chdir(folder)
        files = given or list(write_sample_beams(Path(folder)))
        cases = [*product(ROOMS, files, [(0.7, 0.5, 0.2)]), *product(ROOMS, files[:1], [(0.9, 0.8, 0.4)])]
        return int(max(compare_room(*case) for case in cases) > MAX_ERROR)


if __name__ == "__main__":
    sys.exit(main())
