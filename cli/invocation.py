"""What every command does around its work: read the inputs, check the outputs, deliver the result."""

import sys
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hybrid
from cli.terminal import complain, progress_bar
from models.errors import InputError, InputWarning, warn
from models.formats import suffixes
from models.formats.output import attempt_all, check_before_work, json_text, write_json

if TYPE_CHECKING:
    from models.instance import Instance

_INPUTS = (
    "source",
    "sources",
    "lots",
    "routings",
    "plan",
    "start",
    "against",
    "status",
    "add",
    "update",
    "changed",
)
_OUTPUTS = {
    "output": suffixes.JSON,
    "csv": suffixes.TABLE,
    "plot": suffixes.PLOT,
    "report": suffixes.PAGE,
    "schedule": suffixes.SCHEDULE,
    "save": (".json",),
    "save_instance": (".json", ".xlsx"),
    "template": (".json", *suffixes.SCHEDULE),
    "write_model": suffixes.MODEL,
}
_READING = ("lots", "routings", "columns", "settings", "encoding", "index", "row_per")
_FRAME = ("source", "sources", *_READING, "as_json", "quiet", "output", "csv", "plot")


class Invocation:
    """Takes the common flags out of a command's arguments. The rest, in `settings`, go to the library."""

    def __init__(self, arguments: dict[str, Any], saves_instance: bool = False) -> None:
        self.flags: dict[str, Any] = {name: arguments.get(name) for name in _FRAME}
        self.settings = {name: value for name, value in arguments.items() if name not in _FRAME}
        given = (arguments.get(name) for name in _INPUTS)
        self.inputs = [
            path for item in given if item for path in (item if isinstance(item, tuple) else [item])
        ]
        self._followed: Mapping[str, Any] = {}
        self._updates = arguments.get("update") is not None
        self._check_outputs({name: arguments.get(name) for name in _OUTPUTS}, saves_instance)
        warnings.simplefilter("ignore" if self.flags["quiet"] else "default", InputWarning)
        # Python forgets what it has shown whenever a library touches the filters.
        say_once = cache(complain)
        warnings.showwarning = lambda message, *details: say_once(f"Warning: {message}")

    def _check_outputs(self, outputs: dict[str, Path | None], saves_instance: bool) -> None:
        seen = set()
        for name, path in outputs.items():
            if path is None:
                continue
            if name == "output" and saves_instance:
                from models.formats.saving import check_instance_output

                check_instance_output(path, self.inputs, or_table=self._updates)
            else:
                check_before_work(path, self.inputs, _OUTPUTS[name])
            if path.resolve() in seen:
                raise InputError(f"{path}: two outputs have this name. Give each its own.")
            seen.add(path.resolve())

    @property
    def reading(self) -> dict[str, Any]:
        return {name: self.flags[name] for name in _READING}

    def instance(self, source: Any = None) -> "Instance":
        from hybrid.inputs.files import instance_for

        instance = hybrid.load_instance(source or self.flags["source"], **self.reading)
        return instance_for(
            instance, self.settings.get("plan") or self.settings.get("start"), self.flags["encoding"]
        )

    def plan_source(self, name: str, instance: "Instance") -> None:
        """Replace a plan file among the settings by its content, read with --encoding and checked."""
        from hybrid.inputs.files import saved_result

        practice, encoding = self.practice(), self.flags["encoding"]
        if (path := self.settings[name]) is not None:
            plan = hybrid.load_plan(path, instance, encoding=encoding, **practice)
            document = saved_result(path, encoding)
            self.settings[name] = plan if practice else document or plan
            if name in ("plan", "start") and ("remaining" in document or "floor" in document):
                self._followed = document

    def with_plan(self) -> "Instance":
        """The instance as it is given. The plan is checked against the work that it is for."""
        from hybrid.inputs.files import instance_for

        instance = hybrid.load_instance(self.flags["source"], **self.reading)
        self.plan_source("plan", instance_for(instance, self.settings["plan"], self.flags["encoding"]))
        return instance

    @staticmethod
    def saving(path: Path | None, result: Any) -> list[Callable[[], object]]:
        return [lambda: write_json(path, result.to_dict())] if path else []

    def practice(self) -> dict[str, Any]:
        """Take --pm-every and --pm-at out of the settings, as far as they were given."""
        return {name: rule for name in ("pm_every", "pm_at") if (rule := self.settings.pop(name, None))}

    def call(self, work: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
        with progress_bar(self.flags["quiet"]) as progress:
            return work(*arguments, **self.settings, **settings, progress=progress)

    def deliver(self, result: Any, show: Callable[[Any], None], *more: Callable[[], object]) -> None:
        """Save, print, and take the command's own last steps. None is lost when another fails."""
        flags, failures = self.flags, getattr(result, "failures", ())
        steps: list[Callable[[], object]] = []
        if flags["output"]:
            steps.append(lambda: write_json(flags["output"], self.document(result)))
        steps.append(lambda: print_json(self.document(result)) if flags["as_json"] else show(result))
        if flags["csv"]:
            steps.append(lambda: result.write_csv(flags["csv"]))
        if flags["plot"]:
            steps.append(lambda: hybrid.plots.save(result, flags["plot"]))
        steps += [partial(complain, f"Failed: {failure.point}: {failure.error}") for failure in failures]
        attempt_all([*steps, *more])
        if failures:
            sys.exit(1)

    def document(self, result: Any) -> Any:
        """A plan that follows from a replan can be replanned in its turn."""
        if not self._followed:
            return result.to_dict()
        from hybrid.replanning.history import memory_for

        return result.to_dict() | memory_for(result, self._followed)

    def plan_with(
        self, search: Callable[..., Any], instance: "Instance", show: Callable[[Any], None], **settings: Any
    ) -> None:
        """Run `solve` or `replan`, and deliver the plan with its notes and reports, also after Ctrl-C."""
        page, schedule, saved = (
            self.settings.pop(name, None) for name in ("report", "schedule", "save_instance")
        )
        try:
            result = self.call(search, instance, **settings)
        except hybrid.Interrupted as interruption:
            result = interruption.result
        planned = getattr(result, "remaining", instance)
        steps: list[Callable[[], object]] = [partial(warn, note) for note in result.notes]
        if saved:
            steps.append(partial(hybrid.convert, planned, saved))
        if (page or schedule) and not result.interrupted:
            threads = self.settings["threads"]
            steps.append(
                partial(
                    hybrid.report, planned, self.document(result), page, schedule=schedule, threads=threads
                )
            )
        self.deliver(result, show, *steps)
        if result.interrupted:
            sys.exit(130)


def print_json(document: object) -> None:
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    sys.stdout.write(json_text(document, ascii_only=not is_utf8))
