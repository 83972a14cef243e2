"""Garbage collection in a process of hybrid's own. The library leaves a caller's settings alone."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports and the compiler make many objects that last. Python would search them often, and on exit."""
    gc.set_threshold(20_000, 5, 5)
    atexit.register(gc.freeze)
