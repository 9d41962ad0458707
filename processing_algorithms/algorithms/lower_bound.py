"""A proven least number of APs, and the hidden set that shows why."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.site import Site
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class LowerBound(PlannerAlgorithm):
    """Prove how few APs could do."""

    NAME, GROUP = "lowerbound", "check"

    def displayName(self) -> str:
        return tr("Lower bound")

    def shortHelpString(self) -> str:
        return tr(
            "Proves a number of APs that no plan can go below.\n"
            "The hidden points are the visible part of the proof: no AP can cover two of them, so each needs its "
            "own. The bound may be higher than their number, since stronger arguments are tried too. With backhaul "
            "it counts the relays that hidden points need."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.sight(),
            *shared_inputs.of_options("backhaul"),
            *shared_inputs.of_groups(Site),
            shared_outputs.layer("hidden_points"),
            shared_outputs.layer("hidden_views"),
            *shared_outputs.numbers("LOWER_BOUND", "HIDDEN_COUNT"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import placement
        from ..step_layers import hidden_tables

        request = given.request()
        area, bound = request.area, placement.lower_bound(request, given.progress.span(0, 0.95))
        for table in hidden_tables(area, bound):
            results.layer(table.name.upper(), table, area.frame.crs)
        results.numbers({"LOWER_BOUND": int(bound.count), "HIDDEN_COUNT": len(bound.hidden_points)})
        text = tr("No plan can have fewer APs than {0}. Hidden points: {1}; relays that they need: {2}.")
        results.say([text.format(bound.count, len(bound.hidden_points), sum(bound.relays))])
