"""What can be asked of the solver, and what comes back. A plan is a schedule with no boxes."""

from dataclasses import dataclass

from instances import Bounds, Schedule


@dataclass(frozen=True)
class CraneJob:
    """Plan the quay cranes. With nothing but a hint this is the relaxation, which yields bounds.

    `durations` replace the nominal ones, by cluster. Plans in `tried` are cut off. Clusters not in
    `free` keep the hint's crane and their mutual order, and the free ones stay within the stretch
    of the plan that they span. With `share_yard`, clusters worked at once share yard cranes and
    vehicles, and one may beat its duration where those have time to spare.
    """

    hint: Schedule | None
    durations: tuple[int, ...] | None = None
    tried: tuple[Schedule, ...] = ()
    free: frozenset[int] | None = None
    share_yard: bool = False

    @property
    def is_relaxation(self) -> bool:
        return self.durations is None and self.free is None and not (self.tried or self.share_yard)


@dataclass(frozen=True)
class SweepJob:
    """The shortest plan in which cranes move one way, then back. The hint lends its assignment."""

    hint: Schedule | None
    rightwards: bool


@dataclass(frozen=True)
class BoxJob:
    """Reschedule the boxes numbered in `free`, or all, keeping the orders of the crane plan."""

    schedule: Schedule
    free: frozenset[int] | None = None


@dataclass(frozen=True)
class JoinedJob:
    """Solve cranes and boxes in one model, given bounds that are already proven."""

    hint: Schedule | None
    bounds: Bounds


Job = CraneJob | SweepJob | BoxJob | JoinedJob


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
