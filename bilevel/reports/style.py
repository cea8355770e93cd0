"""What all charts look like. The colours stay apart for readers with colour blindness."""

from bilevel.reports import waits
from bilevel.reports.stints import MIXED

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e4e8ec"
ALARM = "#b42318"
PALETTE = ("#0072b2", "#d55e00", "#00875f", "#a8508a", "#b57d00", "#3d97c9", "#5b4ea3", "#7a5c3e")

TRAVEL = "empty travel"
STANDING = "standing with a box"
BREAK = "break"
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
    odd = {waits.SLACK: "wait with no cause", waits.BREAK: "wait at a break"}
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
    waiting(waits.SLACK): "#e8b9d2",
    BREAK: "#f7dc3c",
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
