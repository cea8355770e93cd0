"""The contest between the crane plans of a day."""

from hypothesis import assume, given

from heuristics.cranes.construction import greedy_draft
from heuristics.cranes.contest import Contest
from heuristics.kernels.randomness import random_stream
from heuristics.parameters import TUNED, DaySearch
from instances import generate
from instances.arrays.tables import tabulate
from tests.heuristics.drafts import assert_true_to_its_cost, effort
from tests.strategies import calls, seeded


def stages(instance, units, tuning=TUNED):
    tables = tabulate(instance)
    first = greedy_draft(tables)
    return [first, *Contest(tables, [first], random_stream(0), tuning).stages(effort(units))]


@seeded(40)
@given(calls(using=("vessels",), crane_only=False, max_clusters=9, max_boxes=5))
def test_every_stage_gives_a_valid_schedule(instance):
    assume(len(instance.ships) > 1)
    for draft in stages(instance, 0.01, TUNED._replace(days=DaySearch(seconds_per_entrant=1e-4))):
        assert_true_to_its_cost(draft)


def test_a_contest_improves_on_the_greedy_plan_of_a_congested_day():
    drafts = stages(generate(boxes=600, vessels=3, berths=3, blocks=5), 0.2)
    assert min(draft.cost for draft in drafts) < 0.98 * drafts[0].cost
