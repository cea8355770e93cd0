"""Tightening the bounds of a call that is too large to be proven. See docs/bounds.md."""

from bilevel.search.loop import Loop
from bilevel.search.run import Lane, Run
from cpsat_models.bounds.quick import lower_bounds


def bounding_lane(run: Run, loop: Loop) -> Lane:
    """Raise `run.bounds` in a few steps, the cheapest first."""
    proofs = loop.parameters.proofs
    if len(run.tables.instance.ships) > 1:
        run.prove(lower_bounds(run.tables, run.budget.part(proofs.step_seconds)))
        yield
    if loop.few_clusters:
        for longer in proofs.turn_growth, proofs.step_growth:
            loop.bound(run.budget.part(longer * proofs.step_seconds))
            yield
