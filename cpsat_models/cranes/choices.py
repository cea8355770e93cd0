"""Giving each cluster one of a row of options, such as the cranes along the rail."""

from itertools import pairwise

import numpy as np

from cpsat_models.model import Expression, Literal, Model, total
from instances.arrays.types import Flags, Ints


class Choices:
    """Each cluster takes one of the options that are `allowed[option, cluster]`.

    `chosen[option][cluster]` says which. `up_to[option][cluster]` says that it is this option or
    an earlier one, which lets the solver learn about whole runs of options at once. The hints of
    all variables are placeholders.
    """

    def __init__(self, model: Model, allowed: Flags) -> None:
        self.model, self.allowed = model, allowed
        columns = [self._choice(open_options) for open_options in allowed.T]
        self.chosen = [list(row) for row in zip(*(chosen for chosen, _ in columns), strict=True)]
        self.up_to = [list(row) for row in zip(*(up_to for _, up_to in columns), strict=True)]

    def is_settled(self, option: int, one: int, other: int) -> bool:
        """Whether two clusters are certain to be on the same side of the border after an option."""
        either = self.allowed[:, one] | self.allowed[:, other]
        return not (either[: option + 1].any() and either[option + 1 :].any())

    def work_of(self, option: int, work: Ints, clusters: Ints) -> Expression:
        """The work that an option gets of these clusters."""
        open_clusters = clusters[self.allowed[option, clusters]]
        return total((self.chosen[option][cluster], work[cluster]) for cluster in open_clusters)

    def loads(self, work: Ints) -> tuple[list[Expression], list[Expression]]:
        """The work of each option, and the work of it and all earlier ones together."""
        model, whole = self.model, int(work.sum())

        def sums(rows: list[list[Literal]]) -> list[Expression]:
            return [model.equal_to(total(zip(row, work, strict=True)), 0, whole) for row in rows]

        loads, so_far = sums(self.chosen), sums(self.up_to)
        for load, (before, after) in zip(loads, pairwise([0, *so_far]), strict=True):
            model.add(load == after - before)
        model.add(sum(loads) == whole)
        return loads, so_far

    def _choice(self, allowed: Flags) -> tuple[list[Literal], list[Literal]]:
        model, never = self.model, ~self.model.always
        chosen: list[Literal] = [never] * len(allowed)
        up_to: list[Literal] = [never] * len(allowed)
        options = np.flatnonzero(allowed).tolist()
        for option in options:
            before = up_to[option]
            now = model.always if option == options[-1] else model.flag(False)
            if option == options[0]:
                chosen[option] = now
            elif option == options[-1]:
                chosen[option] = ~before
            else:
                chosen[option] = model.flag(False)
                model.add_exactly_one(before, chosen[option], ~now)
            up_to[option:] = [now] * (len(allowed) - option)
        return chosen, up_to
