"""The precedences, the exclusions and the order at a berth must leave some order of work."""

from graphlib import CycleError, TopologicalSorter

from instances.errors import InputError
from instances.model.call import Instance
from instances.model.ships import Ship
from instances.model.validation.names import known, unique


def check_order(instance: Instance) -> None:
    """Each pair names two clusters, and nothing waits for itself."""
    clusters = unique("clusters", (cluster.id for cluster in instance.clusters))
    for key, pairs in (("precedences", instance.precedences), ("exclusions", instance.exclusions)):
        for index, pair in enumerate(pairs):
            for name in pair:
                known(f"{key}[{index}]", "cluster", name, clusters)
            if pair[0] == pair[1]:
                raise InputError(f"{key}[{index}]: cluster {pair[0]!r} is paired with itself")
    _check_cycles(instance)


def _check_cycles(instance: Instance) -> None:
    """A ship stands for its departure: after its own work, and before that of the next ship."""
    order: TopologicalSorter[str | Ship] = TopologicalSorter()
    for first, then in instance.precedences:
        order.add(then, first)
    work = {ship: [c.id for c in instance.clusters_of(ship)] for ship in instance.ships}
    for ship, clusters in work.items():
        order.add(ship, *clusters)
    for earlier, later in instance.berth_order:
        for cluster in work[later]:
            order.add(cluster, earlier)
    try:
        order.prepare()
    except CycleError as error:
        cycle = error.args[1]
        steps = [f"vessel {s.id!r} leaves its berth" if isinstance(s, Ship) else s for s in cycle]
        cause = "a cycle" if steps == cycle else "with the order at the berth (V2), a cycle"
        raise InputError(f"precedences: {cause}, {' → '.join(steps)}") from None
