"""`quayplan combine`: calls that were imported one by one, as one day on the quay."""

from __future__ import annotations

import argparse
from collections import defaultdict
from typing import TYPE_CHECKING

from bilevel.cli.arguments import check_output, whole_number
from bilevel.cli.output import aligned, complain, say
from bilevel.cli.summary import size
from instances import InputError, write_instance
from instances.clock import Clock
from instances.examples import example_day
from instances.model.parts import MAX_SECONDS

if TYPE_CHECKING:
    from instances.combining import CombinedDay


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "combine",
        help="make one day on the quay from several calls",
        description="Put calls of one terminal on one clock and one grid of bays, so that their "
        "ships share the cranes, the fleet and the yard.",
    )
    add = parser.add_argument
    add(
        "calls", nargs="*", metavar="CALL.json", help="calls, or a day and its new or revised calls"
    )
    add("--example", action="store_true", help="combine two small invented ships in their place")
    add("-o", "--output", metavar="DAY.json", required=True, help="where to write")
    add(
        "--priority",
        type=_priority,
        action="append",
        default=[],
        metavar="ID=N",
        help="count a ship's port time and lateness N times, from 1 to 100; its id is the name of "
        "its call, and its file's name does too; may be repeated",
    )
    add(
        "--turnaround",
        type=whole_number(0, MAX_SECONDS),
        metavar="SECONDS",
        help="to change ships at a berth; lashing and unlashing come on top (default: 3600)",
    )
    add_gangs_option(parser)
    parser.set_defaults(run=run)


def add_gangs_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--gangs",
        action="append",
        metavar="TIME=N",
        help="the most gangs for the one shift that begins then, such as 2025-03-01T23:00=3; may "
        "be repeated",
    )


def run(args: argparse.Namespace) -> int:
    from instances.combining import combine

    if args.example == bool(args.calls):
        raise InputError("give the calls to combine, or else --example")
    priority = dict(args.priority)
    if twice := [name for name, number in args.priority if priority[name] != number]:
        raise InputError(f"--priority: {twice[0]!r} is given two")
    check_output(args.output, keep=args.calls)
    calls = example_day() if args.example else args.calls
    day = combine(calls, priority=priority, turnaround=args.turnaround, gangs=args.gangs)
    write_instance(day.instance, args.output)
    say(*_ships(day))
    for heading, lines in (("Connections", _connections(day)), ("Assumed", _assumed(day))):
        if lines:
            say(f"{heading}:", *(f"  {line}" for line in lines))
    for warning in day.warnings:
        complain(f"warning: {warning}")
    say(f"Wrote {args.output}: {size(day.instance)}.")
    return 0


def _priority(text: str) -> tuple[str, int]:
    name, _, number = text.rpartition("=")
    if not name.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not a ship's id and a number, as in ADA=3")
    return name.strip(), whole_number(1, 100)(number)


def _ships(day: CombinedDay) -> list[str]:
    quay, clock = day.instance, Clock.of(day.instance)
    rows = [["Ship", "Quay bays", "Berthing", "Due", "Priority", "Boxes"]]
    for ship in quay.ships:
        due = "" if ship.due is None else clock.show(ship.due + ship.lashing_time, seconds=False)
        rows.append(
            [
                ship.id,
                f"{ship.bays[0]} to {ship.bays[1]}",
                clock.show(ship.berthing, seconds=False, day=True),
                due,
                str(ship.priority),
                f"{sum(len(cluster.boxes) for cluster in quay.clusters_of(ship)):,}",
            ]
        )
    return aligned(rows, "<<<<>>")


def _connections(day: CombinedDay) -> list[str]:
    by_ships = defaultdict(list)
    for container, from_ship, to_ship, block in day.connections:
        by_ships[f"from {from_ship} to {to_ship}"].append(f"{container} ({block})")
    return [f"{ships}: {', '.join(by_ships[ships])}" for ships in sorted(by_ships)]


def _assumed(day: CombinedDay) -> list[str]:
    moved = [
        f"{ship} is moved {abs(metres):.3g} m to the {'right' if metres > 0 else 'left'}, to fit "
        "the grid of bays"
        if abs(metres) >= 0.001
        else f"{ship} fits the grid of bays, and is moved 0 m"
        for ship, metres in day.moved.items()
    ]
    return [*moved, *day.assumed]
