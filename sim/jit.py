"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.cpu import CPUTargetOptions
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels allocate nothing, so numba may drop reference counting from the inner loops. The switch is
# private; without it they are only slower.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = njit(**_OPTIONS)(function)
    # With no writable folder, or a numba whose private cache has changed, every run compiles.
    with suppress(Exception):
        from sim.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, njit(**_OPTIONS, no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers."""
    return cast(Function, njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function))


def rule(function: Function) -> Function:
    """Inline a function into kernels, and leave it an ordinary function of NumPy arrays elsewhere."""
    return cast(Function, register_jitable(**_OPTIONS, forceinline=True)(function))
