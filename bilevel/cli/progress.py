"""Progress on standard error: a live display on a terminal, and plain lines elsewhere.

A search shows how good its schedule is so far. Which part of it found what is in the history.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from bilevel.cli.output import PlainConsole, complain
from bilevel.reports.measures import gap
from bilevel.result import Progress
from instances.clock import duration

if TYPE_CHECKING:
    from bilevel.studies import Tally

IMPROVEMENTS_SHOWN = 6
SECONDS_BETWEEN_SEARCH_LINES = 1.0
SECONDS_BETWEEN_STUDY_LINES = 5.0


@contextmanager
def listening(quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """The callback that shows a search. Even a quiet one shows warnings and compilation."""
    if quiet:
        yield _notify
    elif terminal := _terminal():
        with Live(console=terminal, auto_refresh=False, transient=True) as live:
            yield LiveDisplay(live)
    else:
        yield (lines := PlainLines())
        lines.flush()


def _notify(event: Progress) -> None:
    if event.kind == "warning":
        complain(f"warning: {event.text}")
    elif event.kind == "compiling":
        complain("Compiling the search. This happens once, and does not count towards the limit.")


class PlainLines:
    """A line when the schedule or its bound has improved, but at most one a second."""

    def __init__(self) -> None:
        self.latest = ""
        self.latest_at = 0.0
        self.shown = ""
        self.next_line_at = 0.0

    def __call__(self, event: Progress) -> None:
        _notify(event)
        if best := event.best:
            port_time, above = duration(best.port_time), gap(best.cost, event.bounds.cost)
            standing = f"port time {port_time}, cost {best.cost:,}, gap {above}"
            if standing != self.latest:
                self.latest, self.latest_at = standing, event.seconds
        if self.latest != self.shown and event.seconds >= self.next_line_at:
            self.next_line_at = event.seconds + SECONDS_BETWEEN_SEARCH_LINES
            self.flush()

    def flush(self) -> None:
        """Show the improvement that was held back, if there is one."""
        if self.latest != self.shown:
            complain(f"{self.latest_at:6.1f} s  {self.latest}")
            self.shown = self.latest


class LiveDisplay:
    """The latest improvements, the bound below them, and a bar over the limit."""

    def __init__(self, live: Live) -> None:
        self.live = live
        self.improvements: deque[tuple[str, str, str]] = deque(maxlen=IMPROVEMENTS_SHOWN)

    def __call__(self, event: Progress) -> None:
        _notify(event)
        if event.kind == "improvement" and (best := event.best):
            row = f"{event.seconds:.1f} s", duration(best.port_time), f"{best.cost:,}"
            self.improvements.append(row)
        elif event.kind == "tick":
            status = f"{event.done:4.0%} {event.seconds:.0f} s"
            if event.best:
                status += f", gap {gap(event.best.cost, event.bounds.cost)}"
            bar = _bar(self.live.console, event.done, status)
            self.live.update(Group(self._table(event), bar), refresh=True)

    def _table(self, now: Progress) -> RenderableType:
        if not self.improvements:
            return ""
        table = Table(box=None, pad_edge=False)
        for heading in ("", "Port time", "Cost"):
            table.add_column(heading, justify="right", no_wrap=True)
        for row in self.improvements:
            table.add_row(*row, style="bold green" if row is self.improvements[-1] else "dim")
        table.add_row("bound", duration(now.bounds.port_time), f"{now.bounds.cost:,}")
        return table


@contextmanager
def listening_to_study(quiet: bool) -> Iterator[Callable[["Tally"], None]]:
    """The callback that shows a study's runs and the time left. Even a quiet one shows faults."""
    terminal = None if quiet else _terminal()
    done, total, ends_at, next_line_at = 0, 0, 0.0, -math.inf

    def status() -> str:
        left = duration(max(0, round(ends_at - time.monotonic())))
        return f"{done} of {total} runs" + (f", about {left} left" if done < total else "")

    def bar() -> RenderableType:
        return _bar(terminal, done / total, status()) if terminal and total else ""

    def listen(tally: "Tally") -> None:
        nonlocal done, total, ends_at, next_line_at
        now = time.monotonic()
        done, total, ends_at = tally.done, tally.total, now + tally.seconds_left
        if tally.failure:
            complain(f"failed: {tally.failure}")
        if tally.warning:
            complain(f"warning: {tally.warning}")
        if not (quiet or terminal) and (now > next_line_at or done == total):
            next_line_at = now + SECONDS_BETWEEN_STUDY_LINES
            complain(status())

    with Live(console=terminal, get_renderable=bar, transient=True) if terminal else nullcontext():
        yield listen


def _terminal() -> Console | None:
    """Standard error, if it can show a live display."""
    console = PlainConsole(stderr=True)
    return console if console.is_interactive and console.file.isatty() else None


def _bar(console: Console, share: float, status: str) -> Table:
    row = Table.grid(padding=(0, 1))
    row.add_row(ProgressBar(total=1, completed=share, width=min(40, console.width // 3)), status)
    return row
