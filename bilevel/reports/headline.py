"""What the console's summary, the HTML report and the workbook say about a schedule.

Each indicator and each table is worded here once, as plain text. The three only lay them out.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from bilevel.reports import waits
from bilevel.reports.changes import Table
from bilevel.reports.hatches import hatches
from bilevel.reports.measures import MEASURES, gap
from bilevel.reports.review import Review
from bilevel.reports.roster import roster_table
from bilevel.reports.sailing import due_at, ready_by
from bilevel.reports.stays import Stay, productivity
from bilevel.reports.work import count_work
from bilevel.simulation import Simulation, wording
from bilevel.simulation.outcome import LIKELY
from instances import Bounds, Instance
from instances.clock import duration
from instances.wording import counted

SHIPS, CRANES, HATCHES = "Ships", "Cranes", "Open hatches"
_HATCHES_ON_CONSOLE = 5


class Indicator(NamedTuple):
    """A figure by which a schedule is judged, with a note. The console omits a `detail`."""

    name: str
    value: str
    note: str
    detail: bool = False


def indicators(review: Review, bounds: Bounds, simulation: Simulation | None) -> list[Indicator]:
    """Port time, when the ships are ready, the other measures, the cost, and the moves an hour."""
    measures, least = review.measures, duration(bounds.port_time)
    bound = f"bound {least}" + f", set by {bounds.binding}" * bool(bounds.binding)
    if meaning := _port_time_meaning(review):
        bound = f"{meaning}; {bound}"
    above = gap(measures.port_time, bounds.port_time)
    proof = f"bound {bounds.cost:,}, gap {gap(measures.cost, bounds.cost)}"
    if measures.cost == bounds.cost:
        proof = "proven optimal"
    return [
        Indicator("Port time", duration(measures.port_time), bound),
        *_readiness(review, simulation),
        Indicator("Gap to the bound", above, f"no schedule is under {least}", detail=True),
        *(
            Indicator(measure.title, measure.show(getattr(measures, name)), note)
            for name, measure in MEASURES.items()
            if (note := measure.note(review))
        ),
        Indicator("Cost", f"{measures.cost:,}", proof),
        *_rates(review),
    ]


def _readiness(review: Review, simulation: Simulation | None) -> Iterator[Indicator]:
    if review.several_ships:
        return
    (stay,) = review.stays
    notes = []
    if stay.due is not None:
        notes.append(f"{stay.against_due()}: due {due_at(stay.ship, review.clock)}")
    if lashing := stay.ship.lashing_time:
        notes.append(f"after {duration(lashing)} of lashing")
    says_little = not (notes or review.clock.dated)
    yield Indicator("Ready to sail at", review.time(stay.ready), "; ".join(notes), says_little)
    if simulation:
        likely = _likely_ready(review, simulation, stay, day=True)
        yield Indicator("Nine times in ten by", likely, "ready, as simulated")
        if stay.due is not None:
            runs = counted(len(simulation.port_times), "simulated run")
            yield Indicator("In time", _odds(simulation, stay), f"of {runs}")


def _rates(review: Review) -> Iterator[Indicator]:
    rates, moves = productivity(review.stays), counted(review.work.boxes, "move")
    if review.lifts:
        whole = "Quay" if review.several_ships else "Berth"
        since = f" from {review.time(review.begin)}" * review.begins_late
        yield Indicator(f"{whole} moves an hour", f"{rates.berth:.1f}", moves + since)
        net = f"gross; {rates.net:.1f} net of breaks"
        note = "waits included" if rates.net == rates.gross else net
        yield Indicator("Crane moves an hour", f"{rates.gross:.1f}", note)
    intensity = f"{rates.intensity:.2f}"
    yield Indicator("Crane intensity", intensity, "cranes at work, on average", detail=True)


def at_risk(review: Review, simulation: Simulation, percent: float = LIKELY) -> list[str]:
    """A sentence on each ship that is planned late, or is in time in under `percent` of runs."""
    sentences = []
    for stay in sorted(review.stays, key=lambda stay: stay.alongside):
        name = stay.ship.id if review.several_ships else "The ship"
        share = simulation.ships[stay.ship.number].in_time
        if stay.lateness:
            sentences.append(f"{name} is late by {duration(stay.lateness)}, even as planned.")
        elif share is not None and share < percent / 100:
            odds = wording.odds(share)
            sentences.append(f"{name} is at risk: it is in time in {odds} of the simulated runs.")
    return sentences


def tables(review: Review, simulation: Simulation | None) -> list[Table]:
    """The tables of the summary, the HTML report and the workbook. A new table is added here."""
    ships = _ship_table(review, simulation) if review.several_ships else None
    found = ships, roster_table(review), _hatch_table(review), _crane_table(review)
    return [table for table in found if table]


def _table(caption: str, rows: list[dict[str, str]], **layout: Any) -> Table:
    """A table of rows that are given by column. A column that says nothing is left out."""
    heading = [name for name in rows[0] if any(row[name] for row in rows)] if rows else []
    return Table(heading, [[row[name] for name in heading] for row in rows], caption, **layout)


def _roughly(seconds: int) -> str:
    """A length of time, without the seconds from ten minutes on."""
    return duration(seconds if seconds < 600 else 60 * round(seconds / 60))


def _only_if(applies: object, text: str) -> str:
    return text if applies else ""


def _ship_table(review: Review, simulation: Simulation | None) -> Table:
    """A row for each ship in the order of berthing, and a note on each that waits for its berth."""
    ships, minute = review.instance.ships, review.minute

    def row(stay: Stay) -> dict[str, str]:
        return {
            "Ship": stay.ship.id,
            "Priority": _only_if(any(ship.priority > 1 for ship in ships), str(stay.ship.priority)),
            "Berthing": "alongside" if stay.under_way else minute(stay.alongside),
            "Last lift": _only_if(any(ship.lashing_time for ship in ships), minute(stay.end)),
            "Ready at": ready_by(stay.ship, stay.end, review.clock),
            "Due": due_at(stay.ship, review.clock),
            "In time": _odds(simulation, stay) if simulation else "",
            "Nine in ten by": _likely_ready(review, simulation, stay) if simulation else "",
            "Late by": _only_if(stay.lateness, duration(stay.lateness)),
            "Port time": duration(stay.port_time),
            "Cranes": _crane_ranges(review, stay),
            "Boxes": _only_if(stay.boxes, f"{stay.boxes:,}"),
            "Moves an hour": _only_if(stay.boxes, f"{productivity([stay]).berth:.1f}"),
        }

    waiting = [
        f"{stay.ship.id} waits {duration(stay.alongside - stay.ship.berthing)} for the berth of "
        f"{stay.ahead.id}: it could have berthed at {minute(stay.ship.berthing)}."
        for stay in review.stays
        if stay.ahead
    ]
    rows = [row(stay) for stay in sorted(review.stays, key=lambda stay: stay.alongside)]
    details = "Priority", "Last lift", "Late by", "Port time", "Boxes"
    optional = "Berthing", "Cranes", "Moves an hour"
    return _table(SHIPS, rows, notes=waiting, details=details, optional=optional)


def _crane_ranges(review: Review, stay: Stay) -> str:
    """Such as "QC1–QC3, QC5, QC6": three or more neighbours are named by the outer two."""
    rank, names = review.timeline.geometry.rank, []
    for _, run in groupby(enumerate(stay.cranes), key=lambda pair: rank[pair[1]] - pair[0]):
        cranes = [crane for _, crane in run]
        names += [f"{cranes[0]}–{cranes[-1]}"] if len(cranes) > 2 else cranes
    return ", ".join(names)


def _hatch_table(review: Review) -> Table | None:
    """A row for each time that a hatch stands open, and a note on the covers that are ashore."""
    standing, ashore = hatches(review)
    rows = [
        {
            "Open hatch": f"bay {review.bay_name(cluster)}{review.of_ship(cluster.vessel)}",
            "From": review.minute(start),
            "Until": review.minute(end),
            "Unworked for": _roughly(end - start),
            "Covers": str(covers),
            "Left by": crane,
        }
        for cluster, crane, covers, start, end in standing
    ]
    if not ashore:
        return None
    most = (f"{count:,}" + f" of {ship}" * review.several_ships for ship, count in ashore.items())
    note = "No hatch stands open. " * (not rows) + f"Most covers ashore at once: {', '.join(most)}."
    optional = "Covers", "Left by"
    return _table(HATCHES, rows, notes=[note], optional=optional, console_rows=_HATCHES_ON_CONSOLE)


def _crane_table(review: Review) -> Table:
    """A row for each working quay crane."""
    has_breaks = any(map(review.breaks, review.crane_times))
    held_up = waits.crane_waits(review) if review.instance.quay.shifts else {}
    unmanned = Counter({c: waits.seconds_by_cause(w)[waits.NO_GANG] for c, w in held_up.items()})

    def row(crane: str) -> dict[str, str]:
        time, work = review.crane_times[crane], count_work(review.clusters_on(crane))
        on_duty = sum(stay.on_duty[crane] for stay in review.stays)
        in_breaks = sum(stay.in_breaks[crane] for stay in review.stays)
        net = 3600 * work.boxes / (on_duty - in_breaks)
        return {
            "Crane": crane,
            "Boxes" if review.lifts else "Clusters": f"{work.boxes or work.clusters:,}",
            "Lifts": _only_if(review.work.twin_pairs, f"{work.lifts:,}"),
            "Moves an hour": _only_if(work.boxes, f"{3600 * work.boxes / on_duty:.1f}"),
            "Net of breaks": _only_if(work.boxes and has_breaks, f"{net:.1f}"),
            "Visits": f"{time.visits:,}",
            "End": review.time(time.end),
            "Work": _roughly(time.work),
            "Travel": _roughly(time.travel),
            "Wait": _roughly(time.wait - unmanned[crane]),
            "In breaks": _only_if(has_breaks, _roughly(in_breaks)),
            "Unmanned": _only_if(unmanned.total(), _roughly(unmanned[crane])),
        }

    rows, details = list(map(row, review.crane_times)), ("Moves an hour", "Net of breaks", "End")
    return _table(CRANES, rows, details=details, optional=("In breaks", "Lifts"))


def _port_time_meaning(review: Review) -> str:
    """How port time is added up; empty if it is simply one ship's stay."""
    weighted = any(stay.ship.priority > 1 for stay in review.stays)
    if review.several_ships:
        return "the ships' sum" + ", each times its priority" * weighted
    return "the ship's stay times its priority" * weighted


def chosen_blocks(review: Review) -> str:
    """A sentence on the discharges whose blocks were the schedule's to choose; empty if none is."""
    zoned = sum(box.zone is not None for box in review.instance.boxes)
    return _only_if(zoned, f"The schedule chooses the blocks of {counted(zoned, 'discharge')}.")


def assumed_slots(instance: Instance) -> str:
    """A sentence on the yard slots that the import made up; empty if there are none."""
    assumed, boxes = sum(box.slot_assumed for box in instance.boxes), len(instance.boxes)
    return _only_if(assumed, f"Yard slots were assumed for {assumed:,} of {boxes:,} boxes.")


def _likely_ready(review: Review, simulation: Simulation, stay: Stay, day: bool = False) -> str:
    """The minute by which a ship is ready nine times in ten."""
    return ready_by(stay.ship, simulation.ships[stay.ship.number].end_by(), review.clock, day=day)


def _odds(simulation: Simulation, stay: Stay) -> str:
    """The share of the runs in which a ship is in time; empty if it has no due time."""
    share = simulation.ships[stay.ship.number].in_time
    return "" if share is None else wording.odds(share)
