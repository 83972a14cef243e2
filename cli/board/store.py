"""The board's folder: every state is on disk before it is shown, and so is what undo needs."""

import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from models import limits
from models.errors import InputError
from models.formats.output import atomic, make_folder, write_json, write_text

_MOST_UNDONE = 100
_DIGEST = re.compile(r"[0-9a-f]{32}")


class Snapshot(NamedTuple):
    """`parts` has the digests of JSON documents, by name. `label` says what led to it."""

    label: str
    parts: Mapping[str, str]


class Store:
    """Parts never change, so only the small file that lists them is ever replaced."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        make_folder(folder / "parts")
        self._lock = FileLock(folder / "lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{folder}: another board has this open. Use that one, or stop it first."
            ) from None
        self.revision, self._place, self._snapshots = 0, 0, [Snapshot("", {})]
        if (folder / "head.json").exists():
            self._resume()
        self.read = lru_cache(maxsize=16)(self._read)

    def _resume(self) -> None:
        try:
            head = json.loads((self.folder / "head.json").read_bytes())
            if head["format"] > limits.FORMAT:
                raise InputError(f"{self.folder}: a newer release saved this. Upgrade hybrid.")
            self.revision, self._place = head["revision"], head["place"]
            self._snapshots = [Snapshot(*own) for own in head["snapshots"]]
            for digest in self.current.parts.values():
                self._read(digest)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{self.folder}: the saved work cannot be read ({error}). Move that folder away."
            ) from None
        used = {digest for own in self._snapshots for digest in own.parts.values()}
        for file in (self.folder / "parts").glob("*.json"):
            if file.stem not in used:
                file.unlink()
        shutil.rmtree(self.folder / "scratch", ignore_errors=True)

    def close(self) -> None:
        self._lock.release()

    @property
    def current(self) -> Snapshot:
        return self._snapshots[self._place]

    @property
    def undoable(self) -> str | None:
        return self.current.label if self._place else None

    @property
    def redoable(self) -> str | None:
        return next((own.label for own in self._snapshots[self._place + 1 :]), None)

    def _read(self, digest: str) -> Any:
        if not _DIGEST.fullmatch(digest):
            raise ValueError("a part has no valid name")
        return json.loads((self.folder / "parts" / f"{digest}.json").read_bytes())

    def keep(self, document: Any) -> str:
        text = json.dumps(document, allow_nan=False)
        digest = hashlib.sha256(text.encode()).hexdigest()[:32]
        if not (file := self.folder / "parts" / f"{digest}.json").exists():
            write_text(file, text)
        return digest

    def commit(self, label: str, parts: Mapping[str, Any]) -> None:
        """A part that is None is dropped. The very first state cannot be undone."""
        digests = {
            **self.current.parts,
            **{name: own is not None and self.keep(own) for name, own in parts.items()},
        }
        earlier = [own for own in self._snapshots[: self._place + 1][-_MOST_UNDONE:] if own.parts]
        self._move(
            [*earlier, Snapshot(label, {name: own for name, own in digests.items() if own})], len(earlier)
        )

    def step(self, by: int) -> None:
        if not 0 <= self._place + by < len(self._snapshots):
            raise InputError(f"there is nothing to {'undo' if by < 0 else 'redo'}.")
        self._move(self._snapshots, self._place + by)

    def _move(self, snapshots: list[Snapshot], place: int) -> None:
        head = {
            "format": limits.FORMAT,
            "revision": self.revision + 1,
            "place": place,
            "snapshots": snapshots,
        }
        write_json(self.folder / "head.json", head)
        self._snapshots, self._place, self.revision = snapshots, place, self.revision + 1

    def add_file(self, name: str, content: bytes) -> str:
        """Its own name says what table it holds, so that stays. Returns what `file` takes."""
        last = re.split(r"[/\\]", name)[-1]
        safe = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", last).strip(". ")[-60:] or "file"
        digest = hashlib.sha256(safe.encode() + content).hexdigest()[:32]
        make_folder(self.folder / "files" / digest)
        with atomic(self.folder / "files" / digest / safe) as temporary:
            Path(temporary).write_bytes(content)
        return digest

    def file(self, digest: object) -> Path:
        is_valid = isinstance(digest, str) and _DIGEST.fullmatch(digest)
        found = sorted((self.folder / "files" / str(digest)).glob("[!.]*")) if is_valid else []
        if not found:
            raise InputError("there is no such file on this board. Drop it again.")
        return found[0]
