"""Why a crane plan cannot be worked, in terms of its rows."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise, product

from bilevel.crane_plans.reading import Assignment
from instances import Instance
from instances.model.call import Ship
from instances.model.geometry import Geometry
from instances.wording import some

Precedence = tuple[str | Ship, str | Ship]
"""Two things of which the first must come before the second. A ship stands for its leaving."""


def clashes(call: Instance, rows: list[Assignment]) -> list[str]:
    """A sentence for each clash, as far as the earlier ones let it be seen."""
    return [*(_out_of_reach(call, rows) or _too_far_apart(call, rows)), *_cycle(call, rows)]


def consecutive(rows: list[Assignment]) -> dict[tuple[str, str], tuple[Assignment, Assignment]]:
    """Each two clusters that a crane's rows put one directly before the other, with those rows."""
    by_crane = groupby(sorted(rows, key=lambda row: row.crane), lambda row: row.crane)
    return {
        pair: (first, then)
        for _, own in by_crane
        for first, then in pairwise(own)
        for pair in product(first.clusters, then.clusters)
    }


def _out_of_reach(call: Instance, rows: list[Assignment]) -> list[str]:
    allowed = {cluster.id: cluster.cranes for cluster in call.clusters if cluster.cranes}
    sentences = []
    for place, crane, clusters in rows:
        if barred := [name for name in clusters if crane not in allowed.get(name, (crane,))]:
            sentences.append(
                f"{place} gives {barred[0]} to {crane}, but only {some(allowed[barred[0]], 10)} "
                "can reach it or may work it"
            )
    return sentences


def _too_far_apart(call: Instance, rows: list[Assignment]) -> list[str]:
    geometry, sentences = Geometry(call), []
    for ship in call.ships:
        clusters = {cluster.id: cluster for cluster in call.clusters_of(ship)}
        own = [row for row in rows if row.clusters[0] in clusters]
        if not own:
            continue
        left, right = (end(own, key=lambda row: geometry.rank[row.crane]) for end in (min, max))
        ends = " and ".join(f"{end.place} has {end.crane}" for end in dict.fromkeys((left, right)))
        rule = f"{ship.id} is worked within one run of {ship.max_cranes} neighbouring cranes"
        ranks = {geometry.rank[left.crane], geometry.rank[right.crane]}
        ranges = [cranes for cranes in geometry.crane_ranges(ship) if ranks <= set(cranes)]
        if not ranges:
            sentences.append(f"{ends}, which are too far apart, since {rule} (max_cranes)")
            continue
        for cluster in clusters.values():
            if not (ranges := [cranes for cranes in ranges if geometry.serves(cranes, cluster)]):
                needs = f"{cluster.id} needs {' or '.join(cluster.cranes or ())}"
                sentences.append(f"{ends}, but {needs}, and {rule} (max_cranes)")
                break
    return sentences


def _cycle(call: Instance, rows: list[Assignment]) -> list[str]:
    planned: dict[Precedence, tuple[Assignment, Assignment]] = dict(consecutive(rows).items())
    steps: list[Precedence] = [*call.precedences, *planned]
    for earlier, later in call.berth_order:
        steps += [(cluster.id, earlier) for cluster in call.clusters_of(earlier)]
        steps += [(earlier, cluster.id) for cluster in call.clusters_of(later)]
    order: TopologicalSorter[str | Ship] = TopologicalSorter()
    for first, then in steps:
        order.add(then, first)
    try:
        order.prepare()
    except CycleError as error:
        return [_told(list(pairwise(error.args[1])), planned, set(call.precedences))]
    return []


def _told(
    cycle: list[Precedence],
    rows: Mapping[Precedence, tuple[Assignment, Assignment]],
    precedences: Collection[Precedence],
) -> str:
    """A cycle in words, with each run of steps that has one cause as one clause."""

    def cause(step: Precedence) -> tuple[str, str]:
        if step in rows:
            return "plan", rows[step][0].crane
        return ("call" if step in precedences else "berth"), ""

    start = next(
        at for at, step in enumerate(cycle) if step in rows and cause(cycle[at - 1]) != cause(step)
    )
    clauses = []
    for (kind, crane), group in groupby(cycle[start:] + cycle[:start], cause):
        run = list(group)
        first, last = run[0][0], run[-1][1]
        if kind == "plan":
            places = rows[run[0]][0].place, rows[run[-1]][1].place
            clauses.append(f"{crane} is to work {first} ({places[0]}) before {last} ({places[1]})")
        elif kind == "call":
            clauses.append(f"the call's precedences have {first} before {last}")
        else:
            leaving = next(step[1].id for step in run if isinstance(step[1], Ship))
            clauses.append(f"{first} comes before {last}, since {leaving} must leave their berth")
    return f"{', and '.join(clauses[:-1])}, but {clauses[-1]}"
