"""The exact gaps, cells and possible links of any layer of APs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.reporting import Recall
from ...vlc_planner_plugin.options.settings import CHECKING, Settings
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import LINES, Parameter, sink, unset_in_dialogs
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class Verify(PlannerAlgorithm):
    """Judge any layer of APs."""

    NAME, GROUP = "verify", "check"

    def displayName(self) -> str:
        return tr("Verify access points")

    def shortHelpString(self) -> str:
        return tr(
            "Finds exactly what a layer of APs leaves uncovered.\n"
            "The APs may come from a plan, or be drawn by hand. It also gives each AP's cell and every link that is "
            "possible, and checks the rules of the site and the targets. Whatever is not set here is taken from the "
            "plan that the APs came from. Faults are warnings in the log, and are counted in the results."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        links = tr("Every pair of APs that see each other, within the longest link if one is set.")
        return [
            *shared_inputs.service_area(),
            *shared_inputs.access_points(),
            *unset_in_dialogs(shared_inputs.of_groups(*CHECKING, Recall)),
            shared_outputs.layer("gaps"),
            shared_outputs.layer("cells"),
            shared_outputs.layer("shortfalls"),
            shared_outputs.unmet(),
            sink("LINKS", tr("Possible links"), links, LINES),
            *shared_outputs.numbers(*shared_outputs.COVERAGE, "FAULT_COUNT", *shared_outputs.KPIS),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow
        from ...vlc_planner_plugin.storage.designs import PlanLayers

        storeys = given.storeys(given.settings(literally=True))
        layers = [PlanLayers(own) for own in given.access_points([area for area, _ in storeys])]
        usual, progress = Settings({"range": shared_inputs.USUAL_RANGE}), given.progress.span(0, 0.95)
        designs = workflow.verify_building(storeys, layers, given.plan_file(), progress, fallback=usual)
        results.design(designs)
