"""How kernels are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.cpu import CPUTargetOptions
from numba.extending import register_jitable

from models.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Kernels allocate nothing, so numba may drop reference counting from the inner loops. The switch is
# private; without it they are only slower.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False

# Those imported so far, by module and name.
KERNELS: dict[tuple[str, str], Any] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = KERNELS[function.__module__, function.__name__] = njit(**_OPTIONS)(function)
    try:
        from sim.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    except Exception:  # No folder can be written, or numba's private cache has changed.
        warn_of_no_cache()
    return cast(Function, compiled)


@cache
def warn_of_no_cache() -> None:
    warn(
        "compiled code cannot be kept, so every run compiles anew, for up to a minute. "
        "Set NUMBA_CACHE_DIR to a folder that can be written."
    )


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _for_kernels(function)


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers."""
    return _for_kernels(function, forceinline=True)


def rule(function: Function) -> Function:
    """Inline a function into kernels, and leave it an ordinary function of NumPy arrays elsewhere."""
    return cast(Function, register_jitable(**_OPTIONS, forceinline=True)(function))


def _for_kernels(function: Function, **more: Any) -> Function:
    options = _OPTIONS | more | {"no_cpython_wrapper": True}
    try:
        from sim.linking import LinkingCompiler, without_literals
    except ImportError:
        return cast(Function, njit(**options)(function))
    return cast(Function, without_literals(njit(**options, pipeline_class=LinkingCompiler)(function)))
