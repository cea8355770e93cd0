"""`quayplan generate`: a random vessel call."""

import argparse
import inspect
from functools import partial

from bilevel.cli.arguments import probability
from bilevel.cli.output import say
from bilevel.cli.summary import size
from instances import generate, write_instance

COUNTS = {
    "seed": "the same seed and options give the same call (default: 0)",
    "boxes": "boxes to move (default: 44)",
    "clusters": "clusters that they form",
    "cranes": "the most quay cranes that may work the vessel; with --vessels, all that there are",
    "vehicles": "vehicles in the fleet",
    "blocks": "yard blocks, each with a yard crane",
    "racks": "racks at each block (default: 5)",
}


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "generate",
        help="write a random vessel call, or a day of several",
        description="Write a random vessel call. The default is the paper's case: 44 boxes in 10 "
        "clusters, 3 cranes, 8 lift-AGVs and 8 blocks. Counts left unset grow with the boxes.",
    )
    parser.add_argument("-o", "--output", metavar="CALL.json", required=True, help="where to write")
    for name, meaning in COUNTS.items():
        parser.add_argument(f"--{name}", type=int, metavar="N", help=meaning)
    parser.add_argument("--fleet", choices=["lagv", "agv"], help="lift-AGVs (default) or plain")
    parser.add_argument(
        "--strict-order",
        action=argparse.BooleanOptionalAction,
        help="yard cranes follow the order at the quay (default: up to 200 boxes)",
    )
    _add_ship_work(parser.add_argument_group("the ship as it is worked (default: none of these)"))
    _add_working_day(parser.add_argument_group("a working day (default: none of these)"))
    _add_whole_quay(parser.add_argument_group("the whole quay (default: one vessel)"))
    parser.set_defaults(run=run)


def _add_ship_work(group: argparse._ArgumentGroup) -> None:
    count = partial(group.add_argument, type=int, metavar="N")
    seconds = partial(group.add_argument, type=int, metavar="S")
    share = partial(group.add_argument, type=probability, metavar="SHARE")
    switch = partial(group.add_argument, action="store_true")
    share("--twins", help="the share of the boxes to lift in pairs, from 0 to 1")
    seconds("--twin-time", help="what a twin lift adds to a crane cycle (default: 20)")
    switch("--dual-cycling", help="discharge and load each hold together")
    seconds("--dual-time", help="the trolley's run over the ship in a dual cycle (default: 40)")
    count("--covers", help="hatch covers on each hold")
    count("--restows", help="boxes that come off and go back on, in the whole call")
    count("--longest-cluster", help="cut longer clusters into pieces of at most N lifts")
    share("--reach", help="the share of the worked bays that one crane can reach")
    switch("--under-way", help="start mid-call, with vehicles out and boxes on the racks")
    switch("--yard-under-way", help="the same, with the yard cranes in the middle of a move too")


def _add_working_day(group: argparse._ArgumentGroup) -> None:
    seconds = partial(group.add_argument, type=int, metavar="S")
    seconds("--break-time", help="the length of the quay cranes' breaks")
    seconds("--break-every", help="from one break to the next (default: 14400)")
    group.add_argument(
        "--staggered-breaks", action="store_true", help="every other crane rests after the others"
    )
    seconds("--setup-time", help="for a quay crane to line up at a bay")
    seconds("--yard-work", help="a yard crane's other work, such as digging, on average for a box")
    seconds("--due", help="how long after its berthing a vessel's work should be over")
    seconds("--visit-price", help="the port time that one more visit to a bay must gain")


def _add_whole_quay(group: argparse._ArgumentGroup) -> None:
    count = partial(group.add_argument, type=int, metavar="N")
    count("--vessels", help="make a day of N ships; the counts above are then for the whole day")
    count("--berths", help="where they lie, in turn (default: half as many, and at least 2)")
    count("--priority", help="each ship draws a priority from 1 to N (default: 1)")
    count("--connections", help="loads whose container an earlier ship brings")


def run(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in inspect.signature(generate).parameters}
    instance = generate(**{name: value for name, value in options.items() if value is not None})
    write_instance(instance, args.output)
    say(f"Wrote {args.output}: {size(instance)}.")
    return 0
