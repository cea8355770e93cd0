"""When a quay crane may not work: its breaks, and the shifts in which it has no gang."""

from collections.abc import Iterable
from typing import NamedTuple

from instances.clock.spans import Span, merged
from instances.rules.timeline import Timeline

BREAK, UNMANNED = "break", "unmanned"


class Pause(NamedTuple):
    """Its `kind` is BREAK or UNMANNED."""

    start: int
    end: int
    kind: str


def pauses(timeline: Timeline) -> dict[str, list[Pause]]:
    """Each crane's pauses, in order and apart. A crane without a gang takes no break."""
    shifts, found = list(zip(timeline.instance.quay.shifts, timeline.roster, strict=True)), {}
    for crane in timeline.geometry.cranes:
        unmanned = merged((s.start, s.end) for s, manned in shifts if crane.id not in manned)
        own = [Pause(*span, UNMANNED) for span in unmanned]
        own += [Pause(*span, BREAK) for rest in crane.breaks for span in outside(*rest, unmanned)]
        found[crane.id] = sorted(own)
    return found


def spans_of(kind: str, own: Iterable[Pause]) -> list[Span]:
    """The times of those pauses that are of a kind."""
    return [(pause.start, pause.end) for pause in own if pause.kind == kind]


def outside(start: int, end: int, spans: Iterable[Span | Pause]) -> list[Span]:
    """The pieces of a stretch of time that lie in none of these spans, which are in order."""
    inner = (edge for span in spans if start < span[1] and span[0] < end for edge in span[:2])
    edges = [start, *inner, end]
    return [piece for piece in zip(edges[::2], edges[1::2], strict=True) if piece[0] < piece[1]]


def overlap(start: int, end: int, spans: Iterable[Span]) -> int:
    """How many seconds of a stretch of time lie in these spans, which are apart."""
    return sum(max(min(end, until) - max(start, since), 0) for since, until in spans)
