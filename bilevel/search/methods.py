"""The four methods, each as the lanes that it runs."""

from bilevel.loop import Loop
from bilevel.search.cpsat import CpSat
from bilevel.search.execution import Program
from bilevel.search.hybrid import first_round, hybrid_lanes, plain_loop
from bilevel.search.proofs import Prover
from bilevel.search.run import Lane, Run
from cpsat_models.jobs import CraneJob, Outcome
from heuristics.cranes.construction import greedy
from heuristics.genetic.run import evolve
from instances import Schedule
from instances.budget import Budget


def _greedy(run: Run) -> list[Lane]:
    run.offer(greedy(run.tables, run.settings.search.tuning), "greedy")
    return []


def _ga(run: Run) -> list[Lane]:
    def lane() -> Lane:
        for schedule in schedules:
            run.offer(schedule, "genetic algorithm")
            yield

    run.tell("phase", "genetic algorithm")
    settings = run.settings
    schedules = evolve(run.tables, run.budget, seed=settings.seed, settings=settings.genetic)
    run.offer(next(schedules), "genetic algorithm")
    return [lane()]


def _cpsat(run: Run) -> list[Lane]:
    origin = "the warm start" if run.has_schedule else "the greedy schedule"
    if not run.has_schedule:
        _greedy(run)
    return [_models_alone(run, origin)]


def _models_alone(run: Run, origin: str) -> Lane:
    """The loop and the proofs in turn, on every core. `origin` names the first schedule."""
    cpsat, budget, models = CpSat(run), run.budget, run.settings.models
    cpsat.workers, size, loop = run.settings.workers, cpsat.size, plain_loop(cpsat)
    prover = Prover(loop)
    seconds = proving = models.proofs.step_seconds + models.turns.share_if_alone * budget.left
    while cpsat.alive and not cpsat.ready():  # this method has nothing else to do
        yield
    if size.lifts:
        run.tell("phase", "box model")
        found, accepted = loop.schedule_boxes(run.best, budget.part(seconds))
        loop.note_round(found, f"box model on {origin}", accepted)
    first_round(prover, run.best.schedule, origin, budget.part(seconds))
    if not size.provable:
        _improve_plan(loop, run.best.schedule, budget.part(seconds))
    if size.large:
        yield from prover.by_routes()
        if size.few_clusters:
            prover.by_crane_model(budget.part(seconds))
    while cpsat.alive:
        yield
        if size.quick_master:
            yield from prover.by_fleet(budget.part(proving))
        if size.provable:
            # Once the gap is narrow, nothing gains as much as the joined model.
            narrow = size.lifts and prover.gap_is_narrow
            prover.by_joined_model(budget if narrow else budget.part(proving))
            proving *= models.proofs.step_growth
        loop.repeat(budget.part(seconds))


def _improve_plan(loop: Loop, hint: Schedule, budget: Budget) -> None:
    """A round that improves a plan for cranes that never wait, a few clusters at a time."""
    loop.run.tell("phase", "crane model")
    last = Outcome()
    while loop.cpsat.ready() and not budget.over:
        job = CraneJob(hint, free=loop.free_clusters(hint))
        outcome = loop.cpsat.solve(job, budget.part(loop.crane_seconds))
        if outcome.schedule:
            last, hint = outcome, outcome.schedule
        if outcome.finished and job.free is None:
            break
    loop.evaluate(last, "crane plan improved without waiting", budget)


def _hybrid(run: Run) -> list[Lane]:
    _greedy(run)
    return hybrid_lanes(run)


PROGRAMS: dict[str, Program] = {"hybrid": _hybrid, "ga": _ga, "cpsat": _cpsat, "greedy": _greedy}
