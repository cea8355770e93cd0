"""The top of a report: the figures by which a call is judged, and a line for each ship."""

from itertools import groupby
from typing import NamedTuple

from bilevel.reports.changes import Table
from bilevel.reports.outlook import likely_ready, odds
from bilevel.reports.review import Review
from bilevel.reports.stays import Stay, pace
from bilevel.simulation.outcome import LIKELY, Simulation
from instances import Bounds
from instances.clock import duration
from instances.wording import counted


class Indicator(NamedTuple):
    """A figure with a line that says what it is."""

    name: str
    value: str
    note: str


def indicators(review: Review, bounds: Bounds, simulation: Simulation) -> list[Indicator]:
    """Port time, when the ships are ready, the gap to the bound, and the pace of the work."""
    port_time, least = review.measures.port_time, bounds.port_time
    times = _quay_times if review.instance.is_quay else _ship_times
    worked = counted(len({(c.vessel, c.bay) for c in review.instance.clusters}), "bay")
    return [
        *times(review, simulation),
        Indicator(
            "Gap to the bound", gap(port_time, least), f"no schedule is under {duration(least)}"
        ),
        *_rates(review),
        Indicator("Bay visits", f"{review.measures.bay_visits:,}", f"to {worked}"),
    ]


def _ship_times(review: Review, simulation: Simulation) -> list[Indicator]:
    (stay,) = review.stays
    lashing = stay.ship.lashing_time
    ready = f"after {duration(lashing)} of lashing" if lashing else "with the last lift"
    if stay.due is not None:
        ready = f"{stay.against_due()}: due {review.minute(stay.due)}"
    likely = f"ready, simulated: a port time of {duration(simulation.percentile(LIKELY))}"
    runs = counted(len(simulation.port_times), "simulated run")
    in_time = Indicator("In time", odds(simulation, stay), f"of {runs}")
    return [
        Indicator("Port time", duration(stay.port_time), f"last lift ends {review.time(stay.end)}"),
        Indicator("Ready to sail at", review.time(stay.ready), ready),
        Indicator("Nine times in ten by", review.time(likely_ready(simulation, stay)), likely),
        *([in_time] if in_time.value else []),
    ]


def _quay_times(review: Review, simulation: Simulation) -> list[Indicator]:
    due = [stay for stay in review.stays if stay.due is not None]
    late = sum(stay.lateness for stay in due)
    in_time = Indicator(
        "Ships in time",
        f"{sum(not stay.lateness for stay in due)} of {len(due)}",
        f"as planned; {duration(late)} late in all" if late else "as planned",
    )
    last = max(review.stays, key=lambda stay: stay.ready)
    return [
        Indicator("Port time", duration(review.measures.port_time), summed_over_ships(review)),
        Indicator("Last ship ready at", review.time(last.ready), last.ship.id),
        *([in_time] if due else []),
    ]


def summed_over_ships(review: Review) -> str:
    """What port time and lateness mean on a quay."""
    weighted = any(stay.ship.priority > 1 for stay in review.stays)
    return "the ships' sum" + ", each times its priority" * weighted


def _rates(review: Review) -> list[Indicator]:
    rate, moves = pace(review.stays), counted(review.tally.boxes, "move")
    if review.begins_late:
        moves += f" from {review.time(review.begin)}"
    waits = "waits included" if rate.net == rate.gross else f"gross; {rate.net:.1f} net of breaks"
    whole = "Quay" if review.instance.is_quay else "Berth"
    rates = [
        Indicator(f"{whole} moves an hour", f"{rate.berth:.1f}", moves),
        Indicator("Crane moves an hour", f"{rate.gross:.1f}", waits),
    ]
    intensity = Indicator("Crane intensity", f"{rate.intensity:.2f}", "cranes at work, on average")
    return [*rates, intensity] if review.lifts else [intensity]


def ship_table(review: Review, simulation: Simulation | None) -> Table:
    """A line for each ship, in the order of berthing. A column that says nothing is left out."""
    stays = sorted(review.stays, key=lambda stay: stay.alongside)
    lines = [_ship_line(review, stay, simulation) for stay in stays]
    heading = [name for name in lines[0] if any(line[name] for line in lines)]
    return Table(heading, [[line[name] for name in heading] for line in lines])


def _ship_line(review: Review, stay: Stay, simulation: Simulation | None) -> dict[str, str]:
    def only_if(applies: object, text: str) -> str:
        return text if applies else ""

    ships = review.instance.ships
    lateness = duration(stay.lateness) if stay.lateness else "none"
    return {
        "ship": stay.ship.id,
        "priority": only_if(any(ship.priority > 1 for ship in ships), str(stay.ship.priority)),
        "berthing": "alongside" if stay.under_way else review.minute(stay.alongside),
        "end": review.minute(stay.end),
        "ready": only_if(any(ship.lashing_time for ship in ships), review.minute(stay.ready)),
        "due": "" if stay.due is None else review.minute(stay.due),
        "lateness": only_if(stay.due is not None, lateness),
        "in time": odds(simulation, stay) if simulation else "",
        "nine in ten by": review.minute(likely_ready(simulation, stay) + 59) if simulation else "",
        "port time": duration(stay.port_time),
        "cranes": _crane_runs(review, stay),
        "boxes": only_if(stay.boxes, f"{stay.boxes:,}"),
        "moves an hour": only_if(stay.boxes, f"{pace([stay]).berth:.1f}"),
    }


def _crane_runs(review: Review, stay: Stay) -> str:
    """Such as "QC1–QC3, QC5, QC6": three or more neighbours are named by the outer two."""
    rank, names = review.timeline.geometry.rank, []
    for _, run in groupby(enumerate(stay.cranes), key=lambda pair: rank[pair[1]] - pair[0]):
        cranes = [crane for _, crane in run]
        names += [f"{cranes[0]}–{cranes[-1]}"] if len(cranes) > 2 else cranes
    return ", ".join(names)


def berth_waits(review: Review) -> list[str]:
    """A sentence for each ship that finds its berth still taken."""
    return [
        f"{stay.ship.id} waits {duration(stay.alongside - stay.ship.berthing)} for the berth of "
        f"{stay.ahead.id}: it could have berthed at {review.minute(stay.ship.berthing)}."
        for stay in review.stays
        if stay.ahead
    ]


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


def gap(value: int, bound: int) -> str:
    """How far a value is above its bound. Only no gap at all is shown as 0%."""
    share = (value - bound) / max(bound, 1)
    return "0%" if share == 0 else "< 0.1%" if share < 0.001 else f"{share:.1%}"
