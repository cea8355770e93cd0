"""What a vessel call and a schedule are: their data, their files and their rules."""

from instances.call import (
    Block,
    Box,
    Cluster,
    Crane,
    Distance,
    Fleet,
    Instance,
    Quay,
    Vehicle,
    Vessel,
    Weights,
    Yard,
)
from instances.checker import Violation, check
from instances.errors import InputError
from instances.examples import example
from instances.files import (
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.generator import generate
from instances.measures import measure
from instances.schedule import Bounds, BoxMove, ClusterWork, Measures, Schedule, Step

__all__ = [
    "Block",
    "Bounds",
    "Box",
    "BoxMove",
    "Cluster",
    "ClusterWork",
    "Crane",
    "Distance",
    "Fleet",
    "InputError",
    "Instance",
    "Measures",
    "Quay",
    "Schedule",
    "Step",
    "Vehicle",
    "Vessel",
    "Violation",
    "Weights",
    "Yard",
    "check",
    "example",
    "generate",
    "measure",
    "parse_instance",
    "read_instance",
    "read_schedule",
    "write_instance",
    "write_schedule",
]
