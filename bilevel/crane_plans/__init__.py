"""Crane plans: the planner says which crane does what and in which order, and the rest is solved.

A plan narrows the call, by the cranes of its clusters and by precedences along each crane's rows.
Every schedule of the narrowed call is one of the call itself, at the same cost.
"""

from bilevel.crane_plans.narrowing import narrowed
from bilevel.crane_plans.rows import CranePlan
from bilevel.crane_plans.writing import check_crane_plan_path, write_crane_plan

__all__ = ["CranePlan", "check_crane_plan_path", "narrowed", "write_crane_plan"]
