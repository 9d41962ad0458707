"""A proven least number of APs, and the hidden set that shows why."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.site import Site
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import POINTS, POLYGONS, Parameter, sink
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class LowerBound(PlannerAlgorithm):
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
        points = tr("Points of which no AP can cover two, each with the relays that it needs for backhaul.")
        views = tr("The places from which an AP covers each hidden point. No two overlap.")
        return [
            *shared_inputs.service_area(),
            *shared_inputs.sight(),
            *shared_inputs.named("backhaul"),
            *shared_inputs.declared(Site),
            sink("HIDDEN_POINTS", tr("Hidden points"), points, POINTS),
            sink("HIDDEN_VIEWS", tr("Views of the hidden points"), views, POLYGONS),
            *shared_outputs.numbers("LOWER_BOUND", "HIDDEN_COUNT"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import placement, workflow
        from ..step_layers import hidden_tables

        (area, settings), progress = given.furnished(), given.progress.span(0, 0.95)
        bound = placement.lower_bound(
            area.geometry,
            settings.reach,
            backhaul=given.value("BACKHAUL"),
            site=settings[Site],
            heights=workflow.heights(area, settings),
            progress=progress,
        )
        for table in hidden_tables(area, bound):
            results.layer(table.name.upper(), table, area.frame.crs)
        results.numbers({"LOWER_BOUND": int(bound.count), "HIDDEN_COUNT": len(bound.hidden_points)})
        text = tr("No plan can have fewer APs than {0}. Hidden points: {1}; relays that they need: {2}.")
        results.say([text.format(bound.count, len(bound.hidden_points), sum(bound.relays))])
