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
    "cranes": "the most quay cranes that may work the vessel",
    "vehicles": "vehicles in the fleet",
    "blocks": "yard blocks, each with a yard crane",
    "racks": "racks at each block (default: 5)",
}


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "generate",
        help="write a random vessel call",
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


def run(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in inspect.signature(generate).parameters}
    instance = generate(**{name: value for name, value in options.items() if value is not None})
    write_instance(instance, args.output)
    say(f"Wrote {args.output}: {size(instance)}.")
    return 0
