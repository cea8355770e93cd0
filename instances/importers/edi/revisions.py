"""Which messages still stand, when some replace, change or add to others."""

from collections import defaultdict

from instances.errors import InputError
from instances.importers.edi.equipment import containers_named
from instances.importers.edi.heading import Heading
from instances.importers.edi.syntax import Message
from instances.importers.listings import BAY_PLANS
from instances.importers.notes import Notes
from instances.wording import some

# Message functions of BGM (code list 1225).
_ADDITION, _REPLACEMENT = "2", "5"
_SYNONYMS = {"43": _ADDITION, "18": _REPLACEMENT}  # an additional transmission, and a reissue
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


class _Version:
    """A message as one version of its `subject`. `rank` is its place among those given."""

    def __init__(self, message: Message, rank: int) -> None:
        self.message, self.rank = message, rank
        self.heading = heading = Heading.of(message)
        self.function = _SYNONYMS.get(heading.function, heading.function)
        self.written = heading.written
        self.is_whole_ship = message.kind in BAY_PLANS and not heading.is_partial
        self.subject = [message.kind, heading.ship.upper(), heading.leaves]
        self.subject.append(heading.find("TDT").value(2))  # the voyage
        if not self.is_whole_ship:
            # Each line sends its own part, and its loads apart from its discharges.
            line = heading.find("NAD", "CA", "CF").value(2)
            self.subject += [heading.document, message.sender, line]
        self.containers = frozenset(containers_named(message) if message.kind == "COARRI" else ())


def standing_messages(messages: list[Message], notes: Notes) -> list[Message]:
    """The messages that no other replaces. One that amends an earlier one is refused."""
    by_subject = defaultdict(list)
    for rank, message in enumerate(messages):
        version = _Version(message, rank)
        if version.function in _AMENDMENTS:
            raise InputError(
                f"{message.source}: BGM says that it {_AMENDMENTS[version.function]} an earlier "
                f"message (function {version.function}), so it is no list of the work; ask for the "
                "whole of it again"
            )
        if version.function in _DOUBTS:
            notes.warnings.append(
                f"{message.source}: BGM says that it is {_DOUBTS[version.function]} (function "
                f"{version.function}); read all the same"
            )
        by_subject[tuple(version.subject)].append(version)
    ranks = [version.rank for each in by_subject.values() for version in _standing(each, notes)]
    return [messages[rank] for rank in sorted(ranks)]


def _standing(versions: list[_Version], notes: Notes) -> list[_Version]:
    """Those of one subject's versions that are not replaced."""
    replaced: set[int] = set()
    for new in versions:
        if new.function != _REPLACEMENT:
            continue
        if earlier := [old for old in versions if _is_later(new, old) and _concerns(new, old)]:
            replaced.update(old.rank for old in earlier)
            notes.warnings.append(
                f"{new.message.source} replaces {some(old.message.source for old in earlier)} "
                f"(BGM function {_REPLACEMENT})"
            )
    if replaced and len({v.written.tzinfo is None for v in versions if v.written}) > 1:
        notes.warnings.append(
            f"{some(v.message.source for v in versions)}: only some state the zone of their time "
            "(DTM+137), so they are compared as local times; check that the latest was kept"
        )
    standing = [version for version in versions if version.rank not in replaced]
    files = dict.fromkeys(v.message.file for v in standing if v.function != _ADDITION)
    if not files:
        notes.warn(
            f"messages that only add to one that is not given (BGM function {_ADDITION})",
            (version.message.source for version in standing),
        )
    elif len(files) > 1 and standing[0].is_whole_ship:
        notes.warnings.append(
            f"{some(files)}: each is a {standing[0].message.kind} of the same ship, voyage and "
            "port, and all are read; if they are versions of one plan, give only the latest"
        )
    return standing


def _is_later(new: _Version, old: _Version) -> bool:
    """By their dates. Failing those, an original is the earlier, and then the one given first."""
    if new.written and old.written:
        times = [new.written, old.written]
        if not all(time.tzinfo for time in times):
            times = [time.replace(tzinfo=None) for time in times]
        if times[0] != times[1]:
            return times[0] > times[1]
    return old.rank < new.rank or old.function not in (_ADDITION, _REPLACEMENT)


def _concerns(new: _Version, old: _Version) -> bool:
    previous = new.heading.find("RFF", "ACW").value(1, 1)
    if previous and not new.is_whole_ship:
        return previous in (old.heading.find("BGM").value(2), old.message.segments[0].value(1))
    # Reports go out box by box, so a replacement concerns only those about its own boxes.
    return new.message.kind != "COARRI" or not new.containers.isdisjoint(old.containers)
