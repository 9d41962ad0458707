"""Colour the overlap graph of the cells."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...vlc_planner_plugin.options.settings import LIGHTING
from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class AssignChannels(PlannerAlgorithm):
    """Give each AP a channel."""

    NAME, GROUP = "assignchannels", "plan"

    def displayName(self) -> str:
        return tr("Assign channels")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each AP a channel, so that overlapping cells interfere as little as they can.\n"
            "Only APs on the same channel interfere, and each channel is taken to have the full bandwidth. The KPIs "
            "and the report use the channel field of the result."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        text = tr("The APs with all their fields, and a channel from 1 up.")
        return [
            *shared_inputs.service_area(),
            *shared_inputs.access_points(),
            *shared_inputs.of_options("channels", default=4, usual=True),
            *shared_inputs.of_groups(*LIGHTING, but=["channels"]),
            shared_outputs.layer("access_points", "OUTPUT_ACCESS_POINTS", text=text, optional=False),
            *shared_outputs.numbers(*shared_outputs.KPIS),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow
        from ...vlc_planner_plugin.export.summary import kpi_line
        from ..step_layers import channel_table

        request, progress = given.request(), given.progress
        features, drawn = given.drawn_access_points(request)
        drawn, count = replace(drawn, channels=None), request.channels or given.value("CHANNELS")
        before = workflow.evaluate_design(replace(request, channels=None), drawn, progress.span(0, 0.3))
        after = workflow.evaluate_design(replace(request, channels=count), drawn, progress.span(0.3, 1))
        results.layer("OUTPUT_ACCESS_POINTS", channel_table(given, features, after), request.area.frame.crs)
        results.say([tr("APs: {0}; channels: {1}.").format(len(after.ids), len(set(after.channels or ())))])
        for design, text in ((before, tr("On one channel. {0}")), (after, tr("As assigned. {0}"))):
            if design.kpis:
                results.numbers(design.kpis.numbers)
                results.say([text.format(kpi_line(design.kpis.numbers))])
