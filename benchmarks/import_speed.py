"""How import time grows with a drawing."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import ezdxf
import shapely

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.storage.floors import load_floor

from .runs import print_heading, print_row

BAY, ROW = 4.0, 13.0  # metres: one office along the corridor, and two offices and the corridor across it
ALLOWED_READS = 8  # an import may take this many times as long as ezdxf needs to read the file
ALLOWED_EXTRA_S = 2  # and this much more, since a small file is read in no time


def draw_offices(path: Path, bays: int, rows: int, doors: bool) -> int:
    """Corridors of furnished offices in double lines, with doors or bare doorways. Returns the number of entities."""
    document = ezdxf.new(units=ezdxf.units.M)
    model, door, desk = document.modelspace(), document.blocks.new("DOOR"), document.blocks.new("DESK")
    door.add_line((0, 0), (0, 0.9))
    door.add_arc((0, 0), 0.9, 0, 90)
    desk.add_lwpolyline([(0, 0), (1.6, 0), (1.6, 0.8), (0, 0.8)], close=True)
    desk.add_circle((0.8, -0.4), 0.25)
    spaces = [shapely.box(-2.2, 0, -0.2, rows * ROW - 0.2), shapely.box(-3, 1, -2, 2.5)]  # the spine and the entrance
    for y in (number * ROW for number in range(rows)):
        spaces.append(shapely.box(-1, y + 5.2, bays * BAY - 0.2, y + 7.6))
        for x in (bay * BAY for bay in range(bays)):
            for south, hinge, side in ((y, y + 5, -1), (y + 7.8, y + 7.8, 1)):
                spaces += [shapely.box(x, south, x + 3.8, south + 5), shapely.box(x + 1, hinge - 1, x + 1.9, hinge + 1)]
                model.add_blockref("DESK", (x + 1, south + 2), dxfattribs={"layer": "A-FURN"})
                if doors:
                    model.add_blockref("DOOR", (x + 1, hinge), dxfattribs={"layer": "A-DOOR", "yscale": side})
    walls = shapely.box(-2.5, -0.3, bays * BAY + 0.1, rows * ROW + 0.1) - shapely.union_all(spaces)
    for ring in shapely.get_rings(shapely.get_parts(walls)):
        for start, end in pairwise(ring.coords):
            model.add_line(start, end, dxfattribs={"layer": "A-WALL"})
    document.saveas(path)
    return len(model)


def draw_furnished(path: Path, desks: int, layer: str) -> int:
    """One hall with that many desks and chairs, exploded onto a layer. Returns the number of entities."""
    document = ezdxf.new(units=ezdxf.units.M)
    model = document.modelspace()
    for ring in shapely.get_rings(shapely.box(-0.3, -0.3, 100.3, 60.3) - shapely.box(0, 0, 100, 60)):
        model.add_lwpolyline(ring.coords, dxfattribs={"layer": "A-WALL"})
    for number in range(desks):
        x, y = 2 + 2.4 * (number % 40), 2 + 2.2 * (number // 40)
        model.add_lwpolyline(shapely.box(x, y, x + 1.6, y + 0.8).exterior.coords, dxfattribs={"layer": layer})
        model.add_circle((x + 0.8, y - 0.35), 0.25, dxfattribs={"layer": layer})
        model.add_arc((x + 0.8, y - 0.35), 0.3, 200, 340, dxfattribs={"layer": layer})
    document.saveas(path)
    return len(model)


def time_import(path: Path) -> tuple[float, str, str]:
    """Import a drawing, and return the seconds, their share of the allowance, and the result."""
    start = time.process_time()
    with suppress(ezdxf.DXFError, KeyError):
        ezdxf.readfile(path)
    read = time.process_time()
    try:
        floor = load_floor(path)
        outcome = f"{floor.area:,.0f} m² in {len(floor.parts)} parts, {floor.verdict}"
    except InputError as error:
        outcome = f"refused: {str(error)[:70]}"
    taken = time.process_time() - read
    return taken, f"{taken / (ALLOWED_READS * (read - start) + ALLOWED_EXTRA_S):.2f}", outcome


def main(folder: Path | None = None) -> None:
    """Print the times for a small and a large drawing of each kind, and for each DXF in the folder."""
    print_heading("drawing", "entities", "seconds", "of the allowance", "result")
    load_floor(Path(__file__).parents[1] / "examples" / "museum.dxf")  # so that no row pays for loading libraries
    pairs: dict[str, list[Callable[[Path], int]]] = {}
    for doors, name in ((True, "offices with doors"), (False, "offices with bare doorways")):
        pairs[name] = [partial(draw_offices, bays=bays, rows=rows, doors=doors) for bays, rows in ((20, 4), (50, 16))]
    for layer in ("A-FURN", "A-WALL", "A-DOOR", "Layer1"):
        pairs[f"desks on {layer}"] = [partial(draw_furnished, desks=desks, layer=layer) for desks in (100, 1000)]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "offices.dxf"
        for name, pair in pairs.items():
            seconds: list[float] = []
            for draw in pair:
                entities = draw(path)
                taken, share, outcome = time_import(path)
                ratio = f" ({taken / seconds[0]:.1f} times)" if seconds else ""
                seconds.append(taken)
                print_row(name, f"{entities:,}", f"{taken:.1f}{ratio}", share, outcome)
    for path in sorted(folder.glob("*.dxf")) if folder else ():
        taken, share, outcome = time_import(path)
        print_row(path.name, "", f"{taken:.1f}", share, outcome)
