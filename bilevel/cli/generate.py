"""`quayplan generate`: a random vessel call."""

import argparse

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
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in (*COUNTS, "fleet", "strict_order")}
    instance = generate(**{name: value for name, value in options.items() if value is not None})
    write_instance(instance, args.output)
    say(f"Wrote {args.output}: {size(instance)}.")
    return 0
