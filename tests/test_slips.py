"""Comparing with brute force would show a slip of one second anywhere in the table of lifts.

Every solver and bound reads its handling times from that table. Each test here makes one column
wrong, and goes through random tiny calls until the exact model no longer agrees with brute force.
"""

from functools import cache

import numpy as np
import pytest

from cpsat_models.jobs import JoinedJob
from instances import Bounds
from instances.arrays import tables
from instances.arrays.lifts import LiftTable, lift_table
from instances.model.geometry import Geometry
from instances.rules.checker import judge
from tests.brute_force import least_cost_and_port_time
from tests.cpsat_models.solving import solve
from tests.strategies import random_call

SECONDS = [
    *("lead", "trail", "quay_handover", "drive", "rack_handover", "empty_drive"),
    *("yard_lead", "yard_trail", "yard_handover", "yard_travel"),
    *("staged_from", "vehicle_ready", "block_ready", "held_until"),
]
DEPTHS = ["yard_origin", "yard_destination", "block_start"]
UNTIMED = [
    *("first_lift", "first_box", "cluster", "block", "is_load", "staged", "connected"),
    *("origin", "destination", "vehicle_start", "vehicle_home", "racks", "held_block"),
    *("strict_order", "gantry_speed"),
]
SEEDS = range(1500)


@cache
def tiny_call(seed):
    options = {"max_clusters": 1, "max_boxes": 2, "max_cranes": 1, "crane_only": False}
    return random_call(seed, using=("handling",), may_use=(), worked=True, **options)


@cache
def true_table(seed):
    return lift_table(tiny_call(seed), Geometry(tiny_call(seed)))


@cache
def least_cost(seed):
    return least_cost_and_port_time(tiny_call(seed))[0]


def agrees_with_brute_force(seed):
    instance = tiny_call(seed)
    outcome = solve(tables.tabulate(instance), JoinedJob(None, Bounds()), 20)
    measures = outcome.schedule and judge(instance, outcome.schedule)[1]
    return bool(measures) and measures.cost == outcome.bounds.cost == least_cost(seed)


def slipped(table, column, seconds):
    """A depth slips by a second's travel. Figures that are that small stay, so none is negative."""
    values, step = getattr(table, column), table.gantry_speed if column in DEPTHS else 1
    wrong = values + seconds * step * (values > step)
    return table._replace(**{column: wrong})


def test_every_column_is_accounted_for():
    assert sorted(SECONDS + DEPTHS + UNTIMED) == sorted(LiftTable._fields)


@pytest.mark.parametrize("seconds", [-1, 1])
@pytest.mark.parametrize("column", SECONDS + DEPTHS)
def test_a_slip_of_one_second_is_caught(monkeypatch, column, seconds):
    def is_touched(seed):
        return np.any(getattr(true_table(seed), column) > 1)

    with monkeypatch.context() as patch:
        patch.setattr(
            tables, "lift_table", lambda *call: slipped(lift_table(*call), column, seconds)
        )
        caught = next(s for s in filter(is_touched, SEEDS) if not agrees_with_brute_force(s))
    assert agrees_with_brute_force(caught)
