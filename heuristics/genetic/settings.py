"""The genetic algorithm's parameters, apart from it so that they load without the compiler."""

from dataclasses import dataclass
from typing import Literal

from instances.errors import InputError, whole_number


@dataclass(frozen=True, kw_only=True)
class GeneticSettings:
    """The parameters of both layers; the defaults are the paper's. Raises InputError.

    The outer layer orders clusters and the inner one boxes. The first generation counts as one.
    Vehicle rule "a" takes the vehicle that is free earliest, and "b" whichever of the two nearest
    arrives first.
    """

    outer_population: int = 50
    outer_generations: int = 100
    outer_crossover: float = 0.85
    outer_mutation: float = 0.10
    inner_population: int = 50
    inner_generations: int = 100
    inner_crossover: float = 0.80
    inner_mutation: float = 0.05
    vehicle_rule: Literal["a", "b"] = "a"

    def __post_init__(self) -> None:
        for name in ("outer_population", "inner_population"):
            whole_number(name, getattr(self, name), 2, 1_000)
        for name in ("outer_generations", "inner_generations"):
            whole_number(name, getattr(self, name), 1, 1_000_000_000)
        for name in ("outer_crossover", "outer_mutation", "inner_crossover", "inner_mutation"):
            rate = getattr(self, name)
            if not isinstance(rate, int | float) or not 0 <= rate <= 1:
                raise InputError(f"{name}: must be a probability, from 0 to 1, not {rate!r}")
        if self.vehicle_rule not in ("a", "b"):
            raise InputError(f"vehicle_rule: must be 'a' or 'b', not {self.vehicle_rule!r}")
