"""Progress on standard error: a line now and then and, on a terminal, a bar below the lines.

A search shows how good its schedule is so far. Which part of it found what is in the history.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from bilevel.cli.output import PlainConsole, complain
from bilevel.reports.measures import gap
from bilevel.result import Progress
from instances.clock import duration

if TYPE_CHECKING:
    from bilevel.studies import Tally

SECONDS_BETWEEN_LINES = 1.0
SHARE_BETWEEN_LINES = 0.05
COMPILING = "Compiling the search. This happens once, and does not count towards the limit."


@contextmanager
def listening(quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """The callback that shows a search. Even a quiet one shows warnings and compilation."""
    lines = _Improvements()

    def listen(event: Progress) -> None:
        if event.kind == "warning":
            complain(f"warning: {event.text}")
        elif event.kind == "compiling":
            complain(COMPILING)
        elif event.kind == "tick":
            draw_bar(event.done, f"{event.seconds:.0f} s")
        if not quiet:
            lines.add(event)

    with _bar(quiet) as draw_bar:
        yield listen
        lines.flush()


class _Improvements:
    """A line when the schedule or its bound has improved, but at most one a second."""

    def __init__(self) -> None:
        self.latest = self.shown = ""
        self.latest_at = self.next_line_at = 0.0

    def add(self, event: Progress) -> None:
        if best := event.best:
            port_time, above = duration(best.port_time), gap(best.cost, event.bounds.cost)
            standing = f"port time {port_time}, cost {best.cost:,}, gap {above}"
            if standing != self.latest:
                self.latest, self.latest_at = standing, event.seconds
        if self.latest != self.shown and event.seconds >= self.next_line_at:
            self.next_line_at = event.seconds + SECONDS_BETWEEN_LINES
            self.flush()

    def flush(self) -> None:
        """Show the improvement that was held back, if there is one."""
        if self.latest != self.shown:
            complain(f"{self.latest_at:6.1f} s  {self.latest}")
            self.shown = self.latest


@contextmanager
def listening_to_study(quiet: bool) -> Iterator[Callable[["Tally"], None]]:
    """The callback that shows a study's runs and the time left. Even a quiet one shows faults."""
    shown_share = -1.0

    def listen(tally: "Tally") -> None:
        nonlocal shown_share
        if tally.failure:
            complain(f"failed: {tally.failure}")
        if tally.warning:
            complain(f"warning: {tally.warning}")
        share, status = tally.done / tally.total, f"{tally.done} of {tally.total} runs"
        if share < 1:
            status += f", about {duration(round(tally.seconds_left))} left"
        draw_bar(share, status)
        if not quiet and (share >= shown_share + SHARE_BETWEEN_LINES or share == 1):
            shown_share = share
            complain(status)

    with _bar(quiet) as draw_bar:
        yield listen


@contextmanager
def _bar(quiet: bool) -> Iterator[Callable[[float, str], None]]:
    """A function that draws a bar for a share, with a few words. Only a terminal shows it."""
    console = PlainConsole(stderr=True)
    live = Live(console=console, auto_refresh=False, transient=True)
    shown = not quiet and console.is_interactive and console.file.isatty()

    def draw(share: float, status: str) -> None:
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(1, share, width=min(40, console.width // 3)), status)
        live.update(row, refresh=shown)

    with live if shown else nullcontext():
        yield draw
