"""Which names each kind of output may have, so that no format is written under another's extension."""

from collections.abc import Sequence
from pathlib import Path

from models.errors import InputError

# Stands for every name that promises no format: "result", "result.txt", "run.3".
NEUTRAL = ""

JSON = (".json", NEUTRAL)
CSV = (".csv", ".tsv")
TABLE = (*CSV, ".xlsx", NEUTRAL)
INSTANCE = (".json", ".xlsx", NEUTRAL)
SCHEDULE = (".csv", ".xlsx")
PAGE = (".html", ".htm")
PLOT = (".png", ".svg")
MODEL = (".lp", ".mps")

# Listed here because `mimetypes` answers differently from one computer to the next.
_FORMATS = {
    *(".json", ".jsonl", ".ndjson", ".yaml", ".yml", ".toml", ".ini", ".xml", ".ipynb", ".py"),
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods", ".numbers"),
    *(".html", ".htm", ".xhtml", ".md", ".tex", ".rtf", ".pdf", ".doc", ".docx", ".odt", ".ppt", ".pptx"),
    *(".png", ".svg", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps"),
    *(".lp", ".mps", ".nl", ".parquet", ".feather", ".pkl", ".pickle", ".npy", ".npz", ".h5", ".mat"),
    *(".db", ".sqlite", ".zip", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".tar", ".7z"),
}


def promised(path: Path) -> str:
    """The extension, if it names a format."""
    return path.suffix.lower() if path.suffix.lower() in _FORMATS else NEUTRAL


def check_suffix(path: Path, allowed: Sequence[str]) -> None:
    if promised(path) not in allowed:
        endings = " or ".join(filter(None, allowed))
        raise InputError(f"{path}: the name must end in {endings}, to match what is written.")
