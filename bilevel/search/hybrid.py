"""The default method: CP-SAT's models and annealing, side by side and feeding each other."""

from bilevel.search.annealer import Annealer
from bilevel.search.crane_only import crane_only_lanes
from bilevel.search.large_calls import large_call_lanes
from bilevel.search.loop import Loop
from bilevel.search.run import Lane, Run
from bilevel.search.small_calls import small_call_lanes


def hybrid_lanes(run: Run) -> list[Lane]:
    """The lanes for a run that already has a schedule. They differ by the kind of call."""
    if not len(run.tables.lifts.block):
        return crane_only_lanes(run, Loop(run))
    annealer = Annealer(run)
    loop = Loop(run, annealer.serve)
    if loop.small or loop.provable:
        return small_call_lanes(run, annealer, loop)
    return large_call_lanes(run, annealer, loop)
