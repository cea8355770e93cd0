"""Studies: many runs of `solve`, saved in a folder with their tables, figures and conclusions.

The names are loaded when first used, so that a worker does without pandas and matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bilevel.studies.experiments import paper
    from bilevel.studies.results import Study
    from bilevel.studies.running import Tally
    from bilevel.studies.what_if import sweep

__all__ = ["Study", "Tally", "paper", "sweep"]

_HOMES = {"Study": "results", "Tally": "running", "paper": "experiments", "sweep": "what_if"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
