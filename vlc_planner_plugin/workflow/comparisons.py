"""Set methods, or devices, side by side."""

from __future__ import annotations

import itertools
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import placement
from ..design.model import Design
from ..errors import InputError
from ..export.charts import SHARES
from ..export.device_comparison import DeviceComparison, device_row
from ..export.method_comparison import Comparison, Trial
from ..export.summary import method_name
from ..findings import Finding, Mention, Message
from ..floorplan import ServiceArea
from ..light.evaluation import evaluate
from ..options.demand import Demand
from ..options.layout import Layout
from ..options.methods import Method, Search, Study
from ..options.optics import PAPER_TOTAL_POWER, Equipment, Optics, Spectrum
from ..options.settings import Settings
from ..options.site import Site
from ..placement import Request
from ..progress import SILENT, Progress, Quiet, Recorder
from .plans import plan_building
from .requests import check_settings, resolve_request, resolve_requests
from .storeys import Storey

Floors = Sequence[tuple[str, Sequence[Storey]]]  # each file's or layer's name, with its storeys
Cells = Sequence[Mapping[str, Any]]  # each a range or a field of view, by its option's name


def compare(
    floors: Floors, settings: Settings, cells: Cells, devices: Sequence[str], progress: Progress = SILENT
) -> Comparison | DeviceComparison:
    """Compare the devices if there are any, and else the methods. Generated layouts are added to the floors.

    Args:
        floors: The name of each file or layer, with its storeys.
        settings: The user's options.
        cells: Each a range in metres or a field of view in degrees, by its option's name.
        devices: The names or files of devices. With none, methods are compared.
        progress: Gets the progress and the warnings, and can cancel.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> floors = [("room", [Storey(load_floor("examples/room.wkt"), Settings({}))])]
        >>> type(compare(floors, Settings({}), [], ["generic-downlight"])).__name__
        'DeviceComparison'
    """
    check_comparison(settings, cells, devices)
    floors = list(floors)
    for seed in range(settings[Study].dented):
        progress.check()
        floors.append((f"dented {seed}", [Storey(ServiceArea((placement.dented_layout(seed),), ("",)), settings)]))
    if not floors:
        remedy = "; name one or more files before {option.range}, or give {option.dented:N}."
        raise InputError(Message("There is no floor to compare", remedy))
    if devices:
        return _compare_devices(floors, settings, cells, devices, progress)
    return _compare_methods(floors, settings, cells, progress)


def check_comparison(settings: Settings, cells: Cells, devices: Sequence[str]) -> None:
    """Refuse what can be refused before any floor is read.

    Args:
        settings: The user's options.
        cells: Each a range in metres or a field of view in degrees, by its option's name.
        devices: The names or files of devices. With none, methods are compared.

    Example:
        >>> check_comparison(Settings({"clearance": 0.3}), [{"range": 3}], [])  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        vlc_planner_plugin.errors.InputError: Methods are compared as in the paper, without --clearance; ...
    """
    for device, cell in itertools.product([*devices] or [""], cells or [{}]):
        check_settings(settings.having(device=device or None, **cell))
    idle = [name for name in settings.of(Equipment, Method, Site, Demand, Spectrum, Layout) if name != "method"]
    if idle and not devices:
        text, remedy = (
            "Methods are compared as in the paper, without {idle}",
            "; leave it out, or give {option.device}.",
        )
        raise InputError(Message(text, remedy, idle=Mention(idle[0])))


def _chosen_methods(settings: Settings, usual: Sequence[str]) -> Sequence[str]:
    """A dialog passes the usual methods of a study even if nobody has chosen them."""
    if set(settings[Study].methods) != set(Study().methods):
        return settings[Study].methods
    return [settings[Method].method] if "method" in settings.given else usual


def _compare_methods(floors: Floors, settings: Settings, cells: Cells, progress: Progress) -> Comparison:
    """A method that refuses a floor or a range is left out there, with a warning."""
    methods = list(dict.fromkeys(_chosen_methods(settings, settings[Study].methods)))
    _check_methods(methods, settings[Search])
    optics = replace(settings[Optics], total_power=settings[Optics].total_power or PAPER_TOTAL_POWER)
    subjects = [
        (f"{name} {storey.area.storey}".strip(), _request_for_each_range(storey, cells, progress.aside()))
        for name, storeys in floors
        for storey in storeys
    ]
    cases = [(name, request, method) for name, requests in subjects for request in requests for method in methods]
    trials: list[Trial] = []
    refusals: dict[str, InputError] = {}
    for done, (name, request, method) in enumerate(cases):
        progress.status(f"{name}, r = {request.reach:.4g} m: {method_name(method)}")
        step = Quiet(progress.span(done / len(cases), (done + 1) / len(cases)))
        try:
            trials.append(_run_trial(name, request, method, optics, step))
        except InputError as error:
            text, title = "{method} is left out at r = {range_m:.4g} m. {error}", method_name(method)
            refusals[Finding("left-out", text, method=title, range_m=request.reach, error=error.message)] = error
    _report_refusals(refusals, bool(trials), progress)
    return Comparison(trials, optics, len(subjects), list(refusals), [requests[0].heights for _, requests in subjects])


def _check_methods(methods: Sequence[str], search: Search) -> None:
    if not methods:
        raise InputError("There is nothing to compare; give at least one floor, one range and one method.")
    if search.time_limit is not None and "best" not in methods:
        raise InputError("Only best has a time limit; add it to the methods, or leave the limit out.")
    if search.max_side is not None and not {"mcc", "ctc"} & set(methods):
        raise InputError("Only MCC and CTC are compared at a longest side; add one of them, or leave the side out.")


def _request_for_each_range(storey: Storey, cells: Cells, progress: Progress) -> list[Request]:
    check_comparison(storey.settings, cells, ())
    once = Recorder(progress)  # the layers give the same warnings at each range
    requests = (resolve_request(storey.area, storey.settings.having(**cell), once) for cell in cells or [{}])
    return list({request.reach: request for request in requests}.values())


def _run_trial(name: str, request: Request, method: str, optics: Optics, progress: Progress) -> Trial:
    request = replace(
        request,
        method=method,
        backhaul=False,
        max_side=request.max_side if method in ("mcc", "ctc") else None,
        time_limit=request.time_limit if method == "best" else None,
        jobs=request.jobs or 1,  # the seconds are those of this process alone
    )
    start = time.thread_time()
    plan = placement.plan_coverage(request, progress.span(0, 0.9))
    seconds = time.thread_time() - start
    shared = evaluate(
        request.floor, plan.points, plan.reach, optics, heights=plan.heights, progress=progress.span(0.9, 1)
    )
    schemes = {"each": shared.with_power(optics.power), "shared": shared}
    return Trial(
        name,
        plan.reach,
        plan.method,
        len(plan.access_points),
        None if plan.lower_bound is None else int(plan.lower_bound),
        100 * plan.uncovered_m2 / plan.area_m2,
        seconds,
        {scheme: kpis.numbers for scheme, kpis in schemes.items()},
        {scheme: np.percentile(kpis.rate, SHARES) for scheme, kpis in schemes.items()},
        {scheme: np.percentile(kpis.illuminance, SHARES) for scheme, kpis in schemes.items()},
    )


def _report_refusals(refusals: Mapping[str, InputError], has_results: bool, progress: Progress) -> None:
    if not has_results:
        raise next(iter(refusals.values()))
    for warning in refusals:
        progress.warn(warning)


def _compare_devices(
    floors: Floors, settings: Settings, cells: Cells, devices: Sequence[str], progress: Progress
) -> DeviceComparison:
    """A device that cannot serve, such as an infrared one where light is asked for, is left out with a warning."""
    methods = _chosen_methods(settings, [Method().method])
    jobs = list(itertools.product(floors, dict.fromkeys(devices), cells or [{}], methods))
    rows, refusals = [], dict[str, InputError]()
    samples: list[Design] = []
    for done, ((name, storeys), device, cell, method) in enumerate(jobs):
        progress.status(f"{name}: {device}")
        step = Quiet(progress.span(done / len(jobs), (done + 1) / len(jobs)))
        equipped = [Storey(area, own.having(device=device, method=method, **cell)) for area, own in storeys]
        try:
            designs = plan_building(resolve_requests(equipped, step), step)
        except InputError as error:
            text = "{device} is left out on {floor}. {error}"
            refusals[Finding("left-out", text, device=device, floor=name, error=error.message)] = error
            continue
        rows.append(device_row(name, designs))
        samples += designs[:1] if name == rows[0]["floor"] else []
    _report_refusals(refusals, bool(rows), progress)
    return DeviceComparison(rows, samples, list(refusals))
