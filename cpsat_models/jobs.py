"""What can be asked of the solver, and what comes back. A plan is a schedule with no boxes."""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from instances import Bounds, Schedule
from instances.arrays.tables import Tables


@dataclass(frozen=True)
class SolverJob:
    """A request to the solver's process. A new kind is a subclass, and is registered nowhere.

    A job names its code as "module:function", so that the module which defines it need not import
    CP-SAT. Most name a `builder(model, tables, job) -> Problem`, whose problem is then solved. One
    that takes several solves names a `procedure(search, job) -> Outcome` instead.
    """

    name: ClassVar[str]  # as the history of a run gives it
    builder: ClassVar[str]
    procedure: ClassVar[str] = "cpsat_models.runner.search:optimise"
    limitation: ClassVar[str] = ""  # why it does not support every call

    @classmethod
    def supports(cls, tables: Tables) -> bool:
        """Whether it can take every rule of this call. A run leaves out a job that cannot."""
        return True


@dataclass(frozen=True)
class CraneJob(SolverJob):
    """Plan the quay cranes. With nothing but a hint this is the relaxation, which yields bounds.

    `durations` replace the nominal ones, and leave out the breaks. Plans in `tried` are ruled out.
    Clusters not in `free` keep the hint's crane and their mutual order, and the free ones stay
    within the stretch of the plan that they span. The hint's roster is then kept too.
    """

    name = "crane model"
    builder = "cpsat_models.cranes.problem:crane_problem"

    hint: Schedule | None
    durations: tuple[int, ...] | None = None
    tried: tuple[Schedule, ...] = ()
    free: frozenset[int] | None = None

    @property
    def is_relaxation(self) -> bool:
        return self.durations is None and self.free is None and not self.tried


@dataclass(frozen=True)
class SweepJob(SolverJob):
    """The shortest plan, with its end in `ends`, in which a crane range moves one way.

    No crane strays from its even share of the vessel by more than `band` shares, except to the bays
    in which it works in the plan `near`. With `turning`, cranes may leave clusters for their way
    back. `from_below` tries the soonest ends first.
    """

    name = "sweep model"
    builder = "cpsat_models.cranes.sweep:sweep_problem"
    limitation = "it takes one ship, and no setup time"

    crane_range: int
    rightwards: bool
    ends: range
    band: float = math.inf
    turning: bool = True
    from_below: bool = False
    near: Schedule | None = None

    @classmethod
    def supports(cls, tables: Tables) -> bool:
        return RouteJob.supports(tables) and not tables.quay.setup_time


@dataclass(frozen=True)
class RouteJob(SolverJob):
    """Bound the call's end, which is proven not to lie before `ends`, up to the stop of `ends`.

    Some calls are proven much sooner `with_lp`, and others without. If several ranges need one
    of their own, they share the `effort` of solving, so that each has a bound in the end.
    """

    name = "route model"
    procedure = "cpsat_models.cranes.routes:bound_by_routes"
    limitation = "it takes one ship"

    ends: range
    with_lp: bool = True
    effort: float = math.inf

    @classmethod
    def supports(cls, tables: Tables) -> bool:
        return len(tables.instance.ships) == 1


@dataclass(frozen=True)
class BoxJob(SolverJob):
    """Reschedule the lifts numbered in `free`, or all, keeping the orders of the crane plan.

    Unless all are free, the blocks and the roster are kept, and no event moves by more than `reach`
    average trips of a vehicle.
    """

    name = "box model"
    builder = "cpsat_models.boxes.problem:box_problem"

    schedule: Schedule
    free: frozenset[int] | None = None
    reach: int = 1


class Aids(NamedTuple):
    """What makes a proof quicker. Each can be switched off, to measure what it is worth."""

    cuts: bool = True
    narrowing: bool = True


@dataclass(frozen=True)
class ProofJob(SolverJob):
    """A job that looks only at what could beat its hint, given `bounds` that are already proven."""

    hint: Schedule | None
    bounds: Bounds
    aids: Aids = field(default=Aids(), kw_only=True)


class MasterJob(ProofJob):
    """Bound port time and cost by the crane model, with cuts that the box level proves.

    The result has the cheapest plan that keeps all the cuts.
    """

    name = "crane model"
    procedure = "cpsat_models.proofs.master:solve_master"


@dataclass(frozen=True)
class FleetJob(ProofJob):
    """Ask whether any schedule keeps within `port_time`, if the yard never delays a vehicle.

    If none does, the bounds rise. That port time lies between the one in `bounds` and the hint's.
    """

    name = "fleet relaxation"
    procedure = "cpsat_models.proofs.fleet:bound_by_fleet"

    port_time: int


class JoinedJob(ProofJob):
    """Solve cranes and boxes in one model."""

    name = "joined model"
    builder = "cpsat_models.joined:joined_problem"


@dataclass(frozen=True)
class Outcome:
    """The best that a job found.

    `bounds` hold for the whole instance. `finished` says that the job's own model was solved to
    optimality or has no solution; `hint_accepted`, that CP-SAT took the hint as a solution.
    """

    schedule: Schedule | None = None
    bounds: Bounds | None = None
    finished: bool = False
    hint_accepted: bool = False
