"""What the tests of the searches share."""

from heuristics.drafts import schedule_of
from instances import check, measure
from instances.budget import Budget


def effort(units=0.003):
    return Budget(units, by_work=True)


def assert_true_to_its_cost(draft):
    schedule = schedule_of(draft)
    assert check(draft.tables.instance, schedule) == []
    assert measure(draft.tables.instance, schedule).cost == draft.cost
