"""Functions that only kernels call, without the work that numba would spend on calls from Python.

This uses numba's private interface. `sim.jit` does without it where it cannot be imported.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """Each kernel takes a copy and optimises it. Machine code for this one would never run."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        whole = self._final_module
        # numba writes to a function's variables as soon as it is compiled, so those must exist.
        shared = (variable for variable in whole.global_variables if variable.linkage == llvm.Linkage.common)
        self._final_module = llvm.parse_assembly("\n".join(map(str, shared)))
        self._final_module.triple, self._final_module.data_layout = whole.triple, whole.data_layout
        super()._finalize_final_module()
        self._final_module = whole


class LinkingCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, library or _LinkedOnly(target.codegen(), "helper"), *rest)


def without_literals(compiled: Any) -> Any:
    """Have `f(0)`, `f(1)` and `f(n)` share one compilation. Inlining still folds the constants."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template_for(tuple(map(types.unliteral, given)), named)
    return compiled
