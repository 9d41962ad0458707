"""Several storeys in one run. Those that are alike are solved once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from ..design.model import Design, storey_title
from ..errors import InputError
from ..floorplan import Backend, Feature, ServiceArea
from ..floorplan.formats.gis.backend import FIONA
from ..floorplan.overlays.alignment import NEAR
from ..geometry.shapes import Flags, Points, as_array, shifted
from ..light.devices import NOTHING_STORED
from ..options.declaration import flag
from ..options.settings import Settings
from ..placement import AccessPoint
from ..progress import SILENT, Prefixed, Progress
from ..storage.designs import from_layers
from .requests import furnished, recalled
from .storey_jobs import evaluated, planned, rechecked, verified

_ALIKE = 1e-8  # m: far less than the margin that a plan keeps, so that it holds exactly on the other storey too


class Storey(NamedTuple):
    area: ServiceArea
    settings: Settings


def on_storeys(
    areas: Sequence[ServiceArea], read: Callable[[ServiceArea, bool], Sequence[Feature]]
) -> list[tuple[Feature, ...]]:
    """One layer's features for each storey. `read(area, may_miss)` gives them in that area's metres."""
    if len(areas) == 1:
        return [tuple(read(areas[0], False))]
    found = [read(area, True) for area in areas]
    if not any(found):
        read(areas[0], False)  # which says how far off it is
    return [_own(features, area, areas) for features, area in zip(found, areas, strict=True)]


def _own(features: Sequence[Feature], area: ServiceArea, areas: Sequence[ServiceArea]) -> tuple[Feature, ...]:
    """Without those that lie on another storey instead, as they may where plans stand side by side on a sheet."""
    if not features:
        return ()
    shapes = area.frame.to_layer(as_array([feature.geometry for feature in features]))

    def is_on(storey: ServiceArea) -> Flags:
        return shapely.distance(storey.frame.to_metres(shapes), storey.geometry) <= NEAR

    is_elsewhere = np.any([is_on(other) for other in areas], axis=0) & ~is_on(area)
    pairs = zip(features, is_elsewhere, strict=True)
    return tuple(feature for feature, elsewhere in pairs if feature.attributes.get("storey") or not elsewhere)


def with_layers(
    areas: Sequence[ServiceArea],
    settings: Settings,
    layers: Mapping[str, Sequence[tuple[Feature, ...]]],
    progress: Progress = SILENT,
) -> list[Storey]:
    """`layers` has, for each option that is one, what `on_storeys` gave."""
    for name, found in layers.items():
        if bare := [area.storey for area, features in zip(areas, found, strict=True) if area.storey and not features]:
            progress.warn(
                f"{flag(name)} has nothing on {', '.join(map(storey_title, bare))}, so it does not apply there."
            )
    return [
        Storey(area, settings.having(**{name: found[index] for name, found in layers.items() if found[index]}))
        for index, area in enumerate(areas)
    ]


def _by_storey(areas: Sequence[ServiceArea], progress: Progress) -> Iterator[Progress]:
    """A span for each storey, by its size. What it says begins with the storey's name."""
    ends = np.cumsum([0, *(area.area for area in areas)]) / sum(area.area for area in areas)
    for area, start, end in zip(areas, ends, ends[1:], strict=False):
        span = progress.span(start, end)
        yield Prefixed(span, f"{storey_title(area.storey)}: ") if len(areas) > 1 else span


def planned_building(storeys: Sequence[Storey], progress: Progress = SILENT) -> list[Design]:
    designs: list[Design] = []
    for given, step in zip(storeys, _by_storey([area for area, _ in storeys], progress), strict=True):
        try:
            storey = Storey(*furnished(*given, step))
            twin = next((design for design in designs if _are_alike(design, storey)), None)
            designs.append(planned(*storey, step) if twin is None else _repeated(twin, storey, step))
        except InputError as error:
            if len(storeys) == 1:
                raise
            raise InputError(f"{storey_title(given.area.storey)}: {error}") from None
    return designs


def verified_building(
    storeys: Sequence[Storey],
    access_points: Sequence[Sequence[Feature]],
    file: Path | None,
    *,
    fallback: Settings = NOTHING_STORED,
    backend: Backend = FIONA,
    progress: Progress = SILENT,
) -> list[Design]:
    """Each storey's APs, by what is given, or else by what they were planned with, or else by the `fallback`."""
    steps = _with_plans(storeys, access_points, file, backend, progress)
    return [verified(design, settings.over(fallback), step) for design, settings, step in steps]


def rechecked_building(
    storeys: Sequence[Storey],
    layers: Sequence[Sequence[Sequence[Feature]]],
    file: Path | None,
    *,
    backend: Backend = FIONA,
    progress: Progress = SILENT,
) -> list[Design]:
    """`layers` has each storey's APs, PDAs and links."""
    steps = zip(_with_plans(storeys, [own[0] for own in layers], file, backend, progress), layers, strict=True)
    return [rechecked(design.area, own, settings, step) for (design, settings, step), own in steps]


def _with_plans(
    storeys: Sequence[Storey],
    access_points: Sequence[Sequence[Feature]],
    file: Path | None,
    backend: Backend,
    progress: Progress,
) -> Iterator[tuple[Design, Settings, Progress]]:
    steps = _by_storey([area for area, _ in storeys], progress)
    for (area, given), features, step in zip(storeys, access_points, steps, strict=True):
        if not features:
            raise InputError(f"There is no AP on storey {area.storey}; give --storey one that has some.")
        design = from_layers(area, features, progress=step)
        yield design, recalled(design, given, file, backend=backend, progress=step), step


def _offset(source: ServiceArea, target: ServiceArea) -> Points:
    return np.subtract(target.geometry.bounds[:2], source.geometry.bounds[:2])


def _are_alike(design: Design, storey: Storey) -> bool:
    offset = _offset(design.area, storey.area)
    (shapes, facts), (other_shapes, other_facts) = _described(design.area, design.settings), _described(*storey)
    if facts != other_facts or len(shapes) != len(other_shapes) or (offset.any() and "grid_origin" in facts[0]):
        return False
    moved = shapely.normalize(shifted(as_array(shapes), offset))
    return bool(shapely.equals_exact(moved, shapely.normalize(other_shapes), _ALIKE).all())


def _described(area: ServiceArea, settings: Settings) -> tuple[list[Geometry], list[Any]]:
    """All that a plan depends on: the shapes, and the facts that are not shapes."""
    texts = settings.texts()
    layers = {name: value for name, value in sorted(settings.given.items()) if name not in texts}
    features = [(name, feature) for name, layer in layers.items() for feature in layer]
    shapes = [*area.parts, *(each.footprint for each in area.obstacles), *(each.geometry for _, each in features)]
    rows = [(name, {**feature.attributes, "storey": None, "fid": None}) for name, feature in features]
    return shapes, [texts, rows, area.ceilings, [(each.base, each.top) for each in area.obstacles]]


def _repeated(twin: Design, storey: Storey, progress: Progress) -> Design:
    progress.info(f"It is like {twin.storey_title}, and gets the same plan.")
    design = replace(twin, area=storey.area, plan=_moved(twin.plan, _offset(twin.area, storey.area)))
    return evaluated(design, storey.settings, progress)


def _moved(value: Any, offset: Points) -> Any:
    """A plan, or any piece of one."""
    if isinstance(value, Geometry):
        return shifted(as_array([value]), offset)[0]
    if isinstance(value, list):
        return [_moved(item, offset) for item in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    moved = replace(value, **{field.name: _moved(getattr(value, field.name), offset) for field in fields(value)})
    return replace(moved, x=moved.x + offset[0], y=moved.y + offset[1]) if isinstance(moved, AccessPoint) else moved
