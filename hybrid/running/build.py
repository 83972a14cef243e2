"""What a study's numbers depend on besides its inputs: hybrid's code and the numerical libraries."""

import hashlib
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_LIBRARIES = ("highspy", "llvmlite", "numba", "numpy", "pyomo", "scipy")


def _code_digest() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("hybrid", "models", "sim"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "unknown"


# Read on import: a worker goes on running the code that it loaded, whatever is installed afterwards.
BUILD = {
    "hybrid's code": _code_digest(),
    "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
    **{library: _version(library) for library in _LIBRARIES},
}
