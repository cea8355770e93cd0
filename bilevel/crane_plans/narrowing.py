"""A call whose schedules are just those that keep to a crane plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from bilevel.crane_plans.rows import CranePlan, read_rows
from instances import InputError, Instance

if TYPE_CHECKING:
    from bilevel.crane_plans.orders import Order

_MAX_REPORTED = 10


def narrowed(
    call: Instance, plan: CranePlan, *, whole: Instance | None = None
) -> tuple[Instance, list[str]]:
    """The call with a plan's cranes and orders as its own rules, and the warnings about the plan.

    If the call is the rest of a `whole` one, the plan is about that, and what is done is skipped.
    Raises InputError for a plan that cannot be read, and with the rows that clash if it cannot be
    worked.
    """
    # These load the importers, which a run without a plan does not need.
    from bilevel.crane_plans.clashes import clashes, turns
    from bilevel.crane_plans.orders import orders_of

    warnings: list[str] = []
    source, rows = read_rows(plan, warnings)
    orders = orders_of(whole or call, source, rows, warnings)
    if whole:
        orders = _still_to_do(orders, call, whole)
    if found := clashes(call, orders):
        more = "; …" * (len(found) > _MAX_REPORTED)
        raise InputError(f"{source} cannot be worked: {'; '.join(found[:_MAX_REPORTED])}{more}")
    cranes = {name: (order.crane,) for order in orders for name in order.clusters}
    clusters = tuple(replace(c, cranes=cranes.get(c.id, c.cranes)) for c in call.clusters)
    precedences = tuple(dict.fromkeys([*call.precedences, *turns(orders)]))
    return replace(call, clusters=clusters, precedences=precedences), warnings


def _still_to_do(orders: list[Order], rest: Instance, whole: Instance) -> list[Order]:
    """The orders with the clusters of the rest, in which C7 may have become C7 and C7.2."""
    known = {cluster.id for cluster in whole.clusters}
    pieces: dict[str, list[str]] = {}
    for cluster in rest.clusters:
        name = cluster.id if cluster.id in known else cluster.id.rpartition(".")[0]
        pieces.setdefault(name, []).append(cluster.id)
    left = (
        order._replace(clusters=tuple(p for name in order.clusters for p in pieces.get(name, ())))
        for order in orders
    )
    return [order for order in left if order.clusters]
