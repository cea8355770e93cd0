"""numba's compiler, changed so that kernels compile sooner and run faster.

There are three changes: indices are unsigned, named tuples are passed by address, and code is
optimised only once. docs/benchmarks.md has what each is worth. They use parts of numba that are not
public, so `pyproject.toml` admits only the range of numba's versions whose ends we have tried.
"""

from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.imputils import impl_ret_borrowed
from numba.core.ir_utils import build_definitions
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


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
    """Makes every computed index into an array unsigned. It must run before types are inferred.

    numba lets a negative index count from the end, and the test for that is half of all the
    instructions in the dispatcher. It leaves the test out for unsigned indices. In a kernel, then,
    only a literal such as `array[-1]` may be negative.
    """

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


class Reference(types.Type):
    """The address of a named tuple, which lies on the stack for as long as its kernel runs.

    numba passes a tuple field by field, and an array as seven words, so the tables alone would be
    hundreds of arguments to every helper. Writing all those out takes much of the compiler's time.
    """

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"reference({fields})")

    @property
    def key(self) -> Any:
        return self.fields


def pass_by_reference(kind: type) -> None:
    """Make every kernel take this kind of named tuple as a `Reference`."""

    @typeof_impl.register(kind)
    def _type_of(value: Any, context: Any) -> Reference:
        field_types = [typeof_impl(field, context) for field in value]
        return Reference(types.BaseTuple.from_types(field_types, kind))


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        address = manager[reference.fields].get_value_type().as_pointer()
        super().__init__(manager, reference, address)


@unbox(Reference)
def _unbox(reference: Reference, value: Any, context: Any) -> Any:
    fields = context.unbox(reference.fields, value)
    address = cgutils.alloca_once_value(context.builder, fields.value)
    return NativeValue(address, fields.is_error, fields.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.fields
        return fields[fields.fields.index(name)] if name in fields.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    """A tuple never changes. Saying so lets the compiler read a field once for a whole loop."""
    index = reference.fields.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, reference.fields[index], field)


class _KernelLibrary(JITCodeLibrary):
    """Code that is optimised once.

    numba makes two more passes, to remove the reference counting that kernels do not have.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _TidiedLibrary(_KernelLibrary):
    """Code that gets only the few passes which gain most for their time."""

    def _optimize_final_module(self) -> None:
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_new_gvn_pass()
        passes.add_simplify_cfg_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self.codegen._pass_builder())


class _HelperLibrary(_TidiedLibrary):
    """Code that never runs on its own. Each kernel links in a copy, and optimises that."""

    def _finalize_specific(self) -> None:
        """Keep that copy, and then tell LLVM to make no machine code."""
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


class KernelCompiler(CompilerBase):
    """The compiler of the kernels in which the searches spend their time."""

    library: type[JITCodeLibrary] = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.add_pass_after(CastIndices, ReconstructSSA)
        pipeline.finalize()
        return [pipeline]


class BriefKernelCompiler(KernelCompiler):
    library = _TidiedLibrary


class HelperCompiler(KernelCompiler):
    library = _HelperLibrary
