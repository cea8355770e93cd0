"""The usual procedure of a job: build its one problem, solve it and read the answer."""

import pkgutil

from msgspec.structs import replace

from cpsat_models.jobs import Job, Outcome
from cpsat_models.model import Model, Problem, evaluate
from cpsat_models.runner.search import Answer, Search
from instances import Bounds
from instances.arrays.tables import Tables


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
    answer = search.solve(model, problem.objective, problem.parameters, schedule=problem.schedule)
    values, accepted = answer.values, answer.hint_accepted
    # CP-SAT has been known to answer wrongly, so what contradicts the hint is not believed.
    if answer.is_infeasible:
        return Outcome(finished=problem.may_be_empty and not accepted, hint_accepted=accepted)
    if accepted and values and evaluate(problem.objective, values) > hinted:
        return Outcome(hint_accepted=accepted)
    return Outcome(
        schedule=problem.schedule(values) if values and problem.schedule else None,
        bounds=_bounds(search, model, problem, answer),
        finished=answer.is_optimal,
        hint_accepted=accepted,
    )


def _bounds(search: Search, model: Model, problem: Problem, answer: Answer) -> Bounds | None:
    """The cheapest plan need not be the shortest, so port time takes a search of its own."""
    if problem.bounds is None:
        return None
    bounds = problem.bounds(answer.bound)
    if not answer.is_optimal or problem.port_time is None:
        return bounds
    search.proved(bounds)
    model.start_from(answer.values)
    shortest = search.solve(model, problem.port_time, problem.parameters)
    return replace(bounds, port_time=max(bounds.port_time, shortest.bound))
