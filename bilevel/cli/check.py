"""`quayplan check` and `schema`: whether a schedule keeps the rules, and what a file must hold."""

import argparse
from collections import Counter
from contextlib import suppress

from msgspec.structs import asdict

from bilevel.cli.output import say
from bilevel.reports.measures import MEASURES
from instances import read_instance, read_schedule
from instances.clock import Clock, duration
from instances.io.files import SCHEMAS, schema_text
from instances.model.call import Ship
from instances.rules.checker import judge
from instances.rules.timeline import Timeline

SHOWN_OF_EACH_RULE = 20


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "check",
        help="check a schedule against the rules",
        description="Check a schedule, and the measures and bounds that it states. "
        "Exit 0 if it is valid, 1 if it breaks a rule.",
    )
    parser.add_argument("call", metavar="CALL.json")
    parser.add_argument("schedule", metavar="SCHEDULE.json")
    parser.set_defaults(run=run)
    parser = commands.add_parser(
        "schema",
        help="print the JSON Schema of a file",
        description="Print the JSON Schema of the instance file (a vessel call) or the schedule.",
    )
    parser.add_argument("file", choices=list(SCHEMAS))
    parser.set_defaults(run=run_schema)


def run_schema(args: argparse.Namespace) -> int:
    say(*schema_text(args.file).splitlines())
    return 0


def run(args: argparse.Namespace) -> int:
    instance, schedule = read_instance(args.call), read_schedule(args.schedule)
    violations, measures = judge(instance, schedule)
    if measures:
        say("The schedule is valid.")
        for name, value in asdict(measures).items():
            as_time = name in MEASURES and MEASURES[name].unit == "second"
            say(f"  {name:<15}{value:>12}" + (f"  {MEASURES[name].show(value)}" if as_time else ""))
        if len(instance.ships) > 1 or instance.ships[0].due is not None:
            for ship, works in Timeline(instance, schedule).ships.items():
                say(_ending(ship, max(work.end for work in works), Clock.of(instance)))
        return 0
    counts: Counter[str] = Counter()
    for violation in violations:
        counts[violation.rule] += 1
        if counts[violation.rule] <= SHOWN_OF_EACH_RULE:
            say(str(violation))
    tally = ", ".join(f"{count:,} × {rule}" for rule, count in counts.items())
    say(f"The schedule is not valid: {tally}.")
    if max(counts.values()) > SHOWN_OF_EACH_RULE:
        say(f"Only the first {SHOWN_OF_EACH_RULE} of each rule are shown.")
    return 1


def _ending(ship: Ship, end: int, clock: Clock) -> str:
    text = f"The work on {ship.id} ends at second {end}"
    with suppress(OverflowError):  # a valid schedule may wait for millennia
        text += f" ({clock.show(end, day=True)})" if clock.dated else ""
    if late := ship.lateness(end):
        return f"{text}, {duration(late)} late."
    return f"{text}." if ship.due is None else f"{text}, in time."
