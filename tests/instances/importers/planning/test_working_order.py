"""Invented ships worked move by move: with covers, restows, twins, dual cycles and cuts."""

import random
from collections import Counter

import pytest

from bilevel import solve
from instances.model.lifts import lifts_of
from tests.instances.importers.planner_files import imported
from tests.instances.importers.planning.ships import (
    Stevedore,
    as_scheduled,
    bay_plans,
    in_any_order,
    invent_covers,
    invent_ship,
    ship_file,
)


def call_of(folder, seed, real_covers=None):
    """A ship's call with options drawn from the seed, and a stevedore for it."""
    rng = random.Random(seed)
    ship = invent_ship(seed)
    twins, dual = rng.choice(["true", "false"]), rng.choice(["true", "true", "false"])
    covers, longest = rng.choice([None, 0, 1, 2]), rng.choice([None, 0, 2, 5])
    instance = imported(
        folder,
        *bay_plans(*ship),
        terminal=f"[quay]\ncranes = 3\ntwin_lift = {twins}\ndual_cycling = {dual}\n"
        "[fleet]\nvehicles = 8\n[yard]\nblocks = 6",
        covers=covers,
        longest_cluster=longest,
        bow=rng.choice(["left", "right"]),
        **({"ship": ship_file(real_covers)} if real_covers else {}),
    ).instance
    if longest != 0:
        assert all(len(lifts_of(cluster)) <= (longest or 20) for cluster in instance.clusters)
    return instance, lambda: Stevedore(*ship, covers != 0 or real_covers, real_covers)


def test_every_order_that_the_precedences_allow_can_be_worked(tmp_path):
    seen = Counter()
    for seed in range(60):
        instance, stevedore = call_of(tmp_path, seed)
        for attempt in range(3):
            stevedore().work(in_any_order(instance, random.Random(attempt)))
        bays = {cluster.id: cluster.bay for cluster in instance.clusters}
        seen.update(chore.what for box in instance.boxes for chore in box.before + box.after)
        seen["twin"] += sum(box.twin for box in instance.boxes)
        seen["dual"] += sum(cluster.kind is None for cluster in instance.clusters)
        seen["between bays"] += sum(bays[a] != bays[b] for a, b in instance.precedences)
    assert len(seen) == 8 and min(seen.values()) >= 20, seen


def test_with_real_covers_every_box_on_one_is_restowed_before_it_is_lifted(tmp_path):
    def restowed(instance):
        return sum(c.what == "restow_off" for box in instance.boxes for c in box.before + box.after)

    more = 0
    for seed in range(200, 230):
        instance, stevedore = call_of(tmp_path, seed, invent_covers(seed))
        for attempt in range(2):
            stevedore().work(in_any_order(instance, random.Random(attempt)))
        more += restowed(instance) > restowed(call_of(tmp_path, seed)[0])
    assert more >= 5


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_ship_can_be_worked_as_it_is_scheduled(tmp_path, seed):
    instance, stevedore = call_of(tmp_path, seed, invent_covers(seed) if seed % 2 else None)
    schedule = solve(instance, method="greedy").schedule
    stevedore().work(as_scheduled(instance, schedule))
