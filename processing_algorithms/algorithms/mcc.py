"""Maximal clique clustering, the paper's Algorithm 1."""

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


class Mcc(PlannerAlgorithm):
    """Place an AP for each clique of a PV graph."""

    NAME, GROUP = "mcc", "steps"
    BACKHAUL = False

    def displayName(self) -> str:
        return tr("MCC: maximal clique clustering")

    def shortHelpString(self) -> str:
        return tr(
            "Groups the nodes of the PV graph into cliques, and places one AP for each.\n"
            "This is the paper's Algorithm 1. Each AP stands well inside its PDA, the area common to the visibility "
            "areas of its clique. 'Plan access points' usually finds fewer APs."
        )

    def interface(self) -> Iterable[Parameter | shared_outputs.Output]:
        return [
            *shared_inputs.service_area(),
            shared_inputs.nodes(),
            *shared_inputs.sight(),
            shared_outputs.layer("access_points", optional=False),
            shared_outputs.layer("pdas"),
            *([shared_outputs.layer("links")] if self.BACKHAUL else []),
            *shared_outputs.numbers(*shared_outputs.PLAN),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ..step_layers import cluster

        results.design(cluster(given, backhaul=self.BACKHAUL))
