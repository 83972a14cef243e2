"""What every command does around its work: read the inputs, check the outputs, deliver the result."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hybrid
from cli.terminal import complain, progress_bar
from models.errors import InputError, InputWarning
from models.formats.output import check_output, json_text, write_text

if TYPE_CHECKING:
    from models.instance import Instance

_INPUTS = ("source", "sources", "lots", "plan", "start", "update")
_OUTPUTS = {
    "output": (),
    "csv": (),
    "plot": (".png", ".svg"),
    "report": (".html", ".htm"),
    "schedule": (".csv", ".xlsx"),
    "write_model": (".lp", ".mps"),
}
_FRAME = ("source", "sources", "lots", "encoding", "index", "as_json", "quiet", "output", "csv", "plot")


class Invocation:
    """Takes the common flags out of a command's arguments. The rest, in `settings`, go to the library."""

    def __init__(self, arguments: dict[str, Any], output_is_file: bool = True) -> None:
        self.flags: dict[str, Any] = {name: arguments.get(name) for name in _FRAME}
        self.settings = {name: value for name, value in arguments.items() if name not in _FRAME}
        given = (arguments.get(name) for name in _INPUTS)
        self.inputs = [
            path for item in given if item for path in (item if isinstance(item, tuple) else [item])
        ]
        self._check_outputs(
            {name: arguments.get(name) for name in _OUTPUTS if output_is_file or name != "output"}
        )
        warnings.simplefilter("ignore" if self.flags["quiet"] else "default", InputWarning)
        warnings.showwarning = lambda message, *details: complain(f"Warning: {message}")

    def _check_outputs(self, outputs: dict[str, Path | None]) -> None:
        seen = set()
        for name, path in outputs.items():
            if path is not None:
                check_output(path, self.inputs, _OUTPUTS[name])
                if path.resolve() in seen:
                    raise InputError(f"{path}: two outputs have this name. Give each its own.")
                seen.add(path.resolve())

    def instance(self, source: Any = None) -> "Instance":
        reading = {name: self.flags[name] for name in ("lots", "encoding", "index")}
        return hybrid.load_instance(source or self.flags["source"], **reading)

    def plan_source(self, name: str, instance: "Instance") -> None:
        """Replace a plan file among the settings by its content, read with --encoding and checked."""
        from hybrid.files import load_document

        if (path := self.settings[name]) is not None:
            hybrid.load_plan(path, instance, encoding=self.flags["encoding"])
            self.settings[name] = load_document(path, self.flags["encoding"])

    def call(self, work: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
        with progress_bar(self.flags["quiet"]) as progress:
            return work(*arguments, **self.settings, **settings, progress=progress)

    def deliver(self, result: Any, show: Callable[[Any], None]) -> None:
        """Print and save. Each is attempted whatever happens to the other."""
        try:
            if self.flags["output"]:
                write_text(self.flags["output"], json_text(result.to_dict()))
        finally:
            if self.flags["as_json"]:
                print_json(result.to_dict())
            else:
                show(result)
        if self.flags["csv"]:
            result.write_csv(self.flags["csv"])
        if self.flags["plot"]:
            hybrid.plots.save(result, self.flags["plot"])
        for failure in getattr(result, "failures", ()):
            complain(f"Failed: {failure.point}: {failure.error}")
        if getattr(result, "failures", ()):
            sys.exit(1)


def print_json(document: object) -> None:
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    sys.stdout.write(json_text(document, ascii_only=not is_utf8))
