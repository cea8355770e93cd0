"""The event network: any times that keep its lags are a valid schedule."""

import numpy as np
from hypothesis import given

from heuristics.cranes.construction import greedy
from instances import check, measure
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import Network, as_early_as_possible
from instances.arrays.tables import tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from tests.strategies import calls, seeded


@seeded(40)
@given(calls(max_clusters=7, max_boxes=6, crane_only=False))
def test_the_earliest_and_the_latest_times_are_valid(instance):
    schedule = greedy(tabulate(instance))
    tables = tables_of(tabulate(instance), schedule)
    tables = with_roster(tables, roster_of(tables, to_timetable(tables, schedule)))
    network = Network(tables, to_timetable(tables, schedule))
    earlier, later, seconds = lags = network.lags()
    assert (network.times[later] - network.times[earlier] >= seconds).all()

    early = to_schedule(tables, as_early_as_possible(tables, network.timetable))
    assert not check(instance, early)
    assert measure(instance, early).cost <= measure(instance, schedule).cost

    latest = network.backwards(np.full_like(network.times, network.times.max()), lags)
    assert (latest >= network.times).all()
    assert not check(instance, to_schedule(tables, network.at(latest)))
