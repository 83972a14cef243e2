"""Writing files: checked before the work, atomic, never over an input, and never lost in silence."""

import errno
import json
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from models.errors import InputError, OutputError
from models.formats.suffixes import JSON, check_suffix, promised

PathLike = str | os.PathLike[str]
_MOST_LINKS = 40


def check_output(
    path: PathLike, inputs: Iterable[PathLike | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """Refuse a path that cannot be written, that promises another format, or that is one of the inputs."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target}: this is a folder. Give a file name.")
        if suffixes:
            check_suffix(target, suffixes)
        real = Path(os.path.realpath(target))
        if not real.parent.is_dir():
            raise InputError(f"{target}: the folder {target.parent} does not exist. Create it first.")
        for source in (Path(source) for source in inputs if source is not None):
            files = source.glob("*.[ctCT][sxSX][vtVT]") if source.is_dir() else [source]
            if target.exists() and any(file.exists() and target.samefile(file) for file in files):
                raise InputError(f"{target}: this is one of the inputs. Choose another name for the output.")
        if (descriptor := _descriptor_of(target)) is not None:
            os.write(descriptor, b"")
        elif not _is_stream(target):
            written = promised(target) or (suffixes[0] if suffixes else promised(real))
            if promised(real) and promised(real) != written:
                raise InputError(f"{target}: it links to {real}, of another format. Choose another name.")
            probe = _sibling(real, target.suffix)
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another place.") from None


def check_before_work(
    path: PathLike, inputs: Iterable[PathLike | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """Also refuse a file that cannot be replaced. After the work it is better to try, and keep the result."""
    check_output(path, inputs, suffixes)
    if reason := _obstacle(Path(path)):
        raise InputError(f"{path}: cannot be replaced: {reason}, or choose another name.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: the folder cannot be made ({error.strerror}). Choose another place."
        ) from None


def _sibling(path: Path, suffix: str) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.tmp{suffix.lower()}")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, whose content goes to `path` once it is complete."""
    target = Path(path)
    try:
        with (_appending if _is_stream(target) else _replacing)(target) as temporary:
            yield temporary
    except (OutputError, BrokenPipeError):
        raise
    except OSError as error:
        raise OutputError(f"{target}: could not be written ({error.strerror or error}).") from error


@contextmanager
def _appending(target: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, f"output{target.suffix.lower()}")
        yield temporary
        for printed in filter(None, (sys.stdout, sys.stderr)):
            printed.flush()
        # Opening /dev/stdout by name would start at the top of the file that it is redirected to.
        descriptor = _descriptor_of(target)
        with target.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as stream:
            stream.write(temporary.read_bytes())


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    real = Path(os.path.realpath(target))
    temporary = _sibling(real, target.suffix)
    try:
        yield temporary
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
    with suppress(OSError):  # A new file has no mode to copy, and some file systems have none at all.
        shutil.copymode(real, temporary)
    try:
        temporary.replace(real)
    except OSError as error:
        raise OutputError(
            f"{target}: could not be replaced ({error.strerror or error}). "
            f"The new file is kept as {_keep(temporary, real)}"
        ) from error


def _keep(temporary: Path, target: Path) -> Path:
    kept = target.with_name(
        f"{target.stem}-kept-{secrets.token_hex(3)}{temporary.suffix.removesuffix('.tmp')}"
    )
    try:
        return temporary.rename(kept)
    except OSError:
        return temporary


def attempt_all(steps: Iterable[Callable[[], object]]) -> None:
    """Run every step whatever happens to the others, and then raise for all that failed."""
    failures: list[BaseException] = []
    for step in steps:
        try:
            step()
        except (Exception, SystemExit) as failure:  # Printing to a closed pipe exits.
            failures.append(failure)
    if len(failures) > 1 and (errors := [error for error in failures if isinstance(error, Exception)]):
        raise OutputError("\n".join(map(str, errors))) from errors[0]
    if failures:
        raise failures[0]


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding=encoding, newline="")


def write_json(path: PathLike, document: object) -> None:
    check_suffix(Path(path), JSON)
    write_text(path, json_text(document))


def json_text(document: object, ascii_only: bool = False) -> str:
    return json.dumps(document, indent=1, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def _descriptor_of(path: Path) -> int | None:
    """The stream of this process behind a name such as /dev/stdout or /dev/fd/3."""
    for _ in range(_MOST_LINKS):
        folder = path.parent.resolve()
        if re.fullmatch(rf"(/dev|/proc/{os.getpid()}(/task/\d+)?)/fd/\d+", (folder / path.name).as_posix()):
            return int(path.name)
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return None


def _is_stream(path: Path) -> bool:
    """True of what is written into rather than replaced, even where the shell has pointed it at a file."""
    return _descriptor_of(path) is not None or (path.exists() and not path.is_file())


def _obstacle(path: Path) -> str | None:
    """What would keep an existing file from being replaced, as far as that can be told without trying."""
    if _is_stream(path) or not path.exists():
        return None
    if path.resolve() in _mount_points():
        return "it is a mount point. Mount its folder instead"
    try:
        path.open("r+b").close()
    except OSError as error:
        # Outside Windows, replacing a file needs the folder's permission and not the file's.
        if os.name == "nt" or error.errno != errno.EACCES:
            return f"{error.strerror}. Close it if it is open in another program"
    return None


def _mount_points() -> set[Path]:
    """`os.path.ismount` misses a bind mount within one file system."""
    try:
        lines = Path("/proc/self/mountinfo").read_bytes().splitlines()
    except OSError:
        return set()
    names = (re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), x.split(b" ")[4]) for x in lines)
    return {Path(os.fsdecode(name)) for name in names}
