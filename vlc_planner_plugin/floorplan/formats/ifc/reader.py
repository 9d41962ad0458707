"""The work of the child process: a model's storeys, their floors, and its fittings for another floor."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ....errors import InputError
from ....findings import Finding, Message, count_of, with_prefix
from ....options.floor_options import UNITS, FloorOptions
from ....progress import SILENT, Progress
from ...service_area import CHECK, Notes, ServiceArea, require_plausible_size
from ..storey_choice import choose_storeys
from .elements import Element, elements_of, mesh_elements, near_storeys, proxies_as_walls
from .model_file import SAME_LEVEL_M, MapConversion, Model, ModelStorey, open_model
from .section_cut import CUT_HEIGHT_M, MIN_WALL_HEIGHT_M
from .solids import Kind, Solid
from .storey import FloorBuilder, NoFloor

_ENCLOSING = (Kind.SPACE, Kind.DOOR, Kind.WALL)
_WAY_TO_UNIT = Message("give the model's unit with {option.units}")
_MIN_SLAB_M = 0.2  # on top of a wall's height, between two levels at which rooms begin
_MIN_RISE_M = 0.3  # above a storey's level, for an element to stand on it and not under it
_FEW_ELEMENTS = 3  # so few walls, doors and spaces say nothing of the floor's size


class Floors(NamedTuple):
    """The floors of a model, with what it takes to put them on the map."""

    areas: list[ServiceArea]  # in the model's world coordinates, in metres
    unit: float
    conversion: MapConversion | None


def read_storey_names(source: Path, name: str, progress: Progress) -> list[str]:
    """The names of a model's storeys, from the lowest up. `name` is how messages call the file."""
    model = open_model(source, name)
    return [storey.name for storey in _storeys(model, elements_of(model), progress)[0]]


def read_floors(source: Path, name: str, options: FloorOptions, progress: Progress) -> Floors:
    """The floor of each storey that `options.storey` picks. `name` is how messages call the file."""
    model = open_model(source, name, options.metres_per_unit)
    elements = elements_of(model)
    if is_unclassed := all(each.kind in (Kind.OTHER, Kind.SLAB, Kind.ROOF, Kind.WINDOW) for each in elements):
        elements = proxies_as_walls(elements)
    storeys, shapes = _storeys(model, elements, progress.span(0.05, 0.5))
    chosen = _choose_storeys(model, storeys, elements, options.storey, progress)
    progress.status("Meshing the model")
    solids, faulty = shapes or mesh_elements(model, near_storeys(elements, chosen, storeys), progress.span(0.05, 0.5))
    areas, failures = [], []
    for done, storey in enumerate(chosen):
        progress.status(f"Finding the floor of {storey.name}")
        notes = Notes(progress if len(chosen) == 1 else SILENT)
        step = progress.span(0.5 + done / len(chosen) / 2, 0.5 + (done + 1) / len(chosen) / 2)
        try:
            area = _build_floor(model, _at_room_level(storey, solids, notes), storeys, solids, options, notes, step)
        except NoFloor as failure:
            failures.append(failure)
            if len(chosen) > 1:
                progress.info(
                    Finding(
                        "storey-without-rooms", "Passed over {storey}, which has no rooms indoors.", storey=storey.name
                    )
                )
            continue
        if is_unclassed:
            notes.warn(
                Finding(
                    "proxies-as-walls",
                    "{file} has no walls or spaces, so its unclassed objects were taken as walls",
                    "; see the preview.",
                    file=name,
                )
            )
            area = replace(area, verdict=CHECK)
        area = _with_faults(model, area, [each for each in faulty if each.storey in (storey.id, None)], notes)
        areas.append(replace(area, guesses=tuple(notes.guesses), warnings=tuple(notes.warnings)))
        if len(chosen) > 1:
            for warning in notes.warnings:
                progress.warn(with_prefix(f"{storey.name}: ", warning))
    if not areas:
        raise InputError(_why_no_floor(model, elements, failures))
    return Floors(areas, model.unit, model.map_conversion())


def _storeys(
    model: Model, elements: Sequence[Element], progress: Progress
) -> tuple[list[ModelStorey], tuple[list[Solid], list[Element]] | None]:
    """The model's storeys, and the meshes if it took any. Tekla and SketchUp may file all under one storey, or none."""
    storeys = model.storeys()
    if len(storeys) > 1:
        return storeys, None
    shapes = mesh_elements(model, elements, progress)
    levels = sorted(_levels(shapes[0], (Kind.SPACE, Kind.DOOR) if storeys else _ENCLOSING))
    if storeys and len(levels) < 2:
        return storeys, shapes
    return [
        ModelStorey(None, f"Level {number}", level) for number, level in enumerate(levels or [0.0], start=1)
    ], shapes


def _levels(solids: Sequence[Solid], kinds: Sequence[Kind] = _ENCLOSING) -> list[float]:
    """The heights at which rooms begin, the commonest first."""
    for kind in kinds:
        tall = [each for each in solids if each.kind is kind and each.top - each.base > CUT_HEIGHT_M]
        levels: list[float] = []
        for level, _ in Counter(round(each.base, 2) + 0.0 for each in tall).most_common():
            if all(abs(level - other) > MIN_WALL_HEIGHT_M + _MIN_SLAB_M for other in levels):
                levels.append(level)
        if levels:
            return levels
    return []


def _choose_storeys(
    model: Model, storeys: list[ModelStorey], elements: Sequence[Element], wanted: str | None, progress: Progress
) -> list[ModelStorey]:
    filed = Counter(each.storey for each in elements if each.kind in _ENCLOSING)
    if not filed or (_count_lights(elements) and _is_electrical(elements)):
        raise InputError(_why_no_floor(model, elements, []))
    built = [storey for storey in storeys if filed[storey.id]]
    if wanted is None and len(built) == 1 and not filed[None]:
        if len(storeys) > 1:
            progress.info(
                Finding(
                    "only-storey",
                    "Took {storey}, the only storey with walls or spaces",
                    " (override with {option.storey}).",
                    storey=built[0].name,
                )
            )
        return built
    names = [each.name for each in storeys]
    chosen = [storeys[index] for index in choose_storeys(names, _name_for_number(wanted, names), model.name)]
    if wanted and len(chosen) == 1 < len(storeys) and chosen[0].name.casefold() != wanted.casefold():
        progress.info(Finding("chosen-storey", "Took the storey {storey}.", storey=chosen[0].name))
    return _without_twins(chosen, elements, progress)


def _without_twins(chosen: Sequence[ModelStorey], elements: Sequence[Element], progress: Progress) -> list[ModelStorey]:
    """Revit makes a storey of each level, also of those that only mark a slab."""
    filed = Counter(each.storey for each in elements)
    rooms = Counter(each.storey for each in elements if each.kind in (Kind.SPACE, Kind.DOOR))
    kept: list[ModelStorey] = []
    for storey in sorted(chosen, key=lambda each: (-rooms[each.id], -filed[each.id], -each.elevation)):
        twin = next((each for each in kept if abs(each.elevation - storey.elevation) < SAME_LEVEL_M), None)
        if twin and not rooms[storey.id]:
            progress.info(
                Finding(
                    "twin-storey",
                    "Passed over {storey}, which is the same floor as {twin}.",
                    storey=storey.name,
                    twin=twin.name,
                )
            )
        else:
            kept.append(storey)
    return [storey for storey in chosen if storey in kept]


def _name_for_number(wanted: str | None, names: Sequence[str]) -> str | None:
    """Whoever types 2 means "Level 2", even if foundations make it the third."""
    if wanted is None or not re.fullmatch(r"-?\d{1,3}", wanted.strip()):
        return wanted
    numbers = {name: re.findall(r"(?:(?<!\w)-)?\d+", name)[:1] for name in names}
    return min((name for name in names if list(map(int, numbers[name])) == [int(wanted)]), key=len, default=wanted)


def _at_room_level(storey: ModelStorey, solids: Sequence[Solid], notes: Notes) -> ModelStorey:
    """The storey at the height of its rooms, if they are not where the model states it to be."""
    own = [each for each in solids if each.storey == storey.id and each.kind in _ENCLOSING]
    levels = _levels(own)
    if not levels or any(
        each.base < storey.elevation + CUT_HEIGHT_M and each.top > storey.elevation + _MIN_RISE_M for each in own
    ):
        return storey
    if any(each.storey not in (storey.id, None) for each in solids) and all(each.kind is Kind.WALL for each in own):
        return storey  # foundations, or the walls of a roof
    level = min(levels)
    notes.warn(
        Finding(
            "storey-misplaced",
            "{storey} is stated to lie at {stated_m:g} m, but its rooms begin at {found_m:g} m.",
            storey=storey.name,
            stated_m=storey.elevation,
            found_m=level,
        )
    )
    return storey._replace(elevation=level)


def _build_floor(
    model: Model,
    storey: ModelStorey,
    storeys: Sequence[ModelStorey],
    solids: Sequence[Solid],
    options: FloorOptions,
    notes: Notes,
    progress: Progress,
) -> ServiceArea:
    if not options.metres_per_unit:
        unit = next((name for name, length in UNITS.items() if math.isclose(length, model.unit)), f"{model.unit:g} m")
        notes.guess(Finding("model-unit", "The model's unit is {unit}", " (override with {option.units}).", unit=unit))
    enclosing = [each.hull for each in solids if each.kind in _ENCLOSING and each.storey == storey.id]
    if len(enclosing) > _FEW_ELEMENTS:
        require_plausible_size(enclosing, _WAY_TO_UNIT)
    lowest = storey.elevation - MIN_WALL_HEIGHT_M
    near = [each.measured_from(storey.elevation) for each in solids if each.top > lowest or each.kind is Kind.SLAB]
    return FloorBuilder(storey, options, model.unit, notes).build(near, storey.height_among(storeys), progress)


def _with_faults(model: Model, area: ServiceArea, faulty: Sequence[Element], notes: Notes) -> ServiceArea:
    if model.lost:
        lost = count_of(model.lost, "record")
        notes.warn(
            Finding(
                "lost-records",
                "{file} is damaged and lacks {records}",
                "; look for gaps in the preview, or export it again.",
                file=model.name,
                records=lost,
            )
        )
        area = replace(area, verdict=CHECK)
    if not faulty:
        return area
    first = min(faulty, key=lambda each: each.kind not in _ENCLOSING)
    notes.warn(
        Finding(
            "faulty-elements",
            "Skipped {elements} with a faulty shape, such as the {element_kind} {global_id}",
            "; look for what is missing in the preview, or export the model again.",
            elements=count_of(len(faulty), "element"),
            element_kind=first.kind.value,
            global_id=first.entity.GlobalId,
        )
    )
    return replace(area, verdict=CHECK) if first.kind in _ENCLOSING else area


def _is_electrical(elements: Sequence[Element]) -> bool:
    """It has no walls, and none of the architect's spaces where its lights are."""
    lit = {each.storey for each in elements if each.kind is Kind.LIGHT}
    return not any(each.kind is Kind.WALL or (each.kind is Kind.SPACE and each.storey in lit) for each in elements)


def _count_lights(elements: Sequence[Element]) -> int:
    return sum(each.kind is Kind.LIGHT for each in elements)


def _why_no_floor(model: Model, elements: Sequence[Element], failures: Sequence[NoFloor]) -> str:
    if _count_lights(elements) and not any(each.kind is Kind.WALL for each in elements):
        return Message(
            "{file} has {fixtures} but no walls or rooms",
            "; import the architect's model, and give this one to {option.candidates}.",
            file=model.name,
            fixtures=count_of(_count_lights(elements), "light fixture"),
        )
    if len(failures) == 1:
        return failures[0].message
    return f"{model.name} has no spaces, and no walls that enclose a room; give the architect's model."
