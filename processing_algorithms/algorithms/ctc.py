"""Connectivity tree construction, the paper's Algorithm 3."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import options, products
from ..base import PlannerAlgorithm
from ..parameters import Parameter
from ..resources import tr

if TYPE_CHECKING:
    from ..inputs import Inputs
    from ..results import Results


class Ctc(PlannerAlgorithm):
    NAME, GROUP = "ctc", "steps"

    def displayName(self) -> str:
        return tr("CTC: connectivity tree construction")

    def shortHelpString(self) -> str:
        return tr(
            "Places APs that cover the floor and see each other, in one tree for each connected part.\n"
            "This is the paper's Algorithm 3, on the nodes of the PV graph. Relays are added where no new clique is "
            "in sight. To fix some APs and narrow the PDAs of the others, use 'Pin APs and update PDAs'."
        )

    def interface(self) -> Iterable[Parameter | products.Output]:
        return [
            options.service_area(),
            options.nodes(),
            options.reach(),
            products.access_points(),
            products.pdas(),
            products.links(),
            *products.numbers(*products.PLAN),
        ]

    def compute(self, given: Inputs, results: Results) -> None:
        from ..steps import cluster

        results.design(cluster(given, backhaul=True))
