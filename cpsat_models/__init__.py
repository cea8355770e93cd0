"""The CP-SAT models, the bounds, and a safe way to run the solver.

The public names load when first used, since `solve` imports CP-SAT only in its child process.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpsat_models.api import box_model, crane_model, joined_model
    from cpsat_models.built import BoxVariables, BuiltModel, ClusterVariables

__all__ = [
    "BoxVariables",
    "BuiltModel",
    "ClusterVariables",
    "box_model",
    "crane_model",
    "joined_model",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'cpsat_models' has no attribute {name!r}")
    return getattr(import_module(".built" if name[0].isupper() else ".api", __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
