"""Crane plans: the planner says which crane does what and in which order, and the rest is solved.

A plan narrows the call, by the cranes of its clusters and by precedences along each crane's rows.
Every schedule of the narrowed call is one of the call itself, at the same cost.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from msgspec.structs import replace

from bilevel.crane_plans.writing import check_crane_plan_path, write_crane_plan
from instances import InputError, Instance
from instances.io.storage import FilePath

if TYPE_CHECKING:
    from instances.importers.tables.options import ReadOptions

__all__ = ["CranePlan", "check_crane_plan_path", "narrowed", "write_crane_plan"]

CranePlan = FilePath | Mapping[str, Iterable[str | int]]
"""A table's file, or each crane's work in order: clusters by their ids, and bays by number."""


def narrowed(
    call: Instance,
    plan: CranePlan,
    *,
    whole: Instance | None = None,
    options: ReadOptions | None = None,
) -> tuple[Instance, list[str]]:
    """The call with a plan's cranes and orders as its own rules, and the warnings about the plan.

    If the call is the rest of a `whole` one, the plan is about that, and what is done is skipped.
    Raises InputError for a plan that cannot be read, and with the rows that clash if it cannot be
    worked.
    """
    # These load the importers, which a run without a plan does not need.
    from bilevel.crane_plans.clashes import clashes, consecutive
    from bilevel.crane_plans.reading import listed, read_plan, still_to_do

    source, assignments, warnings = read_plan(whole or call, plan, options)
    if whole:
        assignments = still_to_do(assignments, call, whole)
    if found := clashes(call, assignments):
        raise InputError(f"{source} cannot be worked: {listed(found)}")
    cranes = {name: (each.crane,) for each in assignments for name in each.clusters}
    clusters = tuple(replace(c, cranes=cranes.get(c.id, c.cranes)) for c in call.clusters)
    precedences = tuple(dict.fromkeys([*call.precedences, *consecutive(assignments)]))
    return replace(call, clusters=clusters, precedences=precedences), warnings
