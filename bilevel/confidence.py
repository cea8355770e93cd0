"""Plans for a confidence: the cheapest in which each ship is in time in that share of the runs.

The searches know due times, but no chance. So they run a few times, each from the best plan so far,
with every due time pulled forward by the delay that its ship had in a simulation of the last plan.
That does not always help, and so each plan is simulated and the best is chosen.
"""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from msgspec import structs

from bilevel.computer import on_this_computer
from bilevel.reports.sailing import due_at, ready_by
from bilevel.result import Progress, Result
from bilevel.simulation import (
    SimulatedShip,
    Simulation,
    seconds_to_simulate,
    simulate_checked,
)
from bilevel.simulation.wording import odds
from instances import Bounds, InputError, Instance, Measures, Schedule, Step, measure
from instances.clock import Clock

Listener = Callable[[Progress], None]
Search = Callable[[Instance, float, Schedule | None, Listener], Result]
"""Solves a call within a limit, from a warm start if there is one, and reports to a listener."""

CONFIDENCES = "a percentage from 50 to 99"
FIRST_SHARE = 0.45
"""The first search has this share of the limit. A safe plan then gets the rest in one more."""
MOST_SEARCHES = 6
"""Otherwise there are two more, or up to so many in all if some end early with a proof."""
SHORTEST_SEARCH = 4
"""A search is worth starting if it lasts so many times as long as its plan's trial runs."""
TRIAL_RUNS = 250
TRIAL_SEED = 2**63
"""It is beyond the seeds of `simulate`, so no odds are ever stated from the runs that chose."""
LATENESS_OVER_PORT_TIME = 10
"""Once due times are pulled forward, a second late costs at least so many seconds in port."""


def checked_confidence(confidence: float | None) -> float | None:
    """Raises InputError unless it is None or a percentage that the runs can tell apart."""
    if confidence is None or (isinstance(confidence, int | float) and 50 <= confidence <= 99):
        return confidence
    raise InputError(f"confidence: must be {CONFIDENCES}, not {confidence!r}")


@dataclass(frozen=True)
class Candidate:
    """A schedule, its measures in the call as written, and its trial runs.

    `rank` is the expected lateness, or 0 if every ship is safe, and then the cost.
    """

    schedule: Schedule
    measures: Measures
    runs: Simulation
    rank: tuple[float, int]

    @property
    def is_safe(self) -> bool:
        return not self.rank[0]


def solve_for_confidence(
    call: Instance,
    confidence: float,
    search: Search,
    limit: float,
    by_work: bool = False,
    *,
    price: Callable[[Schedule], int] = lambda schedule: 0,
    progress: Listener = lambda event: None,
) -> Result:
    """Search within `limit` seconds from now, or units of work. `price` is added to each cost.

    The bounds come only from searches of the call as written, of which the first is one.
    """
    if all(ship.due is None for ship in call.ships):
        promise = "No ship has a due time, so the confidence changes nothing."
        return replace(search(call, limit, None, progress), confidence=confidence, promise=promise)

    from heuristics.warm_up import warm_up

    began = time.monotonic()
    began += warm_up(lambda: progress(Progress("compiling", "compiling", 0, 0, None, Bounds())))
    chooser = Chooser(call, confidence, price, progress, began)
    trial, last = (
        0 if by_work else on_this_computer(seconds_to_simulate(call, runs))
        for runs in (TRIAL_RUNS, None)
    )
    work = 0.0
    try:
        for number in range(MOST_SEARCHES):
            spent = work if by_work else time.monotonic() - began
            left = limit - spent - last
            share = 0.5 if number == 1 and not chooser.best.is_safe else 1
            part = (share if number else FIRST_SHARE) * left - trial
            shortest = SHORTEST_SEARCH * trial + limit / 1000
            if part < shortest:
                part = left - trial
            if number and part < shortest:
                break
            chooser.try_one(search, max(part, limit / 1000), spent / limit, part / limit)
            work += part
            if chooser.is_finished:
                break
    except KeyboardInterrupt:
        if not chooser.candidates:
            raise
        chooser.as_written = replace(chooser.as_written, interrupted=True)
    return chooser.result()


class Chooser:
    """The plans that were found, and the call that the next search is to be given."""

    as_written: Result  # of the first search, with what the later ones add to it

    def __init__(
        self,
        call: Instance,
        confidence: float,
        price: Callable[[Schedule], int],
        progress: Listener,
        began: float,
    ) -> None:
        from instances.arrays.tables import tabulate

        self.call, self.confidence, self.price = call, confidence, price
        self.progress, self.began = progress, began
        self.tables, self.next_call = tabulate(call), call
        self.candidates: list[Candidate] = []
        self.steps: list[Step] = []
        self.is_finished = False
        # A plan must beat the confidence by the sampling error, or fresh runs would often fail it.
        error = math.sqrt(confidence * (100 - confidence) / TRIAL_RUNS)
        self.aim = min(100, confidence + 1.5 * error)

    @property
    def best(self) -> Candidate:
        return min(self.candidates, key=lambda candidate: candidate.rank)

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 3)

    def try_one(self, search: Search, limit: float, done: float, share: float) -> None:
        """One search, which takes this `share` of the whole limit after the share `done`."""
        given, best = self.next_call, self.best if self.candidates else None

        def listen(event: Progress) -> None:
            event = replace(event, seconds=self.seconds, done=min(1, done + share * event.done))
            if best is None:
                self.progress(event)
            elif event.kind in ("warning", "tick"):  # its costs and bounds are of other due times
                self.progress(replace(event, best=best.measures, bounds=self.as_written.bounds))

        found = search(given, limit, best.schedule if best else None, listen)
        self._take_note(found, is_as_written=given is self.call)
        latest = self._tried(found.schedule)
        self.candidates.append(latest)
        note = f"all ships are in time in {odds(latest.runs.in_time or 0)} of the trial runs"
        self.steps.append(self._step("round", latest, note))
        if not (given is self.call and latest.is_safe):
            self.next_call = self._pulled_forward(latest)
        is_cheapest = self.best.is_safe and self.best.measures.cost == self.as_written.bounds.cost
        is_settled = found.optimal and self.next_call == given
        self.is_finished = found.interrupted or is_cheapest or is_settled

    def result(self) -> Result:
        """The best plan, with odds from runs that played no part in choosing it."""
        best, first = self.best, self.as_written
        cost, simulation = best.measures.cost, simulate_checked(self.tables, best.schedule)
        earlier = (s for s in first.schedule.history if s.kind == "round" or s.cost > cost)
        schedule = structs.replace(
            best.schedule,
            status="optimal" if cost == first.bounds.cost else "feasible",
            measures=structs.asdict(best.measures),
            bounds=first.bounds,
            seconds=self.seconds,
            history=(*earlier, *self.steps, self._step("improvement", best)),
        )
        return replace(
            first,
            schedule=schedule,
            measures=best.measures,
            crane_plan=first.crane_plan if cost == first.measures.cost else "",
            confidence=self.confidence,
            promise=self._promise(simulation),
            simulation=simulation,
        )

    def _take_note(self, found: Result, is_as_written: bool) -> None:
        known = self.as_written if self.candidates else found
        bounds = known.bounds
        if is_as_written:
            bounds = max(bounds, found.bounds, key=lambda each: each.port_time)
            bounds = structs.replace(bounds, cost=max(known.bounds.cost, found.bounds.cost))
        warnings = tuple(dict.fromkeys([*known.warnings, *found.warnings]))
        self.as_written = replace(
            known, bounds=bounds, warnings=warnings, interrupted=found.interrupted
        )

    def _tried(self, schedule: Schedule) -> Candidate:
        schedule = structs.replace(schedule, measures={}, bounds=Bounds(), status="")
        measures = measure(self.call, schedule)
        runs = simulate_checked(self.tables, schedule, TRIAL_RUNS, seed=TRIAL_SEED)
        lateness = 0.0
        if not all(_is_kept(ship, self.aim) for ship in runs.ships):
            for ship, found in zip(self.call.ships, runs.ships, strict=True):
                lateness += ship.priority * statistics.fmean(map(ship.lateness, found.ends))
        return Candidate(schedule, measures, runs, (lateness, measures.cost + self.price(schedule)))

    def _pulled_forward(self, latest: Candidate) -> Instance:
        """The call with each due time as much earlier as its ship is delayed in this plan."""
        weights = self.call.weights
        lateness = max(weights.lateness, LATENESS_OVER_PORT_TIME * max(weights.port_time, 1))
        call = structs.replace(self.call, weights=structs.replace(weights, lateness=lateness))
        for ship, found in zip(self.call.ships, latest.runs.ships, strict=True):
            if ship.due is not None:
                delay = max(0, found.end_by(self.aim) - found.planned_end)
                call = call.with_ship(ship, due=max(0, ship.due - delay))
        return call

    def _step(
        self, kind: Literal["round", "improvement"], candidate: Candidate, note: str = ""
    ) -> Step:
        return Step(
            seconds=self.seconds,
            kind=kind,
            source="simulation",
            cost=candidate.measures.cost,
            port_time=candidate.measures.port_time,
            note=note,
        )

    def _promise(self, simulation: Simulation) -> str:
        """Which ships are in time often enough, and what time the others can be promised."""
        clock, often = Clock.of(self.call), f"{self.confidence:g}%"
        runs = f"{len(simulation.port_times):,} runs that the search has not seen"
        sentences = [
            f"{ship.id or 'The ship'} cannot be promised for {due_at(ship, clock)}, which it keeps "
            f"in {odds(found.in_time or 0)} of the runs; it can be for "
            f"{ready_by(ship, found.end_by(self.confidence), clock)}."
            for ship, found in zip(self.call.ships, simulation.ships, strict=True)
            if not _is_kept(found, self.confidence)
        ]
        if not sentences:
            return f"Every due time is kept in at least {often} of {runs}."
        opening = f"The plan does not keep every due time in {often} of {runs}."
        if not self.best.is_safe:
            opening += "\nOf those found, it has the least expected lateness."
        return "\n".join([opening, *sentences])


def _is_kept(ship: SimulatedShip, percent: float) -> bool:
    return ship.due is None or ship.end_by(percent) <= ship.due
