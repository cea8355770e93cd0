"""A compiler pass that takes every computed index into an array to be non-negative.

numba lets a negative index count from the end, and the test for that was half of all the
instructions in the dispatcher. It leaves the test out for unsigned indices, so this pass casts
them. In a kernel, then, only a literal such as `array[-1]` may be negative.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.extending import intrinsic


@intrinsic
def _unsigned(_: Any, index: Any) -> Any:
    """An integer or a tuple of integers as unsigned ones. A slice stays as it is."""
    target = index
    if isinstance(index, types.Integer):
        target = types.uintp
    elif isinstance(index, types.BaseTuple) and all(isinstance(i, types.Integer) for i in index):
        target = types.UniTuple(types.uintp, len(index))

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], index, target)

    return target(index), generate


@register_pass(mutates_CFG=False, analysis_only=False)
class CastIndices(FunctionPass):
    """It must run before types are inferred."""

    _name = "quayplan_cast_indices"

    def __init__(self) -> None:  # numba declares it abstract
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                access = statement.value if isinstance(statement, ir.Assign) else statement
                if isinstance(access, ir.SetItem) or getattr(access, "op", "") == "getitem":
                    access.index = _append_cast(block, access.index, statement.loc)
                block.append(statement)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


def _append_cast(block: Any, index: Any, loc: Any) -> Any:
    """Add `result = _unsigned(index)` to a block of numba's intermediate code."""
    function, result = (block.scope.redefine(name, loc) for name in ("$cast", "$index"))
    block.append(ir.Assign(ir.Global("_unsigned", _unsigned, loc), function, loc))
    block.append(ir.Assign(ir.Expr.call(function, [index], (), loc), result, loc))
    return result
