"""Gangs and hatches, as a planner meets them: limits, prices, and what is kept of a schedule."""

import pytest
from msgspec.structs import replace

from bilevel import METHODS, solve
from bilevel.retiming import workable
from bilevel.search.run import OUTRUN
from heuristics.drafts import draft_of, schedule_of
from instances import Chore, Shift, check, measure, parse_instance
from instances.arrays.tables import tabulate
from instances.rules.timeline import Timeline

SHIFT = 3000


def ship(gangs, cranes=3, price=0, bays=6, **more):
    """Bays of 1,000 s each, which are far enough apart to be worked at once."""
    clusters = [
        {
            "id": f"C{number}",
            "bay": 1 + 2 * number,
            "kind": "discharge",
            "boxes": [
                {"id": f"{number}-{n}", "block": f"B{number}", "depth": 10} for n in range(10)
            ],
        }
        for number in range(bays)
    ]
    shifts = [{"from": n * SHIFT, "to": (n + 1) * SHIFT, "gangs": g} for n, g in enumerate(gangs)]
    data = {
        "vessel": {},
        "quay": {
            "cranes": [{"id": f"QC{n}", "position": 48 * n, "speed": 4} for n in range(cranes)],
            "shifts": shifts,
        },
        "fleet": {
            **{"kind": "agv", "empty_speed": 6, "loaded_speed": 6},
            "vehicles": [{"id": f"V{n}", "home": "B0"} for n in range(8)],
        },
        "yard": {
            **{"apron_depth": 30, "grab_time": 5, "empty_speed": 4, "loaded_speed": 4},
            "blocks": [{"id": f"B{n}", "position": 24 * n} for n in range(bays)],
        },
        "clusters": clusters,
        "weights": {"gang_shifts": price},
    }
    return parse_instance(data | more)


def gangs_of(result):
    return [len(cranes) for cranes in Timeline(result.instance, result.schedule).roster]


def solved(call, method="hybrid", **options):
    return solve(call, method=method, work_limit=0.1, **options)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_to_the_gangs_and_rests_in_a_shift_without_any(method):
    result = solved(ship([1, 0, 2, 2, 2, 2]), method)
    assert gangs_of(result)[:3] == [1, 0, 2]
    assert not result.warnings


@pytest.mark.parametrize("method", METHODS)
def test_one_gang_goes_from_crane_to_crane_if_no_crane_reaches_every_bay(method):
    call = ship(8 * [1])
    clusters = tuple(replace(c, cranes=(f"QC{n // 2}",)) for n, c in enumerate(call.clusters))
    result = solved(replace(call, clusters=clusters), method)
    assert gangs_of(result) == [1, 1, 1, 0, 0, 0, 0, 0]


def test_a_crane_plan_gets_the_gangs_that_it_needs():
    plan = {"QC0": ["C0", "C1", "C2", "C3"], "QC2": ["C5", "C4"]}
    result = solved(ship(8 * [1]), crane_plan=plan)
    assert gangs_of(result) == [1, 1, 1, 0, 0, 0, 0, 0]


def test_a_gang_is_ordered_only_if_it_gains_its_price():
    """A third gang shortens the call from 3,000 s to 2,000."""
    shifts = [Shift(start=0, end=10 * SHIFT)]
    calls = (ship([], price=100 * seconds) for seconds in (900, 1100))
    cheap, dear = (solved(replace(c, quay=replace(c.quay, shifts=tuple(shifts)))) for c in calls)
    assert gangs_of(cheap) == [3] and gangs_of(dear) == [2]


def test_no_gang_is_called_for_the_last_minutes_of_a_shift():
    call = ship(4 * [3], price=90_000, vessel={"berthing": SHIFT - 300})
    assert gangs_of(solved(call, "greedy")) == [0, 3, 0, 0]


def test_work_that_outlasts_the_shifts_is_warned_of():
    (warning,) = solved(ship([1]), "greedy").warnings
    assert warning.startswith(OUTRUN) and "0:50:00" in warning


def test_a_warm_start_and_its_retiming_keep_the_roster():
    """Starting as early as possible would man the first shift."""
    late = replace(solved(ship([0, 2, 2]), "greedy").schedule, measures={}, bounds=None, status="")
    call = ship([2, 2, 2], price=10**7)
    retimed = workable(tabulate(call), late, 120, 0)
    assert check(call, retimed) == []
    assert Timeline(call, retimed).roster == Timeline(call, late).roster
    draft = draft_of(tabulate(call), late)
    assert draft.cost == measure(call, schedule_of(draft)).cost <= measure(call, late).cost
    assert Timeline(call, schedule_of(draft)).roster == Timeline(call, late).roster


def test_hundreds_of_shifts_that_are_never_reached_change_nothing():
    few, many = (solved(ship(count * [2], price=9000), "greedy") for count in (5, 900))
    assert few.measures == many.measures


@pytest.mark.parametrize(("seconds", "left_open"), [(10, 1), (600, 0)])
def test_a_hatch_is_left_open_only_if_that_gains_its_price(seconds, left_open):
    """Two cranes end about 400 s sooner if they share the hold in the middle of the ship."""
    call = ship([], cranes=2, bays=3, weights={"open_hatches": 100 * seconds})
    left, hold, right = call.clusters
    off, on = ((Chore(what=what, seconds=10),) for what in ("cover_off", "cover_on"))
    first, *others, last = hold.boxes
    halves = (
        replace(hold, id="opens", boxes=(replace(first, before=off), *others[:4])),
        replace(hold, id="closes", boxes=(*others[4:], replace(last, after=on))),
    )
    call = replace(call, clusters=(left, *halves, right), precedences=(("opens", "closes"),))
    assert solved(call).measures.open_hatches == left_open
