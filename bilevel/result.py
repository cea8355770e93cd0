"""What `solve` reports while it runs and returns at the end."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from msgspec.structs import astuple

from instances import Bounds, BoxMove, ClusterWork, Instance, Measures, Schedule, Step
from instances.model.display import Brief

if TYPE_CHECKING:
    import pandas as pd

    from bilevel.simulation import Simulation


@dataclass(frozen=True)
class Progress:
    """An event of a run, with the state of the run after it.

    `text` is the new phase, the part that found an improvement, a round's note, what binds, or
    the warning. `seconds` leaves out the first run's compilation. `best` is None until there is a
    schedule. `done` is the share of the limit that is used.
    """

    kind: Literal["compiling", "phase", "improvement", "round", "bound", "warning", "tick"]
    text: str
    seconds: float
    done: float
    best: Measures | None
    bounds: Bounds


@dataclass(frozen=True, repr=False)
class Result(Brief):
    """A checked schedule with its measures and the bounds that were proven.

    After a run with a crane plan, `crane_plan` says what that costs against the bound. After one
    for a `confidence`, `promise` says which ships are in time so often, by its `simulation`.
    """

    instance: Instance
    schedule: Schedule
    measures: Measures
    bounds: Bounds
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    crane_plan: str = ""
    confidence: float | None = None
    promise: str = ""
    simulation: Simulation | None = None

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no schedule costs less."""
        return self.bounds.cost == self.measures.cost

    @property
    def gap(self) -> float:
        """How far the cost is above its bound, as a share of the bound."""
        return (self.measures.cost - self.bounds.cost) / max(self.bounds.cost, 1)

    @property
    def clusters(self) -> pd.DataFrame:
        """A row for each cluster: id, crane, start, end."""
        return _frame(self.schedule.clusters, ClusterWork)

    @property
    def boxes(self) -> pd.DataFrame:
        """A row for each box, with its machines and times, and its cluster, kind and vessel."""
        call, crane_of = self.instance, {work.id: work.crane for work in self.schedule.clusters}
        in_call = {box.id: (box, cluster) for cluster in call.clusters for box in cluster.boxes}
        rows = [(move, *in_call[move.id]) for move in self.schedule.boxes]
        return _frame(self.schedule.boxes, BoxMove).assign(
            block=[move.block or box.block for move, box, _ in rows],
            crane=[crane_of[cluster.id] for _, _, cluster in rows],
            cluster=[cluster.id for _, _, cluster in rows],
            kind=[str(box.kind or cluster.kind) for _, box, cluster in rows],
            vessel=[call.ship_of(cluster).id for _, _, cluster in rows],
        )

    @property
    def history(self) -> pd.DataFrame:
        """A row for each improvement and round: seconds, kind, source, cost, port_time, note."""
        return _frame(self.schedule.history, Step)

    def _overview(self) -> tuple[str, dict[str, str]]:
        return f"Result for {self.instance.name!r}", self.schedule._overview()[1] | {
            "status": "optimal" if self.optimal else f"feasible, with a gap of {self.gap:.2%}",
            "warnings": "; ".join(self.warnings),
        }


def now() -> datetime:
    """The time for a schedule's `made`: this computer's, with its offset from UTC."""
    return datetime.now().astimezone().replace(microsecond=0)


def _frame(rows: tuple, kind: type[ClusterWork | BoxMove | Step]) -> pd.DataFrame:
    import pandas as pd  # takes longer to load than a small call takes to solve

    return pd.DataFrame([astuple(row) for row in rows], columns=list(kind.__struct_fields__))
