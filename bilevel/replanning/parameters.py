"""The figures that steer a replanning."""

from typing import NamedTuple


class ReplanningParameters(NamedTuple):
    """How near to the old plan the new one stays, and how the search spends its time."""

    worth_a_change: float = 0.01
    """The share of the port time that other crane queues must gain, unless a machine is down."""
    worth_less_waiting: float = 0.05
    """The share of the cranes' time that other vehicle trips must gain if no ship ends sooner."""
    price_of_a_transfer: float = 0.03
    """The seconds of port time that a second of work must gain to go to another crane. Work that
    is shed at the right place gains several times that, so this only stops idle transfers."""
    price_if_cranes_stay: float = 0.25
    """The same while one ship keeps all its cranes. Then a few boxes more or less are no reason to
    pass work along the whole gang, and only work that the last crane sheds is worth a change."""
    pieces_per_crane: int = 8
    """Long clusters are cut so that a crane has about this many. More only slow the search."""
    telling_moves: int = 5
    """So many logged moves show that a crane is on plan, and weigh as much as its planned pace."""
    stoppage: float = 4
    """A move that takes this many times its planned length was a stoppage, and says nothing of
    the pace."""
