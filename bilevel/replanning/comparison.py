"""How a new plan differs from the old one, in figures."""

from dataclasses import dataclass, field

from bilevel.replanning.continuation import OldPlan, end_of
from bilevel.replanning.gangs import Gangs
from bilevel.replanning.news import News
from bilevel.replanning.result import Transfer
from bilevel.replanning.situation import Situation
from bilevel.result import Result
from instances import Instance

Ends = dict[str | None, int]
"""When the work on each ship ends, by the `vessel` of its clusters."""


@dataclass
class Outcome:
    """All that a replanning has to tell. `rest` is None if nothing is left to plan.

    `waiting` has the ends if the quay cranes kept their queues, and `with_more` those with the
    `larger` gangs.
    """

    call: Instance
    plan: OldPlan
    news: News
    situation: Situation
    is_paced: bool
    rest: Result | None = None
    ends: Ends = field(default_factory=dict)
    waiting: Ends | None = None
    gangs: Gangs = field(default_factory=dict)
    larger: Gangs = field(default_factory=dict)
    with_more: Ends | None = None

    @property
    def planned_end(self) -> int:
        return max([end_of(self.plan.schedule), *self._earlier_ends])

    def last(self, ends: Ends) -> int:
        """When the last of these ships ends, or the work under way if that is later."""
        return max([self.situation.end, *self._earlier_ends, *ends.values()])

    @property
    def _earlier_ends(self) -> list[int]:
        return [ship.end for ship in self.call.past.ships] if self.call.past else []


def crane_changes(plan: OldPlan, rest: Result) -> tuple[tuple[Transfer, ...], tuple[str, ...]]:
    """The work that changes crane, and the cranes that take their own work in another order."""
    clusters = {cluster.id: cluster for cluster in rest.instance.clusters}
    transfers, reordered, last_start = [], set(), dict[str, int]()
    for work in sorted(rest.schedule.clusters, key=lambda work: work.start):
        cluster = clusters[work.id]
        if not (before := plan.works_of(cluster)):
            continue
        if (crane := before[0].crane) != work.crane:
            bay, boxes = cluster.bay_name or str(cluster.bay), len(before) * bool(cluster.boxes)
            transfers.append(
                Transfer(work.id, bay, boxes, crane, work.crane, work.start, cluster.vessel)
            )
            continue
        if before[0].start < last_start.get(crane, 0):
            reordered.add(crane)
        last_start[crane] = before[0].start
    return tuple(transfers), tuple(k.id for k in rest.instance.cranes if k.id in reordered)
