"""A run's progress on standard error: a live display on a terminal, plain lines elsewhere."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bilevel.cli.output import PlainConsole, complain, printable
from bilevel.cli.summary import gap
from bilevel.result import Progress
from instances.clock import duration

Listener = Callable[[Progress], None]
IMPROVEMENTS_SHOWN = 6
SECONDS_BETWEEN_LINES = 1.0


@contextmanager
def listening(quiet: bool) -> Iterator[Listener]:
    """The listener that suits standard error. Even a quiet one shows warnings and compilation."""
    console = PlainConsole(stderr=True)
    if quiet:
        yield _notify
    elif console.is_interactive and console.file.isatty():
        with Live(console=console, auto_refresh=False, transient=True) as live:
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
    """A line an event, but each phase only once, and only the last of one part's quick gains."""

    def __init__(self) -> None:
        self.shown: Progress | None = None
        self.held: Progress | None = None
        self.phases: set[str] = set()

    def __call__(self, event: Progress) -> None:
        if event.kind == "phase":
            if event.text in self.phases:
                return
            self.phases.add(event.text)
        shown = self.shown
        recent = shown and event.seconds < shown.seconds + SECONDS_BETWEEN_LINES
        if shown and recent and (event.kind, event.text) == (shown.kind, shown.text):
            self.held = event
        elif event.kind != "tick" or not recent:
            self.flush()
            self._show(event)

    def flush(self) -> None:
        """Show the event that was held back."""
        if self.held:
            self._show(self.held)
        self.held = None

    def _show(self, event: Progress) -> None:
        _notify(event)
        if event.kind == "improvement" and event.best:
            text = (
                f"cost {event.best.cost:,}, port time {duration(event.best.port_time)}, "
                f"gap {gap(event.best, event.bounds)}, by {event.text}"
            )
        elif event.kind == "bound":
            text = f"bound {event.bounds.cost:,}, on port time {duration(event.bounds.port_time)}"
        elif event.kind == "round":
            text = event.text
        elif event.kind == "phase":
            text = f"phase: {event.text}"
        else:
            return
        self.shown = event
        complain(f"{event.seconds:6.1f} s  {text}")


class LiveDisplay:
    """The latest improvements, the best against the bound, and a bar over the limit."""

    def __init__(self, live: Live) -> None:
        self.live = live
        self.phase = "starting"
        self.improvements: deque[Progress] = deque(maxlen=IMPROVEMENTS_SHOWN)

    def __call__(self, event: Progress) -> None:
        _notify(event)
        if event.kind == "phase":
            self.phase = event.text
        elif event.kind == "improvement":
            self.improvements.append(event)
        elif event.kind == "tick":
            self.live.update(Group(self._table(event), self._bar(event)), refresh=True)

    def _table(self, now: Progress) -> Table | str:
        if not now.best:
            return ""
        table = Table(box=None, pad_edge=False)
        for heading in ("", "Cost", "Port time"):
            table.add_column(heading, justify="right", no_wrap=True)
        table.add_column("Found by")
        for event in self.improvements:
            if best := event.best:
                row = f"{event.seconds:.1f} s", f"{best.cost:,}", duration(best.port_time)
                style = "bold green" if event is self.improvements[-1] else "dim"
                table.add_row(*row, _one_line(event.text), style=style)
        bounds, above = now.bounds, _one_line(f"gap {gap(now.best, now.bounds)}")
        table.add_row("bound", f"{bounds.cost:,}", duration(bounds.port_time), above)
        return table

    def _bar(self, now: Progress) -> Table:
        row = Table.grid(padding=(0, 1))
        bar = ProgressBar(total=1, completed=now.done, width=min(40, self.live.console.width // 3))
        row.add_column(no_wrap=True, width=bar.width)
        row.add_column(no_wrap=True)
        row.add_row(bar, f"{now.done:4.0%} {now.seconds:.0f} s", _one_line(self.phase))
        return row


def _one_line(text: str) -> Text:
    return Text(printable(text), no_wrap=True, overflow="ellipsis")
