"""How long a schedule really takes when no machine works to the second.

numpy and the compiled code are loaded only once a simulation is run.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bilevel.computer import cores
from bilevel.simulation.outcome import SimulatedShip, Simulation, Spreads
from instances import InputError, Instance, Schedule
from instances.errors import suggestion, whole_number
from instances.io.files import validate
from instances.rules.checker import judge

if TYPE_CHECKING:
    from instances.arrays.tables import Tables

__all__ = ["SimulatedShip", "Simulation", "simulate"]

RUNS = 1_000
MOST_RUNS = 1_000_000
FEWEST_RUNS, BOXES_IN_BRIEF = 200, 6_000_000
WIDEST_SPREAD = 10
POLICIES = ("planned", "nearest")
USUAL_SPREADS = Spreads()


def simulate(
    instance: Instance,
    schedule: Schedule,
    *,
    runs: int = RUNS,
    quay_spread: float = USUAL_SPREADS.quay,
    vehicle_spread: float = USUAL_SPREADS.vehicle,
    yard_spread: float = USUAL_SPREADS.yard,
    vehicles: str = "nearest",
    seed: int = 0,
) -> Simulation:
    """Work a schedule `runs` times with random durations. The same arguments give the same runs.

    Each stretch of a machine's work between two handovers takes its nominal time by a lognormal
    factor, with mean 1 and that kind of machine's spread as its coefficient of variation. Quay
    cranes keep their queues, and breaks stay at their time. Vehicles and yard cranes are dispatched
    as the work goes, unless `vehicles="planned"` holds every machine to its order.

    Raises InputError for a bad argument, and for an invalid schedule with the rule that it breaks.
    """
    whole_number("runs", runs, 1, MOST_RUNS)
    whole_number("seed", seed, 0, 2**63 - 1)
    spreads = Spreads(quay_spread, vehicle_spread, yard_spread)
    for name, spread in spreads._asdict().items():
        if not isinstance(spread, int | float) or not 0 <= spread <= WIDEST_SPREAD:
            raise InputError(f"{name}_spread: must be from 0 to {WIDEST_SPREAD}, not {spread!r}")
    if vehicles not in POLICIES:
        raise InputError(f"vehicles: unknown {vehicles!r}{suggestion(str(vehicles), POLICIES)}")
    validate(instance)
    if broken := judge(instance, schedule)[0]:
        raise InputError(f"the schedule breaks a rule: {broken[0]}")

    from instances.arrays.tables import tabulate

    return simulate_checked(tabulate(instance), schedule, runs, spreads, vehicles, seed)


def brief_runs(instance: Instance) -> int:
    """The runs for a summary or a report. A very large call has fewer, to leave it more time."""
    return max(FEWEST_RUNS, min(RUNS, BOXES_IN_BRIEF // max(len(instance.boxes), 1) // 100 * 100))


def seconds_to_simulate(instance: Instance, runs: int | None = None) -> float:
    """About how long a simulation takes, for whoever must keep that time back."""
    per_run = (3.5e-7 + 1.5e-8 * len(instance.cranes)) / min(cores(), 4)
    return 0.05 + (3e-5 + per_run * (runs or brief_runs(instance))) * len(instance.boxes)


def simulate_checked(
    tables: Tables,
    schedule: Schedule,
    runs: int | None = None,
    spreads: Spreads = USUAL_SPREADS,
    vehicles: str = "nearest",
    seed: int = 0,
) -> Simulation:
    """`simulate` for a schedule and arguments that are known to be valid. See `brief_runs`."""
    from bilevel.simulation.runs import simulate_runs
    from instances.arrays.choices import tables_of
    from instances.arrays.tables import ship_ends
    from instances.arrays.timetable import to_timetable

    tables = tables_of(tables, schedule)
    timetable, ships = to_timetable(tables, schedule), tables.quay.ships
    runs, as_planned = runs or brief_runs(tables.instance), vehicles == "planned"
    ends, last = simulate_runs(
        tables, timetable, runs=runs, spreads=spreads, as_planned=as_planned, seed=seed
    )
    planned_ends = ship_ends(ships, timetable.end)
    cranes = [crane.id for crane in tables.instance.cranes]
    return Simulation(
        planned=int((planned_ends - ships.arrival) @ ships.priority),
        port_times=tuple(((ends.T - ships.arrival) @ ships.priority).tolist()),
        last_cranes=tuple(cranes[rank] for rank in last.tolist()),
        spreads=spreads,
        vehicles=vehicles,
        seed=seed,
        ships=tuple(
            SimulatedShip(ship.id, ship.due, int(planned), tuple(own.tolist()))
            for ship, planned, own in zip(tables.instance.ships, planned_ends, ends, strict=True)
        ),
    )
