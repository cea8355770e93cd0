"""How the measures of a schedule are shown, wherever they are. A new measure is one row."""

from collections.abc import Callable
from typing import NamedTuple

from bilevel.reports.review import Review
from instances.clock import duration
from instances.wording import counted


class Measure(NamedTuple):
    """A part of the cost, which is weighted by the `unit`.

    It is among a summary's indicators whenever its `note` has something to say about a schedule.
    """

    title: str
    unit: str = "second"
    note: Callable[[Review], str] = lambda _: ""

    def show(self, value: int) -> str:
        """Such as "1 h 5 min" or "1,200"."""
        return duration(value) if self.unit == "second" else f"{value:,}"


def _late_ships(review: Review) -> str:
    due = [stay for stay in review.stays if stay.due is not None]
    if not (review.measures.lateness and review.several_ships):
        return ""
    late = f"as planned, of {counted(sum(bool(stay.lateness) for stay in due), 'ship')}"
    weighted = review.measures.lateness != sum(stay.lateness for stay in due)
    return late + "; each times its priority" * weighted


def _bays_worked(review: Review) -> str:
    return "to " + counted(len({(c.vessel, c.bay) for c in review.instance.clusters}), "bay")


def _hatches_left(review: Review) -> str:
    return "times that a crane leaves covers ashore" if review.work.hatch_covers else ""


def _shifts_manned(review: Review) -> str:
    manned = sum(map(bool, review.timeline.roster))
    return f"in {counted(manned, 'shift')}" if review.instance.quay.shifts else ""


def _in_use(machines: dict) -> str:
    return f"{len(machines):,} in use" if machines else ""


MEASURES = {
    "port_time": Measure("Port time"),
    "lateness": Measure("Lateness", note=_late_ships),
    "crane_travel": Measure("Crane travel"),
    "crane_wait": Measure("Crane wait"),
    "imbalance": Measure("Imbalance"),
    "bay_visits": Measure("Bay visits", "visit", _bays_worked),
    "open_hatches": Measure("Open hatches", "hatch", _hatches_left),
    "gang_shifts": Measure("Gang shifts", "gang shift", _shifts_manned),
    "vehicle_travel": Measure("Vehicle travel", note=lambda r: _in_use(r.timeline.vehicles)),
    "yard_travel": Measure("Yard travel", note=lambda r: _in_use(r.timeline.yard_cranes)),
}
"""By their names in `Measures` and `Weights`."""


def gap(value: int, bound: int) -> str:
    """How far a value is above its bound. Only a closed gap reads as 0."""
    if value and not bound:
        return "unknown"
    share = (value - bound) / max(bound, 1)
    return "<0.01%" if 0 < share < 0.0001 else f"{share:.2%}"
