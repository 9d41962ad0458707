"""Set methods, or devices, side by side."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..design.device_comparison import DeviceComparison, device_row
from ..design.method_comparison import Comparison, Quiet, Subject, compare, dented_floors
from ..design.model import Design
from ..errors import InputError
from ..floorplan import ServiceArea
from ..light.devices import range_by_height
from ..options.declaration import flag
from ..options.demand import Demand
from ..options.layout import Cores, Layout
from ..options.methods import Method, Search, Study
from ..options.optics import Equipment, Optics, Spectrum
from ..options.settings import Settings
from ..options.site import Site
from ..progress import SILENT, Progress
from .buildings import Storey, planned_building
from .requests import furnished, heights, resolved

Floors = Sequence[tuple[str, Sequence[Storey]]]  # each file's or layer's name, with its storeys
Cells = Sequence[Mapping[str, Any]]  # each a range or a field of view, by its option's name


def compared(
    floors: Floors, settings: Settings, cells: Cells, devices: Sequence[str], progress: Progress = SILENT
) -> Comparison | DeviceComparison:
    """The devices if there are any, and else the methods. Generated layouts are added to the floors."""
    check_comparison(settings, cells, devices)
    dented = dented_floors(settings[Study].dented, progress.aside())
    floors = [*floors, *((name, [Storey(ServiceArea((shape,), ("",)), settings)]) for name, shape in dented)]
    if not floors:
        raise InputError("There is no floor to compare; name one or more files before --range, or give --dented N.")
    if devices:
        return _devices(floors, settings, cells, devices, progress)
    return _methods(floors, settings, cells, progress)


def check_comparison(settings: Settings, cells: Cells, devices: Sequence[str]) -> None:
    """What can be refused before any floor is read."""
    for device, cell in itertools.product([*devices] or [""], cells or [{}]):
        _ = resolved(settings.having(device=device or None, **cell)).reach
    idle = [name for name in settings.of(Equipment, Method, Site, Demand, Spectrum, Layout) if name != "method"]
    if idle and not devices:
        raise InputError(
            f"Methods are compared as in the paper, without {flag(idle[0])}; leave it out, or give --device."
        )


def _chosen_methods(settings: Settings, usual: Sequence[str]) -> Sequence[str]:
    """A dialog passes the usual methods of a study even if nobody has chosen them."""
    if set(settings[Study].methods) != set(Study().methods):
        return settings[Study].methods
    return [settings[Method].method] if "method" in settings.given else usual


def _methods(floors: Floors, settings: Settings, cells: Cells, progress: Progress) -> Comparison:
    sizes = [resolved(settings.having(**cell)) for cell in cells or [{}]]
    subjects = []
    for name, storeys in floors:
        for storey in storeys:
            check_comparison(storey.settings, cells, ())
            area, own = furnished(*storey, progress.aside())
            flat = heights(area, own)
            by_range = {size.reach: replace(flat, reach_at=range_by_height(size)) for size in sizes if area.ceilings}
            subjects.append(Subject(f"{name} {area.storey}".strip(), area.geometry, flat, by_range))
    methods, ranges = _chosen_methods(settings, settings[Study].methods), [size.reach for size in sizes]
    return compare(subjects, ranges, methods, optics=settings[Optics], progress=progress, **settings.of(Search, Cores))


def _devices(
    floors: Floors, settings: Settings, cells: Cells, devices: Sequence[str], progress: Progress
) -> DeviceComparison:
    """A device that cannot serve, such as an infrared one where light is asked for, is left out with a warning."""
    methods = _chosen_methods(settings, [Method().method])
    jobs = list(itertools.product(floors, dict.fromkeys(devices), cells or [{}], methods))
    rows, refusals = [], {}
    samples: list[Design] = []
    for done, ((name, storeys), device, cell, method) in enumerate(jobs):
        progress.status(f"{name}: {device}")
        step = Quiet(progress.span(done / len(jobs), (done + 1) / len(jobs)))
        equipped = [Storey(area, own.having(device=device, method=method, **cell)) for area, own in storeys]
        try:
            designs = planned_building(equipped, step)
        except InputError as error:
            refusals[f"{device} is left out on {name}. {error}"] = error
            continue
        rows.append(device_row(name, designs))
        samples += designs[:1] if name == rows[0]["floor"] else []
    if not rows:
        raise next(iter(refusals.values()))
    for text in refusals:
        progress.warn(text)
    return DeviceComparison(rows, samples, list(refusals))
