"""Where the access points (APs) go.

PDA      potential deployment area: coverage holds wherever each AP sits in its own
witness  a point of the floor that stands for the floor round it
mounts   where the site's rules let an AP be
"""

from ..geometry.heights import FLAT, Heights, Obstacle
from ..options.site import FREE_CEILING, Site
from .limits import METHODS
from .paper.layouts import dented_layout
from .paper.pvgraph import PVGraph
from .pda_updating import update_pdas
from .planning import adopt, lower_bound, plan, plan_from_nodes, pv_graph, triangulate, verify
from .results import AccessPoint, Link, LowerBound, Plan, Shaded, Unreachable
from .verification.recheck import Recheck

__all__ = [
    "FLAT",
    "FREE_CEILING",
    "METHODS",
    "AccessPoint",
    "Heights",
    "Link",
    "LowerBound",
    "Obstacle",
    "PVGraph",
    "Plan",
    "Recheck",
    "Shaded",
    "Site",
    "Unreachable",
    "adopt",
    "dented_layout",
    "lower_bound",
    "plan",
    "plan_from_nodes",
    "pv_graph",
    "triangulate",
    "update_pdas",
    "verify",
]
