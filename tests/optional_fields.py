"""The fields of a working day and of a whole quay, added to a random call group by group."""

from collections import Counter
from graphlib import TopologicalSorter
from itertools import pairwise, product


def boxes_of(data):
    """Each box, with its kind and its cluster."""
    return [
        (box, box.get("kind", cluster.get("kind")), cluster)
        for cluster in data["clusters"]
        for box in cluster.get("boxes", [])
    ]


def add_handling(data, rng):
    """Time to line up, other work in the yard, loads that are staged later, yard cranes away."""
    data["quay"]["setup_time"] = rng.choice([0, 7, 90])
    for (previous, _, _), (box, _, _) in pairwise([(None, None, None), *boxes_of(data)]):
        if not box.get("staged"):
            box["yard_work"] = rng.choice([0, 0, rng.randint(1, 200)])
        elif box.get("twin"):
            box["staged_from"] = previous["staged_from"]
        else:
            box["staged_from"] = rng.choice([0, rng.randint(1, 1500)])
    for block in data.get("yard", {}).get("blocks", []):
        block["at"] = rng.choice([0, 6.5 * rng.randint(1, 60)])
        if block.get("held") and rng.random() < 0.5:
            # With the yard crane so late, it pays to wait for the racks.
            block["held"][0] = data["vessel"]["berthing"] + rng.randint(300, 900)
            block["ready"] = 3000


def add_breaks(data, rng):
    """Some gaps between breaks are too short for a cycle, and some are no gap at all."""
    if "fleet" not in data:
        return

    def some_breaks():
        breaks, time = [], rng.choice([0, data["vessel"]["berthing"]])
        for _ in range(rng.randint(0, 3)):
            pause = time + rng.choice([0, rng.randint(1, 100), *rng.sample(range(100, 700), 3)])
            time = pause + rng.choice([1, *rng.sample(range(10, 500), 3)])
            breaks.append([pause, time])
        return breaks

    shared = some_breaks()
    for crane in data["quay"]["cranes"]:
        crane["breaks"] = rng.choice([shared, some_breaks()])


def add_prices(data, rng):
    """A due time, which may be past before work begins, and a price on visits to a bay."""
    data["vessel"]["due"] = max(0, data["vessel"]["berthing"] + rng.randint(-100, 1500))
    data.setdefault("weights", {}).update(
        lateness=rng.choice([0, 3, 400]), bay_visits=rng.choice([0, 50, 6_000, 30_000])
    )
    clusters = data["clusters"]
    for cluster in clusters:
        if rng.random() < 0.3:
            cluster["bay"] = rng.choice(clusters)["bay"]


def order_of_work(data):
    """The ids of the clusters, in an order that keeps the precedences."""
    order = TopologicalSorter({cluster["id"]: [] for cluster in data["clusters"]})
    for first, then in data["precedences"]:
        order.add(then, first)
    return list(order.static_order())


def add_connections(data, rng):
    """Loads that wait for a discharge. Where it may, a load moves to that one's block."""
    order, boxes = order_of_work(data), boxes_of(data)
    paired = {
        box["id"]
        for pair in pairwise(b for b, _, _ in boxes)
        if pair[1].get("twin")
        for box in pair
    }
    discharges = [(box, cluster["id"]) for box, kind, cluster in boxes if kind == "discharge"]
    loads = [(box, cluster["id"]) for box, kind, cluster in boxes if kind == "load"]
    brought = set()
    for (discharge, first), (load, then) in product(discharges, loads):
        is_free = not (discharge["id"] in brought or load.get("connection") or load.get("staged"))
        can_meet = load["block"] == discharge["block"] or load["id"] not in paired
        if is_free and can_meet and order.index(first) < order.index(then) and rng.random() < 0.7:
            load.update(connection=discharge["id"], block=discharge["block"])
            brought.add(discharge["id"])
            if (first, then) not in data["precedences"]:
                data["precedences"].append((first, then))


def add_zones(data, rng):
    """Zones that may overlap and may lack a box's own block, and blocks with little room."""
    if "yard" not in data:
        return
    blocks = [block["id"] for block in data["yard"]["blocks"]]
    data["yard"]["zones"] = {
        "all": blocks,
        "some": rng.sample(blocks, rng.randint(1, len(blocks))),
    }
    connections = {box.get("connection") for box, _, _ in boxes_of(data)}
    lifts, taken = [], Counter()
    for box, kind, _ in boxes_of(data):
        if kind == "discharge":
            lifts.append([*lifts.pop(), box] if box.get("twin") else [box])
            taken[box["block"]] += 1
    for boxes in lifts:
        if connections.isdisjoint(box["id"] for box in boxes) and rng.random() < 0.8:
            zone = rng.choice(["all", "all", "some"])
            for box in boxes:
                box["zone"] = zone
    for block in data["yard"]["blocks"]:
        if rng.random() < 0.5:
            block["room"] = taken[block["id"]] + rng.choice([0, 1, 2])


def add_crews(data, rng):
    """Shifts with gaps between them and with few gangs or none, hatch covers, and their prices."""
    if "fleet" not in data:
        return
    shifts, time = [], rng.choice([0, data["vessel"]["berthing"]])
    for _ in range(rng.randint(0, 3)):
        start = time + rng.choice([0, 0, rng.randint(1, 300)])
        time = start + rng.choice([rng.randint(1, 100), *rng.sample(range(100, 1200), 3)])
        gangs = rng.choice([None, 0, 1, 1, 2])
        shifts.append({"from": start, "to": time} | ({} if gangs is None else {"gangs": gangs}))
    data["quay"]["shifts"] = shifts
    data.setdefault("weights", {}).update(
        gang_shifts=rng.choice([0, 40, 9_000, 90_000]), open_hatches=rng.choice([0, 50, 30_000])
    )
    for cluster in data["clusters"]:
        if rng.random() < 0.5:
            what = rng.choice(["cover_off", "cover_on"])
            cluster["boxes"][0].setdefault("before", []).append({"what": what, "seconds": 60})


def add_remarks(data, rng):
    """What only reports and other commands read."""
    data["vessel"] |= {
        "start_date": rng.choice(["2025-03-01T06:00:00", "2025-03-30T01:50:00+01:00"]),
        "time_zone": rng.choice([None, "Europe/Amsterdam"]),
        "lashing_time": rng.choice([0, 1800]),
        "imo": "9000001",
        "call_sign": "QZT1",
    }
    for crane in data["quay"]["cranes"]:
        crane["position_assumed"] = rng.random() < 0.5
    for cluster in data["clusters"]:
        cluster["bay_name"] = f"{4 * cluster['bay'] - 2:02}"
    for number, (box, _, cluster) in enumerate(boxes_of(data)):
        box["slot_assumed"] = rng.random() < 0.5
        for part in (box, *box.get("before", []), *box.get("after", [])):
            part["container"] = f"QZTU{number:07}"
            part["cell"] = f"0{cluster['bay_name']}0{rng.randint(1, 9)}{rng.choice(['04', '82'])}"
            part["cargo"] = {
                "iso_type": rng.choice(["22G1", "45R1"]),
                "weight": rng.randint(2_000, 30_000),
                "port": "NLRTM",
                "dangerous": rng.choice([None, None, "3", "5.1"]),
            } | {mark: rng.random() < 0.2 for mark in ("empty", "reefer", "out_of_gauge")}


def add_vessels(data, rng):
    """Up to three ships, side by side or one after the other at a berth.

    Each takes the next clusters in an order of work, so no precedence runs against the berthings.
    """
    vessel, order = data.pop("vessel"), order_of_work(data)
    data |= {key: vessel[key] for key in ("start_date", "time_zone") if key in vessel}
    data["quay"] |= {"bay_length": vessel["bay_length"], "turnaround": rng.choice([0, 60, 900])}
    count = min(len(order), rng.choice([1, 2, 2, 3]))
    cuts = [0, *sorted(rng.sample(range(1, len(order)), count - 1)), len(order)]
    berthing, data["vessels"] = vessel["berthing"], []
    for number, (first, beyond) in enumerate(pairwise(cuts)):
        clusters = [cluster for cluster in data["clusters"] if cluster["id"] in order[first:beyond]]
        shift = rng.choice([0, 0, 8])
        for cluster in clusters:
            cluster.update(vessel=f"S{number}", bay=cluster["bay"] + shift)
        bays = [cluster["bay"] for cluster in clusters]
        has_reach = any("cranes" in cluster for cluster in clusters)
        ship = {
            "id": f"S{number}",
            "bays": [min(bays), max(bays) + rng.randint(0, 1)],
            "berthing": berthing,
            "arrival": rng.choice([berthing, rng.randint(0, berthing)]),
            "max_cranes": rng.randint(vessel["max_cranes"] if has_reach else 1, 4),
            "priority": rng.choice([1, 1, 2, 5]),
        } | {key: vessel[key] for key in ("lashing_time", "imo", "call_sign") if key in vessel}
        if "due" in vessel and rng.random() < 0.7:
            ship["due"] = max(0, berthing + rng.randint(-100, 1500))
        data["vessels"].append(ship)
        berthing += rng.choice([1, rng.randint(1, 900)])
    rng.shuffle(data["vessels"])


# They are applied in this order. The last one takes the call's `vessel` apart.
GROUPS = {
    "handling": add_handling,
    "breaks": add_breaks,
    "prices": add_prices,
    "connections": add_connections,
    "zones": add_zones,
    "crews": add_crews,
    "remarks": add_remarks,
    "vessels": add_vessels,
}
