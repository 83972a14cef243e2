"""Threads for kernels. A plain pool, because numba's own OpenMP layer kills forked children."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_PROCESS = Path("/proc/self")


def available_threads() -> int:
    """The cores that this process may run on, or fewer if a container or service has a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        return math.ceil(min([cores, *map(_quota, _control_groups())]))
    except (OSError, ValueError):  # Not Linux, or not a layout that we know.
        return cores


def _control_groups() -> Iterator[Path]:
    """The folders of this process's cgroups and of their ancestors, whose quotas bind it too."""
    groups = {}
    for entry in os.fsdecode((_PROCESS / "cgroup").read_bytes()).splitlines():
        _, controllers, group = entry.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for entry in os.fsdecode((_PROCESS / "mountinfo").read_bytes()).splitlines():
        mount, _, filesystem = entry.partition(" - ")
        if own := groups.get(filesystem.partition(" ")[0]):
            # A container may have only its own part of the tree mounted.
            root, folder = mount.split()[3:5]
            inner = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            yield from (Path(folder, level) for level in (inner, *inner.parents))


def _quota(group: Path) -> float:
    """In cores. No quota is written "max" in version 2 of cgroups, and -1 in version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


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
