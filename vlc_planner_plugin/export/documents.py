"""Every file that a run can write, declared once. The flag, the Processing output and the panel's button follow.

`workflow/handover.py` has the function that writes each. This module loads with no third-party library.
"""

from __future__ import annotations

from typing import NamedTuple


class Document(NamedTuple):
    """A kind of output file."""

    name: str  # that of its flag, and in capitals that of its Processing output
    title: str
    meaning: str
    endings: tuple[str, ...]  # the usual one first
    library: str = ""  # what writing it needs, besides those that are always needed
    button: str = ""  # in the panel, if it has one
    file_name: str = ""  # which the panel puts after the name of the work


_DOCUMENTS = (
    Document(
        "geopackage",
        "Everything in one GeoPackage",
        "All the layers in one file, with their styles, the options and the rules. Other layers in it stay.",
        ("gpkg",),
    ),
    Document(
        "report",
        "Report",
        "One HTML file that needs no network and prints on A4.",
        ("html", "htm"),
        "matplotlib",
        "Report",
        "report.html",
    ),
    Document(
        "dxf",
        "DXF for the installer",
        "APs, PDAs, links and labels, in a drawing that overlays the architect's.",
        ("dxf",),
        "ezdxf",
        "DXF",
        "aps.dxf",
    ),
    Document("csv", "AP schedule", "The list of APs, for a spreadsheet.", ("csv",), "", "Schedule", "schedule.csv"),
    Document(
        "bom",
        "Bill of materials",
        "What to buy, by storey: APs, relays, links, switch ports, cable, power and price.",
        ("csv",),
        "",
        "Bill",
        "bill.csv",
    ),
    Document(
        "ifc",
        "IFC model of the APs",
        "The APs as a small model in the building's coordinates and storeys, for the architect to link in.",
        ("ifc",),
        "",  # its writer says what it needs, since only a child process may load that
        "IFC",
        "aps.ifc",
    ),
    Document(
        "preview",
        "Preview",
        "A picture of the floor over its drawing, with what was left out and what is doubted.",
        ("png", "svg", "pdf", "jpg", "jpeg"),
        "matplotlib",
    ),
)
DOCUMENTS = {document.name: document for document in _DOCUMENTS}
