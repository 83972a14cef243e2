"""Runs calls on a Dask cluster, but only on workers that would give the same numbers as this process."""

import pickle
import time
from collections.abc import Callable, Generator
from typing import Any

from hybrid.running.build import BUILD
from models.errors import InputError, warn

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_POLL_SECONDS = 0.1
# A call's result as JSON, or None and the error.
Reply = tuple[str | None, str]


class ClusterLost(RuntimeError):
    """The scheduler is gone, or has had no workers for too long."""


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install hybrid with its extra: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}). Start one, or check the address."
        ) from None


def check_cluster(address: str) -> None:
    with connect(address) as client:
        if not _has_workers(client, address):
            raise InputError(
                f"the scheduler at {address!r} has no workers. Start some with: dask worker ADDRESS"
            )


def on_cluster(
    calls: dict[int, Callable[[], Reply]], address: str
) -> Generator[tuple[int, Reply], None, None]:
    """Each reply as it arrives. The worker is checked at every call, because one may join at any time."""

    # A local function travels by value, and the call as bytes, so the check runs whatever the worker has.
    def checked(call: bytes, ours: dict) -> tuple:
        from distributed import get_worker

        try:
            from hybrid.running.build import BUILD as theirs
        except ImportError:
            theirs = {}
        return get_worker().address, theirs, pickle.loads(call)() if theirs == ours else None

    with connect(address) as client:
        waiting = {
            index: client.submit(checked, pickle.dumps(call), BUILD, pure=False)
            for index, call in calls.items()
        }
        while waiting:
            for index in [index for index, future in waiting.items() if future.done()]:
                if (reply := _reply(waiting[index])) is None:
                    break
                del waiting[index]
                yield index, reply
            if waiting:
                time.sleep(_POLL_SECONDS)
                if not _has_workers(client, address):
                    raise ClusterLost(
                        f"the scheduler at {address!r} has had no workers for {_WORKER_SECONDS} s"
                    )


def _reply(future: Any) -> Reply | None:
    """None if the result was lost with its worker. Dask then computes it again."""
    try:
        worker, theirs, reply = future.result(timeout=_CONNECT_SECONDS)
    except TimeoutError:
        return None
    except Exception as error:
        if future.client.status != "running":
            raise ClusterLost("the connection to the scheduler was lost") from None
        return None, f"{type(error).__name__}: {error}"
    if theirs != BUILD:
        raise InputError(
            f"the Dask worker {worker} could give other numbers: {_differences(theirs)}. "
            "Install the same versions on every worker and restart them, or leave out --scheduler."
        )
    return reply


def _differences(theirs: dict[str, str]) -> str:
    if not theirs:
        return "it has another version of hybrid, or none"
    return "; ".join(
        f"{name} is {theirs.get(name, 'unknown')} there and {ours} here"
        for name, ours in BUILD.items()
        if theirs.get(name) != ours
    )


def _has_workers(client: Any, address: str) -> bool:
    """With none, say so and give them time to start."""

    def any_now() -> bool:
        try:
            if client.status == "running":
                return bool(client.nthreads())
        except OSError:
            pass
        raise ClusterLost("the connection to the scheduler was lost")

    if any_now():
        return True
    warn(f"the scheduler at {address!r} has no workers. Waiting up to {_WORKER_SECONDS} s for one.")
    give_up = time.monotonic() + _WORKER_SECONDS
    while time.monotonic() < give_up:
        time.sleep(_POLL_SECONDS)
        if any_now():
            return True
    return False
