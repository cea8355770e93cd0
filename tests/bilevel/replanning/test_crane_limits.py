"""Cranes that are down or announced to be, the limit on cranes, and a planner's crane plan."""

from functools import cache

import pytest

from bilevel import replan
from heuristics.drafts import redispatched, schedule_of
from instances import ClusterWork, InputError, Schedule, parse_instance
from instances.arrays.tables import tabulate
from tests.bilevel.replanning.cases import call_data, quickly, two_bays
from tests.rows import from_row


@cache
def with_a_spare_crane():
    """Two of three cranes may work. QC1 has bay 1, and QC2 has bay 6 and then bay 10."""
    data = call_data(max_cranes=2)
    data["quay"]["cranes"].append({"id": "QC3", "position": 150, "speed": 1})
    loads = data["clusters"].pop()
    data["clusters"] += [
        loads | {"boxes": loads["boxes"][:12]},
        loads | {"id": "M", "bay": 10, "boxes": loads["boxes"][12:]},
    ]
    tables = tabulate(parse_instance(data))
    works = ("D", "QC1", 600, 3000), ("L", "QC2", 600, 1800), ("M", "QC2", 1900, 3100)
    plan = Schedule(
        cranes=("QC1", "QC2"), clusters=tuple(from_row(ClusterWork, *work) for work in works)
    )
    return tables.instance, schedule_of(redispatched(tables, plan))


def work_of(crane, replanned):
    return [work for work in replanned.rest.schedule.clusters if work.crane == crane]


def test_a_neighbour_stands_in_only_while_a_crane_is_down():
    replanned = replan(*with_a_spare_crane(), 1000, down="QC2=1900", work_limit=0.3)
    assert 0 < max(work.end for work in work_of("QC3", replanned)) <= 1900
    assert replanned.end < replanned.waiting_end - 500
    assert replanned.end_with_one_more_crane < replanned.end
    assert any("add: --max-cranes 3" in sentence for sentence in replanned.changes.sentences)
    rest = replanned.rest
    assert rest.instance.max_cranes == 3 and not rest.instance.cranes[2].breaks
    assert quickly(rest.instance, rest.schedule, 2000).rest.instance.max_cranes == 2


def test_a_crane_that_is_lost_between_two_others_does_not_count():
    replanned = replan(*with_a_spare_crane(), 1000, down="QC2", work_limit=0.2)
    assert work_of("QC1", replanned) and work_of("QC3", replanned)


def test_the_limit_on_cranes_is_overridden():
    call, old = with_a_spare_crane()
    replanned = replan(call, old, 1000, down="QC2=1900", max_cranes=3, work_limit=0.2)
    assert max(work.end for work in work_of("QC3", replanned)) > 1900
    assert len(quickly(call, old, 1000, max_cranes=1).rest.schedule.cranes) == 1
    with pytest.raises(InputError, match="--max-cranes: unknown ship 'X'"):
        quickly(call, old, 1000, max_cranes={"X": 2})


def test_maintenance_that_is_announced_becomes_a_break_and_work_is_shared_out():
    replanned = replan(*two_bays(), "23:45", down="QC2=00:00-02:00", work_limit=0.2)
    crane = replanned.rest.instance.cranes[1]
    assert crane.breaks == ((1800, 9000),) and crane.ready < 1800
    assert work_of("QC2", replanned) and replanned.end < 5000 < replanned.waiting_end
    with pytest.raises(InputError, match="only a quay crane"):
        quickly(*two_bays(), "23:45", down="V1=00:00-02:00")


def test_a_crane_plan_is_kept_to_but_is_not_written_into_the_rest():
    replanned = quickly(*with_a_spare_crane(), 1000, crane_plan={"QC2": ["M", "L"]})
    first, *_, last = sorted(work_of("QC2", replanned), key=lambda work: work.start)
    assert (first.id, last.id) == ("M", "L") and not replanned.transfers
    assert not replanned.rest.instance.precedences
