"""Plans that meet a demand. They start from the plan that covers, and stay valid at every step.

spot      a place for an AP. No two APs share one, so it also names the AP
receiver  a sample of a coarse grid, or a seat
goal      a need, as the coarse grid measures it
cost      by how much the goals are missed, roughly in APs
"""

from .targets import PlanWithChannels, plan_for_demand

__all__ = ["PlanWithChannels", "plan_for_demand"]
