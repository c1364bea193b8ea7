"""numba's compiler, made to do each piece of work once.

Left alone it optimises every function together with all that it calls, and turns the whole into machine code. A step
at the bottom of the calls would go through that once for each level above it.
"""

import gc
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from simcore.compile_events import compiling


class _StepLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds a step's code for the kernels that link it, which optimise it and generate the machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        # What unpacks Python's arguments is as long as the kernel itself, and runs only once in a call.
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        # Each array is passed as seven words or more. Only from a private function can the unused ones be dropped.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


def _no_entry_point(library: _StepLibrary, *_: object) -> object:
    """Python never calls a step, but numba files it under a built-in function, which must be its own."""
    library.finalize()
    return library.__sizeof__


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # The compiler makes millions of objects that stay alive, and the collector would look at them over and over.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with compiling():
                compiled = super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()
        for connect in compiled.reload_init:
            connect()
        return compiled


class StepCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.targetctx = state.targetctx.subtarget(get_executable=_no_entry_point)
        state.library = _StepLibrary(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
