"""A plan's layers as a drawing and a list for the installer."""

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


class ExportDxf(PlannerAlgorithm):
    """Write a plan's layers as the installer's files."""

    NAME, GROUP = "exportdxf", "handover"

    def displayName(self) -> str:
        return tr("Export DXF and schedule")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a plan as a DXF that overlays the source drawing, and as a list for a spreadsheet.\n"
            "APs are inserts of one block with an id attribute. PDAs, links and labels have layers of their own. "
            "The service area remembers the drawing's unit and position, so use the one that the import gave."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            *shared_inputs.plan_layers(),
            shared_outputs.document("dxf", optional=False),
            shared_outputs.document("csv"),
            shared_outputs.document("bom"),
            shared_outputs.document("ifc"),
            *shared_outputs.numbers("AP_COUNT", "LINK_COUNT"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import workflow

        areas = given.floors()
        layers = given.plan_layers(areas)
        designs = [workflow.design_as_drawn(area, own, given.progress) for area, own in zip(areas, layers, strict=True)]
        results.documents(designs, given.progress)
        aps, links = sum(len(each.ids) for each in designs), sum(len(each.plan.links) for each in designs)
        results.numbers({"AP_COUNT": aps, "LINK_COUNT": links})
        text = tr("APs: {0}; links: {1}. One drawing unit is {2:g} m.")
        results.say([text.format(aps, links, areas[0].frame.metres_per_unit)])
