"""Where the access points (APs) go.

PDA      potential deployment area: coverage holds wherever each AP sits in its own
witness  a point of the floor that stands for the floor round it
mounts   where the site's rules let an AP be
"""

from ..geometry.heights import FLAT, Heights, Obstacle
from ..options.site import FREE_CEILING, Site
from .api import adopt, plan, verify
from .demand import plan_for_demand
from .limits import METHODS
from .links import bare_openings
from .paper.pvgraph import PVGraph
from .paper.random_floors import dented_layout
from .paper_steps import lower_bound, plan_from_nodes, pv_graph, triangulate
from .pda_updating import update_pdas
from .planning import plan_coverage
from .request import Request
from .results import AccessPoint, Link, LowerBound, Plan, Shaded, Unreachable
from .verification.check import check_points, with_pdas_and_trees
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
    "Request",
    "Shaded",
    "Site",
    "Unreachable",
    "adopt",
    "bare_openings",
    "check_points",
    "dented_layout",
    "lower_bound",
    "plan",
    "plan_coverage",
    "plan_for_demand",
    "plan_from_nodes",
    "pv_graph",
    "triangulate",
    "update_pdas",
    "verify",
    "with_pdas_and_trees",
]
