"""The inputs that several algorithms share. Each is named as the command's option is, in capitals."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterPoint,
)

from ..vlc_planner_plugin.options import kinds
from ..vlc_planner_plugin.options.declaration import Group, Option, options_of
from ..vlc_planner_plugin.options.settings import OPTIONS, SEEING
from .bridge.parameters import (
    LINES,
    POINTS,
    POLYGONS,
    Parameter,
    as_advanced,
    choice,
    number,
    source,
    string,
    switch,
    with_help,
)
from .resources import tr

USUAL_RANGE = 3.0  # metres
# QGIS shows the outlines of a DXF as lines.
_SOURCES = {kinds.POINT: [POINTS], kinds.LINE: [LINES], kinds.POLYGON: [POLYGONS, LINES]}
_ON_THE_MAP = {
    kinds.Extent: QgsProcessingParameterExtent,
    kinds.MapPoint: QgsProcessingParameterPoint,
    kinds.Crs: QgsProcessingParameterCrs,
}


def of_groups(*groups: type[Group], but: Iterable[str] = (), reach: float | None = USUAL_RANGE) -> list[Parameter]:
    """The parameters of these groups of the planner's options. With no `reach`, the range may be left unset."""
    chosen = (replace(o, default=reach) if o.name == "range" else o for o in options_of(*groups) if o.name not in but)
    return [parameter for option in chosen for parameter in _parameters(option)]


def of_options(*names: str, **changes: Any) -> list[Parameter]:
    """Single options, perhaps with another default or prominence than they are declared with."""
    return [parameter for name in names for parameter in _parameters(replace(OPTIONS[name], **changes))]


def sight() -> list[Parameter]:
    """The range, and the heights that decide what an AP sees within it."""
    return [*of_options("range", default=USUAL_RANGE), *of_options(*SEEING)]


def _parameters(option: Option) -> list[Parameter]:
    name, label, text, kind = option.name.upper(), tr(option.label), tr(option.help), option.kind
    if isinstance(kind, kinds.Layer):
        shapes = dict.fromkeys(shape for dimension in kind.dimensions for shape in _SOURCES[dimension])
        return as_advanced(source(name, label, text, *shapes, optional=True), _inner_layer(name, label))
    if isinstance(kind, kinds.Number):
        parameter = _number(name, label, text, option.default, kind)
    elif isinstance(kind, kinds.Choice):
        words = {word: tr(shown) for word, shown in ({"auto": kind.unset} | dict(kind.words)).items() if shown}
        parameter = choice(name, label, text, words, option.default or "auto")
    elif isinstance(kind, kinds.Switch):
        parameter = switch(name, label, text)
    elif isinstance(kind, kinds.File):
        formats = f"{label} ({' '.join('*.' + ending for ending in kind.endings)});;" if kind.endings else ""
        formats += tr("All files") + " (*)"
        parameter = with_help(QgsProcessingParameterFile(name, label, optional=True, fileFilter=formats), text)
    elif type(kind) in _ON_THE_MAP:
        parameter = with_help(_ON_THE_MAP[type(kind)](name, label, optional=True), text)
    elif isinstance(kind, kinds.Points):
        parameter = string(name, label, f"{text} {tr('Write them as X,Y; X,Y.')}")
    else:
        parameter = string(name, label, text)
    if name == "RANGE":  # a device or a stored plan may set it instead
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return [parameter] if option.usual else as_advanced(parameter)


def _number(name: str, label: str, text: str, default: float | None, kind: kinds.Number) -> Parameter:
    """A spin box cannot show infinity: it is unset where that is the default, and else 0."""
    is_zero_unlimited = kind.unlimited and default != math.inf
    remarks = [kind.unit, tr("0 = unlimited") if is_zero_unlimited else ""]
    label += f" ({', '.join(filter(None, remarks))})" if any(remarks) else ""
    default = None if default == math.inf else default
    decimals = 0 if kind.whole else max(4, 4 - math.floor(math.log10(default or 1)))  # the noise is about 1e-10
    return number(name, label, text, default, kind.least, kind.most, decimals if kind.unit else 2 * decimals)


def _inner_layer(name: str, label: str) -> Parameter:
    text = tr("Where the file is a DXF, or has several layers: the layer to take from it.")
    return string(f"{name}_LAYER", tr("{0}: layer within the file").format(label), text)


def service_area() -> list[Parameter]:
    """The floor, and the storey to take from it."""
    text = tr(
        "Polygons in which light travels freely and every point needs coverage; walls and columns are the gaps and "
        "holes. Any CRS will do. It is taken as it is, so edit it first if the import got something wrong."
    )
    storey = tr("Where the service area has several storeys: the name or the number of the one to take.")
    return [
        source("SERVICE_AREA", tr("Service area"), text, POLYGONS),
        *as_advanced(string("STOREY", tr("Storey"), storey)),
    ]


def access_points() -> list[Parameter]:
    """A layer of APs."""
    text = tr("Any point layer in any CRS: a plan, or APs that you have drawn. Fields named id and channel are used.")
    label = tr("Access points")
    return [source("ACCESS_POINTS", label, text, POINTS), *as_advanced(_inner_layer("ACCESS_POINTS", label))]


def plan_layers(*, need_pdas: bool = False) -> list[Parameter]:
    """A plan's APs, PDAs and links."""
    pdas = tr("The PDAs that came with these APs, matched to them by id.")
    links = tr("The backhaul links that came with these APs, if any.")
    return [
        *access_points(),
        source("PDAS", tr("PDAs"), pdas, POLYGONS, optional=not need_pdas),
        source("LINKS", tr("Links"), links, LINES, optional=True),
    ]


def nodes() -> Parameter:
    """The nodes of a PV graph."""
    text = tr("The nodes that 'PV graph' gave for this service area and this range.")
    return source("NODES", tr("PV graph nodes"), text, POLYGONS)
