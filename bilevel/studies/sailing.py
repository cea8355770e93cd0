"""What a sweep says about due times: when each setting ends, and the least that is in time."""

from collections.abc import Callable, Iterator

import pandas as pd

from bilevel.simulation import RUNS, simulate
from bilevel.simulation.outcome import LIKELY, percentile_of
from bilevel.simulation.wording import due_time, odds
from bilevel.studies.runs import Row, Setting, in_words
from bilevel.studies.variants import is_no_more
from instances import Instance, Schedule
from instances.clock import Clock

ENOUGH = LIKELY / 100
"""The share of the simulated runs in which a setting must be in time."""
MOST_NAMED = 5


def has_due_time(instance: Instance) -> bool:
    return any(ship.due is not None for ship in instance.ships)


def ends_of(instance: Instance, schedule: Schedule) -> tuple[Row, list[Row]]:
    """A schedule's planned and likely end and its odds: for the whole call, and for each ship.

    The call's odds are those of the ship that is least often in time.
    """
    ships, clock = simulate(instance, schedule).ships, Clock.of(instance)

    def figures(planned: int, likely: int, in_time: float | None) -> Row:
        ends = {"planned_end": planned, "p90_end": likely}
        times = {f"{name}_time": f"{clock.wall(end)}" for name, end in ends.items() if clock.dated}
        return {**ends, **times, "in_time": in_time}

    last_ends = [max(ends) for ends in zip(*(ship.ends for ship in ships), strict=True)]
    whole = figures(
        max(ship.planned_end for ship in ships),
        percentile_of(last_ends, LIKELY),
        min((ship.in_time for ship in ships if ship.in_time is not None), default=None),
    )
    return whole, [
        {"vessel": s.id, "due": s.due, **figures(s.planned_end, s.end_by(), s.in_time)}
        for s in ships
    ]


def shown_ends(rows: pd.DataFrame, clock: Clock) -> dict[str, list[str]]:
    """The columns of `ends_of` as a planner reads them. Those with no figure are left out."""
    forms: dict[str, Callable[[float], str]]
    forms = {"due": clock.show, "planned_end": clock.show, "p90_end": clock.show, "in_time": odds}
    return {
        name: ["" if pd.isna(value) else show(value) for value in rows[name].tolist()]
        for name, show in forms.items()
        if name in rows and rows[name].notna().any()
    }


def least_in_time(best: pd.DataFrame, factors: list[str], instance: Instance) -> Iterator[str]:
    """The sentences that answer "what do I need to sail by then?"."""
    clock, due = Clock.of(instance), [ship for ship in instance.ships if ship.due is not None]
    if len(due) > 1:
        goal = "For every ship to meet its due time"
    else:
        goal = f"For {due[0].id if instance.is_quay else 'the ship'} {due_time(due[0], clock)}"
    settings: list[Setting] = best[factors].to_dict("records")  # type: ignore[assignment]
    tried = list(zip(settings, best["in_time"].tolist(), strict=True))
    enough = [(setting, share) for setting, share in tried if share >= ENOUGH]
    least = [
        (setting, share)
        for setting, share in enough
        if not any(other != setting and is_no_more(other, setting) for other, _ in enough)
    ]
    if least:
        named = [f"{in_words(setting)} ({odds(share)})" for setting, share in least[:MOST_NAMED]]
        others = [f"{len(least) - MOST_NAMED} more in the table"] * (len(least) > MOST_NAMED)
        choices = ", or ".join(named + others)
        yield f"{goal}, the least equipment that is in time nine times in ten is {choices}."
        for setting, share in tried:
            if share < ENOUGH and any(is_no_more(less, setting) for less, _ in least):
                yield (
                    f"That is close: with more, {in_words(setting)}, the schedule that was found "
                    f"is in time in only {odds(share)} of the runs."
                )
                break
    else:
        yield f"{goal}, none of these settings is in time nine times in ten. {_best(best, factors)}"
    each = ". A setting is judged by its ship with the worst odds" * (len(due) > 1)
    yield (
        f"Each setting's cheapest schedule was simulated {RUNS:,} times. Nine times in ten its "
        f"last lift is over by p90_end, and in_time is the share that meets the due time{each}."
    )


def _best(best: pd.DataFrame, factors: list[str]) -> str:
    nearest = best.sort_values(["in_time", "lateness", "p90_end"], ascending=[False, True, True])
    setting, share = in_words(dict(nearest[factors].iloc[0])), nearest["in_time"].iloc[0]
    return f"The nearest is {setting}, in time in {odds(share)} of the runs."
