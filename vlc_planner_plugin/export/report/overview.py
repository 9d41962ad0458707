"""A report's first screen: how many, how good, what to look at, and where."""

from __future__ import annotations

from collections.abc import Sequence

from ...design.bill import bill_rows
from ...design.cabling import long_cable_warnings
from ...design.model import Design
from ...findings import count_of, with_prefix
from ...floorplan.service_area import CHECK
from .. import summary
from . import maps
from .html import Html, bullets, link_to_chapter, money, picture, table, tag

_MOST_CONCERNS = 3


def of_storey(design: Design) -> Html:
    """The verdict, the KPIs, what to look at, and the plan."""
    plan, found = design.plan, concerns(design)
    facts = [summary.coverage_line(plan), summary.make_up(design), _cost([design])]
    is_numbered = len(design.ids) <= maps.MOST_LABELS
    caption = "The numbers are those of the schedule." if is_numbered else "The DXF has the APs' numbers."
    if any(ap.pda is not None and ap.pda.length > 0 for ap in plan.access_points):
        caption += " Coverage holds wherever each access point (AP) is mounted within its own green area, its PDA."
    answers = _answers([design], design.verdict.summary, facts, found)
    return tag("div", answers, picture(maps.plan_map(design), caption), css="first")


def of_building(storeys: Sequence[Design]) -> Html:
    """The totals, what to look at, and a line for each storey."""
    found = [concerns(design) for design in storeys]
    ranked = sorted((rank, index) for index, texts in enumerate(found) for rank in range(len(texts)))
    named = [with_prefix(f"{storeys[index].storey_title}: ", found[index][rank]) for rank, index in ranked]
    facts = [summary.building_coverage(storeys), _cost(storeys)]
    headings = [
        "Storey",
        "Area (m²)",
        "APs",
        "Least possible",
        "Covered",
        "Rate on 95% (Mbit/s)",
        "Mean (lx)",
        "To look at",
    ]
    rows = [_storey_row(number, *pair) for number, pair in enumerate(zip(storeys, found, strict=True), start=1)]
    return tag("div", _answers(storeys, summary.building_verdict(storeys), facts, named), table(headings, rows))


def concerns(design: Design) -> list[str]:
    """What a reader must know before relying on the plan, the gravest first."""
    area, plan = design.area, design.plan
    found = []
    if area.verdict == CHECK:
        doubt = next(iter([*area.warnings, *(doubt.reason for doubt in area.doubts)]), "")
        found.append(with_prefix("The floor may have been read wrongly. ", doubt))
    missed = design.assessment.faults if design.assessment else ()
    notes = [*design.notes, *long_cable_warnings(design), *summary.bare_opening_lines(plan)]
    return list(dict.fromkeys([*found, *design.verdict.faults, *missed, *notes]))


def _answers(storeys: Sequence[Design], headline: str, facts: Sequence[str], found: Sequence[str]) -> Html:
    details = tag("p", " ".join(fact.strip() for fact in facts if fact))
    verdict = tag("div", tag("strong", headline), details, css="verdict warning" if found else "verdict")
    return tag("div", verdict, _tiles(storeys), _to_look_at(storeys, found))


def _storey_row(number: int, design: Design, found: Sequence[str]) -> list[object]:
    numbers = design.kpis.numbers if design.kpis else {}
    return [
        link_to_chapter(number, design.storey_title),
        f"{design.area.area:,.0f}",
        len(design.ids),
        design.plan.lower_bound,
        summary.percent_text(design.plan),
        f"{numbers['rate_min_mbps']:.1f}",
        f"{numbers['illuminance_avg_lx']:,.0f}" if design.gives_light else None,
        len(found) or None,
    ]


def _cost(storeys: Sequence[Design]) -> str:
    total = bill_rows(storeys)[-1]
    price = total["price"]
    return (
        "" if price is None else f"Price: {money(price, total['currency'])}, for {count_of(total['to_buy'], 'new AP')}."
    )


def _tiles(storeys: Sequence[Design]) -> Html:
    numbers = summary.design_json(storeys)["kpi"]
    worst = ", worst storey" * (len(storeys) > 1)
    tiles = [
        (f"{numbers['rate_min_mbps']:.1f} Mbit/s", f"on 95% of the floor{worst}"),
        (f"{numbers['rate_mean_mbps']:.1f} Mbit/s", "mean data rate"),
    ]
    if numbers.get("rate_per_user_mean_mbps") is not None:
        tiles.append((f"{numbers['rate_per_user_mean_mbps']:.1f} Mbit/s", f"each, for {numbers['users']:,.0f} users"))
    if storeys[0].gives_light:
        tiles.append((f"{numbers['illuminance_avg_lx']:,.0f} lx", "mean illuminance"))
        tiles.append((f"{numbers['uniformity']:.2f}", f"uniformity{worst}"))
    return tag("div", *(tag("div", tag("b", value), label) for value, label in tiles), css="tiles")


def _to_look_at(storeys: Sequence[Design], found: Sequence[str]) -> Html:
    """Warnings follow the concerns, as far as there is room."""
    warnings = [
        with_prefix(f"{design.storey_title}: ", text) if len(storeys) > 1 else text
        for design in storeys
        for text in summary.warnings(design)
        if not any(text in concern for concern in found)
    ]
    lines = [*found, *warnings]
    if (more := len(lines) - _MOST_CONCERNS) > 1:
        lines[_MOST_CONCERNS:] = [f"And {more} more, under Faults, Targets and Assumptions."]
    return tag(
        "div", tag("h3", "What to look at"), bullets(lines or ["Nothing: no fault, doubt or warning."]), css="look"
    )
