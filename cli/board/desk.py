"""What the page's requests work on: the saved state, and the one job that may be running."""

import re
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from cli.board.plain_words import stage_name, without_flags
from cli.board.store import Snapshot, Store
from hybrid.editing.draft import Draft
from models import limits
from models.errors import InputError, warnings_held
from models.formats.json_files import instance_from
from models.formats.output import make_folder
from models.instance import Instance

Document = dict[str, Any]


class Conflict(Exception):
    """The page that asks has not seen the latest state, or a job is still changing it."""


class State:
    """One saved state. Its parts are `book`, `plan`, and whatever a panel keeps."""

    def __init__(self, store: Store, snapshot: Snapshot, earlier: "State | None" = None) -> None:
        self._store, self.parts = store, snapshot.parts
        if earlier and "book" in vars(earlier) and earlier.parts.get("book") == self.parts.get("book"):
            vars(self)["book"] = earlier.book

    def part(self, name: str, default: Any = None) -> Any:
        """Do not change what this returns."""
        return self._store.read(self.parts[name]) if name in self.parts else default

    @cached_property
    def book(self) -> Instance:
        if "book" not in self.parts:
            raise InputError("there is no plant yet. Drop its files under Data, or take the example.")
        return instance_from(self.part("book"))

    @cached_property
    def draft(self) -> Draft:
        if "plan" not in self.parts:
            raise InputError("there is no plan yet. Solve first.")
        return Draft(self.book, self.part("plan"))

    @property
    def any_book(self) -> Instance | None:
        return self.book if "book" in self.parts else None

    @property
    def any_draft(self) -> Draft | None:
        return self.draft if "plan" in self.parts else None


class Change(NamedTuple):
    """A step that undo takes back, and a `reply` to the page."""

    label: str
    draft: Draft | None = None
    book: Instance | None = None
    parts: Mapping[str, Any] = {}
    reply: Mapping[str, Any] = {}


class Job:
    """Long work, which reports through `progress` and `found`, and ends early once `cancel` is set."""

    def __init__(self, number: int, name: str, keeps_best: bool) -> None:
        self.number, self.name, self.cancel, self._keeps_best = number, name, threading.Event(), keeps_best
        self.label, self.share = "Starting", 0.0
        self.best: Draft | None = None
        self.improvements = 0
        self.outcome: Document | None = None

    def progress(self, label: str, share: float) -> None:
        if self.cancel.is_set() and not self._keeps_best:
            raise KeyboardInterrupt
        self.label, self.share = stage_name(label), share

    def found(self, best: Draft) -> None:
        self.best, self.improvements = best, self.improvements + 1

    def to_dict(self) -> Document:
        names = ("number", "name", "label", "share", "improvements", "outcome")
        return {name: getattr(self, name) for name in names} | {"stopping": self.cancel.is_set()}


class Desk:
    """`source` is the file that was opened, and is only ever read. `effort` is that of every search."""

    def __init__(self, store: Store, source: Path | None, effort: float) -> None:
        self.store, self.source, self.effort = store, source, effort
        self.state, self.job = State(store, store.current), Job(0, "", False)
        self.job.outcome, self._lock = {}, threading.RLock()

    def overview(self) -> Document:
        store = self.store
        steps = {"revision": store.revision, "undo": store.undoable, "redo": store.redoable}
        return steps | {
            "parts": dict(self.state.parts),
            "job": self.job.to_dict(),
            "folder": str(store.folder),
            "upload_limit": limits.FILE_BYTES,
        }

    @contextmanager
    def changing(self, revision: object) -> Iterator[State]:
        with self._lock:
            if revision != self.store.revision:
                raise Conflict("The board was changed in another tab. This one shows that now, so try again.")
            if self.job.outcome is None:
                raise Conflict("The board is busy. Wait for it, or press Stop.")
            yield self.state

    def answered(self, work: Callable[[], Change | Document]) -> Document:
        """Do some work, save any change, and add what the library warned of."""
        with warnings_held() as messages:
            reply = work()
            if isinstance(reply, Change):
                reply = {"label": reply.label, **self.commit(reply)}
        return {**reply, "warnings": [*reply.get("warnings", ()), *map(self.plain, dict.fromkeys(messages))]}

    def commit(self, change: Change) -> Mapping[str, Any]:
        with self._lock:
            draft, parts = change.draft, dict(change.parts)
            book = draft.book if draft else change.book
            if book and book is not vars(self.state).get("book"):
                parts["book"] = book.to_dict()
            self.store.commit(change.label, parts | ({"plan": draft.document} if draft else {}))
            state = State(self.store, self.store.current, self.state)
            vars(state).update({name: own for name, own in (("book", book), ("draft", draft)) if own})
            self.state = state
            return change.reply

    def step(self, by: int) -> None:
        self.store.step(by)
        self.state = State(self.store, self.store.current, self.state)

    def start(self, name: str, work: Callable[[Job], Change | Document], keeps_best: bool) -> None:
        job = self.job = Job(self.job.number + 1, name, keeps_best)

        def run() -> None:
            try:
                job.outcome = self.answered(lambda: work(job))
            except KeyboardInterrupt:
                job.outcome = {"stopped": True}
            except Exception as error:
                job.outcome = {"error": self.worded(error)}

        threading.Thread(target=run, daemon=True).start()

    def worded(self, error: Exception) -> str:
        is_known = isinstance(error, InputError | OSError | Conflict)
        return self.plain(str(error) if is_known else f"Failed: {type(error).__name__}: {error}")

    def plain(self, message: str) -> str:
        """Without flags, and with the board's own copies of files called by their names."""
        copies = re.escape(str(self.store.folder)) + r"[/\\](files|scratch)[/\\][^/\\]+[/\\]"
        return without_flags(re.sub(copies, "", message))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        make_folder(self.store.folder / "scratch")
        with tempfile.TemporaryDirectory(dir=self.store.folder / "scratch") as folder:
            yield Path(folder)
