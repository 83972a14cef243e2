"""Time limits, Ctrl-C and progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType

# Called with what is being done and the share of it that is finished, perhaps from a worker thread.
Progress = Callable[[str, float], None]


class Clock:
    """A span of wall time. Without a limit it ends only on Ctrl-C, and plays no part in any result."""

    def __init__(
        self,
        seconds: float | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
        label: str = "",
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.cancel = cancel or threading.Event()
        self._progress, self._label = progress, label
        self._started = time.perf_counter()

    @property
    def limited(self) -> bool:
        return self.seconds < math.inf

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return 0.0 if self.cancel.is_set() else max(0.0, self.seconds - self.elapsed())

    def expired(self) -> bool:
        return self.remaining() == 0

    def fraction(self) -> float:
        return 1.0 if self.expired() else self.elapsed() / self.seconds

    def part(self, share: float, label: str = "") -> "Clock":
        """A share of the time that is left. The outermost label is the one shown."""
        part = Clock(self.remaining() * share if self.limited else None, self._progress, self.cancel)
        part._label = self._label or label
        if label:
            part.show(0.0)
        return part

    def show(self, fraction: float) -> None:
        if self._progress:
            self._progress(self._label, min(fraction, 1.0))

    def stop(self, share_done: float) -> bool:
        """Show progress, and say whether to stop."""
        self.show(share_done)
        return self.expired()


@dataclass(frozen=True)
class Budget:
    """Counted work, which repeats exactly. Under a time limit it may grow by `stretch` to fill the time."""

    clock: Clock
    work: float
    stretch: float = 1.0

    def progress(self, done: float) -> float:
        """From 0 to 1."""
        allowed = self.work * (self.stretch if self.clock.limited else 1)
        fraction = min(1.0, max(self.clock.fraction(), done / allowed))
        self.clock.show(fraction)
        return fraction


def either(first: threading.Event, second: threading.Event | None) -> threading.Event:
    """An event to poll, which counts as set once one of these is."""

    class Either(threading.Event):
        def is_set(self) -> bool:
            return first.is_set() or (second is not None and second.is_set())

    return Either()


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event, so that the work can end in order. A second one raises."""
    cancel = threading.Event()

    def cancel_or_raise() -> None:
        if cancel.is_set():
            raise KeyboardInterrupt
        cancel.set()

    with _on_interrupt(cancel_or_raise):
        yield cancel


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C raise, even where the program's own handler would only take note of it."""

    def stop() -> None:
        raise KeyboardInterrupt

    with _on_interrupt(stop):
        yield


@contextmanager
def _on_interrupt(react: Callable[[], None]) -> Iterator[None]:
    """The program's own handler still runs first. A signal that is ignored, or set to kill, stays so."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    # The handler of asyncio.run would cancel the caller's task, even one that catches the interrupt.
    is_asyncios = getattr(getattr(previous, "func", None), "__module__", "") == "asyncio.runners"

    def handle(number: int, frame: FrameType | None) -> None:
        if not is_asyncios:
            with suppress(KeyboardInterrupt):
                previous(number, frame)
        react()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
