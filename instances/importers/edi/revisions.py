"""Which messages still stand, when some replace, change or add to others."""

from collections import defaultdict

from instances.errors import InputError
from instances.importers.edi.equipment import containers_named
from instances.importers.edi.messages import Message
from instances.importers.listings import BAY_PLANS
from instances.importers.notes import Notes
from instances.wording import some

# Message functions of BGM (code list 1225).
_ADDITION, _REPLACEMENT = "2", "5"
_AMENDMENTS = {
    **dict.fromkeys(("1", "17", "39"), "cancels"),
    "40": "asks for the deletion of",
    "50": "withdraws",
    "3": "deletes from",
    **dict.fromkeys(("4", "19", "20", "21", "33", "36", "52"), "changes"),
}
_DOUBTS = {
    "12": "not processed",
    "23": "on hold",
    **dict.fromkeys(("27", "48"), "not accepted"),
    "53": "a test",
    "54": "an extract",
}


def standing_messages(messages: list[Message], notes: Notes) -> list[Message]:
    """The messages that no other replaces. One that amends an earlier one is refused."""
    by_subject = defaultdict(list)
    for message in messages:
        if message.function in _AMENDMENTS:
            raise InputError(
                f"{message.source}: BGM says that it {_AMENDMENTS[message.function]} an earlier "
                f"message (function {message.function}), so it is no list of the work; ask for the "
                "whole of it again"
            )
        if message.function in _DOUBTS:
            notes.warnings.append(
                f"{message.source}: BGM says that it is {_DOUBTS[message.function]} (function "
                f"{message.function}); read all the same"
            )
        by_subject[_subject(message)].append(message)
    standing = {message for each in by_subject.values() for message in _standing(each, notes)}
    return [message for message in messages if message in standing]


def _is_whole_ship(message: Message) -> bool:
    return message.kind in BAY_PLANS and not message.is_partial


def _subject(message: Message) -> tuple[str, ...]:
    """What two versions of one message have in common."""
    voyage = message.kind, message.ship.upper(), message.leaves, message.find("TDT").value(2)
    if _is_whole_ship(message):
        return voyage
    # Each line sends its own part, and its loads apart from its discharges.
    return *voyage, message.document, message.sender, message.find("NAD", "CA", "CF").value(2)


def _standing(versions: list[Message], notes: Notes) -> list[Message]:
    """Those of one subject's versions that are not replaced."""
    containers = {each: set(containers_named(each)) for each in versions if each.kind == "COARRI"}
    replaced: set[Message] = set()
    for rank, new in enumerate(versions):
        if new.function != _REPLACEMENT:
            continue
        older = (old for at, old in enumerate(versions) if _is_later(new, old, at < rank))
        if earlier := [old for old in older if _concerns(new, old, containers)]:
            replaced.update(earlier)
            notes.warnings.append(
                f"{new.source} replaces {some(old.source for old in earlier)} "
                f"(BGM function {_REPLACEMENT})"
            )
    if replaced and len({v.written.tzinfo is None for v in versions if v.written}) > 1:
        notes.warnings.append(
            f"{some(v.source for v in versions)}: only some state the zone of their time "
            "(DTM+137), so they are compared as local times; check that the latest was kept"
        )
    standing = [version for version in versions if version not in replaced]
    files = dict.fromkeys(v.file for v in standing if v.function != _ADDITION)
    if not files:
        notes.warn(
            f"messages that only add to one that is not given (BGM function {_ADDITION})",
            (version.source for version in standing),
        )
    elif len(files) > 1 and _is_whole_ship(standing[0]):
        notes.warnings.append(
            f"{some(files)}: each is a {standing[0].kind} of the same ship, voyage and "
            "port, and all are read; if they are versions of one plan, give only the latest"
        )
    return standing


def _is_later(new: Message, old: Message, is_given_later: bool) -> bool:
    """By their dates. Failing those, an original is the earlier, and then the one given first."""
    if new.written and old.written:
        times = [new.written, old.written]
        if not all(time.tzinfo for time in times):
            times = [time.replace(tzinfo=None) for time in times]
        if times[0] != times[1]:
            return times[0] > times[1]
    return is_given_later or old.function not in (_ADDITION, _REPLACEMENT)


def _concerns(new: Message, old: Message, containers: dict[Message, set[str]]) -> bool:
    previous = new.find("RFF", "ACW").value(1, 1)
    if previous and not _is_whole_ship(new):
        return previous in (old.find("BGM").value(2), old.segments[0].value(1))
    # Reports go out box by box, so a replacement concerns only those about its own boxes.
    return new.kind != "COARRI" or not containers[new].isdisjoint(containers[old])
