"""The tables of what a replanning changes. None is cut short here."""

from bilevel.replanning.comparison import Outcome
from bilevel.replanning.result import Transfer
from bilevel.replanning.revision import Listed, Revision
from bilevel.reports.changes import Table
from instances.clock import Clock
from instances.model.past import Job


def tables_of(outcome: Outcome, transfers: tuple[Transfer, ...]) -> list[Table]:
    """The tables that have rows, with the columns that have something in them."""
    clock, revision = Clock.of(outcome.call), outcome.news.revision
    tables = [_revised(revision)] if revision else []
    tables += [_transferred(transfers, clock), _returned(outcome.situation.jobs, clock)]
    return [_without_empty_columns(table) for table in tables if table.rows]


def name_of(job: Job) -> str:
    if job.box:
        return job.box.container or job.box.id
    return job.chore.what if job.chore else job.cluster


def _revised(revision: Revision) -> Table:
    def row(change: str, each: Listed, was: str = "") -> list[str]:
        return [change, each.container or each.id, each.kind, each.vessel or "", _place(each), was]

    rows = [row("added", each) for each in revision.added]
    rows += [row("cancelled", each) for each in revision.cancelled]
    rows += [row("moved", now, _place(was)) for was, now in revision.moved]
    return Table(["Change", "Box", "Kind", "Ship", "Place", "Before"], rows, "What is revised")


def _place(each: Listed) -> str:
    aboard = each.cell or (each.bay_name and f"bay {each.bay_name}")
    slot = f"{each.box.block} at {each.box.depth:g} m" if each.box else ""
    return ", ".join(filter(None, [aboard, slot]))


def _transferred(transfers: tuple[Transfer, ...], clock: Clock) -> Table:
    heading = ["Cluster", "Ship", "Bay", "Boxes", "From", "To", "Starts"]
    rows = []
    for each in transfers:
        work = [each.cluster, each.vessel or "", each.bay, f"{each.boxes or ''}"]
        rows.append([*work, each.planned_crane, each.crane, clock.show(each.start)])
    return Table(heading, rows, "Work that goes to another crane")


def _returned(jobs: list[Job], clock: Clock) -> Table:
    returns = (job for job in jobs if (job.sort, job.kind) == ("block", "return"))
    rows = [[name_of(job), job.machine, clock.show(job.end)] for job in returns]
    return Table(["Load", "Block", "In its slot"], rows, "Loads that go back to the yard")


def _without_empty_columns(table: Table) -> Table:
    used = [n for n in range(len(table.heading)) if any(row[n] for row in table.rows)]
    heading, *rows = ([row[n] for n in used] for row in (table.heading, *table.rows))
    return Table(heading, rows, table.caption)
