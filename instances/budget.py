"""How long a solver may run: seconds on the clock, or work, which makes a run repeat exactly."""

import math
import threading
import time


class Budget:
    """An allowance of seconds or, if `by_work`, of work units of about a second each.

    Solvers run in short bursts, `charge` the effort of each, and stop when the budget is `over`.
    """

    def __init__(
        self, limit: float = math.inf, *, by_work: bool = False, stop: threading.Event | None = None
    ) -> None:
        self.limit = limit
        self.by_work = by_work
        self.stop = stop or threading.Event()
        self._began = time.monotonic()
        self._effort = 0.0
        self._whole: Budget | None = None

    def part(self, amount: float) -> "Budget":
        """A budget that starts now, within this one."""
        part = Budget(min(amount, self.left), by_work=self.by_work, stop=self.stop)
        part._whole = self
        return part

    def charge(self, effort: float) -> None:
        """Record effort in work units. It must be counted, never timed."""
        self._effort += effort
        if self._whole:
            self._whole.charge(effort)

    @property
    def whole(self) -> "Budget":
        """The outermost budget that this is a part of, or itself."""
        return self._whole.whole if self._whole else self

    @property
    def spent(self) -> float:
        return self._effort if self.by_work else time.monotonic() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.limit - self.spent)

    @property
    def over(self) -> bool:
        return self.left <= 0
