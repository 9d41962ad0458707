"""The KPIs of any layer of APs, as numbers and as heat maps."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.settings import LIGHTING
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class EvaluateKpi(PlannerAlgorithm):
    """Compute the rate and the light of any APs."""

    NAME, GROUP = "evaluatekpi", "check"

    def displayName(self) -> str:
        return tr("Data rate and illuminance")

    def shortHelpString(self) -> str:
        return tr(
            "Computes the data rate and the illuminance that a layer of APs gives over the floor.\n"
            "The strongest AP serves, and the others in sight and in range on its channel interfere. Walls and "
            "obstacles cast shadows. The optics are under the advanced parameters, with the paper's values as "
            "defaults."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.access_points(),
            *shared_inputs.of_groups(*LIGHTING),
            *shared_outputs.heat_maps(wanted=True),
            *shared_outputs.numbers(*shared_outputs.KPIS),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow
        from ...vlc_planner_plugin.export.summary import floor_line, kpi_line

        request, progress = given.request(), given.progress
        area, (_, drawn) = request.area, given.drawn_access_points(request)
        if astray := sum(ap.part < 0 for ap in drawn.plan.access_points):
            progress.warn(tr("{0} of the APs stand off the floor, and give no light.").format(astray))
        design = workflow.evaluate_design(request, workflow.with_every_channel(request, drawn), progress.span(0, 0.9))
        if kpis := design.kpis:
            results.kpis(kpis, area.frame)
            powers = tr("APs: {0}, of {1:.3g} W each; channels: {2}.")
            powers = powers.format(kpis.count, kpis.power, len(set(design.channels or [1])))
            results.say([floor_line(area), powers, kpi_line(kpis.numbers)])
