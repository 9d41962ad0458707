"""An algorithm's numbers, texts and choices, as the planner's settings."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProperty,
)
from qgis.PyQt.QtCore import QVariant

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.options import kinds
from ...vlc_planner_plugin.options.declaration import Option
from ...vlc_planner_plugin.options.optics import Cell, Equipment
from ...vlc_planner_plugin.options.settings import OPTIONS, Settings
from ..resources import tr
from .feedback import FeedbackProgress


@dataclass(frozen=True)
class Values:
    """What an algorithm was given, read as plain values."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    progress: FeedbackProgress

    def raw(self, name: str) -> Any:
        """The value as it was given, out of the wrappers that dialogs, batches and models put round it."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return value.value(self.context.expressionContext())[0] if isinstance(value, QgsProperty) else value

    def has(self, name: str) -> bool:
        value = self.raw(name)
        return not (value is None or isinstance(value, QVariant) or (isinstance(value, str) and not value))

    def read(self, getter: Any, name: str, *more: Any) -> Any:
        """Call one of QgsProcessingAlgorithm's `parameterAs...` methods."""
        return getter(self.algorithm, self.parameters, name, self.context, *more)

    def value(self, name: str) -> Any:
        """A number, text, switch or choice. None if it is not set, or if the algorithm has no such parameter."""
        parameter = self.algorithm.parameterDefinition(name)
        if parameter is None or (not self.has(name) and parameter.defaultValue() is None):
            return None
        if isinstance(parameter, QgsProcessingParameterNumber):
            number = self.read(QgsProcessingAlgorithm.parameterAsDouble, name)
            return int(number) if parameter.dataType() == QgsProcessingParameterNumber.Type.Integer else number
        if isinstance(parameter, (QgsProcessingParameterString, QgsProcessingParameterFile)):
            return self.read(QgsProcessingAlgorithm.parameterAsString, name).strip() or None
        if isinstance(parameter, QgsProcessingParameterEnum):
            words = parameter.metadata()["words"]
            if parameter.allowMultiple():
                return tuple(words[index] for index in self.read(QgsProcessingAlgorithm.parameterAsEnums, name))
            return words[self.read(QgsProcessingAlgorithm.parameterAsEnum, name)]
        return self.read(QgsProcessingAlgorithm.parameterAsBoolean, name)

    def values(self, *names: str) -> dict[str, Any]:
        """Those of the planner's options that are set."""
        return {name: value for name in names if (value := self.value(name.upper())) is not None}

    def settings(self, *, but: Collection[str] = (), literally: bool = False, both: bool = False) -> Settings:
        """The planner's options, but for those that are layers or places on the map.

        A dialog or a model passes every default, so a value at its default gives way to a device's or a stored plan's,
        unless the values are taken `literally`.
        """
        given = {}
        for name, option in OPTIONS.items():
            is_set = name not in but and self.has(name.upper()) and self.algorithm.parameterDefinition(name.upper())
            if is_set and not isinstance(option.kind, (kinds.Layer, kinds.Extent, kinds.MapPoint, kinds.Crs)):
                value = self._option(option)
                given[name] = None if value is False or (value == option.default and not literally) else value
        # Both of two alternatives have a value in a dialog, and unless `both` count, the one that is set by hand does.
        replaced = {OPTIONS[name].replaces for name, value in given.items() if value is not None and not both}
        return Settings({name: value for name, value in given.items() if name not in replaced})

    def usual_range(self, settings: Settings) -> Settings:
        """The default of RANGE, for where neither the settings nor their device set the range."""
        if settings[Equipment].device and settings.of(Cell):
            self.progress.warn(tr("RANGE or FOV overrides that of the device; clear it to use the device's own."))
        return Settings({"range": self.algorithm.parameterDefinition("RANGE").defaultValue()})

    def _option(self, option: Option) -> Any:
        value = self.value(option.name.upper())
        if isinstance(option.kind, kinds.Number) and option.kind.unlimited and value == 0:
            return math.inf
        return option.read(value) if isinstance(value, str) else value

    def numbers(self, name: str) -> list[float]:
        """A list typed with commas or spaces."""
        text = self.value(name) or ""
        try:
            return [float(word) for word in re.split(r"[,;\s]+", text) if word]
        except ValueError:
            raise InputError(tr("{0} is '{1}'; give numbers separated by commas.").format(name, text)) from None
