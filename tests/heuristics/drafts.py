"""What the tests of the searches share."""

from functools import partial

from heuristics.drafts import schedule_of
from instances import check, measure
from instances.budget import Budget
from tests.strategies import EVERY_GROUP, calls

every_call = partial(calls, may_use=EVERY_GROUP)


def effort(units=0.003):
    return Budget(units, by_work=True)


def assert_true_to_its_cost(tables, draft):
    schedule = schedule_of(tables, draft)
    assert check(tables.instance, schedule) == []
    assert measure(tables.instance, schedule).cost == draft.cost
