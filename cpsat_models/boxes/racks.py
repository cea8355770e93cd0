"""Rule B4 in the models: a block holds no more lifts than it has racks."""

from itertools import combinations
from typing import NamedTuple

from cpsat_models.model import Expression, Literal, Model
from cpsat_models.windows import Window

LONGEST_CUMULATIVE = 100_000
"""The most seconds over which racks are a cumulative resource.

That is the smaller form, and the stronger. But it finds a deadlock over the racks only by pushing
times, a handover at a time, until they pass the horizon.
"""


class RackStay(NamedTuple):
    """The time for which a lift or a hold takes a rack, if it is `racked` at this block."""

    begin: Expression
    end: Expression
    racked: Literal
    name: str


def share_racks(
    model: Model, stays: list[RackStay], racks: int, block: str, window: Window, longest: int
) -> None:
    """No more than so many of these stays overlap. None is longer than the `longest`."""
    if window.closes - window.opens > LONGEST_CUMULATIVE:
        _count_on_arrival(model, stays, racks, block)
        return
    intervals = []
    for begin, end, racked, name in stays:
        seconds = model.equal_to(end - begin, 0, longest, f"rack_seconds[{name},{block}]")
        name = f"rack[{name},{block}]"
        intervals.append(model.new_optional_interval_var(begin, seconds, end, racked, name))
    model.add_cumulative(intervals, [1] * len(stays), racks)


def _count_on_arrival(model: Model, stays: list[RackStay], racks: int, block: str) -> None:
    """When a stay begins, fewer than all racks are still held by those that began before it."""
    still_there: dict[str, list[Literal]] = {stay.name: [] for stay in stays}
    for one, other in combinations(stays, 2):
        hint = model.hinted(one.begin) <= model.hinted(other.begin)
        in_order = model.flag(hint, f"rack_before[{one.name},{other.name},{block}]")
        for first, then, so, gap in (one, other, in_order, 0), (other, one, ~in_order, 1):
            model.add(then.begin >= first.begin + gap).only_enforce_if(so)
            both = so, first.racked, then.racked
            hint = all(map(model.hinted, both)) and model.hinted(first.end - then.begin) > 0
            beside = model.flag(hint, f"rack_beside[{first.name},{then.name},{block}]")
            model.add(then.begin >= first.end).only_enforce_if(*both, ~beside)
            still_there[then.name].append(beside)
    for others in still_there.values():
        model.add(sum(others) < racks)
