"""The schedule of APs, as CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from typing import Any

from ..design import records
from ..design.cabling import cables
from ..design.model import Design, Designs, storeys_of
from ..files.drafts import replacing
from ..files.paths import AnyPath
from ..floorplan import UNITS, Frame
from .offsets import Offset, offsets

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_PLACE_M = 1e-4  # how exactly places are given: well within what reading them back takes as the same place


def schedule(design: Design) -> list[dict[str, Any]]:
    """One row for each AP. x and y are in the source drawing's units, to a tenth of a millimetre or better."""
    frame, plan = design.area.frame, design.plan
    places = frame.to_drawing(plan.points).round(decimals_for(frame, _PLACE_M)).tolist()
    on_map = frame.to_layer(plan.points).round(9).tolist() if frame.crs else [(None, None)] * len(places)
    parents = {link.end: design.ids[link.start] for link in plan.links if link.hops is not None}
    lengths = {cable.ap: cable.metres for cable in cables(design)}
    rows = [row.attributes for row in records.access_points(design)]
    return [
        {
            **{key: row[key] for key in ("id", "part", "room", "role")},
            "x": places[index][0],
            "y": places[index][1],
            **{key: row[key] for key in ("served_m2", "freedom_m", "channel", "hops")},
            "linked_to": parents.get(index),
            "gateway": row["gateway"],
            "map_x": on_map[index][0],
            "map_y": on_map[index][1],
            "name": row["name"],
            "storey": design.area.storey or None,
            **_to_walls(walls),
            **{key: row[key] for key in ("rotation", "users", "user_mbps")},
            "cable_m": lengths.get(index),
            "m_per_unit": frame.metres_per_unit,
            "crs": frame.crs and _code(frame.crs),
        }
        for index, (row, walls) in enumerate(zip(rows, offsets(design), strict=True))
    ]


def unit_name(frame: Frame) -> str | None:
    """The name of the drawing's unit, if it is a usual one."""
    return next((name for name, metres in UNITS.items() if math.isclose(metres, frame.metres_per_unit)), None)


def decimals_for(frame: Frame, metres: float) -> int:
    """How many decimals give that length in the drawing's unit."""
    return max(math.ceil(math.log10(frame.metres_per_unit / metres) - 1e-9), 0)


def _to_walls(walls: Sequence[Offset]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, wall in zip(("wall_1", "wall_2"), walls or (None, None), strict=True):
        cells |= {f"{name}_m": wall and round(wall.length, 3), f"{name}_side": wall and wall.side}
    return cells


def _code(crs: str) -> str | None:
    """The CRS as "EPSG:32633", if it is that or its WKT ends by saying so."""
    found = re.search(r'^EPSG:(\d+)$|(?:AUTHORITY|ID)\["EPSG", *"?(\d+)"?\]\s*\]\s*$', crs)
    return found and f"EPSG:{found[1] or found[2]}"


def write_csv(path: AnyPath, design: Designs) -> None:
    """Write the schedule of APs for a spreadsheet: one row for each, with its place and its distances to two walls.

    Args:
        path: The CSV file.
        design: One design, or a list with one for each storey.

    Example:
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> from pathlib import Path
        >>> write_csv("aps.csv", design)
        >>> len(Path("aps.csv").read_text("utf-8-sig").splitlines())
        3
    """
    write_rows(path, [row for storey in storeys_of(design) for row in schedule(storey)])


def write_rows(path: AnyPath, rows: list[dict[str, Any]]) -> None:
    """Write rows as CSV for a spreadsheet, in which no text becomes a formula."""
    # The byte-order mark makes Excel read UTF-8.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0] if rows else ["id"])
        writer.writerows(
            [_as_text(value) if isinstance(value, str) else value for value in row.values()] for row in rows
        )


def _as_text(text: str) -> str:
    """Nothing may start like a formula: neither the cell, nor a piece that a spreadsheet splits off at a semicolon."""
    pieces = " ".join(text.split()).split(";")
    return ";".join(f"'{piece}" if piece.lstrip(' "').startswith(_FORMULA_STARTS) else piece for piece in pieces)
