"""A revised call knows nothing of the work so far. This brings it up to date."""

from collections import Counter
from collections.abc import Set

from msgspec.structs import replace

from bilevel.replanning.memory import chore_key
from bilevel.replanning.revision import Revision
from instances import Box, Chore, Cluster, Instance
from instances.importers.notes import Notes
from instances.model.past import Done, Past


def caught_up(revision: Revision, past: Past, done: Set[str], notes: Notes) -> Instance:
    """The revised call without the chores that are done, and with none left on a box that is.

    What comes too late is added to the warnings in `notes`.
    """
    call = revision.call
    made = Counter(chore_key(each, each.vessel) for each in past.done)
    stranded: list[Chore] = []
    clusters = tuple(_with_chores_left(c, done, made, stranded) for c in call.clusters)
    for kind, state in (("load", "already aboard"), ("discharge", "already discharged")):
        late = [each for each in revision.cancelled if each.id in done and each.kind == kind]
        notes.leave_out(f"cancelled, but {state}", (each.container or each.id for each in late))
    notes.leave_out(
        "moved to another cell, but already worked as planned before",
        (
            now.container or now.id
            for was, now in revision.moved
            if now.id in done and was.cell != now.cell
        ),
    )
    notes.leave_out(
        "covers and restows that go with boxes which are done, and so are in no queue",
        (f"{chore.what} {chore.container or chore.cell or ''}".strip() for chore in stranded),
    )
    added = {each.id for each in revision.added} - done
    notes.leave_out(
        "added where later work is done already, so check that their cells can still be reached",
        (
            box.container or box.id
            for c in _overtaken(call, done)
            for box in c.boxes
            if box.id in added
        ),
    )
    return replace(call, clusters=clusters)


def added_and_done(revision: Revision, done: Set[str]) -> list[Done]:
    """The boxes that the log reports although only the revised call has them."""
    added = (each for each in revision.added if each.id in done)
    return [
        Done(
            id=each.id, kind=each.kind, container=each.container, cell=each.cell, vessel=each.vessel
        )
        for each in added
    ]


def _with_chores_left(
    cluster: Cluster, done: Set[str], made: Counter, stranded: list[Chore]
) -> Cluster:
    """A cover or restow that is not made goes to the next box that is left, or else to the last."""

    def left(chores: tuple[Chore, ...], box: Box) -> list[Chore]:
        kept = []
        for chore in chores:
            key = chore_key(chore, cluster.vessel)
            if made[key] > 0:
                made[key] -= 1
            elif chore.what != "other" or box.id not in done:
                kept.append(chore)
        return kept

    boxes: list[Box] = []
    owed: list[Chore] = []
    for box in cluster.boxes:
        before, after = left(box.before, box), left(box.after, box)
        if box.id in done:
            owed += before + after
            boxes.append(replace(box, before=(), after=()))
        else:
            twin = box.twin and boxes[-1].id not in done
            boxes.append(replace(box, before=(*owed, *before), after=tuple(after), twin=twin))
            owed = []
    if remaining := [n for n, box in enumerate(boxes) if box.id not in done]:
        last = boxes[remaining[-1]]
        boxes[remaining[-1]] = replace(last, after=(*last.after, *owed))
    else:
        stranded += owed
    singly = (replace(box, twin=False) if box.id in done else box for box in boxes)
    return replace(cluster, boxes=tuple(singly))


def _overtaken(call: Instance, done: Set[str]) -> list[Cluster]:
    """The clusters that should have come before work that is done."""
    begun = {c.id for c in call.clusters if any(box.id in done for box in c.boxes)}
    overtaken: set[str] = set()
    while more := {a for a, b in call.precedences if b in begun or b in overtaken} - overtaken:
        overtaken |= more
    return [cluster for cluster in call.clusters if cluster.id in overtaken]
