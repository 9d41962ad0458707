"""A building's storeys, each with its share of the layers and of the progress."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from types import TracebackType
from typing import NamedTuple

import numpy as np
import shapely

from ..design.model import storey_title
from ..errors import InputError
from ..findings import Finding, Mention, with_prefix
from ..floorplan import Feature, ServiceArea
from ..floorplan.overlays.alignment import ON_FLOOR_DISTANCE_M
from ..geometry.shapes import Flags, as_array
from ..options.settings import Settings
from ..progress import SILENT, Prefixed, Progress


class Storey(NamedTuple):
    """A floor, and the options that the user gave for it. Those that are layers are in its metres."""

    area: ServiceArea
    settings: Settings


class StoreyStep(Prefixed):
    """The progress of one storey. What it says begins with that storey's name, as does an error in its `with` block."""

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self.prefix and isinstance(error, InputError):
            raise InputError(with_prefix(self.prefix, error.message)) from None


def storey_steps(areas: Sequence[ServiceArea], progress: Progress) -> Iterator[StoreyStep]:
    """A span of the progress for each storey, by its size. A storey that is alone is not named."""
    ends = np.cumsum([0, *(area.area for area in areas)]) / sum(area.area for area in areas)
    for area, start, end in zip(areas, ends, ends[1:], strict=False):
        yield StoreyStep(progress.span(start, end), f"{storey_title(area.storey)}: " if len(areas) > 1 else "")


def on_storeys(
    areas: Sequence[ServiceArea], read: Callable[[ServiceArea, bool], Sequence[Feature]]
) -> list[tuple[Feature, ...]]:
    """Share out one layer's features among the storeys.

    Args:
        areas: The storeys.
        read: Gives the layer's features in a storey's metres. Its second argument says whether a layer that misses that
            storey is no error.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> gateway = Feature(shapely.Point(1, 1))
        >>> on_storeys([load_floor("examples/room.wkt")], lambda area, may_miss: [gateway]) == [(gateway,)]
        True
    """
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
        return shapely.distance(storey.frame.to_metres(shapes), storey.geometry) <= ON_FLOOR_DISTANCE_M

    is_elsewhere = np.any([is_on(other) for other in areas], axis=0) & ~is_on(area)
    pairs = zip(features, is_elsewhere, strict=True)
    return tuple(feature for feature, elsewhere in pairs if feature.attributes.get("storey") or not elsewhere)


def with_layers(
    areas: Sequence[ServiceArea],
    settings: Settings,
    layers: Mapping[str, Sequence[tuple[Feature, ...]]],
    progress: Progress = SILENT,
) -> list[Storey]:
    """Each floor with the settings, and with its share of the layers.

    Args:
        areas: The storeys.
        settings: The options that are not layers.
        layers: For each option that is a layer, what `on_storeys` gave.
        progress: Hears of a storey that a layer has nothing on.

    Example:
        >>> from vlc_planner_plugin import load_floor
        >>> layers = {"gateways": [(Feature(shapely.Point(1, 1)),)]}
        >>> (storey,) = with_layers([load_floor("examples/room.wkt")], Settings({"range": 3}), layers)
        >>> sorted(storey.settings.given)
        ['gateways', 'range']
    """
    for name, found in layers.items():
        if bare := [area.storey for area, features in zip(areas, found, strict=True) if area.storey and not features]:
            text, titles = "{layer} has nothing on {storeys}, so it does not apply there.", map(storey_title, bare)
            progress.warn(Finding("empty-layer", text, layer=Mention(name), storeys=", ".join(titles)))
    return [
        Storey(area, settings.having(**{name: found[index] for name, found in layers.items() if found[index]}))
        for index, area in enumerate(areas)
    ]
