"""`quayplan generate`: a random vessel call."""

import argparse
from typing import Any

from msgspec import inspect

from bilevel.cli.output import say
from bilevel.cli.summary import size
from instances import generate, write_instance
from instances.generator.options import Options

HEADINGS = {
    "seed": "the call",
    "twins": "the ship as it is worked (default: none of these)",
    "break_time": "a working day (default: none of these)",
    "zones": "chosen blocks and crews (default: none of these)",
    "vessels": "the whole quay (default: one vessel)",
}
"""The groups of the help, by the option with which each begins."""


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "generate",
        help="write a random vessel call, or a day of several",
        description="Write a random vessel call. The default is the paper's case: 44 boxes in 10 "
        "clusters, 3 cranes, 8 lift-AGVs and 8 blocks. Counts left unset grow with the boxes.",
    )
    parser.add_argument("-o", "--output", metavar="CALL.json", required=True, help="where to write")
    for field in inspect.type_info(Options).fields:  # type: ignore[attr-defined]
        if field.name in HEADINGS:
            group = parser.add_argument_group(HEADINGS[field.name])
        meaning = Options.__annotations__[field.name].__metadata__[-1]
        meaning += f" (default: {field.default})" if field.default else ""
        flag = f"--{field.name.replace('_', '-')}"
        group.add_argument(flag, default=field.default, help=meaning, **_form(field.type))
    parser.set_defaults(run=run)


def _form(kind: inspect.Type) -> dict[str, Any]:
    """How an option of that type is written."""
    match kind:
        case inspect.BoolType():
            return {"action": "store_true"}
        case inspect.UnionType(types=(inspect.BoolType(), _)):
            return {"action": argparse.BooleanOptionalAction}
        case inspect.LiteralType(values=values):
            return {"choices": values}
        case inspect.FloatType():
            return {"type": float, "metavar": "SHARE"}
    return {"type": int, "metavar": "N"}


def run(args: argparse.Namespace) -> int:
    instance = generate(**{name: getattr(args, name) for name in Options.__struct_fields__})
    write_instance(instance, args.output)
    say(f"Wrote {args.output}: {size(instance)}.")
    return 0
