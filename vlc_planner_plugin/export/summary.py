"""A result in brief: one JSON object for scripts, three lines for people."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..design.bill import bill_of, unmeasured_cables
from ..design.cabling import cabled_aps, long_cable_warnings
from ..design.model import Design, Designs, storeys_of
from ..findings import Finding, count_of, with_prefix
from ..floorplan import ServiceArea
from ..floorplan.service_area import CHECK, SURE
from ..options.site import LAYER_RULES, NUMBER_RULES
from ..placement.results import Plan
from .totals import totals

METHOD_NAMES = {"mcc": "MCC", "ctc": "CTC", "hex": "HEX", "hex+": "HEX+", "convex": "convex partition"}
_SHOWN_MBPS = 0.05  # a smaller difference does not show at one decimal


def floor_json(areas: ServiceArea | Sequence[ServiceArea]) -> dict[str, Any]:
    """The JSON object of an import."""
    floors = [areas] if isinstance(areas, ServiceArea) else areas
    return totals([_floor_facts(area) for area in floors])


def design_json(designs: Designs) -> dict[str, Any]:
    """The JSON object of a plan, in plain values. An unlimited range is null, since JSON has no infinity."""
    return totals([_design_facts(design) for design in storeys_of(designs)])


def _floor_facts(area: ServiceArea) -> dict[str, Any]:
    return {
        "storey": area.storey or None,
        "area_m2": area.area,
        "parts": len(area.parts),
        "metres_per_unit": area.frame.metres_per_unit,
        "dropped_m2": float(area.dropped_area),
        "excluded_m2": float(sum(each.polygon.area for each in area.excluded)),
        "obstacles": len(area.obstacles),
        "luminaires": len(area.luminaires),
        "verdict": area.verdict or (CHECK if area.doubts or area.warnings else SURE),
        "guesses": list(area.guesses),
        "warnings": list(area.warnings),
    }


def _design_facts(design: Design) -> dict[str, Any]:
    plan, aps, assessment = design.plan, design.plan.access_points, design.assessment
    reaches = design.reaches
    summary = {
        "method": plan.method,
        "range_m": _finite(reaches[0] if len(reaches) == 1 else plan.reach),
        "ranges_m": [_finite(reach) for reach in reaches],
        **_floor_facts(design.area),
        "access_points": len(aps),
        "free_access_points": plan.free_count,
        "links": len(plan.links),
        "uncovered_m2": plan.uncovered_m2,
        "covered_percent": covered_percent(plan),
        "lower_bound": None if plan.lower_bound is None else int(plan.lower_bound),
        "kpi": design.kpis and design.kpis.numbers | (assessment.numbers if assessment else {}),
        "backhaul": bool(plan.backhaul),
        "relays": sum(ap.role == "relay" for ap in aps),
        "fixed": sum(ap.role == "fixed" for ap in aps),
        "roots": roots(design),
        "channels": len(set(design.channels or [1])),
        "site": {name: _finite(getattr(plan.site, name)) for name in NUMBER_RULES}
        | {name: getattr(plan.site, name) is not None for name in LAYER_RULES},
        "unreachable": [{"rule": rule, "area_m2": area} for rule, area in unreachable_areas(plan).items()],
        "coverage_curve": [
            {"percent": float(percent), "access_points": int(count)} for percent, count in plan.coverage_curve
        ],
        "cables": len(cabled_aps(design)),
        "bare_openings": plan.bare_openings,
        "device": design.device and design.device.name,
        "bill": bill_of(design),
        "targets": [target._asdict() for target in assessment.targets] if assessment else [],
        "unmet": list(dict.fromkeys([*plan.unmet, *(assessment.unmet if assessment else ())])),
        "faults": list(plan.faults),
        "warnings": warnings(design),
    }
    if plan.method == "verify" and plan.lower_bound is None:
        del summary["lower_bound"]
    return summary


def floor_line(areas: ServiceArea | Sequence[ServiceArea]) -> str:
    """The size of a floor or a building, and whether to check it."""
    floors = [areas] if isinstance(areas, ServiceArea) else areas
    size = f"{sum(area.area for area in floors):,.1f} m² in {count_of(sum(len(area.parts) for area in floors), 'part')}"
    storeys = f", on {len(floors)} storeys" if len(floors) > 1 else ""
    left_out = sum(each.polygon.area for area in floors for each in area.excluded)
    aside = f" Left out: {square_metres(left_out)}." if left_out else ""
    doubt = " Check it: see the first warning." if any(area.verdict == CHECK for area in floors) else ""
    return f"Service area: {size}{storeys}.{aside}{doubt}"


def summary_lines(designs: Designs) -> list[str]:
    """The count, the coverage and the KPIs. A building has a line for each storey after them."""
    storeys = storeys_of(designs)
    if len(storeys) == 1:
        return _storey_lines(storeys[0])
    facts = design_json(storeys)
    return [
        f"{building_verdict(storeys)}.",
        building_coverage(storeys),
        *([kpi_line(facts["kpi"])] if facts["kpi"] else []),
        *(f"{design.storey_title}: {design.verdict.summary}. {coverage_line(design.plan)}" for design in storeys),
        *(with_prefix(f"{design.storey_title}: ", text) for design in storeys for text in long_cable_warnings(design)),
        *unmeasured_cables(storeys),
    ]


def building_verdict(storeys: Sequence[Design]) -> str:
    """The count of APs on all the storeys, and how it stands to their lower bounds."""
    plans = [design.plan for design in storeys]
    count, bounds = sum(len(plan.access_points) for plan in plans), [plan.lower_bound for plan in plans]
    text = f"{count_of(count, 'AP')} on {len(plans)} storeys"
    text += " and their ceiling grids" if any(plan.ceiling_grid is not None for plan in plans) else ""
    if all(free := [plan.free_count or 0 for plan in plans]):
        text += f", in rows ({count - sum(free) or 'no'} more than the free layout)"
    if all(plan.is_minimum for plan in plans):
        return f"{text}, the minimum"
    return text if None in bounds else f"{text}; a valid plan needs at least {sum(filter(None, bounds))}"


def building_coverage(storeys: Sequence[Design]) -> str:
    """A sentence on how much of all the storeys is covered."""
    plans = [design.plan for design in storeys]
    area, gaps = sum(plan.area_m2 for plan in plans), sum(plan.uncovered_m2 for plan in plans)
    if all(design.plan.gaps.is_empty for design in storeys):
        return f"All {area:,.1f} m² are covered{_but_for_zones(plans)}."
    share = _round_down(100 * (1 - gaps / area))
    return f"{share} of {area:,.1f} m² is covered{_or_exempt(plans)}; {square_metres(gaps)} is not."


def _storey_lines(design: Design) -> list[str]:
    """Without KPIs, the third line tells how far the APs may move. Targets and long cables add lines."""
    plan = design.plan
    return [
        f"{design.verdict.summary}.{make_up(design)}",
        coverage_line(plan),
        kpi_line(design.kpis.numbers) if design.kpis else _freedom_line(plan),
        *(design.assessment.lines if design.assessment else ()),
        *long_cable_warnings(design),
    ]


def warnings(design: Design) -> list[str]:
    """Those of the floor, of the plan and of its cables."""
    return [*design.area.warnings, *design.plan.warnings, *long_cable_warnings(design)]


def bare_opening_lines(plan: Plan) -> list[Finding]:
    """A finding, if any link passes an opening that may have a lintel."""
    passing = f"{count_of(plan.bare_openings, 'link')} pass{'es' * (plan.bare_openings == 1)}"
    text, remedy = (
        "{passing} through a bare opening of a door's width",
        "; if it has a lintel, draw that in the obstacles layer.",
    )
    return [Finding("bare-openings", text, remedy, passing=passing, count=plan.bare_openings)] * bool(
        plan.bare_openings
    )


def coverage_line(plan: Plan) -> str:
    """A sentence on how much is covered, and what puts the rest out of reach."""
    times = f" by {plan.site.redundancy} APs" if plan.site.redundancy > 1 else ""
    if plan.gaps.is_empty:
        return f"All {plan.area_m2:,.1f} m² are covered{times}{_but_for_zones([plan])}."
    blame = ", ".join(f"{square_metres(area)} because of {rule}" for rule, area in unreachable_areas(plan).items())
    return (
        f"{percent_text(plan)} of {plan.area_m2:,.1f} m² is covered{times}{_or_exempt([plan])}; "
        f"{square_metres(plan.uncovered_m2)} is not" + (f" (out of reach: {blame})." if blame else ".")
    )


def kpi_line(numbers: dict[str, float]) -> str:
    """Two sentences on the rate and the light, from `Kpis.numbers`."""
    low, covered = numbers["rate_min_mbps"], numbers["rate_min_covered_mbps"]
    aside = f" ({covered:.1f} where covered)" if covered - low >= _SHOWN_MBPS else ""
    rate = f"Rate: R_min {low:.1f} Mbit/s{aside}, mean {numbers['rate_mean_mbps']:.1f} Mbit/s."
    light = f"Light: mean {numbers['illuminance_avg_lx']:,.0f} lx, uniformity {numbers['uniformity']:.2f}."
    return f"{rate} {light if numbers['illuminance_avg_lx'] else 'No light.'}"


def covered_percent(plan: Plan) -> float:
    """The share of the floor that is covered or needs no coverage."""
    return 100 * max(1 - plan.uncovered_m2 / plan.area_m2, 0.0)


def percent_text(plan: Plan) -> str:
    """`covered_percent` for people. Only a floor with no gap reads 100%."""
    return "100%" if plan.gaps.is_empty else _round_down(covered_percent(plan))


def _round_down(percent: float) -> str:
    """So that a floor with a gap never reads 100%."""
    return f"{min(math.floor(max(percent, 0) * 100) / 100, 99.99):g}%"


def square_metres(area: float) -> str:
    """An area for people, with more digits if it is small."""
    return f"{area:,.1f} m²" if area >= 1 else f"{area:.2g} m²"


def roots(design: Design) -> list[int]:
    """The ids of the APs at the roots of the trees."""
    return [int(number) for number, ap in zip(design.ids, design.plan.access_points, strict=True) if ap.hops == 0]


def unreachable_areas(plan: Plan) -> dict[str, float]:
    """The m² that each rule puts out of reach."""
    rules = dict.fromkeys(piece.rule for piece in plan.unreachable)
    return {rule: float(sum(piece.area.area for piece in plan.unreachable if piece.rule == rule)) for rule in rules}


def method_name(method: str) -> str:
    """A method as people write it."""
    return METHOD_NAMES.get(method, method)


def make_up(design: Design) -> str:
    """A sentence on the method, the relays, the links and the channels, after a space; or nothing."""
    plan = design.plan
    roles = Counter(ap.role for ap in plan.access_points)
    facts = {"verify": [], "adjusted": ["adjusted by hand"]}.get(plan.method, [f"method {method_name(plan.method)}"])
    if roles["fixed"]:
        facts.append(f"{roles['fixed']} already installed")
    if roles["relay"]:
        facts.append(count_of(roles["relay"], "relay"))
    if trees := len(roots(design)):
        facts.append(f"{count_of(len(plan.links), 'link')} in {count_of(trees, 'tree')}")
    elif plan.links:
        facts.append(count_of(len(plan.links), "possible link" if plan.method == "verify" else "link"))
    if design.channels:
        facts.append(count_of(len(set(design.channels)), "channel"))
    text = ", ".join(facts)
    return f" {text[0].upper()}{text[1:]}." if text else ""


def _but_for_zones(plans: Sequence[Plan]) -> str:
    return ", but for the zones that need none" if any(plan.heights.exempt for plan in plans) else ""


def _or_exempt(plans: Sequence[Plan]) -> str:
    return " or needs no coverage" if any(plan.heights.exempt for plan in plans) else ""


def _freedom_line(plan: Plan) -> str:
    freedoms = sorted(ap.freedom for ap in plan.access_points if ap.pda is not None)
    if not freedoms:
        return f"{count_of(len(plan.faults), 'fault')} found."
    return f"Each AP may move {freedoms[0]:.2f} m or more; half of them {freedoms[len(freedoms) // 2]:.2f} m or more."


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
