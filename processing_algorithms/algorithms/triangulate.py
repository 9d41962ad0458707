"""The hyper triangulation HT(R): the first step of MCC and CTC."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class Triangulate(PlannerAlgorithm):
    """Cut a floor into small triangles."""

    NAME, GROUP = "triangulate", "steps"

    def displayName(self) -> str:
        return tr("Hyper triangulation")

    def shortHelpString(self) -> str:
        return tr(
            "Cuts the service area into triangles with no side longer than R.\n"
            "This is the first step of the paper's method; 'PV graph' is the next. R may be at most √3 times the "
            "range, so that one AP can cover any triangle."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.sight(),
            *shared_inputs.of_options("max_side", usual=True),
            shared_outputs.layer("triangles", optional=False),
            *shared_outputs.numbers("TRIANGLE_COUNT"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import placement
        from ..step_layers import triangle_table

        request = given.request()
        area, triangles = request.area, placement.triangulate(request, given.progress.span(0, 0.8))
        given.progress.advance(0.8)
        results.layer("TRIANGLES", triangle_table(area, triangles), area.frame.crs)
        results.numbers({"TRIANGLE_COUNT": len(triangles)})
        results.say([tr("{0:,} triangles cover {1:,.1f} m².").format(len(triangles), area.area)])
