"""What a vessel call and a schedule are: their data, their files and their rules."""

from instances.errors import InputError
from instances.examples import example
from instances.generator import generate
from instances.io.files import (
    parse_instance,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.model.call import Instance
from instances.model.parts import (
    Block,
    Box,
    Cargo,
    Chore,
    Cluster,
    Crane,
    Distance,
    Fleet,
    Quay,
    QuayVessel,
    Shift,
    Vehicle,
    Vessel,
    Weights,
    Yard,
)
from instances.model.schedule import Bounds, BoxMove, ClusterWork, Measures, Schedule, Step
from instances.rules.checker import check
from instances.rules.measures import measure
from instances.rules.violation import Violation

__all__ = [
    "Block",
    "Bounds",
    "Box",
    "BoxMove",
    "Cargo",
    "Chore",
    "Cluster",
    "ClusterWork",
    "Crane",
    "Distance",
    "Fleet",
    "InputError",
    "Instance",
    "Measures",
    "Quay",
    "QuayVessel",
    "Schedule",
    "Shift",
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
