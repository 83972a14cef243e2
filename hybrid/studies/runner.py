"""Runs a study's points in local processes or on a Dask cluster, and keeps each as it finishes."""

import hashlib
import multiprocessing
import signal
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from contextvars import copy_context
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

from pydantic import BaseModel, ConfigDict, TypeAdapter

from hybrid.running.build import BUILD
from hybrid.running.clock import Progress
from hybrid.running.user_cache import user_folder
from hybrid.solving.compiling import HYBRID_STEPS, warm_up
from hybrid.studies.cluster import ClusterLost, Reply, check_cluster, on_cluster
from models.formats.output import PathLike, check_output, make_folder, write_text
from models.instance import Instance
from sim.estimates import Figures
from sim.threads import available_threads


class Failure(Figures):
    point: str
    error: str


class Task(NamedTuple):
    """A call of a top-level function. Its arguments are records, collections and plain values."""

    label: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    # What `warm_up` must prepare.
    steps: tuple[str, ...] = HYBRID_STEPS
    queued: bool = False

    def key(self) -> str:
        call = f"{BUILD}{self.function.__name__}{_in_full(self.arguments)!r}"
        return hashlib.sha256(call.encode()).hexdigest()


def _in_full(value: Any) -> Any:
    """Something whose `repr` shows every value, which that of an instance or a plan does not."""
    if isinstance(value, BaseModel):
        return type(value).__name__, value.model_dump_json()
    if isinstance(value, tuple | list):
        return [_in_full(item) for item in value]
    if isinstance(value, dict):
        return {key: _in_full(item) for key, item in value.items()}
    return value


@cache
def _adapter(function: Callable[..., Any]) -> TypeAdapter:
    kind = get_type_hints(function)["return"]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return TypeAdapter(kind)
    # An infinite wear limit is "never". By default it would be written as null, which is "by rule".
    return TypeAdapter(kind, config=ConfigDict(ser_json_inf_nan="constants"))


def _prepare(task: Task, progress: Progress | None = None) -> None:
    for argument in task.arguments:
        if isinstance(argument, Instance):
            warm_up(argument, task.steps, queued=task.queued, progress=progress)


def _attempt(task: Task) -> Reply:
    try:
        _prepare(task)
        return _adapter(task.function).dump_json(task.function(*task.arguments)).decode(), ""
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


class Runner:
    """Every task runs on one thread, so its result does not depend on where it ran.

    Tasks that are `brief` share this process, since starting others would take as long as they do.
    """

    def __init__(
        self,
        threads: int | None = None,
        scheduler: str | None = None,
        checkpoint: PathLike | None = None,
        fresh: bool = False,
        progress: Progress | None = None,
        brief: bool = False,
    ) -> None:
        self.threads = threads or available_threads()
        self.progress = progress
        self.failures: list[Failure] = []
        self._scheduler, self._fresh, self._brief = scheduler, fresh, brief
        self._folder = user_folder("studies") if checkpoint is None else Path(checkpoint)
        if checkpoint is not None:
            make_folder(self._folder)
            check_output(self._folder / "point.json")
        if scheduler is not None:
            check_cluster(scheduler)

    def run(self, tasks: Sequence[Task], label: str) -> list[Any]:
        """The results in order, with None for a task that failed; that one is added to `failures`."""
        files = [self._folder / f"{task.key()}.json" for task in tasks]
        results = [
            None if self._fresh else _kept(task, file) for task, file in zip(tasks, files, strict=True)
        ]
        pending = {index: task for index, task in enumerate(tasks) if results[index] is None}
        if not pending:
            return results
        # Once here, or each process would compile for itself.
        for task in pending.values():
            _prepare(task, self.progress)
        errors, finished = {}, len(tasks) - len(pending)
        self._show(label, finished, len(tasks))
        with closing(self._replies(pending)) as replies:
            for index, (text, error) in replies:
                if text is None:
                    errors[index] = error
                else:
                    results[index] = _adapter(tasks[index].function).validate_json(text)
                    with suppress(OSError):  # A full disk costs the resume, not the study.
                        write_text(files[index], text)
                finished += 1
                self._show(label, finished, len(tasks))
        self.failures += [Failure(point=tasks[index].label, error=errors[index]) for index in sorted(errors)]
        return results

    def run_required(self, tasks: Sequence[Task], label: str) -> list[Any]:
        """For tasks that the rest of a study cannot do without."""
        results = self.run(tasks, label)
        if any(result is None for result in results):
            raise RuntimeError(f"{self.failures[-1].point} failed: {self.failures[-1].error}")
        return results

    def _replies(self, tasks: dict[int, Task]) -> Generator[tuple[int, Reply], None, None]:
        if not self._scheduler:
            yield from (_in_threads if self._brief else _locally)(tasks, self.threads)
            return
        try:
            yield from on_cluster(
                {index: partial(_attempt, task) for index, task in tasks.items()}, self._scheduler
            )
        except ClusterLost as error:
            raise ClusterLost(
                f"{error}. The finished points are kept in {self._folder}. "
                "To resume, run the study again without --fresh."
            ) from None

    def _show(self, label: str, finished: int, total: int) -> None:
        if self.progress:
            self.progress(f"{label} {finished}/{total}", finished / total)


def _kept(task: Task, file: Path) -> Any:
    try:
        return _adapter(task.function).validate_json(file.read_bytes())
    except (OSError, ValueError):
        return None


def _locally(tasks: dict[int, Task], processes: int) -> Generator[tuple[int, Reply], None, None]:
    # A daemon, such as a worker of multiprocessing.Pool, may not start processes.
    if processes == 1 or len(tasks) == 1 or multiprocessing.current_process().daemon:
        yield from ((index, _attempt(task)) for index, task in tasks.items())
        return
    lost = yield from _in_pool(tasks, processes)
    # A process that dies takes the whole pool with it. One at a time, only the culprit fails.
    for index in lost:
        if (yield from _in_pool({index: tasks[index]}, 1)):
            yield index, (None, "its process died, perhaps for lack of memory")


def _in_threads(tasks: dict[int, Task], threads: int) -> Generator[tuple[int, Reply], None, None]:
    pool = ThreadPoolExecutor(threads)
    try:
        # With the caller's context, a warning reaches whoever holds the caller's.
        futures = {pool.submit(copy_context().run, _attempt, task): index for index, task in tasks.items()}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def _in_pool(tasks: dict[int, Task], processes: int) -> Generator[tuple[int, Reply], None, list[int]]:
    # Unlike multiprocessing's, loky's workers do not run the user's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    ignore_interrupt = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(min(processes, len(tasks)), timeout=60, **ignore_interrupt)
    unfinished = set(tasks)
    try:
        futures = {pool.submit(_attempt, task): index for index, task in tasks.items()}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                unfinished.remove(futures[future])
                yield futures[future], future.result()
    except BrokenProcessPool:
        pass
    finally:
        pool.shutdown(kill_workers=bool(unfinished))
    return sorted(unfinished)
