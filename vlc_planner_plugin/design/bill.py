"""What to buy, by storey."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..findings import count_of
from .cabling import cabled_aps, cables
from .model import Design

Counts = dict[str, Any]


def bill_of(design: Design) -> Counts:
    """What one storey needs, with None for what is not known. Installed APs draw power and take ports, but are free."""
    plan, device, routes = design.plan, design.device, cables(design)
    roles, count, ports = (
        Counter(ap.role for ap in plan.access_points),
        len(plan.access_points),
        len(cabled_aps(design)),
    )
    to_buy, has_routes = count - roles["fixed"], plan.site.gateways is not None
    return {
        "access_points": count,
        "relays": roles["relay"],
        "installed": roles["fixed"],
        "to_buy": to_buy,
        "links": count - ports,
        "switch_ports": ports,
        "cable_m": round(sum(cable.length for cable in routes), 1) if has_routes else None,
        "cables_over_90_m": sum(cable.is_too_long for cable in routes) if has_routes else None,
        "cables_unmeasured": 0 if has_routes else ports,
        "power_w": None if device is None or device.watts is None else round(count * device.watts, 2),
        "price": None if device is None or device.price is None else round(to_buy * device.price, 2),
    }


def total_of(bills: Sequence[Counts]) -> Counts:
    """The sum of the bills, as far as their figures are known."""
    columns = {name: [bill[name] for bill in bills if bill[name] is not None] for name in bills[0]}
    return {name: round(sum(known), 2) if known else None for name, known in columns.items()}


def unmeasured_cables(storeys: Sequence[Design]) -> list[str]:
    """A sentence, if the total length leaves out the storeys that have no gateway."""
    bare = [design for design in storeys if design.plan.site.gateways is None]
    if len(bare) in (0, len(storeys)):
        return []
    count, names = sum(len(cabled_aps(design)) for design in bare), ", ".join(design.storey_title for design in bare)
    return [f"The length of cable leaves out {count_of(count, 'cable')} where there is no gateway: {names}."]


def bill_rows(storeys: Sequence[Design]) -> list[Counts]:
    """The rows of the bill: one for each storey, and then the total."""
    bills, device = [bill_of(design) for design in storeys], storeys[0].device
    long = [[design.names[cable.ap] for cable in cables(design) if cable.is_too_long] for design in storeys]
    names = [*(design.area.storey or None for design in storeys), "Total"]
    about = {"currency": device and device.currency, "device": device and device.name}
    return [
        {"storey": name, **bill, **about, "long_cables": ", ".join(flagged) or None}
        for name, bill, flagged in zip(names, [*bills, total_of(bills)], [*long, []], strict=True)
    ]
