from dataclasses import dataclass
import numpy as np
from .deployment import Deployment
from .methods import mcc_points
from .settling import settle
from .relays import RelayPlanner
from .links import LinkRule


@dataclass
class Outcome:
    deployment: Deployment
    bound: int
    gateways: np.ndarray
    curve: list


def best_deployment(rules, backhaul, max_side, time_limit, seed, progress):
    out = []
    for p in rules.problems(backhaul):
        x = mcc_points(p.floor, p.reach, max_side, progress)
        if backhaul:
            x = np.vstack([x, RelayPlanner(p, LinkRule(p.floor, p.link_range)).relays_for(*p.with_fixed(x))])
        out.append(settle(p, x, 2, progress))
    return Outcome(Deployment.joined(out), 1, np.empty((0, 2)), [])
