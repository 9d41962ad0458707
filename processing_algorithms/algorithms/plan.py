"""Every step in one dialog."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.export.documents import DOCUMENTS
from ...vlc_planner_plugin.options.reporting import Reporting
from ...vlc_planner_plugin.options.settings import PLANNING
from ...vlc_planner_plugin.storage.layers import PLAN_LAYERS
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class Plan(PlannerAlgorithm):
    """Plan a floor or a building, and write its documents."""

    NAME, GROUP = "plan", "plan"

    def displayName(self) -> str:
        return tr("Plan access points")

    def shortHelpString(self) -> str:
        return tr(
            "Finds few access points (APs) that cover the whole floor in line of sight.\n"
            "It needs only a service area and a range. Each AP comes with its PDA, the area in which it may be "
            "mounted. The plan is verified, and the log ends with the count, a proven lower bound, the coverage, "
            "the data rate and the illuminance.\n"
            "The rules of the site, obstacles, targets and optics are under the advanced parameters."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.of_groups(*PLANNING, Reporting),
            *shared_outputs.layers(PLAN_LAYERS, but=["cells"]),
            *shared_outputs.heat_maps(wanted=False),
            *(shared_outputs.document(name) for name in DOCUMENTS if name != "preview"),
            shared_outputs.unmet(),
            *shared_outputs.numbers(*shared_outputs.PLAN, *shared_outputs.KPIS),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow

        designs = workflow.plan_building(given.requests(), given.progress.span(0, 0.9))
        results.documents(designs, given.progress.span(0.9, 1))
        results.design(designs)
