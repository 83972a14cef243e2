"""Flags that mean the same wherever they occur."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]
PATH = click.Path(path_type=Path, readable=False)


class _Share(click.ParamType):
    name = "share"

    def convert(self, value: Any, option: click.Parameter | None, context: click.Context | None) -> float:
        text: Any = str(value).strip().removesuffix("%")
        return click.FLOAT.convert(text, option, context) / (100 if "%" in str(value) else 1)


SHARE = _Share()


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def file_option(*names: str, help: str, metavar: str = "FILE") -> Decorator:
    return click.option(*names, type=PATH, metavar=metavar, help=help)


def choice(name: str, choices: Sequence[str], help: str) -> Decorator:
    """The first is the default."""
    return click.option(name, type=click.Choice(choices), default=choices[0], show_default=True, help=help)


def repeated(*names: str, metavar: str, help: str, callback: Any = None) -> Decorator:
    return click.option(
        *names, multiple=True, metavar=metavar, callback=callback, help=f"{help} Can be repeated."
    )


seed = click.option("--seed", type=int, default=0, show_default=True, help="Seed of every random draw.")
scenarios = click.option("--scenarios", type=int, help="Size of the reported evaluation.  [default: 10000]")
threads = click.option("--threads", type=int, help="Cores to use.  [default: all]")
time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Wall time for one solve.")
quiet = click.option("--quiet", "-q", is_flag=True, help="No progress and no warnings.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
encoding = click.option("--encoding", metavar="NAME", help="Encoding of text files, such as cp1252 or gbk.")
plot = file_option("--plot", help="Save a plot, as .png or .svg.")
schedule = file_option("--schedule", help="Save planned times and wear limits, as .csv or .xlsx.")
deadline = click.option(
    "--deadline", metavar="WHEN", help="Give the chance of finishing by this working time or date."
)


remedies = click.option("--remedies/--no-remedies", default=True, help="Try what would help.  [default: yes]")


def effort(default: float) -> Decorator:
    return click.option(
        "--effort", type=float, default=default, show_default=True, help="Multiplies the search's work."
    )


def _meanings(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if bad := [pair for pair in pairs if "=" not in pair[1:]]:
        raise click.BadParameter(f"{bad[0]!r} is not HEADER=FIELD. Write it as in 'Auftrag=name'.")
    return {header: field.strip() for header, _, field in (pair.rpartition("=") for pair in pairs)}


def _settings(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (name and value):
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE. Write it as in costs.rework=18.")
        if settings.setdefault(name, value) != value:
            raise click.BadParameter(f"{name!r} is set twice. Keep one.")
    return settings


def by_machine(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    rule: dict[str, str] = {}
    for name, _, value in (pair.rpartition("=") for pair in pairs):
        if rule.setdefault(name.strip() or "*", value.strip()) != value.strip():
            raise click.BadParameter(f"{name or 'every machine'} has two values. Keep one.")
    return rule


practice = together(
    repeated(
        "--pm-every",
        metavar="[MACHINE=]TIME",
        callback=by_machine,
        help="Your plan does PM after this much processing, such as 8h.",
    ),
    repeated(
        "--pm-at",
        metavar="[MACHINE=]READING",
        callback=by_machine,
        help="Or from this reading, such as 7.5, or 80% of the failure threshold.",
    ),
)
reading = together(
    file_option("--lots", help="Use the lots in this CSV file or workbook."),
    file_option("--routings", help="Use the routings in this CSV file or workbook."),
    repeated(
        "--column",
        "columns",
        metavar="HEADER=FIELD",
        callback=_meanings,
        help="What a table's header stands for.",
    ),
    repeated(
        "--set",
        "settings",
        metavar="NAME=VALUE",
        callback=_settings,
        help="Give a setting, such as costs.rework=18 or calendar.start=2027-01-11.",
    ),
    encoding,
    click.option("--index", type=int, metavar="K", help="Which problem of a flow-shop file, from 1."),
    click.option(
        "--row-per", metavar="job|machine|stage", help="What a row of times is in a flow-shop file."
    ),
)
instance = together(click.argument("source", metavar="INSTANCE", type=PATH), reading)
simulation = together(seed, scenarios, threads)
output = together(as_json, file_option("--output", "-o", help="Save the JSON."), quiet)
instance_output = together(
    as_json, file_option("--output", "-o", help="Save as .json, .xlsx or a folder of CSV files."), quiet
)
plan_outputs = together(file_option("--report", help="Save the report page, as .html."), schedule, output)
study = together(
    simulation,
    time_limit,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not in local processes."),
    file_option(
        "--checkpoint", metavar="FOLDER", help="Where finished points are kept.  [default: user cache]"
    ),
    click.option("--fresh", is_flag=True, help="Recompute points that were kept."),
    file_option("--csv", help="Save the table."),
    plot,
    output,
)
