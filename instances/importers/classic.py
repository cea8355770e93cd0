"""The text form of the classic quay crane benchmarks: bracketed lists of whole numbers."""

import re
from pathlib import Path

from instances.errors import InputError
from instances.importers.notes import Notes
from instances.model.call import Instance
from instances.model.parts import Cluster, Crane, Quay, Vessel, Weights
from instances.wording import counted, some

_LIST = re.compile(r"\[([^\[\]]*)\]")
_NUMBERS = re.compile(r"[0-9]{1,9}(?:\s*[,\s]\s*[0-9]{1,9})*,?")


def is_classic(text: str) -> bool:
    """Whether the text opens with a list of numbers."""
    return bool(re.match(r"\s*\[\s*\d+\s*,", text))


def read_classic(name: str, text: str, notes: Notes) -> Instance:
    """A crane-only instance that counts the makespan alone. The header's counts are not used."""
    lists = _lists(name, text)
    if len(lists) < 5 or len(lists[0]) != 7:
        raise InputError(
            f"{name}: a crane benchmark has a header of 7 numbers, then lists of durations, bays, "
            "crane ready times and crane positions"
        )
    (*_, travel_time, safety_bays), durations, bays, ready, positions, *pairs = lists
    if len(durations) != len(bays):
        raise InputError(f"{name}: {len(durations)} durations, but {len(bays)} bays")
    if len(ready) != len(positions):
        raise InputError(f"{name}: {len(ready)} ready times, but {len(positions)} crane positions")
    if travel_time == 0:
        raise InputError(f"{name}: the header's travel time for a bay is 0")
    base = _first_number(name, pairs, bays, notes)
    notes.read.append(
        f"{name}: crane benchmark: {counted(len(bays), 'task')}, {counted(len(ready), 'crane')}, "
        f"{counted(len(pairs), 'precedence')} counting from {base}"
    )
    cranes = tuple(
        Crane(id=f"QC{number}", position=position, speed=1 / travel_time, ready=time)
        for number, (position, time) in enumerate(zip(positions, ready, strict=True), 1)
    )
    return Instance(
        name=Path(name).stem,
        vessel=Vessel(position=1, bay_length=1),
        quay=Quay(cranes=cranes, safety_bays=safety_bays),
        clusters=tuple(
            Cluster(id=f"C{number}", bay=bay, duration=duration)
            for number, (bay, duration) in enumerate(zip(bays, durations, strict=True), 1)
        ),
        precedences=tuple((f"C{a - base + 1}", f"C{b - base + 1}") for a, b in pairs),
        weights=Weights(port_time=1, crane_travel=0, crane_wait=0, imbalance=0),
    )


def _lists(name: str, text: str) -> list[list[int]]:
    if stray := _LIST.sub("", text).strip(" \t\n,;"):
        raise InputError(f"{name}: cut off, or text outside the lists: {stray[:40]!r}")
    lists = [content.strip() for content in _LIST.findall(text) if content.strip()]
    for number, content in enumerate(lists, 1):
        if not _NUMBERS.fullmatch(content):
            raise InputError(f"{name}: list {number} is not whole numbers: [{content[:40]}]")
    return [[int(digits) for digits in re.findall("[0-9]+", content)] for content in lists]


def _first_number(name: str, pairs: list[list[int]], bays: list[int], notes: Notes) -> int:
    """Whether tasks count from 0 or from 1.

    The reading is taken in which every pair names two tasks and the fewest pairs join different
    bays, since a precedence nearly always lies within one.
    """
    crossing: dict[int, list[list[int]]] = {}
    for base in (1, 0):
        bay = dict(enumerate(bays, base))
        if all(len(pair) == 2 and set(pair) <= set(bay) for pair in pairs):
            crossing[base] = [pair for pair in pairs if bay[pair[0]] != bay[pair[1]]]
    if not crossing:
        raise InputError(
            f"{name}: each precedence must be two of the {counted(len(bays), 'task')}, all counted "
            f"from 0 or all from 1; they are {some(pairs)}"
        )
    base = min(crossing, key=lambda base: len(crossing[base]))
    if crossing[base]:
        notes.warn(f"{name}: precedences between two bays, counting from {base}", crossing[base])
    if pairs and len(crossing) == 2 and (crossing[base] or not crossing[1 - base]):
        notes.warnings.append(f"{name}: the precedences fit counting from 0 or 1; {base} is taken")
    return base
