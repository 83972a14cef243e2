"""Compiling on two cores.

numba compiles one function at a time, so a second process runs the same rehearsals from the other end, and
the two meet in the disk cache. Each claims a kernel before compiling it, and puts off a rehearsal that needs
one which the other is at. The second process only saves time: whatever it leaves undone, the first does.
"""

import hashlib
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core import config, event

from hybrid.running.clock import Progress
from hybrid.solving.rehearsals import Needs, rehearsals
from sim.jit import KERNELS

_LABEL = "Compiling (first run only)"
_POLL_SECONDS = 0.03


class _Taken(Exception):
    """The other process is compiling this kernel."""


class _Compiler(event.Listener):
    """Runs rehearsals. A claim is a file in `claims`, and a finished one has another, with `.done`."""

    def __init__(self, claims: Path | None = None) -> None:
        self.claims = claims
        self._thread, self._depth = threading.current_thread(), 0
        self._held: Path | None = None

    def run(self, pending: list[Callable[[], object]]) -> None:
        with event.install_listener("numba:compile", self):
            while pending:
                finished = self.finished()
                pending = [rehearsal for rehearsal in pending if not self._completes(rehearsal)]
                while pending and self.has_partner() and self.finished() == finished:
                    self.report()
                    time.sleep(_POLL_SECONDS)

    def _completes(self, rehearsal: Callable[[], object]) -> bool:
        try:
            rehearsal()
        except _Taken:
            return False
        finally:
            self._release()
        return True

    def on_start(self, happening: Any) -> None:
        if threading.current_thread() is self._thread:
            self._depth += 1
            self.report()
            if self._depth == 1:
                self.claim(f"{happening.data['dispatcher'].py_func.__code__.co_name}{happening.data['args']}")

    def on_end(self, happening: Any) -> None:
        if threading.current_thread() is self._thread:
            self._depth -= 1

    def claim(self, kernel: str) -> None:
        # The last kernel is given up only now, because it is saved after its compilation has ended.
        self._release()
        if self.claims is None:
            return
        file = self.claims / hashlib.sha256(kernel.encode()).hexdigest()
        try:
            file.touch(exist_ok=False)
        except OSError:
            if file.exists() and self.has_partner() and not file.with_suffix(".done").exists():
                raise _Taken from None
        self._held = file

    def _release(self) -> None:
        if self._held:
            try:
                self._held.with_suffix(".done").touch()
            except OSError:
                self.go_alone()
        self._held = None

    def finished(self) -> int:
        return len(list(self.claims.glob("*.done"))) if self.claims else 0

    def has_partner(self) -> bool:
        return True

    def go_alone(self) -> None:
        sys.exit(1)

    def report(self) -> None:
        pass


class _First(_Compiler):
    """Shows progress, heeds Ctrl-C, and starts the second process once there is something to compile."""

    def __init__(self, needs: Needs | None, cancel: threading.Event, progress: Progress | None) -> None:
        super().__init__()
        self.cleanup = ExitStack()
        self._to_share, self._cancel, self._progress = needs, cancel, progress
        self._second: subprocess.Popen[bytes] | None = None

    def claim(self, kernel: str) -> None:
        needs, self._to_share = self._to_share, None
        if needs:
            with suppress(OSError):
                self._start_second(needs)
        super().claim(kernel)

    def _start_second(self, needs: Needs) -> None:
        self.claims = Path(tempfile.mkdtemp(prefix="hybrid-"))
        self.cleanup.callback(shutil.rmtree, self.claims, ignore_errors=True)
        variables = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        self._second = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(self.claims), json.dumps(needs)],
            env=os.environ | variables | {"NUMBA_CACHE_DIR": config.CACHE_DIR},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.cleanup.enter_context(self._second)
        self.cleanup.callback(self._second.kill)

    def has_partner(self) -> bool:
        return self._second is not None and self._second.poll() is None

    def go_alone(self) -> None:
        self.cleanup.close()

    def report(self) -> None:
        if self._cancel.is_set():
            raise KeyboardInterrupt
        if self._progress:
            loaded = sum(bool(kernel.signatures) for kernel in KERNELS.values())
            self._progress(_LABEL, min(1, max(loaded, self.finished()) / len(KERNELS)))


def compile_for(needs: Needs, shared: bool, cancel: threading.Event, progress: Progress | None) -> None:
    first = _First(needs if shared and _can_start_python() else None, cancel, progress)
    with first.cleanup:
        first.run(rehearsals(needs))


def _can_start_python() -> bool:
    """Not if frozen or embedded, where the executable is another program, nor in a busy pool's worker."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and not multiprocessing.current_process().daemon


def _end_with_first(claims: Path) -> None:
    """The pipe closes however the first process ends."""
    os.read(0, 1)
    shutil.rmtree(claims, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    from hybrid.collecting import collect_seldom

    collect_seldom()
    threading.Thread(target=_end_with_first, args=(Path(sys.argv[1]),), daemon=True).start()
    _Compiler(Path(sys.argv[1])).run(rehearsals(Needs(*json.loads(sys.argv[2])))[::-1])
