"""A plan's layers as one HTML file for the client."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.reporting import Recall
from ...vlc_planner_plugin.options.settings import CHECKING
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class Report(PlannerAlgorithm):
    """Check a plan's layers, and write its report."""

    NAME, GROUP = "report", "handover"

    def displayName(self) -> str:
        return tr("Report")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a plan as one HTML file for the client.\n"
            "It has the verdict, the plan, both heat maps, the KPIs, the schedule of APs and links, and the "
            "assumptions. The APs are verified again, so they may have been edited since they were planned. The "
            "range, the optics and the rules are taken from the plan unless they are set here."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.plan_layers(),
            *shared_inputs.of_options("title", "target_lux", usual=True),
            *shared_inputs.of_groups(*CHECKING, Recall, but=["device"], reach=None),
            *shared_inputs.of_options("device", usual=False),
            shared_outputs.document("report", optional=False),
            shared_outputs.document("bom"),
            shared_outputs.unmet(),
            *shared_outputs.numbers(*shared_outputs.PLAN, "FAULT_COUNT", *shared_outputs.KPIS),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow

        storeys = given.storeys(given.settings())
        layers = given.plan_layers([area for area, _ in storeys])
        designs = workflow.review_building(storeys, layers, given.plan_file(), given.progress.span(0, 0.5))
        results.documents(designs, given.progress.span(0.5, 1))
        results.design(designs)
