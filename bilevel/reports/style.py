"""What all charts look like: their colours, and ticks at round clock times.

The colours stay apart for readers with colour blindness.
"""

import math
from bisect import bisect_left
from datetime import datetime

from bilevel.reports import waits
from bilevel.reports.pauses import BREAK, UNMANNED
from bilevel.reports.turns import MIXED
from instances.clock import DAY, Clock

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e4e8ec"
ALARM = "#b42318"
PALETTE = ("#0072b2", "#d55e00", "#00875f", "#a8508a", "#b57d00", "#3d97c9", "#5b4ea3", "#7a5c3e")

ROUND_SECONDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_EPOCH = datetime(1970, 1, 1)
_MOST_PROBES = 400

TRAVEL = "empty travel"
STANDING = "standing with a box"
YARD_WORK = "other yard work"
HELD = "a box outside the call"
COVER, RESTOW, OTHER_CHORE = "hatch cover", "restow", "other chore"
FRAME = "out-of-gauge frame"

CHORES = {
    "cover_off": (COVER, "off"),
    "cover_on": (COVER, "on"),
    "restow_off": (RESTOW, "off"),
    "restow_on": (RESTOW, "on"),
    "other": (OTHER_CHORE, ""),
}
"""For each `what` of a chore: its name in a legend, and which way the thing is moved."""


def waiting(cause: str) -> str:
    """What a legend calls a wait."""
    odd = {
        waits.NO_CAUSE: "wait with no cause",
        waits.BREAK: "wait at a break",
        waits.NO_GANG: UNMANNED,
    }
    return odd.get(cause, f"wait for {cause}")


COLOURS = {
    "work": "#2f6f9f",
    "discharge": "#2f6f9f",
    "load": "#7cc4b0",
    MIXED: "#559aa8",
    COVER: INK,
    RESTOW: "#e5189a",
    FRAME: "#19c8e5",
    OTHER_CHORE: "#8c9a1f",
    YARD_WORK: "#8c9a1f",
    HELD: "#9aa4ae",
    TRAVEL: "#c3cad1",
    STANDING: "#f5deb0",
    waiting(waits.CRANE): "#8e5fb0",
    waiting(waits.VEHICLE): "#f0a830",
    waiting(waits.YARD): "#d1402f",
    waiting(waits.RELEASE): "#8a7158",
    waiting(waits.BERTH): "#3f4a8c",
    waiting(waits.BREAK): "#b8a860",
    waiting(waits.NO_CAUSE): "#e8b9d2",
    BREAK: "#f7dc3c",
    UNMANNED: "#e4e8ec",
}

STRENGTHS = {"discharge": 1.0, MIXED: 0.6, "load": 0.4}
"""How strong a crane's colour is in the crane chart, for each kind of work."""


def crane_colour(rank: int) -> str:
    """Colours go by the place on the rail, so that a crane has the same one in every schedule."""
    return PALETTE[rank % len(PALETTE)]


def tint(colour: str, strength: float) -> str:
    """A colour mixed with white."""
    channels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(255 - strength * (255 - value)) for value in channels).hex()


def ink_on(colour: str) -> str:
    """The colour of text on a background."""
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 140 else "#ffffff"


def hatching_on(colour: str) -> str:
    """The colour of the stripes that mark work in a hold. Text stays readable over them."""
    darkness = 0.78 if ink_on(colour) == INK else 0.5
    return "#" + bytes(round(darkness * value) for value in bytes.fromhex(colour[1:])).hex()


def round_step(least: float) -> int:
    """The shortest round span of time, for ticks or bins, that has at least these seconds."""
    return next(step for step in (*ROUND_SECONDS, DAY * math.ceil(least / DAY)) if step >= least)


def clock_shifts(clock: Clock, first: int, last: int) -> list[tuple[int, int]]:
    """The stretches in which the clocks do not change, each as its first second and its shift.

    A second plus the shift is what the clock then reads, in seconds since its 1 January 1970.
    """

    def shift(second: int) -> int:
        return math.floor((clock.wall(second) - _EPOCH).total_seconds()) - second

    found = [(first, shift(first))]
    step = max(DAY, (last - first) // _MOST_PROBES)
    for since in range(first, last, step):
        seconds, old = range(since, min(since + step, last) + 1), found[-1][1]
        if shift(seconds[-1]) != old:
            change = since + bisect_left(seconds, True, key=lambda at: shift(at) != old)
            found.append((change, shift(change)))
    return found


def round_times(clock: Clock, first: float, last: float, step: int) -> list[int]:
    """The seconds between two at which the clock reads a whole number of steps."""
    start, end = math.ceil(first), math.floor(last)
    stretches = clock_shifts(clock, start, end)
    ends = [*(since for since, _ in stretches[1:]), end + 1]
    return [
        second
        for (since, shift), until in zip(stretches, ends, strict=True)
        for second in range(since + -(since + shift) % step, until, step)
    ]


def tick_label(clock: Clock, second: int, step: int) -> str:
    """The time of day or, at midnight, the day."""
    wall = clock.wall(second)
    if second and f"{wall:%H:%M:%S}" == "00:00:00":
        return f"{wall:%d %b}" if clock.dated else f"day {second // DAY + 1}"
    return f"{wall:%H:%M:%S}" if step < 60 else f"{wall:%H:%M}"
