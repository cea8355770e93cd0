"""A CP-SAT model in which no variable can be made without its hint, so that hints are complete."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr

from instances import Bounds, Schedule

Variable = cp_model.IntVar
Expression = Any
"""A whole number, a variable or a linear expression."""
Literal = Any
"""A Boolean variable or its negation."""
Values = Sequence[int]
"""A solution, by variable index."""

PROVING_INFEASIBLE: dict[str, Any] = {
    "cp_model_presolve": False,
    "num_workers": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}
"""Parameters for a model whose answer "infeasible" becomes a bound. CP-SAT's known false ones come
from its presolve and from many workers. Without presolve and probing, these are also quicker."""
LARGEST_MODEL = 1_000_000
"""Variables and constraints. A larger model would take gigabytes to solve."""
VARIABLES_BETWEEN_CHECKS = 128
"""How often a model that is being built asks whether to give up."""


class Abandoned(Exception):
    """The budget ran out while the model was being built."""


class Model(cp_model.CpModel):
    """`give_up` is told now and then how much was added, and says whether to stop building.

    The models that users can see give every variable a `name`, such as `on[C3,QC1]`.
    """

    def __init__(self, give_up: Callable[[int], bool] = lambda added: False) -> None:
        super().__init__()
        self._give_up = give_up
        self._hints: dict[int, int] = {}
        self._size_told = 0
        self.always = self._with_hint(self.new_constant(1), 1).with_name("always")
        self.never = ~self.always

    @property
    def size(self) -> int:
        return len(self.proto.variables) + len(self.proto.constraints)

    def account_for_growth(self) -> bool:
        """Tell `give_up` what was added since it was last told, and return its answer."""
        added, self._size_told = self.size - self._size_told, self.size
        return self._give_up(added)

    def integer(
        self, low: Expression, high: Expression, hint: Expression, name: str = ""
    ) -> Variable:
        """A variable. An empty range, as under a tight deadline, makes the model infeasible."""
        if low > high:
            self.add_bool_or([])
        return self._with_hint(self.new_int_var(int(low), int(max(low, high)), name), hint)

    def flag(self, hint: Expression, name: str = "") -> Variable:
        return self._with_hint(self.new_bool_var(name), hint)

    def equal_to(
        self, expression: Expression, low: Expression, high: Expression, name: str = ""
    ) -> Variable:
        variable = self.integer(low, high, self.hinted(expression), name)
        self.add(variable == expression)
        return variable

    def at_least(self, expression: Expression, low: int, name: str) -> Variable:
        """A variable for an expression, which is kept from falling below `low`."""
        return self.equal_to(expression, low, self._range(expression)[1], name)

    def one_of(self, values: cp_model.Domain, hint: Expression, name: str) -> Variable:
        return self._with_hint(self.new_int_var_from_domain(values, name), hint)

    def any_of(self, literals: list[Literal], name: str) -> Literal:
        """A literal that is true if and only if one of these is."""
        return literals[0] if len(literals) == 1 else self.maximum(literals, name)

    def both(self, one: Literal, other: Literal, name: str) -> Literal:
        """A literal that is true if and only if these two are."""
        if one is self.always:
            return other
        both = self.flag(self.hinted(one) and self.hinted(other), name)
        self.add_bool_and(one, other).only_enforce_if(both)
        self.add_bool_or(both, ~one, ~other)
        return both

    def maximum(self, terms: list[Expression], name: str = "") -> Variable:
        low, high = map(max, zip(*map(self._range, terms), strict=True))
        variable = self.integer(low, high, max(map(self.hinted, terms)), name)
        self.add_max_equality(variable, terms)
        return variable

    def hinted(self, expression: Expression) -> int:
        """What an expression is worth in the hint."""
        return evaluate(expression, self._hints)

    def give_hint(self) -> None:
        """Pass every variable's hint on to the solver."""
        self.clear_hints()
        # CP-SAT makes constants of its own for constraints that hold no variable.
        for index in set(range(len(self.proto.variables))) - self._hints.keys():
            if len(values := set(self.proto.variables[index].domain)) == 1:
                self._hints[index] = values.pop()
        self.proto.solution_hint.vars.extend(list(self._hints))
        self.proto.solution_hint.values.extend(list(self._hints.values()))

    def start_from(self, values: Values) -> None:
        """Make a solution the hint."""
        self._hints = dict(enumerate(values))
        self.give_hint()

    def _range(self, expression: Expression) -> tuple[int, int]:
        """The least and the most that an expression can be worth."""
        if not isinstance(expression, cp_model.LinearExpr):
            return int(expression), int(expression)
        flat = FlatIntExpr(expression)
        low = high = flat.offset
        for variable, factor in zip(flat.vars, flat.coeffs, strict=True):
            values = [factor * value for value in self.proto.variables[variable.index].domain]
            low, high = low + min(values), high + max(values)
        return low, high

    def _with_hint(self, variable: Variable, hint: Expression) -> Variable:
        self._hints[variable.index] = int(hint)
        if len(self._hints) % VARIABLES_BETWEEN_CHECKS == 0 and self.account_for_growth():
            raise Abandoned
        return variable


def evaluate(expression: Expression, values: Values | dict[int, int]) -> int:
    """What an expression is worth in a solution."""
    if not isinstance(expression, cp_model.LinearExpr):
        return int(expression)
    flat = FlatIntExpr(expression)
    terms = zip(flat.vars, flat.coeffs, strict=True)
    return flat.offset + sum(values[variable.index] * factor for variable, factor in terms)


def total(terms: Iterable[tuple[Expression, Expression]]) -> Expression:
    """The sum of variables, each times its factor."""
    pairs = list(terms)
    return cp_model.LinearExpr.weighted_sum([v for v, _ in pairs], [int(f) for _, f in pairs])


class Problem(NamedTuple):
    """A built model: what to minimise, how to search, and how to read the answer.

    `schedule` reads a solution, and is None if the model yields only bounds.
    `bounds` turns a bound on the objective into bounds on the instance, where that is valid.
    `port_time` is set where minimising it in the same model bounds the instance's port time.
    `has_hint` is false if the variables' hints are only placeholders.
    `may_be_empty` says that the model can have no solution; otherwise that answer is not believed.
    """

    objective: Expression
    schedule: Callable[[Values], Schedule] | None
    parameters: dict[str, Any]
    bounds: Callable[[int], Bounds] | None = None
    port_time: Expression = None
    has_hint: bool = True
    may_be_empty: bool = False
