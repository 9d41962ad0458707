"""The four commands. Each reads its arguments, calls the planner, writes files and returns the exit status."""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import workflow
from ..design.model import Design
from ..export import summary
from ..export.report.method_report import write_comparison
from ..export.schedule import write_rows
from ..files.drafts import Drafts
from ..options.declaration import options_of
from ..options.floor_options import FloorOptions
from ..options.optics import Cell
from ..options.settings import Settings
from ..storage.floors import load_storeys
from ..storage.reader import GeoPackage
from ..workflow.handover import Files, Handover, write_files
from . import inputs
from .terminal import Terminal, printable

DONE, FAULT_FOUND = 0, 1


def import_(arguments: Namespace, terminal: Terminal) -> int:
    """Find the floor in a drawing, a model or a map."""
    files, settings = inputs.output_files(arguments), inputs.settings(arguments)
    areas = load_storeys(arguments.floor, settings[FloorOptions], terminal.span(0, 0.9))
    write_files(files, Handover.of_floors(areas, settings), terminal.span(0.9, 1))
    _tell(arguments, terminal, files, summary.floor_json(areas), [summary.floor_line(areas)])
    return DONE


def plan(arguments: Namespace, terminal: Terminal) -> int:
    """Place APs on each storey."""
    settings = inputs.settings(arguments)
    workflow.check_settings(settings)
    files = inputs.output_files(arguments)
    requests = workflow.resolve_requests(_storeys(arguments, settings, terminal), terminal.aside())
    _hand_over(workflow.plan_building(requests, terminal.span(0.1, 0.9)), files, arguments, terminal)
    return DONE


def verify(arguments: Namespace, terminal: Terminal) -> int:
    """Judge any APs. A fault is exit status 1."""
    settings, files = inputs.settings(arguments), inputs.output_files(arguments)
    storeys = _storeys(arguments, settings, terminal)
    aps = inputs.access_points(arguments, [area for area, _ in storeys], terminal.aside())
    designs = workflow.verify_building(storeys, aps, GeoPackage(Path(arguments.access_points)), terminal.span(0.1, 0.9))
    _hand_over(designs, files, arguments, terminal)
    return DONE if all(design.verdict.is_sound for design in designs) else FAULT_FOUND


def compare(arguments: Namespace, terminal: Terminal) -> int:
    """Set methods or devices side by side."""
    settings, quiet, devices = inputs.settings(arguments), terminal.aside(), arguments.each_device or ()
    cells = [{o.name: value} for o in options_of(Cell) for value in getattr(arguments, f"each_{o.name}") or ()]
    workflow.check_comparison(settings, cells, devices)
    files, floors = inputs.output_files(arguments), []
    for path in arguments.floors:
        areas = load_storeys(path, settings[FloorOptions], quiet)
        floors.append((Path(path).name, inputs.storeys(arguments, areas, settings, quiet)))
    result = workflow.compare(floors, settings, cells, devices, terminal.span(0, 0.95))
    with Drafts() as drafts:
        if "csv" in files:
            write_rows(drafts.file(files["csv"]), result.rows())
        if "report" in files:
            write_comparison(drafts.file(files["report"]), result, terminal.span(0.95, 1))
    _tell(arguments, terminal, files, result.json(), result.lines())
    return DONE


def _storeys(arguments: Namespace, settings: Settings, terminal: Terminal) -> list[workflow.Storey]:
    areas = load_storeys(arguments.floor, settings[FloorOptions], terminal.span(0, 0.1))
    return inputs.storeys(arguments, areas, settings, terminal.aside())


def _hand_over(designs: list[Design], files: Files, arguments: Namespace, terminal: Terminal) -> None:
    write_files(files, Handover.of_designs(designs, Path(arguments.floor).stem), terminal.span(0.9, 1))
    facts = summary.design_json(designs)
    _tell(arguments, terminal, files, facts, summary.summary_lines(designs) + [f"Fault: {f}" for f in facts["faults"]])


def _tell(
    arguments: Namespace, terminal: Terminal, files: Files, for_scripts: dict[str, Any], for_people: list[str]
) -> None:
    if files:
        terminal.info(f"Wrote {', '.join(map(str, files.values()))}")
    terminal.clear()
    print(json.dumps(for_scripts, allow_nan=False) if arguments.json else printable("\n".join(for_people)))
