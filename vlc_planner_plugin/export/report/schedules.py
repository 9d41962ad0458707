"""The report's tables for the fitter and the buyer: APs, links and the bill."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...design.bill import bill_rows, unmeasured_cables
from ...design.cabling import LONGEST_CABLE
from ...design.model import Design
from ..schedule import decimals_for, schedule, unit_name
from .html import Html, money, section, table, tag

_DEGREES_PER_METRE = 1e-4  # at most
_BILL = {
    "access_points": "APs",
    "relays": "Of which relays",
    "installed": "Installed",
    "to_buy": "To buy",
    "links": "Links",
    "switch_ports": "Switch ports",
    "cable_m": "Cable (m)",
    "cables_over_90_m": f"Over {LONGEST_CABLE:g} m",
    "power_w": "Power (W)",
}


def access_points(design: Design) -> Html:
    """The schedule of APs."""
    unit, listed = unit_of(design), schedule(design)
    has_roles = any(row["role"] != "access" for row in listed)
    columns: dict[str, Any] = {
        "AP": lambda row: row["id"],
        "Name": lambda row: None if row["name"] == f"AP {row['id']}" else row["name"],
        "Room": lambda row: room_text(design, row),
        "Role": lambda row: row["role"] if has_roles else None,
        f"x ({unit})": lambda row: coordinate(design, row["x"]),
        f"y ({unit})": lambda row: coordinate(design, row["y"]),
        "From the walls (m)": _from_walls,
        "Turn (°)": lambda row: _figure(row["rotation"], ".0f"),
        "Cell (m²)": lambda row: f"{row['served_m2']:.1f}",
        "May move (m)": lambda row: _figure(
            row["freedom_m"] and math.floor(row["freedom_m"] * 100 + 1e-9) / 100, ".2f"
        ),
        "Channel": lambda row: row["channel"],
        "Users": lambda row: _figure(row["users"], ".1f"),
        "Each gets (Mbit/s)": lambda row: _figure(row["user_mbps"], ".1f"),
        "Fed from": lambda row: "gateway" if row["gateway"] else "root" if row["hops"] == 0 else row["linked_to"],
        "Cable (m)": _cable,
    }
    rows = [[cell(row) for cell in columns.values()] for row in listed]
    note = tag("p", _note(design), css="note")
    return section("Schedule of access points", note, table(list(columns), rows, texts=(0, 1, 2, 3), css="dense"))


def links(design: Design) -> Html:
    """The schedule of links."""
    if not (design.plan.backhaul and design.plan.links):
        return Html()
    rows = [
        [number, design.ids[link.start], design.ids[link.end], f"{link.length:.2f}", link.hops]
        for number, link in enumerate(design.plan.links, start=1)
    ]
    headings, half = ["Link", "From AP", "To AP", "Length (m)", "Hops"], (len(rows) + 1) // 2
    halves = [table(headings, part) for part in (rows[:half], rows[half:]) if part]
    return section("Schedule of links", tag("div", *(tag("div", part) for part in halves), css="halves"))


def bill(storeys: Sequence[Design]) -> Html:
    """The bill of materials."""
    *each, total = bill_rows(storeys)
    shown = [key for key in _BILL if total[key] and (key != "to_buy" or total["installed"])]
    rows = [
        [
            row["storey"] if len(each) > 1 else None,
            *(_figure(row[key], ",.0f") for key in shown),
            None if row["price"] is None else money(row["price"], row["currency"]),
        ]
        for row in ([*each, total] if len(each) > 1 else each)
    ]
    notes = [f"Device: {total['device']}."] if total["device"] else ["A device gives the power and the price."]
    notes.append("The root of each tree takes a switch port." if total["links"] else "Each AP takes a switch port.")
    if total["cable_m"] is not None:
        notes.append("Cables run from the nearest gateway along the building's axes; add drops, risers and slack.")
    notes += unmeasured_cables(storeys)
    headings = ["Storey", *(_BILL[key] for key in shown), "Price"]
    listed = table(headings, rows, css="summed" * (len(each) > 1))
    return section("Bill of materials", listed, tag("p", " ".join(notes), css="note"), whole=True)


def room_text(design: Design, row: Mapping[str, Any]) -> str:
    """The room of a layer's row, for a table."""
    if row["part"] is None:
        return "off the floor"
    return row["room"] or (f"Part {row['part']}" if len(design.area.parts) > 1 else "")


def unit_of(design: Design) -> str:
    """The unit in which places are given."""
    return unit_name(design.area.frame) or "drawing units"


def coordinate(design: Design, value: float) -> str:
    """A coordinate in the drawing's unit, to a millimetre."""
    return f"{value:.{decimals_for(design.area.frame, 1e-3)}f}"


def _note(design: Design) -> str:
    note = "Coordinates are those of the source drawing or map."
    if design.area.frame.layer.scale < _DEGREES_PER_METRE and unit_of(design) == "m":
        note = "Coordinates are local metres; the CSV schedule also gives those of the map."
    note += " Each distance is to the wall on that side, along the room's axes, with N up."
    if design.plan.site.tolerance and design.plan.method != "verify":
        note += f" Coverage and links also hold with each AP {design.plan.site.tolerance:g} m off its mark."
    if design.plan.backhaul:
        note += " Each root needs a cable. Moving a linked AP narrows the room that its neighbours have."
    return note


def _from_walls(row: Mapping[str, Any]) -> str:
    walls = (wall for wall in ("wall_1", "wall_2") if row[f"{wall}_side"])
    return ", ".join(f"{row[f'{wall}_m']:.2f} {row[f'{wall}_side']}" for wall in walls)


def _cable(row: Mapping[str, Any]) -> str | None:
    text = _figure(row["cable_m"], ".1f")
    return tag("b", f"{text} !", css="missed") if text and row["cable_m"] > LONGEST_CABLE else text


def _figure(value: float | None, style: str) -> str | None:
    return None if value is None else format(value, style)
