"""Which messages still stand, when some replace, change or add to others."""

from datetime import datetime
from typing import NamedTuple

from instances.errors import InputError
from instances.importers.edi.equipment import containers_named
from instances.importers.edi.heading import Heading
from instances.importers.edifact import Message
from instances.importers.notes import Notes, some

# Message functions of BGM (code list 1225).
_ADDITION, _REPLACEMENT = "2", "5"
_AMENDMENTS = {
    **dict.fromkeys(("1", "17"), "cancels"),
    "3": "deletes from",
    **dict.fromkeys(("4", "19", "20", "21", "33", "36"), "changes"),
}


class _Version(NamedTuple):
    """A message as one version of its `subject`. `rank` is its place among those given."""

    message: Message
    heading: Heading
    subject: tuple[str, ...]
    written: datetime | None
    rank: int


def standing_messages(messages: list[Message], notes: Notes) -> list[Message]:
    """The messages that no other replaces. One that amends an earlier one is refused."""
    versions = [_version(message, rank) for rank, message in enumerate(messages)]
    replaced: set[int] = set()
    for version in versions:
        source, function = version.message.source, version.heading.function
        if function in _AMENDMENTS:
            raise InputError(
                f"{source}: BGM says that it {_AMENDMENTS[function]} an earlier message (function "
                f"{function}), so it is no list of the work; ask for the whole of it again"
            )
        if function == _REPLACEMENT:
            earlier = [other for other in versions if _replaces(version, other)]
            replaced.update(other.rank for other in earlier)
            if earlier:
                names = some(other.message.source for other in earlier)
                notes.warnings.append(f"{source} replaces {names} (BGM function {function})")
    begun = {version.subject for version in versions if version.heading.function != _ADDITION}
    notes.warn(
        f"messages that only add to an earlier one (BGM function {_ADDITION}), which is not given",
        (version.message.source for version in versions if version.subject not in begun),
    )
    return [version.message for version in versions if version.rank not in replaced]


def _version(message: Message, rank: int) -> _Version:
    heading = Heading.of(message)
    subject = [message.kind, heading.ship.upper(), heading.voyage, heading.leaves]
    if heading.is_partial or message.kind not in ("BAPLIE", "MOVINS"):
        # Each line sends its own part, and its loads apart from its discharges.
        subject += [heading.document, message.sender, heading.find("NAD", "CA", "CF").value(2)]
    return _Version(message, heading, tuple(subject), heading.written, rank)


def _replaces(new: _Version, old: _Version) -> bool:
    if old is new or old.subject != new.subject:
        return False
    if new.written and old.written and new.written != old.written:
        if old.written > new.written:
            return False
    elif old.rank > new.rank and old.heading.function in (_ADDITION, _REPLACEMENT):
        return False
    if new.message.kind in ("BAPLIE", "MOVINS") and not new.heading.is_partial:
        return True
    if new.heading.previous:
        return new.heading.previous in (old.heading.number, old.message.segments[0].value(1))
    if new.message.kind == "COARRI":
        # Reports go out box by box, so a replacement concerns only those about its own boxes.
        return not set(containers_named(new.message)).isdisjoint(containers_named(old.message))
    return True
