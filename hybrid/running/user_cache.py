"""The folders in which work is kept from one run to the next."""

import os
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

_KEPT_SECONDS = 30 * 86_400


def user_folder(name: str) -> Path:
    """Made if that is possible, and cleared of old files."""
    folder = Path(os.environ.get("HYBRID_CACHE_DIR") or platformdirs.user_cache_path("hybrid")) / name
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        for file in folder.glob("*.json"):
            # Only what is named by a digest is ours, wherever the variable points.
            if len(file.stem) == 64 and time.time() - file.stat().st_mtime > _KEPT_SECONDS:
                file.unlink()
    return folder
