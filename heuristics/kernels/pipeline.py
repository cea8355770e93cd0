"""numba's compiler, with our pass for indices and without the work that kernels do not need.

The first run waits for this compiler, so its time matters. The overridden methods are not public,
so `pyproject.toml` admits only the range of numba's versions whose ends we have tried.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.untyped_passes import ReconstructSSA

from heuristics.kernels.indexing import CastIndices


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
