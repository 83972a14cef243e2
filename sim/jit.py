"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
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

# Those imported so far, by module and name.
KERNELS: dict[tuple[str, str], Any] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = KERNELS[function.__module__, function.__name__] = njit(**_OPTIONS)(function)
    # With no writable folder, or a numba whose private cache has changed, every run compiles.
    with suppress(Exception):
        from sim.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def cache_folder() -> Path | None:
    """Where the kernels of `sim` are kept, or None if they cannot be."""
    with suppress(Exception):
        from sim.kernel_cache import KernelCache

        return Path(KernelCache(cache_folder).cache_path)
    return None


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
