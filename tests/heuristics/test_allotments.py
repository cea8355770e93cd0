"""How the cranes of a quay are shared between its ships."""

import pytest

from heuristics.cranes.allotments import anneal_allotment
from heuristics.cranes.construction import first_plan
from heuristics.kernels.randomness import random_stream
from instances import parse_instance
from instances.arrays.tables import ship_ends, tabulate
from tests.heuristics.drafts import effort


def two_ships(second, *, bays_of_the_second=8):
    """Four cranes, and two ships with 600 s of work in every other bay."""
    vessels = [{"id": "A", "bays": [1, 16]}, {"id": "B", "bays": [21, 36]} | second]
    bays = {"A": range(1, 17, 2), "B": range(21, 21 + 2 * bays_of_the_second, 2)}
    clusters = [
        {"id": f"{ship}{bay}", "vessel": ship, "bay": bay, "duration": 600}
        for ship in bays
        for bay in bays[ship]
    ]
    cranes = [{"id": f"QC{n}", "position": 150 + 30 * n, "speed": 12} for n in range(4)]
    call = {"vessels": vessels, "quay": {"cranes": cranes}, "clusters": clusters}
    return tabulate(parse_instance(call)).quay


@pytest.mark.parametrize("urgency", [{"priority": 5}, {"due": 1300}])
def test_an_urgent_ship_draws_the_cranes_of_its_neighbour(urgency):
    quay = two_ships(urgency)
    allotment = anneal_allotment(quay, False, effort(0.02), random_stream(0))
    assert allotment.share[1].all()
    assert allotment.end[1] < 1300 < 2400 < allotment.end[0] < 2600


def test_cranes_that_finish_one_ship_join_the_next():
    quay = two_ships({}, bays_of_the_second=2)
    plan = first_plan(quay)
    assert set(plan.crane[quay.ship == 1]) & set(plan.crane[quay.ship == 0])
    assert ship_ends(quay.ships, plan.end).sum() < 600 + 2400  # two cranes for each
