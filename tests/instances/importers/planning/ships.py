"""Invented ships before and after a call, and a stevedore who works one move by move."""

import random
import re
from itertools import count, pairwise, product
from typing import NamedTuple

from instances.model.lifts import lifts_of
from tests.instances.importers.planner_files import (
    AFTER,
    BEFORE,
    HERE,
    departure,
    interchange,
    number,
    stowed,
)

HOLD, DECK = 2, 82


class Container(NamedTuple):
    number: str
    origin: str
    destination: str
    size_type: str
    weight: int


def invent_ship(seed):
    """The stowage on arrival and on departure, each as {(bay, row, tier): container}.

    Some bays have few moves or none. Boxes for other ports stand above discharges, and go back to
    their cell, to another in their stack, or to another bay.
    """
    rng, serials = random.Random(seed), count(1)
    bays = [2 + 4 * place for place in sorted(rng.sample(range(7), rng.randint(2, 4)))]
    rows = range(rng.randint(0, 1), rng.randint(2, 5))
    turnover = {bay: rng.choice([0, 0.1, 0.6, 0.9]) for bay in bays[1:]} | {bays[0]: 0.9}
    intake = {bay: rng.choice([0, 0, 1, 3]) for bay in bays}

    def new(is_twenty, origin, destination):
        size_type = rng.choice(["22G1"] * 5 + ["25G1"]) if is_twenty else "42G1"
        weight = rng.choice([4_000, 21_000, 21_000, 31_000])
        return Container(number(next(serials)), origin, destination, size_type, weight)

    arrival, stacks, on_the_quay = {}, {}, []
    for bay, row, floor in product(bays, rows, (HOLD, DECK)):
        twenties, layers = rng.choice([0, 0, 1, 2]), []
        for level in range(rng.randint(0, 3)):
            ends = [bay - 1, bay + 1] if level < twenties else [bay]
            ports = [HERE if rng.random() < turnover[bay] else AFTER for _ in ends]
            layers.append([new(len(ends) == 2, BEFORE, port) for port in ports])
            arrival |= {
                (end, row, floor + 2 * level): box
                for end, box in zip(ends, layers[-1], strict=True)
            }
        if layers and len(layers[-1]) == 1 and rng.random() < 0.12:
            on_the_quay += [box for box in layers.pop() if box.destination == AFTER]
        stacks[bay, row, floor] = []
        for layer in layers:
            through = [box if box.destination == AFTER else None for box in layer]
            if any(through) or (intake[bay] and rng.random() < 0.5):
                stacks[bay, row, floor].append(
                    [box or new(len(layer) == 2, HERE, AFTER) for box in through]
                )
    for (bay, _, _), layers in stacks.items():
        for _ in range(rng.randint(0, intake[bay])):
            is_twenty = all(len(layer) == 2 for layer in layers) and rng.random() < 0.4
            layers.append([new(is_twenty, HERE, AFTER) for _ in range(1 + is_twenty)])
    for box in on_the_quay:
        # Some plans show a restow as a box that was loaded here.
        rng.choice(list(stacks.values())).append([box._replace(origin=rng.choice([BEFORE, HERE]))])
    arrival[bays[0], 9, DECK] = new(False, BEFORE, HERE)  # so that there is always a move
    return arrival, {
        (end, row, floor + 2 * level): box
        for (bay, row, floor), layers in stacks.items()
        for level, layer in enumerate(layers)
        for end, box in zip([bay - 1, bay + 1] if len(layer) == 2 else [bay], layer, strict=True)
    }


def invent_covers(seed):
    """For each 40 ft bay its covers, of unequal widths, each as the rows from port to starboard."""
    rng, rows = random.Random(seed), [4, 2, 0, 1, 3, 5, 7, 9]
    edges = {bay: sorted(rng.sample(range(1, 8), rng.randint(0, 3))) for bay in range(2, 30, 4)}
    return {bay: [rows[a:b] for a, b in pairwise([0, *cuts, 8])] for bay, cuts in edges.items()}


def ship_file(covers):
    """The first bay's covers stand for all bays, and the others have lines of their own."""
    lines = {bay: [f"{rows[0]:02}-{rows[-1]:02}" for rows in covers[bay]] for bay in covers}
    general = lines.pop(2)
    return "\n".join([f"covers = {general}", "[bays]", *(f"{b:02} = {lines[b]}" for b in lines)])


def bay_plans(arrival, leaving):
    def groups(stowage):
        return [stowed("{:03}{:02}{:02}".format(*cell), *box) for cell, box in stowage.items()]

    return interchange(*groups(arrival)), departure(*groups(leaving))


def actions_of(cluster):
    """(what, container, cell, lift, offset) in order; `offset` is seconds from the lift."""
    for lift in lifts_of(cluster):
        offset = -sum(chore.seconds for chore in lift.before)
        for chore in lift.before:
            yield chore.what, chore.container, chore.cell, lift.id, offset
            offset += chore.seconds
        for box in lift.boxes:
            yield lift.kind, box.container, box.cell, lift.id, 0
        for chore in lift.after:
            offset += chore.seconds
            yield chore.what, chore.container, chore.cell, lift.id, offset


def as_scheduled(instance, schedule):
    quay = {move.id: move.quay for move in schedule.boxes}
    actions = [action for cluster in instance.clusters for action in actions_of(cluster)]
    return sorted(actions, key=lambda action: quay[action[3]] + action[4])


def in_any_order(instance, rng):
    """The actions of the clusters, one at a time and mixed in any way that precedences allow."""
    left = {cluster.id: list(actions_of(cluster)) for cluster in instance.clusters}
    while left:
        waiting = {then for first, then in instance.precedences if first in left}
        name = rng.choice([name for name in left if name not in waiting])
        for _ in range(min(len(left[name]), rng.choice([1, 1_000]))):
            yield left[name].pop(0)
        if not left[name]:
            del left[name]


class Stevedore:
    """Does what it is told to a ship, and asserts that each thing can be done.

    If it is told the ship's real `covers`, it lifts only those, and none with a box on it.
    """

    def __init__(self, arrival, leaving, has_covers, covers=None):
        self.covers = covers
        self.aboard = {cell: box.number for cell, box in arrival.items()}
        self.has_covers, self.open, self.lifted_covers = has_covers, {}, set()
        self.quay, self.leaving = set(), leaving
        self.was_aboard = set(self.aboard.values())

    def work(self, actions):
        for what, container, place, *_ in actions:
            if what.startswith("cover"):
                self.cover(what, place)
            elif what != "other":
                self.box(what, container, (int(place[:3]), int(place[3:5]), int(place[5:])))
        assert not self.open and not self.quay
        assert self.aboard == {cell: box.number for cell, box in self.leaving.items()}

    def cover(self, what, label):
        bays, port, starboard = re.fullmatch(r"bay (\S+), rows (\d+) to (\d+)", label).groups()
        named = [int(bay) for bay in bays.split("/")]
        if what == "cover_off":
            assert label not in self.lifted_covers
            self.lifted_covers.add(label)
            span = range(across(int(port)), across(int(starboard)) + 1)
            self.open[label] = (centre := forty_foot_bay(named[0]), span)
            if self.covers:
                rows = next(r for r in self.covers[centre] if list(map(across, r)) == list(span))
                on_deck = [
                    c for c in self.aboard if forty_foot_bay(c[0]) == centre and c[2] >= DECK
                ]
                assert not any(c[1] in rows for c in on_deck), f"a box stands on {label}"
        else:
            del self.open[label]

    def box(self, what, container, cell):
        bay, row, tier = cell
        stack = {c for c in self.aboard if c[1] == row and halves(c[0]) & halves(bay)}
        assert not any(c[2] > tier for c in stack), f"{what} of {cell} is under a box"
        opened = [span for centre, span in self.open.values() if centre == forty_foot_bay(bay)]
        if tier >= DECK:
            assert not opened, f"{what} of {cell} while the hatch is open"
        elif self.has_covers:
            assert any(across(row) in span for span in opened), f"{what} of {cell} through a cover"
        if what in ("discharge", "restow_off"):
            assert self.aboard.pop(cell) == container
            self.quay |= {container} if what == "restow_off" else set()
            return
        assert not any(c[2] == tier for c in stack), f"{cell} is taken"
        below = {half for c in stack if c[2] == tier - 2 for half in halves(c[0])}
        assert tier in (HOLD, DECK) or halves(bay) <= below, f"{cell} is on air"
        if what == "restow_on":
            self.quay.remove(container)
        else:
            assert container not in self.was_aboard, f"{container} is fetched from the yard"
        self.aboard[cell] = container


def halves(bay):
    return {bay} if bay % 2 else {bay - 1, bay + 1}


def forty_foot_bay(bay):
    return bay // 4 * 4 + 2


def across(row):
    return (row + 1) // 2 if row % 2 else -row // 2
