"""From cells to crane positions, clusters and yard slots."""

import random
from collections import Counter
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.instances.importers.planner_files import (
    imported,
    interchange,
    loaded,
    moves,
    stowed,
    through,
    warned,
)
from tests.strategies import SEEDS, seeded


@pytest.mark.parametrize(
    ("bays", "positions"),
    [
        ([1, 2, 3, 5, 6, 7], {"02": 1, "06": 2}),
        ([3, 4, 5, 7, 8], {"04": 1, "08": 2}),
        ([1, 3, 4], {"01": 1, "04": 2}),
        ([6, 18, 19], {"06": 2, "18": 5}),
        ([6, 7, 9, 11, 12, 16], {"06": 2, "09": 3, "12": 4, "16": 5}),
        ([1, 3, 5, 7, 13], {"01/03": 1, "05/07": 2, "13": 4}),
        ([4, 7, 9], {"04": 1, "07/09": 2}),
        ([2, 3, 4, 8], {"02/04": 1, "08": 2}),
    ],
)
def test_crane_positions_follow_the_bays_in_use(tmp_path, bays, positions):
    boxes = [stowed(f"{bay:03}{row:02}82") for row, bay in enumerate(bays)]
    clusters = imported(tmp_path, interchange(*boxes)).instance.clusters
    assert {cluster.bay_name: cluster.bay for cluster in clusters} == positions


def test_boxes_staying_aboard_show_where_the_40_ft_bays_are(tmp_path):
    plan = interchange(stowed("0030182"), stowed("0050182"), through("0040282"))
    assert [cluster.id for cluster in imported(tmp_path, plan).instance.clusters] == [
        "04-deck-discharge"
    ]


def test_even_bays_that_cannot_overlap_are_separate_positions(tmp_path):
    call = imported(tmp_path, interchange(stowed("0020182"), stowed("0040182")))
    assert [cluster.bay for cluster in call.instance.clusters] == [1, 2]
    assert warned(call, "bays 02 and 04")


@pytest.mark.parametrize("deck", [72, 80, 82])
def test_the_four_stages_of_a_position(tmp_path, deck):
    boxes = [place(f"00201{tier:02}") for tier in (22, deck) for place in (loaded, stowed)]
    instance = imported(tmp_path, interchange(*boxes)).instance
    stages = ["02-deck-discharge", "02-hold-discharge", "02-hold-load", "02-deck-load"]
    assert [cluster.id for cluster in instance.clusters] == stages
    assert instance.precedences == (tuple(stages[:2]), tuple(stages[1:3]), tuple(stages[2:]))


def random_stowage(rng, forty_foot_bays):
    """Cells of 20 and 40 ft boxes, mixed in every stack."""
    for centre in forty_foot_bays:
        for row in range(rng.randint(1, 3)):
            for lowest in (2, rng.choice([72, 80, 82])):
                for tier in range(lowest, lowest + 2 * rng.randint(0, 3), 2):
                    for bay in rng.choice([[centre], [centre - 1, centre + 1], [centre + 1]]):
                        yield bay, row, tier


def must_precede(one, other):
    (kind, bay, row, tier), (other_kind, other_bay, other_row, other_tier) = one, other
    if row != other_row or abs(bay - other_bay) + bay % 2 + other_bay % 2 > 2:
        return False
    if kind != other_kind:
        return kind == "D"
    return tier > other_tier if kind == "D" else tier < other_tier


@seeded(80)
@given(seed=SEEDS, sequenced=st.booleans())
def test_sequences_respect_stacking(tmp_path, seed, sequenced):
    rng = random.Random(seed)
    centres = [rng.choice([2, 4])]
    for _ in range(3):
        centres.append(centres[-1] + rng.choice([2, 4, 4, 6, 8]))
    # Where two 40 ft bays overlap, no two boxes may fill the same space.
    work, filled = [("D", 99, 0, 2)], set()
    for kind in "DL":
        for bay, row, tier in random_stowage(rng, centres):
            space = {(kind, b, row, tier) for b in ([bay] if bay % 2 else [bay - 1, bay + 1])}
            if not space & filled:
                work.append((kind, bay, row, tier))
                filled |= space
    rng.shuffle(work)
    rows = [
        f"X{index},{','.join(map(str, move))},{rng.choice(['', index]) if sequenced else ''}"
        for index, move in enumerate(work)
    ]
    instance = imported(tmp_path, "\n".join(["unit,move,bay,row,tier,seq", *rows])).instance

    place = {
        work[int(box.id[1:])]: (cluster.id, rank)
        for cluster in instance.clusters
        for rank, box in enumerate(cluster.boxes)
    }
    assert len(place) == len(work)
    successor = dict(instance.precedences)

    def leads_to(cluster, later):
        return cluster in successor and (
            successor[cluster] == later or leads_to(successor[cluster], later)
        )

    for one, other in permutations(work, 2):
        if must_precede(one, other):
            (cluster, rank), (later, later_rank) = place[one], place[other]
            assert rank < later_rank if cluster == later else leads_to(cluster, later)


def test_a_sequence_is_kept_as_far_as_stacking_allows(tmp_path):
    rows = ["UNDER,D,0010182,2", "OVER,D,0020184,3", "ASIDE,D,0020282,1", "LAST,D,0020486,"]
    call = imported(tmp_path, "\n".join(["container,move,cell,sequence", *rows]))
    assert [container for *_, container in moves(call)] == ["ASIDE", "OVER", "UNDER", "LAST"]
    assert warned(call, "later than their sequence number", "1 (UNDER)")


def test_the_crane_changes_between_20_and_40_ft_bays_as_seldom_as_stacking_allows(tmp_path):
    cells = ["0020282", "0010182", "0030182", "0020184", "0020284", "0010382", "0030382"]
    loading = imported(tmp_path, interchange(*map(loaded, cells)))
    assert [cell[:3] for _, cell, _ in moves(loading)] == ["001"] * 2 + ["003"] * 2 + ["002"] * 3


def test_two_boxes_in_one_space_are_both_moved_with_a_warning(tmp_path):
    call = imported(tmp_path, interchange(stowed("0010182"), stowed("0020182")))
    assert len(moves(call)) == 2
    assert warned(call, "40 ft box fills too", "0010182")


FULL_SHIP = interchange(
    *(stowed(f"{bay:03}{row:02}82") for bay in range(2, 80, 4) for row in range(24))
)


def test_assumed_slots_spread_the_work_along_the_yard(tmp_path):
    instance = imported(tmp_path, FULL_SHIP, longest_cluster=0).instance
    blocks = [[int(box.block[1:]) for box in cluster.boxes] for cluster in instance.clusters]
    assert all(box.slot_assumed and 0 < box.depth <= 260 for box in instance.boxes)
    assert all(len(set(dealt[at : at + 6])) == 6 for dealt in blocks for at in range(18))
    assert [min(dealt) for dealt in blocks] == sorted(min(dealt) for dealt in blocks)
    shares = Counter(block for dealt in blocks for block in dealt)
    assert len(shares) == 19 and max(shares.values()) < 1.6 * len(instance.boxes) / 19


def test_few_cranes_use_the_blocks_nearest_to_the_vessel(tmp_path):
    roomy = "[yard]\nroom = 1000"
    instance = imported(tmp_path, FULL_SHIP, terminal=roomy, max_cranes=2, position=0).instance
    assert {box.block for box in instance.boxes} == {f"B{n}" for n in range(1, 7)}


def test_boxes_keep_their_assumed_slots_when_others_are_cancelled(tmp_path):
    def slots(cells):
        boxes = imported(tmp_path, interchange(*map(loaded, cells))).instance.boxes
        return {box.cell: (box.block, box.depth) for box in boxes}

    cells = [f"{bay:03}{row:02}82" for bay in range(2, 40, 4) for row in range(24)]
    before, after = slots(cells), slots([cell for cell in cells if cell[3:5] != "06"])
    assert after.items() <= before.items()


def test_the_bow_may_point_either_way_on_the_same_stretch_of_quay(tmp_path):
    plan = interchange(stowed("0020182"), stowed("0060182"), through("0180182"))
    for bow, bays in (("left", {"02": 1, "06": 2}), ("right", {"02": 5, "06": 4})):
        instance = imported(tmp_path, plan, bow=bow, position=420).instance
        assert {cluster.bay_name: cluster.bay for cluster in instance.clusters} == bays
        assert (instance.vessel.position, instance.vessel.bays) == (420, (1, 5))


def test_assumed_slots_follow_the_seed(tmp_path):
    first, again, other = (imported(tmp_path, FULL_SHIP, seed=seed).instance for seed in (1, 1, 2))
    assert first == again != other
