"""The two-level loop behind `solve`, with the command line, reports and studies.

Each name loads when it is first used, so that the command can catch Ctrl-C from its very start.
"""

TYPE_CHECKING = False  # `typing` itself takes a hundredth of a second to load
if TYPE_CHECKING:
    from bilevel.api import METHODS, solve
    from bilevel.crane_plans import write_crane_plan
    from bilevel.replanning import Replanned, replan
    from bilevel.result import Progress, Result
    from bilevel.simulation import Simulation, simulate

__all__ = [
    "METHODS",
    "Progress",
    "Replanned",
    "Result",
    "Simulation",
    "replan",
    "simulate",
    "solve",
    "write_crane_plan",
]

_NAMES_BY_MODULE = {
    "bilevel.api": ("METHODS", "solve"),
    "bilevel.crane_plans": ("write_crane_plan",),
    "bilevel.replanning": ("Replanned", "replan"),
    "bilevel.result": ("Progress", "Result"),
    "bilevel.simulation": ("Simulation", "simulate"),
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'bilevel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
