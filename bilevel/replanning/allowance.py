"""One limit, spent on several searches in turn."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from bilevel.result import Progress, Result
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Settings
from instances import Bounds, Instance, Schedule
from instances.arrays.types import Ints


@dataclass
class Allowance:
    """How to search, and what the searches have had to say.

    `began` is when the limit of `settings` started, by `time.monotonic`. `kept_back` is the
    seconds of a time limit that the work after each search needs.
    """

    settings: Settings
    began: float
    progress: Callable[[Progress], None]
    stop: threading.Event
    kept_back: float = 0
    spent: float = 0
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def is_over(self) -> bool:
        """Whether there is no time left for anything that can be done without."""
        is_late = (
            not self.settings.by_work and self.seconds > self.settings.limit - self.kept_back / 2
        )
        return is_late or self.stop.is_set()

    def search(
        self, call: Instance, start: Schedule | None, share: float, surcharge: Ints | None = None
    ) -> Result:
        """Run the hybrid search for a `share` of the limit. Earlier delays come off it."""
        whole, seconds = self.settings.limit, self.seconds
        limit, before = share * whole, self.spent
        self.spent = min(1, before + share)
        if not self.settings.by_work:
            limit = max(self.spent * (whole - self.kept_back) - seconds, 1e-3)

        def progress(event: Progress) -> None:
            if event.kind != "bound":
                done = before + (self.spent - before) * event.done
                self.progress(
                    replace(event, done=done, seconds=seconds + event.seconds, bounds=Bounds())
                )

        settings = replace(self.settings, limit=limit, warm_start=start, surcharge=surcharge)
        began = self.began + seconds
        found = execute(
            call, PROGRAMS["hybrid"], settings, began=began, progress=progress, stop=self.stop
        )
        self.warnings += found.warnings
        if found.interrupted:
            self.interrupted = True
            self.stop.set()
        return found
