"""A time by which the clusters of some best schedule have ended."""

from cpsat_models.bounds.least_travel import least_box_cost
from cpsat_models.boxes.window import serial_seconds
from instances import Schedule, measure
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints


def serial_end(quay: QuayTables, durations: Ints) -> int:
    """The end if the cranes, once all are ready, work one cluster at a time."""
    ready = max(quay.earliest.max(), quay.opening.max())
    return int(ready + (durations + quay.longest_clearance).sum())


def affordable_end(quay: QuayTables, most: int, otherwise: int) -> int:
    """The latest end of a plan whose crane cost is at `most` so much, or `otherwise` if sooner."""
    price = quay.prices.port_time
    return min(otherwise, quay.arrival + most // price) if price else otherwise


def deadline_for(tables: Tables, hint: Schedule | None) -> int:
    """The deadline for cranes and boxes together. The hint keeps it, and its cost tightens it."""
    end = serial_end(tables.quay, tables.quay.work) + serial_seconds(tables.lifts)
    if hint is None:
        return end
    end = max(end, *(work.end for work in hint.clusters))
    most = measure(tables.instance, hint).cost - least_box_cost(tables)
    return affordable_end(tables.quay, most, end)
