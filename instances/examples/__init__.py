"""Vessel calls and bay plans that come with the package."""

from pathlib import Path

from msgspec.structs import replace

from instances.errors import InputError
from instances.io.files import read_instance
from instances.model.call import Instance

EXAMPLES = ("paper", "feeder", "crane-only", "day")

EXAMPLE_PLANS = tuple(Path(__file__).with_name(name) for name in ("arrival.edi", "departure.edi"))
"""The bay plans of an invented ship before and after its call at EXAMPLE_PORT."""
EXAMPLE_LATE_LOADS = Path(__file__).with_name("late-loads.csv")
"""A move list of three more loads for that ship."""
EXAMPLE_SHUTTLE = Path(__file__).with_name("shuttle.csv")
"""The move list of a second, smaller ship, which takes three of the first one's discharges."""
EXAMPLE_PORT = "NLRTM"
EXAMPLE_TERMINAL = Path(__file__).with_name("terminal.toml")


def example(name: str = "paper") -> Instance:
    """A bundled call, by its name.

    They are "paper" (44 boxes), "feeder" (300 boxes), "crane-only" (20 clusters) and "day" (a quay
    with two ships).
    """
    if name not in EXAMPLES:
        raise InputError(f"no example is called {name!r}; there are {', '.join(EXAMPLES)}")
    if name == "day":
        from instances.combining import combine

        return combine(example_day()).instance
    return read_instance(Path(__file__).with_name(f"{name}.json"))


def example_day() -> list[Instance]:
    """The calls of two invented ships at EXAMPLE_TERMINAL. Three boxes go from one to the other."""
    from instances.importers import import_call

    feeder = import_call(
        EXAMPLE_PLANS,
        port=EXAMPLE_PORT,
        terminal=EXAMPLE_TERMINAL,
        berthing="2025-03-01T06:00",
        position=96,
    )
    shuttle = import_call(
        EXAMPLE_SHUTTLE,
        terminal=EXAMPLE_TERMINAL,
        berthing="2025-03-01T06:30",
        due="07:45",
        position=230,
        max_cranes=2,
    )
    return [replace(feeder.instance, name="FEEDER"), replace(shuttle.instance, name="SHUTTLE")]
