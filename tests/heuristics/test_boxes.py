"""The dispatcher, the list of operations, and the annealing of it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heuristics.boxes.annealing import anneal_once
from heuristics.boxes.operations import new_state, record_times
from heuristics.boxes.tails import BackwardTiming, cost_by_tails, mirrored_lifts, mirrored_quay
from heuristics.cranes.construction import even_sweeps, greedy_draft, must_allot
from heuristics.drafts import dispatched, draft_of, schedule_of
from heuristics.kernels.compiled import kernel
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED, BoxSearch, DispatchRules
from instances import BoxMove, ClusterWork, Schedule, check, generate, parse_instance
from instances.arrays.tables import tabulate
from instances.arrays.timetable import blank_timetable
from tests.heuristics.drafts import assert_true_to_its_cost, effort
from tests.strategies import calls, seeded


def first_draft(instance):
    tables = tabulate(instance)
    draft = greedy_draft(tables)
    return draft.tables, draft


@seeded(200)
@given(calls(max_clusters=9, max_boxes=6))
def test_every_first_plan_is_dispatched_validly(instance):
    tables = tabulate(instance)
    assert_true_to_its_cost(greedy_draft(tables))
    for plan in [] if must_allot(tables) else even_sweeps(tables.quay):
        assert_true_to_its_cost(dispatched(tables, plan))


@seeded(100)
@given(calls(crane_only=False))
def test_a_pass_over_a_whole_call_is_valid_and_no_worse(instance):
    _, start = first_draft(instance)
    draft = anneal_once(start, effort(), random_stream(2))
    assert_true_to_its_cost(draft)
    assert draft.cost <= start.cost


@seeded(50)
@given(calls(crane_only=False, max_clusters=8, max_boxes=40))
def test_a_pass_in_sections_is_valid(instance):
    _, start = first_draft(instance)
    assert_true_to_its_cost(anneal_once(start, effort(0.01), random_stream(2)))


@pytest.mark.parametrize("options", [{"fleet": "agv"}, {"racks": 1, "vehicles": 6}])
def test_a_pass_in_sections_improves_on_the_dispatcher(options):
    _, start = first_draft(generate(boxes=200, **options))
    assert anneal_once(start, effort(0.1), random_stream(0)).cost < 0.99 * start.cost


@kernel
def fill_paths(quay, lifts, state, tails, chains):
    cost_by_tails(quay, lifts, state, tails, chains, 0.0)


def ends_by_the_tails(tables, draft):
    """The end of the call as the tails give it, at each cut after the first quarter."""
    cuts = list(range(len(draft.operations) // 4, len(draft.operations), 3))
    mirror = BackwardTiming(draft, cuts, BoxSearch())
    chains = np.arange(len(tables.lifts.vehicle_home))
    for cut in cuts:
        state = new_state(tables, draft.plan)
        tails = mirror.tails(cut, state)
        before, times = draft.operations[:cut], blank_timetable(tables)
        record_times(tables.quay, tables.lifts, draft.plan, state, before, times)
        fill_paths(tables.quay, tables.lifts, state, tails, chains)
        yield tails.paths.max()


@pytest.mark.parametrize(
    "worked", [{}, {"twins": 0.3, "dual_cycling": True, "covers": 1}, {"vessels": 3, "berths": 2}]
)
@pytest.mark.parametrize("yard", [{"fleet": "agv"}, {"racks": 1}, {"racks": 2}, {"racks": 5}])
def test_tails_at_any_cut_add_up_to_the_end_of_the_call(yard, worked):
    tables, draft = first_draft(generate(boxes=120, vehicles=4, blocks=3, **yard, **worked))
    assert set(ends_by_the_tails(tables, draft)) == {draft.times.end.max()}


SAME_BACKWARDS = """
priority max_cranes first_cluster clusters range_size pitch setup_time prices crane_ranges allowed
surcharge clearance longest_clearance ship bay work excludes first_partner partners first_lift
cluster quay_handover rack_handover strict_order gantry_speed covers_left surcharge_after
in_hand
"""


def test_every_column_of_the_tables_is_mirrored_or_known_to_be_the_same_backwards():
    tables = tabulate(generate(boxes=8))
    quay, lifts = mirrored_quay(tables.quay, np.array([9000])), mirrored_lifts(tables.lifts)
    pairs = (tables.quay, quay), (tables.quay.ships, quay.ships), (tables.lifts, lifts)
    same = {n for old, new in pairs for n in old._fields if getattr(old, n) is getattr(new, n)}
    assert same == set(SAME_BACKWARDS.split())


@seeded(100)
@given(st.one_of(calls(crane_only=False), calls(crane_only=False, max_boxes=20)))
def test_a_schedule_converts_to_operations_with_its_own_choices(instance):
    tables, start = first_draft(instance)
    annealed = anneal_once(start, effort(), random_stream(4))
    draft = draft_of(tables, schedule_of(annealed))
    assert_true_to_its_cost(draft)
    assert sorted(draft.operations) == sorted(annealed.operations)
    assert draft.cost <= annealed.cost


def test_nearly_all_jammed_schedules_convert_without_loss():
    """Their racks are used out of the order of time, which takes several attempts to list."""
    in_turn = TUNED._replace(dispatching=DispatchRules(most_spare=0))
    jammed = [tabulate(generate(boxes=600, blocks=4, seed=seed)) for seed in range(6)]
    drafts = [greedy_draft(tables, in_turn) for tables in jammed]
    losses = [draft_of(draft.tables, schedule_of(draft)).cost > draft.cost for draft in drafts]
    assert sum(losses) <= 1


def test_orders_that_no_list_can_hold_give_way_in_the_yard():
    """The yard crane hands over the second load first, and its vehicle waits with it."""
    speeds = {"empty_speed": 1, "loaded_speed": 1}
    boxes = [{"id": name, "block": "B", "depth": 0} for name in ("first", "second")]
    instance = parse_instance(
        {
            "quay": {"cranes": [{"id": "QC", "position": 0, "speed": 1}]},
            "fleet": {"kind": "agv", "vehicles": [{"id": v, "home": "B"} for v in "VW"]} | speeds,
            "yard": {"apron_depth": 0, "grab_time": 5, "blocks": [{"id": "B", "position": 0}]}
            | speeds,
            "clusters": [{"id": "C", "bay": 1, "kind": "load", "boxes": boxes}],
        }
    )
    moves = (
        BoxMove(id="first", vehicle="W", quay=20, vehicle_yard=15, yard_crane=15),
        BoxMove(id="second", vehicle="V", quay=120, vehicle_yard=5, yard_crane=5),
    )
    schedule = Schedule(
        cranes=("QC",), clusters=(ClusterWork(id="C", crane="QC", start=20, end=220),), boxes=moves
    )
    assert check(instance, schedule) == []
    tables = tabulate(instance)
    assert schedule_of(draft_of(tables, schedule)).boxes == (
        BoxMove(id="first", vehicle="W", quay=10, vehicle_yard=5, yard_crane=5),
        BoxMove(id="second", vehicle="V", quay=110, vehicle_yard=15, yard_crane=15),
    )


def test_spare_vehicles_let_loads_go_ahead_of_discharges():
    tables = tabulate(generate(boxes=600, racks=1, vehicles=10))
    in_turn = TUNED._replace(dispatching=DispatchRules(most_spare=0))
    assert greedy_draft(tables).cost < 0.97 * greedy_draft(tables, in_turn).cost
