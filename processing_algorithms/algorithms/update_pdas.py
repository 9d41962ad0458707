"""Fix some APs, and narrow the PDAs of the rest: the paper's Algorithm 2."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.reporting import Recall
from ...vlc_planner_plugin.options.settings import SEEING
from ...vlc_planner_plugin.options.site import Site
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import POINTS, Parameter, source, string
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class UpdatePdas(PlannerAlgorithm):
    """Pin some APs, and narrow the PDAs of the rest."""

    NAME, GROUP = "updatepdas", "plan"

    def displayName(self) -> str:
        return tr("Pin APs and update PDAs")

    def shortHelpString(self) -> str:
        return tr(
            "Fixes some APs where you want them, and finds valid places and narrowed PDAs for the rest.\n"
            "Move APs in their layer and list their ids, or give a layer of points to pin them at. An AP that has "
            "left its PDA or the end of its link is pinned without being listed. If a pinned AP breaks coverage or "
            "a link, the run stops and names it."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        ids = tr("The ids of the APs that stay where they now are, such as 3, 7, 12.")
        points = tr("Points at which to pin APs. Each pins the AP with its id, or else the one whose PDA is nearest.")
        return [
            *shared_inputs.service_area(),
            *shared_inputs.plan_layers(need_pdas=True),
            string("PINNED_IDS", tr("Ids of the APs to pin"), ids),
            source("PINNED", tr("Or points to pin them at"), points, POINTS, optional=True),
            *shared_inputs.of_options("range", *SEEING, usual=False),
            *shared_inputs.of_groups(Site, Recall),
            shared_outputs.layer("access_points", "OUTPUT_ACCESS_POINTS", optional=False),
            shared_outputs.layer("pdas", "OUTPUT_PDAS"),
            shared_outputs.layer("links", "OUTPUT_LINKS"),
            *shared_outputs.numbers(*shared_outputs.COVERAGE),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow
        from ...vlc_planner_plugin.floorplan import POINT
        from ...vlc_planner_plugin.storage.designs import design_from_layers

        (area, settings), progress = given.only_storey(given.settings()), given.progress
        (layers,) = given.plan_layers([area])
        drawn = design_from_layers(area, layers._replace(pdas=()), progress)
        request = workflow.recall_request(drawn, settings, given.plan_file(), progress)
        listed, points = given.numbers("PINNED_IDS"), given.features("PINNED", area, POINT, may_be_empty=True)
        results.design(
            workflow.pin_access_points(
                request, drawn, layers, listed=listed, points=points, progress=progress.span(0, 0.95)
            )
        )
