"""What all the algorithms have in common."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..vlc_planner_plugin.errors import Cancelled, InputError, MissingLibrary
from ..vlc_planner_plugin.options.settings import LAYER_INSTEAD, option_meant
from ..vlc_planner_plugin.options.wording import for_processing
from ..vlc_planner_plugin.storage.layers import COMPANIONS
from .bridge.feedback import FeedbackProgress
from .bridge.parameters import Parameter, as_qgis_wants, is_a_file, refusal
from .resources import icon, icon_path, tr
from .shared_outputs import Output, output_name, summary
from .startup.libraries import ALWAYS, explain_missing_library, require

if TYPE_CHECKING:
    from .bridge.inputs import Inputs
    from .bridge.outputs import Results


def group_names() -> dict[str, str]:
    """The toolbox sorts groups by name, so they are numbered in the order of the work."""
    return {
        "floor": tr("1 Floor"),
        "plan": tr("2 Plan"),
        "check": tr("3 Check"),
        "handover": tr("4 Hand over"),
        "steps": tr("5 Step by step"),
    }


class PlannerAlgorithm(QgsProcessingAlgorithm):
    """A subclass says what it takes and gives in `interface`, and calls the planner in `compute`."""

    NAME = ""
    GROUP = ""

    def interface(self) -> Iterable[Parameter | Output]:
        raise NotImplementedError

    def compute(self, given: Inputs, results: Results) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return group_names()[self.GROUP]

    def tags(self) -> list[str]:
        return tr("lifi,vlc,optical,wireless,access point,indoor,floor plan").split(",")

    def icon(self) -> QIcon:
        return icon(self.NAME)

    def svgIconPath(self) -> str:
        return icon_path(self.NAME)

    def shortDescription(self) -> str:
        return self.shortHelpString().split(". ")[0].split("\n")[0].rstrip(".") + "."

    def createInstance(self) -> PlannerAlgorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for item in (*self.interface(), summary()):
            if isinstance(item, QgsProcessingParameterDefinition):
                self.addParameter(item)
            else:
                self.addOutput(item)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        parameters = self._respell(parameters)
        for parameter in self.parameterDefinitions():
            value, is_source = parameters.get(parameter.name()), parameter.type() == "source"
            if not (
                parameter.checkValueIsAcceptable(value, context) or (is_source and is_a_file(value))
            ):  # we read more than QGIS
                reason = refusal(parameter, value)
                return (False, reason) if reason else super().checkParameterValues(parameters, context)
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        require(*ALWAYS)
        from .bridge.inputs import Inputs
        from .bridge.outputs import Results

        given = Inputs(self, self._respell(parameters), context, FeedbackProgress(feedback))
        try:
            with Results(given) as results:
                self.compute(given, results)
                return _with_companions(results.commit(), context)
        except MissingLibrary as error:
            raise QgsProcessingException(explain_missing_library(error)) from None
        except InputError as error:
            raise QgsProcessingException(for_processing(error.message)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled; nothing was written.")) from None

    def _respell(self, parameters: dict[str, Any]) -> dict[str, Any]:
        known = {parameter.name(): parameter for parameter in self.parameterDefinitions()}
        parameters = {
            option_meant(name.lower(), value).name.upper()
            if name.lower() in LAYER_INSTEAD and isinstance(value, str)
            else name: value
            for name, value in parameters.items()
            if value is not None
        }
        values = {name: as_qgis_wants(known[name], v) if name in known else v for name, v in parameters.items()}
        if str(values.get("SCALE")).startswith("1:"):  # a number parameter cannot hold that
            values["PAPER_SCALE"] = float(values.pop("SCALE")[2:])
        return values


def _with_companions(outputs: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
    """A temporary service area has no file that holds its obstacles and the like, so it is told where they are."""
    from .bridge.inputs import COMPANION

    floor = context.temporaryLayerStore().mapLayer(str(outputs.get("SERVICE_AREA")))
    for role in COMPANIONS if floor is not None else ():
        if address := outputs.get(output_name(role)):
            floor.setCustomProperty(COMPANION + role, address)
    return outputs
