"""What the console's summary, the HTML report and the workbook say about a schedule.

Each indicator and each table is worded here once, as plain text. The three only lay them out.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from bilevel.reports.changes import Table
from bilevel.reports.measures import MEASURES, gap
from bilevel.reports.review import Review
from bilevel.reports.stays import Stay, productivity
from bilevel.reports.work import count_work
from bilevel.simulation import Simulation, wording
from instances import Bounds, Instance
from instances.clock import duration
from instances.wording import counted

SHIPS, CRANES = "Ships", "Cranes"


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
    stay = max(review.stays, key=lambda stay: stay.ready)
    if review.several_ships:
        yield Indicator("Last ship ready at", review.time(stay.ready), stay.ship.id, detail=True)
        return
    notes = []
    if stay.due is not None:
        notes.append(f"{stay.against_due()}: due {review.clock.show(stay.due)}")
    if lashing := stay.ship.lashing_time:
        notes.append(f"after {duration(lashing)} of lashing")
    says_little = not (notes or review.clock.dated)
    yield Indicator("Ready to sail at", review.time(stay.ready), "; ".join(notes), says_little)
    if simulation:
        likely = review.time(_likely_ready(simulation, stay))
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


def tables(review: Review, simulation: Simulation | None) -> list[Table]:
    """The tables of the summary, the HTML report and the workbook. A new table is added here."""
    ships = [_ship_table(review, simulation)] if review.several_ships else []
    return [*ships, _crane_table(review)]


def _table(
    caption: str, rows: list[dict[str, str]], details: Sequence[str], notes: Sequence[str] = ()
) -> Table:
    """A table of rows that are given by column. A column that says nothing is left out."""
    heading = [name for name in rows[0] if any(row[name] for row in rows)]
    return Table(
        heading, [[row[name] for name in heading] for row in rows], caption, notes, details
    )


def _only_if(applies: object, text: str) -> str:
    return text if applies else ""


def _ship_table(review: Review, simulation: Simulation | None) -> Table:
    """A row for each ship in the order of berthing, and a note on each that waits for its berth."""
    ships, minute = review.instance.ships, review.minute

    def row(stay: Stay) -> dict[str, str]:
        lateness = duration(stay.lateness) if stay.lateness else "none"
        return {
            "Ship": stay.ship.id,
            "Priority": _only_if(any(ship.priority > 1 for ship in ships), str(stay.ship.priority)),
            "Berthing": "alongside" if stay.under_way else minute(stay.alongside),
            "End": minute(stay.end),
            "Ready": _only_if(any(ship.lashing_time for ship in ships), minute(stay.ready)),
            "Due": "" if stay.due is None else minute(stay.due),
            "Lateness": _only_if(stay.due is not None, lateness),
            "In time": _odds(simulation, stay) if simulation else "",
            "Nine in ten by": minute(_likely_ready(simulation, stay) + 59) if simulation else "",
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
    return _table(SHIPS, rows, ["Priority", "Nine in ten by", "Port time", "Boxes"], waiting)


def _crane_ranges(review: Review, stay: Stay) -> str:
    """Such as "QC1–QC3, QC5, QC6": three or more neighbours are named by the outer two."""
    rank, names = review.timeline.geometry.rank, []
    for _, run in groupby(enumerate(stay.cranes), key=lambda pair: rank[pair[1]] - pair[0]):
        cranes = [crane for _, crane in run]
        names += [f"{cranes[0]}–{cranes[-1]}"] if len(cranes) > 2 else cranes
    return ", ".join(names)


def _crane_table(review: Review) -> Table:
    """A row for each working quay crane."""
    has_breaks = any(map(review.breaks, review.crane_times))

    def row(crane: str) -> dict[str, str]:
        shift, work = review.crane_times[crane], count_work(review.clusters_on(crane))
        on_duty = sum(stay.on_duty[crane] for stay in review.stays)
        in_breaks = sum(stay.in_breaks[crane] for stay in review.stays)
        net = 3600 * work.boxes / (on_duty - in_breaks)
        return {
            "Crane": crane,
            "Boxes" if review.lifts else "Clusters": f"{work.boxes or work.clusters:,}",
            "Lifts": _only_if(review.work.twin_pairs, f"{work.lifts:,}"),
            "Moves an hour": _only_if(work.boxes, f"{3600 * work.boxes / on_duty:.1f}"),
            "Net of breaks": _only_if(work.boxes and has_breaks, f"{net:.1f}"),
            "Visits": f"{shift.visits:,}",
            "End": review.time(shift.end),
            "Work": duration(shift.work),
            "Travel": duration(shift.travel),
            "Wait": duration(shift.wait),
            "In breaks": _only_if(has_breaks, duration(in_breaks)),
        }

    return _table(
        CRANES, list(map(row, review.crane_times)), ["Moves an hour", "Net of breaks", "End"]
    )


def _port_time_meaning(review: Review) -> str:
    """How port time is added up; empty if it is simply one ship's stay."""
    weighted = any(stay.ship.priority > 1 for stay in review.stays)
    if review.several_ships:
        return "the ships' sum" + ", each times its priority" * weighted
    return "the ship's stay times its priority" * weighted


def assumed_slots(instance: Instance) -> str:
    """A sentence on the yard slots that the import made up; empty if there are none."""
    assumed, boxes = sum(box.slot_assumed for box in instance.boxes), len(instance.boxes)
    return _only_if(assumed, f"Yard slots were assumed for {assumed:,} of {boxes:,} boxes.")


def _likely_ready(simulation: Simulation, stay: Stay) -> int:
    """The second by which a ship is ready nine times in ten."""
    return simulation.ships[stay.ship.number].end_by() + stay.ship.lashing_time


def _odds(simulation: Simulation, stay: Stay) -> str:
    """The share of the runs in which a ship is in time; empty if it has no due time."""
    share = simulation.ships[stay.ship.number].in_time
    return "" if share is None else wording.odds(share)


def assumptions(review: Review, simulation: Simulation) -> str:
    """One sentence on what a simulation takes for granted."""
    quay, vehicle, yard = (f"{100 * spread:g}%" for spread in simulation.spreads)
    if not review.lifts:
        return f"It assumes a spread of {quay} for each cluster, and that cranes keep their order."
    order = {
        "planned": "every machine keeps its order",
        "nearest": "a trip goes to the vehicle that can be there first",
    }
    return (
        f"It assumes spreads of {quay} for quay cranes, {vehicle} for vehicles and {yard} for "
        f"yard cranes, and that {order[simulation.vehicles]}."
    )
