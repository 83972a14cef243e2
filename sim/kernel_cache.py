"""Compiled kernels on disk.

numba's own cache watches only a kernel's file, knows a named tuple by its types and not by its fields,
and fails the run when a file is damaged. Here a file's name is a digest of all that went into it.
"""

import hashlib
import inspect
import pickle
import secrets
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_LIBRARIES = ("numba", "numpy", "math")


def _digest(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return digest.hexdigest()[:20]


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """The source files of the functions that `value` reaches, and the constants and records they name."""
    function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if not inspect.isfunction(function):
        if isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value
        elif inspect.isclass(value):
            yield getattr(value, "_fields", ())
        return
    if function in seen or function.__module__.partition(".")[0] in _LIBRARIES:
        return
    seen.add(function)
    if (path := Path(function.__code__.co_filename)) not in seen:
        seen.add(path)
        yield path.read_bytes()
    for name in function.__code__.co_names:
        yield from _ingredients(function.__globals__.get(name), seen)


def _layout(kind: Any) -> object:
    """A numba type, with the names of its fields."""
    parts = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return str(kind), getattr(kind, "fields", ()), [_layout(part) for part in parts]


class KernelCache(FunctionCache):
    """A file that cannot be read or written costs a compilation, and nothing else."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._function = function

    @cached_property
    def _stem(self) -> str:
        options = [Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "linking.py")]
        sources = _digest(numba.__version__, *options, *_ingredients(self._function, set()))
        return f"{self._impl.filename_base}.{sources}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        return Path(
            self._cache_path, f"{self._stem}.{_digest(_layout(signature), codegen.magic_tuple())}.nbc"
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = self._file(signature, context.codegen()).read_bytes()
            checksum, code = content[:32], content[32:]
            if hashlib.sha256(code).digest() != checksum:
                return None
            # numba's own cache imports all that a compiler needs here. Finished code needs only the runtime.
            rtsys.initialize(context)
            return self._impl.rebuild(context, pickle.loads(code))
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if not self._impl.check_cachable(compiled):
                return
            self._impl.locator.ensure_cache_path()
            file, code = self._file(signature, compiled.codegen), dumps(self._impl.reduce(compiled))
            for other in file.parent.glob(f"{self._impl.filename_base}.*.nbc"):
                if not other.name.startswith(self._stem):
                    other.unlink(missing_ok=True)
            temporary = file.with_suffix(f".{secrets.token_hex(6)}.tmp")
            try:
                temporary.write_bytes(hashlib.sha256(code).digest() + code)
                temporary.replace(file)
            finally:
                temporary.unlink(missing_ok=True)
