"""Writing files: checked before the work, atomic, and never over an input."""

import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from models.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(
    path: PathLike, inputs: Iterable[PathLike | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """Refuse a path that cannot be written, or that is one of the inputs."""
    target = Path(path)
    try:
        if suffixes and target.suffix.lower() not in suffixes:
            raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}.")
        if target.is_dir():
            raise InputError(f"{target}: this is a folder. Give a file name.")
        if not target.resolve().parent.is_dir():
            raise InputError(f"{target}: the folder {target.parent} does not exist. Create it first.")
        for source in (Path(source) for source in inputs if source is not None):
            files = source.glob("*.[ctCT][sxSX][vtVT]") if source.is_dir() else [source]
            if target.exists() and any(file.exists() and target.samefile(file) for file in files):
                raise InputError(f"{target}: this is one of the inputs. Choose another name for the output.")
        if not _is_device(target):
            probe = _sibling(target.resolve())
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another place.") from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: the folder cannot be made ({error.strerror}). Choose another place."
        ) from None


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _sibling(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.tmp{path.suffix.lower()}")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once it is complete."""
    if _is_device(Path(path)):
        yield Path(path)
        return
    target = Path(path).resolve()
    temporary = _sibling(target)
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def json_text(document: object, ascii_only: bool = False) -> str:
    return json.dumps(document, indent=1, ensure_ascii=ascii_only, allow_nan=False) + "\n"
