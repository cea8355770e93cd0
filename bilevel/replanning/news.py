"""What has happened since the old plan was made: outages, a log and a revised call."""

from collections.abc import Set
from dataclasses import dataclass, field

from bilevel.replanning.agreement import cranes_on_plan
from bilevel.replanning.matching import Log, match_log
from bilevel.replanning.outages import Down, Outages, read_outages
from bilevel.replanning.pace import paces
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.result import Pace
from bilevel.replanning.revision import Revision, revise
from instances import Instance, Schedule
from instances.clock import Clock
from instances.importers.notes import Notes
from instances.importers.tables.options import ReadOptions
from instances.io.storage import FilePath


@dataclass
class News:
    """`off_plan` has the cranes that a log does not show to be on plan, and `notes` the doubts."""

    outages: Outages = field(default_factory=Outages)
    revision: Revision | None = None
    log: Log | None = None
    off_plan: Set[str] = frozenset()
    paces: tuple[Pace, ...] = ()
    notes: Notes = field(default_factory=Notes)

    def __bool__(self) -> bool:
        """Whether anything is not as the old plan has it."""
        return bool(self.outages or self.off_plan or self.revision)


def read_news(
    call: Instance,
    old: Schedule,
    at: int,
    down: Down,
    done: FilePath | None,
    revised: Instance | None,
    parameters: ReplanningParameters,
    options: ReadOptions | None = None,
) -> News:
    """Raises InputError for news that cannot be read, or that is not about this call."""
    clock = Clock.of(call)
    revision = revise(call, revised) if revised else None
    news = News(read_outages(call, down, at, clock), revision)
    news.notes.warnings += clock.warnings("--down")
    news.notes.warnings += revision.warnings if revision else []
    if done is None:
        return news
    wanted = revision.call if revision else None
    news.log = match_log(call, old, at, done, news.notes, wanted, options or ReadOptions())
    on_plan = cranes_on_plan(call, old, news.log, at, parameters.telling_moves)
    if news.log.is_timed:
        news.paces = paces(call, old, news.log, parameters)
    elif news.outages:  # only times can show that the plan held until the machine failed
        on_plan = set()
    news.off_plan = {crane.id for crane in call.cranes} - on_plan
    return news
