"""How a ship's due time and a forecast are shown, wherever they are.

Both are times to sail, so they have the lashing in them. A call's `due` is for the last lift.
"""

from instances.clock import Clock
from instances.model.call import Ship


def due_at(ship: Ship, clock: Clock) -> str:
    """When a ship is due to sail, with seconds only if it has any; empty without a due time."""
    if ship.due is None:
        return ""
    second = ship.due + ship.lashing_time
    return clock.show(second, seconds=bool(clock.wall(second).second))


def ready_by(ship: Ship, end: int, clock: Clock, *, day: bool = False) -> str:
    """The first whole minute by which a ship is ready to sail if its last lift ends at `end`.

    A ship that is in time never reads as late: its due time stands in for a minute just after it.
    """
    second = end + ship.lashing_time
    second += -clock.wall(second).second % 60
    if ship.due is not None and end <= ship.due:
        second = min(second, ship.due + ship.lashing_time)
    return clock.show(second, seconds=bool(clock.wall(second).second), day=day)
