"""Vessel calls and bay plans that come with the package."""

from pathlib import Path

from instances.errors import InputError
from instances.io.files import read_instance
from instances.model.call import Instance

EXAMPLES = ("paper", "feeder", "crane-only")

EXAMPLE_PLANS = tuple(Path(__file__).with_name(name) for name in ("arrival.edi", "departure.edi"))
"""The bay plans of an invented ship before and after its call at EXAMPLE_PORT."""
EXAMPLE_PORT = "NLRTM"
EXAMPLE_TERMINAL = Path(__file__).with_name("terminal.toml")


def example(name: str = "paper") -> Instance:
    """A bundled call: "paper" (44 boxes), "feeder" (300 boxes) or "crane-only" (20 clusters)."""
    if name not in EXAMPLES:
        raise InputError(f"no example is called {name!r}; there are {', '.join(EXAMPLES)}")
    return read_instance(Path(__file__).with_name(f"{name}.json"))
