"""The kinds of parameter that the dialogs are made of. Every one has help."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...vlc_planner_plugin.options.settings import OPTIONS
from ..resources import tr

if TYPE_CHECKING:
    from typing import TypeAlias

Parameter: TypeAlias = QgsProcessingParameterDefinition
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
_NO_LIMIT = 1e9


def with_help(parameter: Parameter, text: str) -> Parameter:
    """The parameter, with this text as its help."""
    parameter.setHelp(text)
    return parameter


def as_advanced(*parameters: Parameter) -> list[Parameter]:
    """They are optional too, or a model that was saved before one was added would no longer be valid."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced | Parameter.Flag.FlagOptional)
    return list(parameters)


def unset_in_dialogs(parameters: list[Parameter]) -> list[Parameter]:
    """Numbers show as "Not set", which is a value below their least. Scripts still get their defaults."""
    for parameter in parameters:
        if isinstance(parameter, QgsProcessingParameterNumber):
            parameter.setGuiDefaultValueOverride(-2 * _NO_LIMIT)
    return parameters


def source(name: str, label: str, text: str, *kinds: Any, optional: bool = False) -> Parameter:
    """An input layer of these kinds of geometry."""
    return with_help(QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional), text)


def number(
    name: str, label: str, text: str, default: float | None, least: float, most: float, decimals: int
) -> Parameter:
    """A whole number if it has no decimals, and optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double if decimals else QgsProcessingParameterNumber.Type.Integer
    limits = max(least, -_NO_LIMIT), min(most, _NO_LIMIT)
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, *limits)
    if decimals:
        parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return with_help(parameter, text)


def string(name: str, label: str, text: str) -> Parameter:
    """An optional text."""
    return with_help(QgsProcessingParameterString(name, label, optional=True), text)


def switch(name: str, label: str, text: str) -> Parameter:
    """A check box, off by default."""
    return with_help(QgsProcessingParameterBoolean(name, label, False), text)


def choice(name: str, label: str, text: str, options: Mapping[str, str], default: str | tuple[str, ...]) -> Parameter:
    """`options` maps the command's words to labels. A tuple as the default lets the user choose several."""
    index, several = list(options).index, not isinstance(default, str)
    chosen = index(default) if isinstance(default, str) else [index(word) for word in default]
    parameter = QgsProcessingParameterEnum(name, label, list(options.values()), several, chosen)
    parameter.setMetadata({"words": list(options)})
    return with_help(parameter, text)


def sink(name: str, label: str, text: str, kind: Any, *, optional: bool = True, wanted: bool = True) -> Parameter:
    """An output layer. `wanted` is whether the dialog starts with it on."""
    return with_help(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, wanted), text)


def raster(name: str, label: str, text: str, *, wanted: bool) -> Parameter:
    """An optional output raster."""
    return with_help(QgsProcessingParameterRasterDestination(name, label, None, True, wanted), text)


def file(name: str, label: str, text: str, formats: str, *, optional: bool = True, wanted: bool = False) -> Parameter:
    """An output file, with a Qt filter of its formats."""
    return with_help(QgsProcessingParameterFileDestination(name, label, formats, None, optional, wanted), text)


def as_qgis_wants(parameter: Parameter, value: Any) -> Any:
    """The value of a choice or a number, where a script has spelled it as the command does: mcc, 2,5 or 10ft."""
    if isinstance(parameter, QgsProcessingParameterNumber) and isinstance(value, str) and value.strip():
        kind = OPTIONS[parameter.name().lower()].kind
        with suppress(ValueError):  # QGIS refuses it next
            value = kind.read(value)
        return (0 if parameter.defaultValue() else None) if value == math.inf else value
    words = parameter.metadata().get("words")
    if not words or not isinstance(value, (str, list)):
        return value
    given = value if isinstance(value, list) else value.split(",")
    indexes = [words.index(word) if (word := str(item).strip().lower()) in words else item for item in given]
    return indexes[0] if len(indexes) == 1 else indexes


def is_a_file(value: Any) -> bool:
    """Whether a value is the path of a file that exists."""
    return isinstance(value, str) and os.path.isfile(value)


def refusal(parameter: Parameter, value: Any) -> str | None:
    """What is wrong with a value that QGIS does not accept, since QGIS says only that it is incorrect."""
    named = f"{parameter.description()} ({parameter.name()})"
    if isinstance(parameter, QgsProcessingParameterNumber):
        if parameter.maximum() == _NO_LIMIT:
            return tr("{0} is {1}; give a number of {2:g} or more.").format(named, value, parameter.minimum())
        return tr("{0} is {1}; give a number from {2:g} to {3:g}.").format(
            named, value, parameter.minimum(), parameter.maximum()
        )
    if words := parameter.metadata().get("words"):
        return tr("{0} is {1}; choose from {2}.").format(named, value, ", ".join(words))
    if value in (None, ""):
        return tr("{0} is needed; give it a value.").format(named)
    return None
