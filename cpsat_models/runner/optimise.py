"""The usual procedure of a job: build its one problem, solve it and read the answer."""

import pkgutil

from msgspec.structs import replace

from cpsat_models.jobs import Job, Outcome
from cpsat_models.model import Model, Problem, evaluate
from cpsat_models.runner.search import Answer, Search
from instances import Bounds
from instances.arrays.tables import Tables

EFFORT_PER_STAGE = 1.0
"""The most for one search with flags banned. These are meant to find good solutions early."""


def build(model: Model, tables: Tables, job: Job) -> Problem:
    """Put the job's rules and hint into the model."""
    problem: Problem = pkgutil.resolve_name(job.builder)(model, tables, job)
    if problem.has_hint:
        model.give_hint()
    return problem


def optimise(search: Search, job: Job) -> Outcome:
    """Solve the problem of the job's builder."""
    model = search.new_model()
    problem = build(model, search.tables, job)
    hinted = model.hinted(problem.objective)
    answer = first = _solve_stage(search, model, problem, 0)
    accepted = first.hint_accepted
    # CP-SAT has been known to answer wrongly, so what contradicts the hint is not believed.
    if first.is_infeasible:
        return Outcome(finished=problem.may_be_empty and not accepted, hint_accepted=accepted)
    if accepted and first.values and evaluate(problem.objective, first.values) > hinted:
        return Outcome(hint_accepted=accepted)

    best, stage = first.values, 0
    while best and stage < len(problem.bans) and not search.over:
        stage += 1
        model.start_from(best)
        model.add(problem.objective <= evaluate(problem.objective, best))
        answer = _solve_stage(search, model, problem, stage)
        best = answer.values or best
    whole_model = stage == len(problem.bans)
    return Outcome(
        schedule=problem.schedule(best) if best and problem.schedule else None,
        bounds=_bounds(search, model, problem, answer) if whole_model else None,
        finished=whole_model and answer.is_optimal,
        hint_accepted=accepted,
    )


def _solve_stage(search: Search, model: Model, problem: Problem, stage: int) -> Answer:
    """Search without the flags that this stage bans. The last stage bans none."""
    ban = problem.bans[stage] if stage < len(problem.bans) else []
    with model.without(ban):
        return search.solve(
            model,
            problem.objective,
            problem.parameters,
            most_effort=EFFORT_PER_STAGE if ban else search.effort_limit,
            schedule=problem.schedule,
        )


def _bounds(search: Search, model: Model, problem: Problem, answer: Answer) -> Bounds | None:
    """The cheapest plan need not be the shortest, so port time takes a search of its own."""
    if problem.bounds is None or answer.is_infeasible:
        return None
    bounds = problem.bounds(answer.bound)
    if not answer.is_optimal or problem.port_time is None:
        return bounds
    search.proved(bounds)
    model.start_from(answer.values)
    shortest = search.solve(model, problem.port_time, problem.parameters)
    return replace(bounds, port_time=max(bounds.port_time, shortest.bound))
