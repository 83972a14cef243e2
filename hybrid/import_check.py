"""Our internal packages have common names, which a user's own files can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check_not_shadowed() -> None:
    root = Path(__file__).resolve().parent.parent
    for name in ("models", "sim"):
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin is None or Path(origin).resolve() != root / name / "__init__.py":
            raise ImportError(
                f"hybrid needs its own package {name!r}, but {origin or 'another module of that name'} "
                "shadows it. Rename that file or folder, or run from another folder."
            )
