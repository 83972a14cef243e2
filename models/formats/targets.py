"""What an output's name stands for: an open stream, a device or a file, and whether it can be replaced."""

import errno
import os
import re
from pathlib import Path

_MOST_LINKS = 40


def descriptor_of(path: Path) -> int | None:
    """The stream of this process behind a name such as /dev/stdout or /dev/fd/3."""
    for _ in range(_MOST_LINKS):
        folder = path.parent.resolve()
        if re.fullmatch(rf"(/dev|/proc/{os.getpid()}(/task/\d+)?)/fd/\d+", (folder / path.name).as_posix()):
            return int(path.name)
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return None


def is_stream(path: Path) -> bool:
    """True of what is written into rather than replaced, even where the shell has pointed it at a file."""
    return descriptor_of(path) is not None or (path.exists() and not path.is_file())


def obstacle(path: Path) -> str | None:
    """What would keep an existing file from being replaced, as far as that can be told without trying."""
    if is_stream(path) or not path.exists():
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
