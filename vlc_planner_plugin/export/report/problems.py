"""The sections on what may be amiss: the floor as it was read, the gaps, and the targets."""

from __future__ import annotations

from shapely import Geometry

from ...design import records
from ...design.model import Design
from ...findings import count_of
from ...floorplan.service_area import CHECK, SURE
from ...light.demand.target_kinds import format_figure
from .. import charts, summary
from ..preview import preview_image
from . import maps
from .html import Html, bullets, picture, section, table, tag
from .schedules import coordinate, room_text, unit_of

_MOST_LINES = 12  # of a list that could run on for pages
_MOST_ROOMS = 40


def floor(design: Design) -> Html:
    """The floor as it was read, with what was left out and what is doubted."""
    area = design.area
    if not (area.walls or area.excluded or area.doubts):
        return Html()
    rows = [[rank, doubt.reason, *_place(design, doubt.geometry)] for rank, doubt in enumerate(area.doubts, start=1)]
    reasons = dict.fromkeys(each.reason for each in area.excluded)
    sizes = {reason: sum(each.polygon.area for each in area.excluded if each.reason == reason) for reason in reasons}
    verdict = {CHECK: "Check it against the drawing.", SURE: "The importer is sure of it."}.get(area.verdict, "")
    return section(
        "The floor as it was read",
        picture(preview_image(area), f"The floor over its drawing. {verdict}"),
        table(["", "To check", *_axes(design)], rows[:_MOST_LINES], texts=(0, 1)) if rows else "",
        bullets(first([f"Left out, {summary.square_metres(size)}: {reason}" for reason, size in sizes.items()])),
    )


def gaps(design: Design) -> Html:
    """The faults, and the gaps with what is to blame."""
    plan = design.plan
    failed = list(design.verdict.faults)
    faults = section("Faults", bullets(first(failed, _MOST_ROOMS))) if len(failed) > 1 else Html()
    if plan.gaps.is_empty:
        return faults
    found, rows = records.gaps(design), []
    for gap in found[:_MOST_LINES]:
        about, place = gap.attributes, _place(design, design.area.frame.to_metres(gap.geometry))
        size = summary.square_metres(about["area_m2"])
        rows.append([about["id"], room_text(design, about), about["rule"], about["obstacle"], size, *place])
    listed = section(
        "What is not covered",
        tag(
            "p",
            f"{count_of(len(found), 'gap')}, of {summary.square_metres(plan.uncovered_m2)} in all.",
            f" The {len(rows)} largest are listed." if len(rows) < len(found) else "",
        ),
        bullets(
            f"No AP can serve {summary.square_metres(area)} because of the rule “{rule}”."
            for rule, area in summary.unreachable_areas(plan).items()
        ),
        table(["Gap", "Room", "Rule to blame", "In the shadow of", "Area", *_axes(design)], rows, texts=(0, 1, 2, 3)),
        whole=True,
    )
    return Html(faults + listed)


def targets(design: Design) -> Html:
    """The targets room by room, and where they are missed."""
    assessment = design.assessment
    if assessment is None or not (assessment.targets or assessment.lines):
        return Html()
    checks = sorted(assessment.checks, key=lambda check: check.reached / check.need.target)
    rows = [
        [
            need.option,
            need.place,
            *(format_figure(need.option, value) for value in (need.target, reached)),
            _met(check.is_met),
        ]
        for check in checks[:_MOST_ROOMS]
        for need, reached, _ in [check]
    ]
    cut = f"The {len(rows)} tightest of {len(checks)} checks are listed." if len(rows) < len(checks) else ""
    return section(
        "Targets",
        bullets([*assessment.faults, *assessment.lines]),
        picture(maps.shortfall_map(design), "Where the floor falls short of a target.") if assessment.failures else "",
        table(["Target", "Where", "Asked", "Reached", ""], rows, texts=(0, 1)) if rows else "",
        tag("p", cut, css="note") if cut else "",
    )


def coverage_curve(design: Design) -> Html:
    """What each share of coverage costs, if less than all was asked for."""
    curve = design.plan.coverage_curve
    if not curve:
        return Html()
    steps = ", ".join(f"{count} for {percent:g}%" for percent, count in curve)
    return section("What coverage costs", picture(charts.coverage_curve(curve), f"APs needed: {steps}."))


def first(lines: list[str], most: int = _MOST_LINES) -> list[str]:
    """The first lines, and then how many more there are."""
    return lines if len(lines) <= most else [*lines[:most], f"And {len(lines) - most} more."]


def _met(is_met: bool) -> str:
    return "met" if is_met else tag("b", "missed", css="missed")


def _axes(design: Design) -> list[str]:
    return [f"{axis} ({unit_of(design)})" for axis in "xy"]


def _place(design: Design, geometry: Geometry) -> list[str]:
    point = design.area.frame.to_drawing(geometry).representative_point()
    return [coordinate(design, value) for value in (point.x, point.y)]
