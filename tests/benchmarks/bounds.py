"""What each bound on shared cranes is worth: `python -m tests.benchmarks.bounds CALL...`."""

import sys
import time
from pathlib import Path

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.phases import least_cost_by_groups
from cpsat_models.bounds.quick import FLUID_EFFORT, ONLY_PORT_TIME, PHASE_EFFORT, lower_bounds
from cpsat_models.bounds.sharing import SharedCranes
from instances import read_instance
from instances.arrays.tables import tabulate
from instances.budget import Budget


def row(path):
    tables = tabulate(read_instance(path))
    quay, alone = tables.quay._replace(prices=ONLY_PORT_TIME), ShipsAlone(tables)
    fluid = SharedCranes(quay, alone).least_cost(0, Budget(FLUID_EFFORT / 2, by_work=True))
    phases, _ = least_cost_by_groups([quay, quay], alone, 0, Budget(PHASE_EFFORT, by_work=True))
    began = time.process_time()
    bounds = lower_bounds(tables)
    seconds = time.process_time() - began
    figures = len(alone.ships), alone.least_cost(quay, 0), fluid, phases, bounds.port_time
    return [Path(path).stem, *(f"{figure:,}" for figure in figures), f"{seconds:.2f}"]


if __name__ == "__main__":
    print("| day | ships | each alone | the fluid | the phases | all bounds | CPU, s |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for path in sys.argv[1:]:
        print(f"| {' | '.join(row(path))} |", flush=True)
