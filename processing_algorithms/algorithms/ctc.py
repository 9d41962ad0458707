"""Connectivity tree construction, the paper's Algorithm 3."""

from __future__ import annotations

from ..resources import tr
from .mcc import Mcc


class Ctc(Mcc):
    """Place linked APs on the nodes of a PV graph."""

    NAME = "ctc"
    BACKHAUL = True

    def displayName(self) -> str:
        return tr("CTC: connectivity tree construction")

    def shortHelpString(self) -> str:
        return tr(
            "Places APs that cover the floor and see each other, in one tree for each connected part.\n"
            "This is the paper's Algorithm 3, on the nodes of the PV graph. Relays are added where no new clique is "
            "in sight. To fix some APs and narrow the PDAs of the others, use 'Pin APs and update PDAs'."
        )
