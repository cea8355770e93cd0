"""Vessel calls that come with the package."""

from pathlib import Path

from instances.errors import InputError
from instances.io.files import read_instance
from instances.model.call import Instance

EXAMPLES = ("paper", "feeder", "crane-only")


def example(name: str = "paper") -> Instance:
    """A bundled call: "paper" (44 boxes), "feeder" (300 boxes) or "crane-only" (20 clusters)."""
    if name not in EXAMPLES:
        raise InputError(f"no example is called {name!r}; there are {', '.join(EXAMPLES)}")
    return read_instance(Path(__file__).with_name(f"{name}.json"))
