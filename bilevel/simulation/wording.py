"""How odds and assumptions are put into words, wherever they are shown."""

import math

from bilevel.simulation.outcome import Simulation


def odds(share: float) -> str:
    """A share of the runs in whole percent. It is rounded down, so as never to promise too much."""
    percent = math.floor(round(100 * share, 9))
    return "<1%" if share and not percent else f"{percent}%"


def assumptions(simulation: Simulation, has_boxes: bool) -> str:
    """One sentence on what a simulation takes for granted."""
    quay, vehicle, yard = (f"{100 * spread:g}%" for spread in simulation.spreads)
    if not has_boxes:
        return f"It assumes a spread of {quay} for each cluster, and that cranes keep their order."
    order = {
        "planned": "every machine keeps its order",
        "nearest": "vehicles and yard cranes are dispatched as the work goes",
    }
    return (
        f"It assumes spreads of {quay} for quay cranes, {vehicle} for vehicles and {yard} for "
        f"yard cranes, and that {order[simulation.vehicles]}."
    )
