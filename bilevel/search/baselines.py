"""Simpler methods than `hybrid`, with which `study compare` shows what its design gains."""

import time
from collections.abc import Callable
from contextlib import suppress

from bilevel.result import Progress, Result
from bilevel.search.annealer import Annealer, CraneAnnealer
from bilevel.search.execution import Program, execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Lane, Run, Settings
from cpsat_models.bounds.quick import lower_bounds
from cpsat_models.jobs import JoinedJob
from cpsat_models.runner.process import SolverFault
from instances import Instance


class NoSchedule(Exception):
    """A method has used up its limit and found no schedule."""


def solve_by(
    program: Program,
    call: Instance,
    *,
    time_limit: float | None,
    work_limit: float | None,
    seed: int,
    workers: int,
    progress: Callable[[Progress], None],
    adjust: Callable[[Settings], Settings] = lambda settings: settings,
) -> Result:
    """Like `solve`, for any program and with settings that a benchmark may `adjust`."""
    settings = Settings(
        method=program.__name__.strip("_").replace("_", "-"),
        limit=work_limit or time_limit or 0,
        by_work=work_limit is not None,
        seed=seed,
        workers=1 if work_limit else workers,
    )
    return execute(call, program, adjust(settings), began=time.monotonic(), progress=progress)


def joined(run: Run) -> list[Lane]:
    """One CP-SAT model of everything, with no hint. Raises NoSchedule."""
    job, settings = JoinedJob(None, lower_bounds(run.tables)), run.settings
    run.prove(job.bounds)
    with suppress(SolverFault):
        outcome = run.solver.run(
            job,
            run.budget,
            seed=settings.seed,
            workers=settings.workers,
            found=lambda schedule: run.offer(schedule, "joined model"),
        )
        run.prove(outcome.bounds or job.bounds)
    if not run.has_schedule:
        raise NoSchedule
    return []


def no_models(run: Run) -> list[Lane]:
    """`hybrid` without CP-SAT and the genetic algorithm: annealing on every core."""
    PROGRAMS["greedy"](run)
    annealer = Annealer(run) if run.tables.instance.fleet else CraneAnnealer(run)
    return [annealer.lane() for _ in range(run.settings.workers)]


def no_feedback(run: Run) -> list[Lane]:
    """Cranes, then boxes, once: the best plan for cranes that never wait, its boxes annealed."""
    if not run.tables.instance.fleet:
        return no_models(run)
    PROGRAMS["greedy"](run)
    annealer = Annealer(run)
    return [annealer.lane_without_feedback() for _ in range(run.settings.workers)]


BASELINES: dict[str, Program] = {
    "joined": joined,
    "no-feedback": no_feedback,
    "no-models": no_models,
}
