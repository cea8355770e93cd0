"""Valid files, damaged at random: no container is lost, and none gets another's cell."""

import random
import re

import pytest

from instances import InputError
from tests.instances.importers.planner_files import (
    AFTER,
    BEFORE,
    HERE,
    imported,
    interchange,
    moves,
    number,
    stowed,
)

CELLS = {number(serial): f"{4 * serial - 2:03}0182" for serial in range(1, 6)}
STAYS = number(3)
MOVES = {container: cell for container, cell in CELLS.items() if container != STAYS}


def baplie_2(container, cell):
    box = stowed(cell, container, BEFORE, AFTER if container == STAYS else HERE)
    return [*box, "FTX+AAA+++PAINT"] if container < STAYS else box


def baplie_3(container, cell):
    place, weight, origin, destination, unit = baplie_2(container, cell)[:5]
    return [place, unit, weight, origin, destination, "CNT+8:1"]


def coprar(container, cell):
    place, weight, _, destination, unit = baplie_2(container, cell)[:5]
    return [unit, destination, place, weight]


FILES = {
    "BAPLIE 2": interchange(*map(baplie_2, CELLS, CELLS.values())),
    "BAPLIE 3": interchange(*map(baplie_3, CELLS, CELLS.values())),
    "BAPLIE 3 without CNT": interchange(*(baplie_3(*box)[:-1] for box in CELLS.items())),
    "MOVINS": interchange(["HAN+DIS"], *map(baplie_2, MOVES, MOVES.values()), kind="MOVINS"),
    "COPRAR": interchange(*map(coprar, MOVES, MOVES.values()), kind="COPRAR", bgm="43+1+9"),
}


def damage(text, rng):
    """Spoil one place: lose, double, swap or run together segments, or garble a tag."""
    segments = text.splitlines()
    at = rng.randrange(len(segments) - 1)
    this, following = segments[at : at + 2]
    segments[at : at + 2] = rng.choice(
        [
            [following],
            [],
            [this, this, following],
            [following, this],
            [this[:-1] + following],
            [this[:-1] + "?'", following],
            [this[1:], following],
            [this.replace("+", "", 1), following],
            [this.replace("+", "?+", 1), following],
            [this.replace("+", "'", 1), following],
            [this[:-3] + following[rng.randrange(5) :]],
            [this[: rng.randrange(min(9, len(this)))] + "'", following],
        ]
    )
    return "\n".join(segments)


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_refused_or_accounts_for_every_container(tmp_path, kind):
    rng, accepted = random.Random(kind), 0
    for _ in range(100):
        text = damage(FILES[kind], rng)
        try:
            call = imported(tmp_path, text)
        except InputError:
            continue
        accepted += 1
        cells = {container: cell for _, cell, container in moves(call) if container}
        assert cells.items() <= CELLS.items(), text
        warnings = "\n".join(call.warnings)
        for container in set(re.findall(r"QPLU\d{7}", text)) - {STAYS}:
            assert container in cells or container in warnings, text
        assert sorted(cell for _, cell, _ in moves(call)) == list(MOVES.values()) or warnings, text
    assert accepted > 50
