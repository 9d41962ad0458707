"""What a report's figures rest on."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import shapely

from ...design.model import Design
from ...findings import count_of
from ...geometry.heights import Heights
from ...options import kinds
from ...options.declaration import Option, options_of
from ...options.optics import Optics
from .. import summary
from ..summary import square_metres
from .html import Html, bullets, tag

_FLAT_MODEL = (
    "The model is 2D line of sight without reflections: walls and columns reach the ceiling and are opaque, "
    "and furniture, people and daylight are left out."
)
_HEIGHTS_MODEL = (
    "The model is line of sight between two planes, that of the APs and that of the receivers, {:g} m above the floor. "
    "Walls and columns reach the ceiling, and the obstacles are opaque between their heights. "
    "Other furniture, people and daylight are left out."
)
_OF_LIGHT = ("luminous_efficacy", "lumens", "reflectance", "maintenance")


def subtitle(storeys: Sequence[Design]) -> str:
    """The line under the title: the storey, the device and the range."""
    design = storeys[0]
    reaches = {reach for each in storeys for reach in each.reaches}
    reach = range_text(min(reaches))
    if len(reaches) > 1:
        reach = f"range {min(reaches):.3g} to {max(reaches):.3g} m, by ceiling"
    storey = design.storey_title if design.area.storey and len(storeys) == 1 else ""
    return " · ".join(
        filter(None, ["Optical wireless access points", storey, design.device.name if design.device else "", reach])
    )


def warnings(design: Design) -> Html:
    """The list of all the warnings."""
    return _list("Warnings", summary.warnings(design))


def model(storeys: Sequence[Design]) -> Html:
    """The list of what the optical model assumes."""
    design, evaluated = storeys[0], [each.kpis for each in storeys if each.kpis]
    optics, step = evaluated[0].optics, max(kpis.samples.step for kpis in evaluated)
    bound = "The least count is proven over all positions that the rules allow, not over a sample of them."
    idle = ["power" if optics.total_power is not None else "total_power"]
    idle += ["height"] if all(each.area.ceilings and all(each.area.ceilings) for each in storeys) else []
    figures = "rate" if optics.infrared else "rate and illuminance"
    lines = [
        sight_text(optics, [each.plan.heights for each in storeys]),
        channel_text(optics),
        f"Coverage is computed exactly; {figures} on a grid of {step * 100:.2g} cm.",
        *([bound] if design.plan.lower_bound is not None else []),
        optics_text(optics, idle),
        _channels_text(max(len(set(each.channels or [1])) for each in storeys)),
    ]
    return _list("Model", lines)


def rules(design: Design) -> Html:
    """The list of the site's rules."""
    return _list("Rules of the site", [*_rules(design), *design.notes] or ["An AP may be mounted anywhere."])


def of_floor(design: Design) -> Html:
    """The list of what is known of the floor, and what the importer guessed."""
    area, ceilings = design.area, sorted(filter(None, design.area.ceilings))
    lines = [f"The service area is {area.area:,.1f} m² in {count_of(len(area.parts), 'part')}."]
    if ceilings:
        heights = " to ".join(dict.fromkeys(f"{ceiling:.2f}" for ceiling in (ceilings[0], ceilings[-1])))
        lines.append(
            f"The ceiling is at {heights} m in {count_of(len(ceilings), 'part')}, which sets the APs' height there."
        )
    if area.obstacles:
        lines.append(f"It has {count_of(len(area.obstacles), 'obstacle')}.")
    lines += area.guesses
    if area.dropped_area and not any("dropped" in guess.lower() for guess in area.guesses):
        lines.append(f"Niches, slivers and shafts of {square_metres(area.dropped_area)} are not served.")
    return _list("The floor, and what the importer guessed", lines)


def sight_text(optics: Optics, floors: Sequence[Heights]) -> str:
    """What stops light in the model, and what is left out of it."""
    has_heights = any(heights.obstacles or any(heights.ceilings) for heights in floors)
    text = _HEIGHTS_MODEL.format(floors[0].receiver_height) if has_heights else _FLAT_MODEL
    if optics.reflectance and not optics.infrared:
        return text.replace(" without reflections", "") + " Reflected light counts for the illuminance alone."
    return text


def channel_text(optics: Optics) -> str:
    """How the data rate is worked out."""
    beam = "The beam is that of the photometric file" if optics.photometry else "LEDs are Lambertian and face down"
    rate = "The rate is Shannon's, for one user: a real link gives less."
    if optics.rate_table:
        rate = "The rate is the datasheet's at that distance, for one user, and less where others interfere."
    elif optics.max_rate:
        rate = f"The rate is Shannon's, for one user, up to the device's {optics.max_rate:g} Mbit/s."
    return (
        f"{beam}; the receiver faces up. The strongest AP serves, and every other AP in sight, in range and on the "
        f"same channel interferes. {rate}" + " The device is infrared, and gives no light." * optics.infrared
    )


def optics_text(optics: Optics, leave_out: Collection[str] = ()) -> str:
    """Those of the optical options that bear on the figures, with their values."""
    idle = {*leave_out, "infrared", *_OF_LIGHT * optics.infrared, *["semi_angle"] * bool(optics.photometry)}
    idle |= {"luminous_efficacy"} if not optics.power_sets_light else set()
    idle |= {"maintenance"} if optics.maintenance == 1 else set()
    shown = [option for option in options_of(Optics) if option.name not in idle and getattr(optics, option.name)]
    listed = (f"{option.label[0].lower()}{option.label[1:]} {_value(option, optics)}" for option in shown)
    return f"Optics: {', '.join(listed)}."


def range_text(reach: float) -> str:
    """A range in metres, in words."""
    return f"range {reach:.4g} m" if math.isfinite(reach) else "unlimited range"


def _list(title: str, lines: list[str]) -> Html:
    return tag("div", tag("h3", title), bullets(lines)) if lines else Html()


def _value(option: Option, optics: Optics) -> str:
    value = getattr(optics, option.name)
    if isinstance(option.kind, kinds.Number):
        return option.kind.with_unit(value)
    return Path(value).name if isinstance(option.kind, kinds.File) else option.kind.write(value)


def _channels_text(count: int) -> str:
    if count == 1:
        return "All APs share one channel."
    return f"Each of the {count} channels has the full bandwidth, and none leaks into another."


def _rules(design: Design) -> Iterator[str]:
    site = design.plan.site
    if design.plan.ceiling_grid is not None:
        yield "APs are mounted in the middle of ceiling tiles."
    if site.clearance:
        yield f"APs keep {site.clearance:g} m from the walls, where the room allows."
    if site.tolerance:
        yield f"Coverage and links hold even if each AP is mounted {site.tolerance:g} m from its mark."
    if site.keep_out is not None:
        yield f"No AP is mounted in the keep-out areas ({square_metres(site.keep_out.area)})."
    if site.candidates is not None:
        yield "APs are mounted only at the given points or along the given lines."
    if site.fixed is not None:
        yield f"Already installed, and kept: {count_of(int(shapely.get_num_coordinates(site.fixed)), 'AP')}."
    if site.coverage < 100:
        yield f"{site.coverage:g}% of the floor is to be covered."
    if site.redundancy > 1:
        yield f"Each point is to see {site.redundancy} APs, at least {site.spacing:g} m apart."
    if math.isfinite(site.backhaul_range):
        yield f"No link is longer than {site.backhaul_range:g} m."
    if site.gateways is not None:
        yield f"Trees are rooted at {count_of(int(shapely.get_num_coordinates(site.gateways)), 'gateway')}."
