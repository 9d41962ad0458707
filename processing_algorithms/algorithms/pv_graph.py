"""The partition-based visibility graph of a triangulation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import shared_inputs, shared_outputs
from ..algorithm import PlannerAlgorithm
from ..bridge.parameters import POLYGONS, Parameter, source
from ..resources import tr

if TYPE_CHECKING:
    from ..bridge.inputs import Inputs
    from ..bridge.outputs import Results


class PvGraph(PlannerAlgorithm):
    """Build the PV graph of some triangles."""

    NAME, GROUP = "pvgraph", "steps"

    def displayName(self) -> str:
        return tr("PV graph")

    def shortHelpString(self) -> str:
        return tr(
            "Builds the partition-based visibility graph of the triangles from 'Hyper triangulation'.\n"
            "Each node is a triangle's visibility area: the places from which one AP covers all of that triangle. "
            "Two nodes share an edge when their areas overlap. Give the nodes to MCC or CTC, with the same range."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        triangles = tr("The output of 'Hyper triangulation' for this service area.")
        return [
            *shared_inputs.service_area(),
            source("TRIANGLES", tr("Triangles"), triangles, POLYGONS),
            *shared_inputs.sight(),
            shared_outputs.layer("nodes", optional=False),
            shared_outputs.layer("edges", wanted=False),
            *shared_outputs.numbers("NODE_COUNT", "EDGE_COUNT"),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ...vlc_planner_plugin import placement
        from ..step_layers import edge_table, node_table, read_triangles

        request = given.request()
        area, reach = request.area, request.reach
        ids, triangles = read_triangles(given, area)
        graph = placement.pv_graph(request, triangles, given.progress.span(0, 0.85))
        results.layer("NODES", node_table(area, ids, graph, reach, given.progress), area.frame.crs)
        if results.wants("EDGES"):
            results.layer("EDGES", edge_table(area, ids, triangles, graph, given.progress), area.frame.crs)
        edges = int(graph.degrees.sum()) // 2
        results.numbers({"NODE_COUNT": len(ids), "EDGE_COUNT": edges})
        results.say([tr("The graph has {0:,} nodes and {1:,} edges.").format(len(ids), edges)])
