"""The choice of blocks for discharges that have a zone."""

import numpy as np
from hypothesis import given

from heuristics.boxes.annealing import anneal_once
from heuristics.cranes.annealing import anneal_plan
from heuristics.cranes.construction import greedy_draft
from heuristics.drafts import dispatched, draft_of, schedule_of
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED
from instances import parse_instance
from instances.arrays.tables import tabulate
from tests.heuristics.drafts import assert_true_to_its_cost, effort
from tests.strategies import calls, seeded


@seeded(150)
@given(calls(using=("zones",), crane_only=False, max_clusters=8, max_boxes=12))
def test_chosen_blocks_keep_every_rule_and_leave_the_tables_alone(instance):
    tables, random = tabulate(instance), random_stream(0)
    given_blocks = tables.lifts.block.copy()
    first = greedy_draft(tables)
    plan = anneal_plan(first.tables, first.plan, effort(), random, feedback=True)
    annealed = anneal_once(dispatched(first.tables, plan), effort(), random)
    for draft in first, annealed:
        assert_true_to_its_cost(draft)
    converted = draft_of(tables, schedule_of(annealed))
    assert (converted.tables.lifts.block == annealed.tables.lifts.block).all()
    assert (tables.lifts.block == given_blocks).all()


def three_blocks(*, room=None, loads=0, twins=False):
    """Twenty deep discharges that are all given block A, and perhaps loads from block B."""
    speeds = {"empty_speed": 4, "loaded_speed": 3}
    off = [{"id": f"X{n}", "block": "A", "zone": "all", "depth": 200} for n in range(20)]
    off = [box | {"twin": twins and n % 2 == 1} for n, box in enumerate(off)]
    on = [{"id": f"Y{n}", "block": "B", "depth": 100} for n in range(loads)]
    clusters = [
        {"id": "off", "bay": 1, "kind": "discharge", "boxes": off},
        {"id": "on", "bay": 5, "kind": "load", "boxes": on},
    ]
    blocks = [{"id": name, "position": 30 * n, "racks": 2} for n, name in enumerate("ABC")]
    blocks[1] |= {} if room is None else {"room": room}
    vehicles = [{"id": f"V{n}", "home": "A"} for n in range(4)]
    call = {
        "quay": {"cranes": [{"id": f"QC{n}", "position": 48 * n, "speed": 1} for n in (0, 1)]},
        "fleet": speeds | {"kind": "lagv", "lift_time": 20, "vehicles": vehicles},
        "yard": speeds
        | {"apron_depth": 50, "grab_time": 30, "blocks": blocks, "zones": {"all": list("ABC")}},
        "clusters": clusters[: 1 + bool(loads)],
    }
    return tabulate(parse_instance(call))


def boxes_by_block(tables, tuning=TUNED):
    draft = dispatched(tables, greedy_draft(tables).plan, tuning)
    return np.bincount(draft.tables.lifts.block, tables.choices.discharged, 3).tolist()


def test_a_crane_no_longer_waits_for_one_yard_crane():
    tables = three_blocks()
    plan = greedy_draft(tables).plan
    given_slots = dispatched(tables, plan, TUNED.with_block_rules(chooses=False))
    assert given_slots.times.end.max() > 1.2 * plan.end.max()
    assert dispatched(tables, plan).times.end.max() == plan.end.max()


def test_discharges_keep_away_from_a_yard_crane_that_has_loads_to_fetch():
    assert boxes_by_block(three_blocks(loads=20))[1] == 0 < boxes_by_block(three_blocks())[1]


def test_twins_take_room_for_two():
    assert boxes_by_block(three_blocks(twins=True))[1] > 3
    assert boxes_by_block(three_blocks(twins=True, room=3))[1] == 2


def test_a_surcharge_keeps_boxes_in_their_blocks():
    tables = three_blocks()
    surcharge = np.tile([0, 10**6, 10**6], (20, 1))
    tables = tables._replace(choices=tables.choices._replace(block_surcharge=surcharge))
    assert boxes_by_block(tables) == [20, 0, 0]
