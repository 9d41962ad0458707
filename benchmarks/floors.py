"""The floors to measure: generated, or read from a folder."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry, affinity, box

from vlc_planner_plugin.placement import dented_layout

DENTED_FLOORS = 5  # of the paper's random floors
WALL, DOOR, DEPTH, CORRIDOR = 0.15, 0.9, 6.5, 2.2  # m: wall thickness, door width, room depth and corridor width


def office(wings: int = 1) -> Geometry:
    """Wings of about 1,000 m² along a spine: rooms on both sides of a corridor, with their doorways open."""
    rng, length = np.random.default_rng(0), 64.0
    pitch = 2 * (DEPTH + WALL) + CORRIDOR + WALL
    spaces, columns = [box(-2.5, 0, -WALL, wings * pitch - WALL)], []
    for south in np.arange(wings) * pitch:
        corridor = south + DEPTH + WALL
        spaces.append(box(-1, corridor, length, corridor + CORRIDOR))
        for y, doorway in ((south, corridor - WALL), (corridor + CORRIDOR + WALL, corridor + CORRIDOR)):
            widths = rng.choice([3.2, 4.0, 5.0, 7.0, 10.0], 11) * rng.uniform(0.9, 1.1, 11)
            edges = np.append(0, np.cumsum(widths)) * (length + WALL) / widths.sum()
            for west, east in zip(edges[:-1].round(2), edges[1:].round(2) - WALL, strict=True):
                door = round(rng.uniform(west + 0.2, east - DOOR - 0.2), 2)
                spaces += [box(west, y, east, y + DEPTH), box(door, doorway - 0.1, door + DOOR, doorway + WALL + 0.1)]
                if east - west > 9:
                    columns.append(shapely.Point((west + east) / 2, y + DEPTH / 2).buffer(0.2, cap_style="square"))
    return shapely.union_all(spaces).difference(shapely.union_all(columns)).simplify(0)


def hall() -> Geometry:
    """32 × 20 m, with a grid of square columns."""
    columns = [box(x, y, x + 0.5, y + 0.5) for x in (6, 12.5, 19, 25.5) for y in (4.75, 9.75, 14.75)]
    return box(0, 0, 32, 20).difference(shapely.union_all(columns))


def room(seed: int) -> Geometry:
    """A rectangle, or for an odd seed an L, of 30 to 300 m²."""
    rng = np.random.default_rng(seed)
    area, aspect = rng.uniform(30, 300), rng.uniform(1, 2.5)
    notch = rng.uniform(0.3, 0.6, 2) if seed % 2 else np.zeros(2)
    whole = area / (1 - notch.prod())
    length = round(np.sqrt(whole * aspect), 1)
    size = np.array([length, round(whole / length, 1)])
    return box(0, 0, *size).difference(box(*(size * (1 - notch)).round(1), *size + 1)) if seed % 2 else box(0, 0, *size)


def hotel(rooms: int) -> Geometry:
    """Bedrooms with a bathroom in one corner, in mirrored pairs on both sides of a corridor. The doors are shut."""
    width, depth = 4.2, 7.5
    bathroom = box(0, 0, 2.2, 2.4)
    suite = shapely.MultiPolygon(
        [box(0, 0, width, depth).difference(bathroom.buffer(WALL, join_style="mitre")), bathroom]
    )
    parts = [box(0, -CORRIDOR / 2, rooms // 2 * (width + WALL) - WALL, CORRIDOR / 2)]
    for number in range(rooms):
        place, side = divmod(number, 2)
        mirrored = affinity.scale(suite, (-1) ** place, 1, origin=(width / 2, 0))
        placed = affinity.translate(mirrored, place * (width + WALL), CORRIDOR / 2 + WALL)
        parts += affinity.scale(placed, 1, (-1) ** side, origin=(0, 0)).geoms
    return shapely.MultiPolygon(parts)


def standard_floors() -> dict[str, Geometry]:
    """The seven floors of docs/benchmarks.md, by name."""
    return {f"dented_{seed}": dented_layout(seed) for seed in range(DENTED_FLOORS)} | {
        "hall": hall(),
        "office": office(),
    }


def read_floors(folder: Path, patterns: list[str]) -> dict[str, Geometry]:
    """The .wkt floors whose names match a pattern, by name."""
    paths = sorted({path for pattern in patterns for path in folder.glob(f"{pattern}.wkt")})
    if not paths:
        raise SystemExit(f"{folder} holds no such .wkt files; give a folder of floors in metres.")
    return {path.stem: shapely.from_wkt(path.read_text()) for path in paths}


def turn_and_move(floor: Geometry) -> Geometry:
    """The floor as it might lie on a map: at an angle, and far from the origin."""
    return affinity.translate(affinity.rotate(floor, 30), 500_000, 5_000_000)
