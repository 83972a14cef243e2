"""Loading or compiling the kernels that a run needs, before any clock starts.

The first run of its kind finds them by rehearsing, and leaves a list in the cache. Later runs load that.
"""

import hashlib
import pickle
import threading
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.core import event

from hybrid.running.build import BUILD
from hybrid.running.clock import Progress
from hybrid.solving.first_run import compile_for
from hybrid.solving.rehearsals import Needs
from models.formats.output import atomic
from models.instance import Instance
from models.shop import shop_terms
from sim.jit import KERNELS, cache_folder
from sim.threads import available_threads

HYBRID_STEPS = ("ev", "refine", "polish", "finish")

_loaded: set[Needs] = set()


def warm_up(
    instance: Instance,
    steps: Iterable[str] = HYBRID_STEPS,
    *,
    per_sublot: bool = True,
    threads: int | None = None,
    cancel: threading.Event | None = None,
    progress: Progress | None = None,
) -> None:
    """`steps` are those of `rehearsals.STEPS`. `cancel` raises, as there is no plan to save yet."""
    needs = Needs(
        tuple(sorted({"simulate", *steps})), instance.wears, shop_terms(instance).is_plain, per_sublot
    )
    if needs in _loaded:
        return
    file = _list_for(needs)
    if not (file and _load(file)):
        shared = file is not None and min(threads or 2, available_threads()) > 1
        compile_for(needs, shared, cancel or threading.Event(), progress)
        if file:
            _save(file)
    _loaded.add(needs)


def _list_for(needs: Needs) -> Path | None:
    folder = cache_folder()
    code, kind = (hashlib.sha256(repr(part).encode()).hexdigest()[:16] for part in (BUILD, needs))
    return folder and folder / f"{code}.{kind}.kernels"


class _OnlyLoading(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, happening: Any) -> None:
        if threading.current_thread() is self._thread:
            raise LookupError

    def on_end(self, happening: Any) -> None:
        pass


def _load(file: Path) -> bool:
    """False if the list or one of its kernels is missing or damaged."""
    with suppress(Exception), event.install_listener("numba:compile", _OnlyLoading()):
        content = file.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            for module, name, signature in pickle.loads(content[32:]):
                import_module(module)
                KERNELS[module, name].compile(signature)
            return True
    return False


def _save(file: Path) -> None:
    """All that is loaded by now, since a rehearsal leaves no trace of a kernel that was there before."""
    with suppress(Exception):
        content = pickle.dumps([(*key, types) for key, own in KERNELS.items() for types in own.signatures])
        with atomic(file) as temporary:
            temporary.write_bytes(hashlib.sha256(content).digest() + content)
        for other in file.parent.glob("*.kernels"):
            if other.name.split(".")[0] != file.name.split(".")[0]:
                other.unlink()
