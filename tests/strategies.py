"""Small random instances that use every optional field, for property tests."""

import random
from itertools import combinations, pairwise, product

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from instances import parse_instance
from tests.optional_fields import GROUPS

EVERY_GROUP = tuple(GROUPS)

# Hypothesis mixes the numbers that it finds in loaded modules into the integers that it draws, so
# those depend on the order of the tests. Its booleans do not.
SEEDS = st.tuples(*[st.booleans()] * 24).map(lambda bits: sum(b << i for i, b in enumerate(bits)))


def seeded(examples):
    """Settings for a quick property test that does the same on every run."""
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def calls(**options):
    return SEEDS.map(lambda seed: random_call(seed, **options))


def random_call(seed, *, using=(), may_use=EVERY_GROUP, **options):
    """A call with the groups of fields that it is `using`, and about half of those it `may_use`.

    The groups are those of tests/optional_fields.py. For the `options`, see `call_data`.
    """
    data = call_data(seed, **options)
    for name, add in GROUPS.items():
        rng = random.Random(f"{name} {seed}")
        if (rng.random() < 0.5 and name in may_use) or name in using:
            add(data, rng)
    return parse_instance(data)


def call_data(seed, *, max_clusters=5, max_boxes=3, max_cranes=4, crane_only=None, worked=None):
    """`max_boxes` is per cluster; `crane_only=None` gives either sort.

    `worked` says whether to use the fields of a ship as it is worked; None does so half the time.
    """
    rng = random.Random(seed)
    worked = random.Random(f"worked {seed}").random() < 0.5 if worked is None else worked

    def sometimes(most):
        return rng.choice([0, 0, rng.randint(0, most)])

    if crane_only is None:
        crane_only = rng.random() < 0.2
    safety, bay_length = rng.randint(0, 2), rng.choice([12, 12.5, 6.1])
    speeds = rng.choice([[0.75], [0.3, 0.75, 2]])
    cranes, position = [], rng.randint(0, 120)
    for number in range(rng.randint(1, max_cranes)):
        speed, ready = rng.choice(speeds), sometimes(500)
        cranes.append({"id": f"QC{number}", "position": position, "speed": speed, "ready": ready})
        position += (safety + 1) * bay_length + sometimes(60)
    rng.shuffle(cranes)
    fewest, berthing = rng.randint(1, len(cranes)), sometimes(900)
    clusters = [
        {"id": f"C{number}", "bay": rng.randint(1, 8), "release": sometimes(800)}
        for number in range(rng.randint(1, max_clusters))
    ]
    pairs = list(combinations(rng.sample([c["id"] for c in clusters], len(clusters)), 2))
    data = {
        "name": f"random-{seed}",
        "vessel": {
            "berthing": berthing,
            "arrival": berthing - sometimes(berthing),
            "position": rng.randint(0, 100),
            "bay_length": bay_length,
            "min_cranes": fewest,
            "max_cranes": rng.randint(fewest, len(cranes)),
        },
        "quay": {
            "cranes": cranes,
            "safety_bays": safety,
            "grab_time": rng.choice([1, 10]),
            "trolley_time": rng.choice([5, 40]),
        },
        "clusters": clusters,
        "precedences": [pair for pair in pairs if rng.random() < 0.8 / len(clusters)],
        "exclusions": [pair for pair in pairs if rng.random() < 0.6 / len(clusters)],
    }
    if rng.random() < 0.4:
        ordered = sorted(rng.randint(0, 5) for _ in range(3))
        data["weights"] = dict(
            zip(["imbalance", "crane_wait", "crane_travel"], ordered, strict=True)
        )
        for name in ("port_time", "vehicle_travel", "yard_travel"):
            data["weights"][name] = rng.choice([0, 1, 7])
    if worked:
        add_reach(data, random.Random(f"reach {seed}"))
    if crane_only:
        for cluster in clusters:
            cluster["duration"] = rng.randint(1, 400)
        return data

    blocks = [f"B{number}" for number in range(rng.randint(1, 3))]
    data["yard"] = {
        "apron_depth": rng.choice([0, 40, 150]),
        "grab_time": rng.choice([5, 30]),
        "empty_speed": rng.choice([2, 4]),
        "loaded_speed": 3,
        "strict_order": rng.random() < 0.5,
        "blocks": [
            {"id": b, "position": rng.randint(0, 300), "racks": rng.randint(0, 2)}
            | {"ready": sometimes(700)}
            for b in blocks
        ],
    }
    data["fleet"] = {
        "kind": rng.choice(["lagv", "lagv", "agv"]),
        "empty_speed": rng.choice([2.5, 4]),
        "loaded_speed": 3,
        "lift_time": rng.choice([1, 20, 45]),
        "vehicles": [
            {"id": f"V{number}", "home": rng.choice(blocks), "ready": sometimes(700)}
            for number in range(rng.randint(1, 4))
        ],
    }
    for cluster in clusters:
        cluster["kind"] = rng.choice(["discharge", "load"])
        cluster["boxes"] = [
            {"id": f"{cluster['id']}-{number}", "block": rng.choice(blocks)}
            | {"depth": 6.5 * rng.randint(0, 40)}
            | ({"trolley_time": rng.randint(0, 60)} if rng.random() < 0.3 else {})
            for number in range(rng.randint(1, max_boxes))
        ]
    places, share = blocks + sorted({c["bay"] for c in clusters}), rng.choice([0, 0.5])
    data["distances"] = [
        {"from": a, "to": b, "metres": rng.randint(0, 600)}
        for a in places
        for b in places
        if rng.random() < share
    ]
    if worked:
        add_ship_work(data, random.Random(f"ship {seed}"))
        add_start_under_way(data, random.Random(f"start {seed}"))
    return data


def add_reach(data, rng):
    """Limit some clusters to some cranes, always leaving one crane range that can work them all."""
    cranes = [c["id"] for c in sorted(data["quay"]["cranes"], key=lambda c: c["position"])]
    size = data["vessel"]["max_cranes"]
    crane_range = cranes[rng.randint(0, len(cranes) - size) :][:size]
    for cluster in data["clusters"]:
        if rng.random() < 0.35:
            cluster["cranes"] = sorted(
                {rng.choice(crane_range), *rng.sample(cranes, rng.randint(0, 1))}
            )


def add_ship_work(data, rng):
    """Chores, twins, and clusters that mix loads and discharges."""
    data["quay"] |= {"twin_time": rng.choice([0, 20]), "dual_time": rng.choice([0, 40, 90])}
    for cluster in data["clusters"]:
        boxes = cluster["boxes"]
        if rng.random() < 0.5:
            if rng.random() < 0.5:
                del cluster["kind"]
            for box in boxes:
                box["kind"] = rng.choice(["discharge", "load"])
        for previous, box in pairwise(boxes):
            if not previous.get("twin") and rng.random() < 0.3:
                box |= {"twin": True} | {k: previous[k] for k in ("block", "kind") if k in previous}
        for box, side in product(boxes, ["before", "after"]):
            if rng.random() < 0.15:
                whats = rng.choices(["cover_off", "restow_on", "other"], k=rng.randint(1, 2))
                box[side] = [{"what": what, "seconds": rng.randint(1, 200)} for what in whats]


def add_start_under_way(data, rng):
    """Vehicles away from home, racks that are held, and loads that are staged."""
    blocks = data["yard"]["blocks"]
    for vehicle in data["fleet"]["vehicles"]:
        if rng.random() < 0.4:
            vehicle["at"] = rng.choice([rng.randint(1, 9), rng.choice(blocks)["id"]])
    if data["fleet"]["kind"] != "lagv":
        return
    for block in blocks:
        block["held"] = [rng.randint(0, 1500) for _ in range(block["racks"]) if rng.random() < 0.25]
    free = {block["id"]: block["racks"] - len(block["held"]) for block in blocks}
    for cluster in data["clusters"]:
        for previous, box in pairwise([None, *cluster["boxes"]]):
            is_load = box.get("kind", cluster.get("kind")) == "load"
            if box.get("twin"):
                box["staged"] = previous.get("staged", False)
            elif is_load and free[box["block"]] and rng.random() < 0.4:
                box["staged"] = True
                free[box["block"]] -= 1
