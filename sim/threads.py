"""Threads for kernels. A plain pool, because numba's own OpenMP layer kills forked children."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item], threads: int) -> list[Outcome]:
    """Map in order. The outcome must not depend on the number of threads."""
    pending = list(items)
    if threads == 1 or len(pending) < 2:
        return [work(item) for item in pending]
    with ThreadPoolExecutor(min(threads, len(pending))) as pool:
        return list(pool.map(work, pending))


def in_slices(work: Callable[[slice], object], count: int, threads: int) -> None:
    """Give each thread an equal slice of range(count)."""
    parts = max(1, min(threads, count))
    edges = [count * part // parts for part in range(parts + 1)]
    in_parallel(work, [slice(start, stop) for start, stop in pairwise(edges)], threads)
