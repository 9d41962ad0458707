"""The report on a design or a building: one HTML file that needs no network and prints on A4."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...design.model import Design, Designs, storeys_of
from ...files.paths import AnyPath
from ...options.reporting import Reporting
from ...progress import SILENT, Progress
from . import assumptions, lighting, overview, problems, schedules
from .html import Html, chapter, section, write_page

_PARTS_OF_A_STOREY = 11


def write_report(
    path: AnyPath, design: Designs, *, title: str = "", target_lux: float = 500.0, progress: Progress = SILENT
) -> None:
    """Write the report on a design: one HTML file that needs no network and prints on A4.

    A design that has no KPIs yet gets those of the paper's optics.

    Args:
        path: The HTML file.
        design: One design, or a list with one for each storey.
        title: The heading, such as the name of the building.
        target_lux: The mean illuminance, in lux, for which the report gives the LEDs' power.
        progress: Gets the progress, and can cancel.

    Example:
        >>> from pathlib import Path
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> write_report("room.html", design, title="Meeting room")
        >>> "2 APs, the minimum" in Path("room.html").read_text("utf-8")
        True
    """
    Reporting(target_lux=target_lux)  # which checks it
    storeys = [each if each.kpis else each.with_kpis(progress=progress.aside()) for each in storeys_of(design)]
    progress.status("Writing the report")
    pages: list[list[Html]] = []
    for done, storey in enumerate(storeys):
        pages.append([])
        for part in _parts(storey, target_lux, has_bill=len(storeys) == 1):
            pages[-1].append(part)
            progress.advance((done + len(pages[-1]) / _PARTS_OF_A_STOREY) / len(storeys))
    body = _building_body(storeys, pages) if len(storeys) > 1 else _storey_body(storeys[0], pages[0])
    write_page(path, title or "Access point plan", assumptions.subtitle(storeys), body)


def _parts(design: Design, target_lux: float, has_bill: bool) -> Iterator[Html]:
    yield overview.of_storey(design)
    yield problems.floor(design)
    yield problems.gaps(design)
    yield problems.targets(design)
    yield problems.coverage_curve(design)
    yield from lighting.sections(design, target_lux)
    yield schedules.bill([design]) if has_bill else Html()
    yield schedules.access_points(design)
    yield schedules.links(design)


def _storey_body(design: Design, parts: list[Html]) -> list[Html]:
    assumed = section(
        "Assumptions",
        assumptions.warnings(design),
        assumptions.model([design]),
        assumptions.rules(design),
        assumptions.of_floor(design),
    )
    return [*parts, assumed]


def _building_body(storeys: Sequence[Design], pages: Sequence[list[Html]]) -> list[Html]:
    chapters = [
        chapter(number, design.storey_title, *parts, _about(design))
        for number, (design, parts) in enumerate(zip(storeys, pages, strict=True), start=1)
    ]
    shared = section("Assumptions for all storeys", assumptions.model(storeys))
    return [overview.of_building(storeys), schedules.bill(storeys), shared, *chapters]


def _about(design: Design) -> Html:
    return section("Assumptions", assumptions.warnings(design), assumptions.rules(design), assumptions.of_floor(design))
