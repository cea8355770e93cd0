"""A run, which holds all that is needed to perform it anywhere, and what comes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from bilevel import Progress, Result, solve
from bilevel.search.baselines import NoSchedule
from heuristics import GeneticSettings
from instances import InputError, Instance, Schedule, Step, check, generate
from instances.model.parts import MAX_SECONDS

Setting = Mapping[str, int | str]
"""A value for each factor that a study varies, such as {"vehicles": 8, "fleet": "agv"}."""
Method = str | Callable[..., Result]
"""One of `solve`'s methods, or a function that is called like `solve`."""

NO_SCHEDULE = "none"
"""The status of a run that has ended, but found no schedule."""


class Limit(NamedTuple):
    """How long a run may take: seconds or, if `by_work`, units of work."""

    amount: float
    by_work: bool


def chosen_limit(time_limit: float | None, work_limit: float | None, default: Limit) -> Limit:
    """The one limit that the two options name. Raises InputError."""
    if time_limit is not None and work_limit is not None:
        raise InputError("give a time limit or a work limit, not both")
    amount = work_limit if time_limit is None else time_limit
    if amount is None:
        return default
    if not isinstance(amount, int | float) or not 0 < amount <= MAX_SECONDS:
        raise InputError(f"the limit must be above 0 and up to {MAX_SECONDS:,}, not {amount!r}")
    return Limit(float(amount), by_work=time_limit is None)


@dataclass(frozen=True)
class StudyRun:
    """One call of `solve`. Its setting and seed name it, within its subfolder."""

    setting: Setting
    seed: int
    instance: Instance
    method: Method
    limit: Limit
    expected_seconds: float
    genetic: GeneticSettings | None = None
    subfolder: str = ""
    cores: int = 1
    confidence: float | None = None

    @property
    def name(self) -> str:
        """Such as "vehicles-8_fleet-agv_seed-0"."""
        return file_stem({**self.setting, "seed": self.seed})

    @property
    def path(self) -> Path:
        """Where in the study's folder its schedule is saved."""
        return Path(self.subfolder, "runs", f"{self.name}.json")


Finished = list[tuple[StudyRun, Schedule]]
"""Runs with their schedules."""


def file_stem(setting: Setting) -> str:
    """A setting as part of a file's name."""
    return "_".join(f"{factor}-{value}" for factor, value in setting.items())


def in_words(setting: Mapping[str, object]) -> str:
    """Such as "vehicles=8, fleet=agv"."""
    return ", ".join(f"{factor}={value}" for factor, value in setting.items())


class Attempt(NamedTuple):
    """What came of performing a run: its schedule and any warnings, or None and why it failed."""

    schedule: Schedule | None
    remark: str = ""


def perform(run: StudyRun) -> Attempt:
    """Solve the run's call. An error becomes a failed attempt, so that the study goes on."""
    bounds: list[Step] = []

    def watch(event: Progress) -> None:
        if event.kind == "bound":
            cost, port_time = event.bounds.cost, event.bounds.port_time
            bounds.append(
                Step(seconds=event.seconds, kind="bound", source="", cost=cost, port_time=port_time)
            )

    method = run.method
    if isinstance(method, str):
        method = partial(solve, method=method, genetic=run.genetic, confidence=run.confidence)
    try:
        _warm_up(run.method if isinstance(run.method, str) else "hybrid")
        result = method(
            run.instance,
            time_limit=None if run.limit.by_work else run.limit.amount,
            work_limit=run.limit.amount if run.limit.by_work else None,
            seed=run.seed,
            workers=run.cores,
            progress=watch,
        )
        if broken := check(run.instance, result.schedule):
            return Attempt(None, f"its schedule breaks {broken[0]}")
    except NoSchedule:
        return Attempt(Schedule(status=NO_SCHEDULE, cranes=(), clusters=()))
    except Exception as error:
        return Attempt(None, f"{type(error).__name__}: {error}")
    if result.interrupted:
        return Attempt(None, "it was interrupted")
    history = sorted((*result.schedule.history, *bounds), key=lambda step: step.seconds)
    return Attempt(replace(result.schedule, history=tuple(history)), "; ".join(result.warnings))


@cache
def _warm_up(method: str) -> None:
    """Load the solvers, so that a process's first run gets as much search as the others."""
    solve(generate(boxes=2), work_limit=0.01, method=method, workers=1)
