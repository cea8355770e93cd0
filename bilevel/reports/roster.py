"""The roster: what each crane does in each shift, and how many gangs that takes."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta

from bilevel.reports.changes import Table
from bilevel.reports.pauses import overlap
from bilevel.reports.review import Review
from instances.clock import DAY
from instances.model.parts import Shift
from instances.wording import counted

ROSTER = "Roster"
_WIDEST = 80
"""The letters in a line of the roster, beyond which its ships go by short names."""


def shifts_worked(review: Review) -> list[tuple[Shift, list[str]]]:
    """The shifts from the first that is manned to the last, each with its manned cranes."""
    shifts = list(zip(review.instance.quay.shifts, review.timeline.roster, strict=True))
    manned = [number for number, (_, cranes) in enumerate(shifts) if cranes]
    return shifts[manned[0] : manned[-1] + 1] if manned else []


def shift_at(review: Review, second: int) -> Shift | None:
    """The shift in which a second lies, if there is one."""
    return next(_shifts_during(review, second, second + 1), None)


def shift_begins(review: Review, shift: Shift) -> int:
    """When its gangs come. A daily shift that is under way at second 0 began before that."""
    daily, clock = review.instance.quay.daily_shifts, review.clock
    if shift.start or not (daily and clock.dated):
        return shift.start
    since_midnight = (clock.wall(0) - clock.first_midnight).total_seconds()
    starts = (3600 * int(each.start[:2]) + 60 * int(each.start[3:]) for each in daily)
    ago = min((since_midnight - start) % DAY for start in starts)
    return clock.second(clock.wall(0) - timedelta(seconds=ago))


def _shifts_during(review: Review, start: int, end: int) -> Iterator[Shift]:
    shifts = review.instance.quay.shifts
    first = bisect_right(shifts, start, key=lambda shift: shift.end)
    return iter(shifts[first : bisect_left(shifts, end, key=lambda shift: shift.start)])


def roster_table(review: Review) -> Table | None:
    """A column for each shift and a row for each crane. It ends with the gangs to order."""
    if not review.instance.quay.shifts:
        return None
    shifts = shifts_worked(review)
    duties = {crane: _duties(review, crane) for crane in review.crane_times}
    moves_outside = sum(moves[None] for _, moves, _ in duties.values())
    seconds_outside = sum(review.crane_times[c].work - s.total() for c, (*_, s) in duties.items())
    heading = ["Shift from", *(review.minute(shift_begins(review, shift)) for shift, _ in shifts)]
    for names in ({ship: ship for ship in review.ship_tags}, review.ship_tags):
        rows = [
            [crane]
            + [
                _field(review, [names[n] for n in ships[s]], moves[s], seconds[s])
                for s, _ in shifts
            ]
            for crane, (ships, moves, seconds) in duties.items()
        ]
        _, *columns = zip(heading, *rows, strict=True)
        if len("Gangs to order") + sum(2 + max(map(len, texts)) for texts in columns) <= _WIDEST:
            break
    if any(shift.gangs is not None for shift, _ in shifts):
        limits = ("any" if shift.gangs is None else str(shift.gangs) for shift, _ in shifts)
        rows.append(["Most to be had", *limits])
    rows.append(["Gangs to order", *(str(len(manned)) for _, manned in shifts)])
    ship = "the ship, " * review.several_ships
    notes = [f"Each field has {ship}the moves and the hours worked."] if shifts else []
    if seconds_outside:
        notes.append(
            f"No gang is counted for {counted(moves_outside, 'move')} in "
            f"{_hours(seconds_outside)} of crane work outside all shifts."
        )
    return Table(heading, rows if shifts else [], ROSTER, notes)


def _duties(
    review: Review, crane: str
) -> tuple[dict[Shift, dict[str, None]], Counter[Shift | None], Counter[Shift]]:
    """A crane's ships in turn, its moves and its seconds of work, by shift.

    A move counts in the shift in which it begins, as on the crane's sheet.
    """
    ships: dict[Shift, dict[str, None]] = defaultdict(dict)
    moves: Counter[Shift | None] = Counter()
    seconds: Counter[Shift] = Counter()
    for cluster in review.clusters_on(crane):
        ship = review.stay_of(cluster).ship.id
        for step in review.crane_steps(cluster.id):
            moves[shift_at(review, step.start)] += len(step.boxes)
            for shift in _shifts_during(review, step.start, step.end):
                ships[shift][ship] = None
                seconds[shift] += overlap(step.start, step.end, [(shift.start, shift.end)])
    return ships, moves, seconds


def _field(review: Review, ships: list[str], moves: int, seconds: int) -> str:
    """Such as "Heron 182/7.4 h"."""
    if not seconds:
        return "–"
    names = "+".join(ships)
    return f"{names} " * review.several_ships + f"{moves:,}/{_hours(seconds)}"


def _hours(seconds: int) -> str:
    """Rounded up, so that no work reads as none."""
    return f"{math.ceil(seconds / 360) / 10:.1f} h"
