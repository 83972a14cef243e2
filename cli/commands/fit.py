"""hybrid fit"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation
from cli.terminal import say, table
from hybrid import wording
from models.display import counted
from models.errors import InputError, shown, warn

if TYPE_CHECKING:
    from hybrid.fitting.machine import MachineFit
    from hybrid.fitting.result import FitResult

_FOR_UPDATE = {
    "initial_wear": "--initial-wear",
    "hours_per_day": "--hours-per-day",
    "log_unit": "--log-unit",
    "lots": "--lots",
    "routings": "--routings",
    "columns": "--column",
    "settings": "--set",
    "index": "--index",
    "row_per": "--row-per",
}


def _meanings(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in given]
    if not all(phrase.strip() for phrase, _, _ in pairs):
        raise click.BadParameter("write the words and what they mean, as in 'tip turned=pm'.")
    return {phrase.strip(): work.strip().casefold() for phrase, _, work in pairs}


@click.command("fit")
@click.argument("source", metavar="READINGS", type=options.PATH)
@click.option("--machine", metavar="COLUMN", help="The column of machine names.")
@click.option("--unit", metavar="COLUMN", help="The column of units: wear paths that are pooled.")
@click.option("--time", metavar="COLUMN", help="The column of working times, or of dates.")
@click.option("--wear", metavar="COLUMN", help="The column of wear readings.")
@click.option("--event", metavar="COLUMN", help="The column that says what maintenance was done.")
@click.option("--ignore", metavar="COLUMN", multiple=True, help="Leave this column out. May be repeated.")
@click.option(
    "--means",
    metavar="WORDS=WORK",
    multiple=True,
    callback=_meanings,
    help="The log's own words for pm, overhaul or none. May be repeated.",
)
@click.option(
    "--measure",
    type=click.Choice(["rises", "falls"]),
    help="Which way wear moves the readings.  [default: as they show]",
)
@click.option(
    "--new",
    metavar="LEVEL",
    type=float,
    help="The reading of a new part.  [default: 0, or the highest if they fall]",
)
@click.option("--from-zero", is_flag=True, help="Start each path from zero wear at time 0.")
@click.option("--wide", type=click.Choice(["units", "machines"]), help="What the paths of a wide table are.")
@click.option("--name", help="The machine, if there is no machine column.  [default: the file's name]")
@click.option("--failure-threshold", type=float, metavar="WEAR", help="Give each life up to this much wear.")
@options.file_option(
    "--update",
    metavar="INSTANCE",
    help="Put the estimates into this instance or table of machines, saved to -o.",
)
@click.option("--initial-wear", is_flag=True, help="With --update: start each machine from its last reading.")
@click.option(
    "--hours-per-day", type=float, help="With --update and a log by date: working hours in an average day."
)
@click.option(
    "--log-unit", metavar="TIME", help="With --update: the log's unit of time, such as h, 2.5min or piece."
)
@options.reading
@options.plot
@options.output
def command(**arguments: Any) -> None:
    """Estimate wear and repair parameters from readings.

    \b
    Examples:
      hybrid fit readings.csv --plot wear.png
      hybrid fit liners.csv --unit liner --new 30 --means "turned=pm"
      hybrid fit readings.csv --update machines.csv --initial-wear -o fitted.csv
    """
    from hybrid.fitting.update import updated_line

    run = Invocation(arguments, saves_instance=arguments["update"] is not None)
    update, threshold = run.settings.pop("update"), run.settings.pop("failure_threshold")
    told = {name: run.settings.pop(name) for name in ("hours_per_day", "log_unit", "initial_wear")}
    idle = [flag for name, flag in _FOR_UPDATE.items() if arguments[name]]
    if idle and not update:
        raise InputError(f"{idle[0]} is used only with --update. Add that, or leave it out.")
    if update and threshold is not None:
        raise InputError(
            "--update takes each failure_threshold from the line. Leave out --failure-threshold."
        )
    if update and not arguments["output"]:
        raise InputError("--update never changes its input. Say where the new instance goes, with -o.")
    result = hybrid.fit(arguments["source"], encoding=arguments["encoding"], **run.settings)
    steps: list[Callable[[], object]] = [
        partial(warn, f"the wear of {machine.name} is not stationary, so the model fits it badly.")
        for machine in result.machines
        if not machine.stationary
    ]
    if update:
        line = updated_line(result, update, **told, **run.reading)
        line.check_output(run.flags["output"])
        steps.append(partial(line.save, run.flags["output"]))
        run.flags["output"], threshold = None, line.thresholds
        if not arguments["as_json"]:
            steps += [partial(say, offer) for offer in line.offers]
    if threshold is not None:
        result = result.with_lives(threshold)
    run.deliver(result, _show, *steps)


def _show_reading(result: "FitResult") -> None:
    if (read := result.read) is None:
        return

    def listed(names: list[str]) -> str:
        return wording.some_of([shown(name) for name in names], 4)

    counts = f"{read.readings:,} readings in {counted(read.paths, 'path')}"
    say(f"Read as {read.layout}: {counts} of {counted(len(result.machines), 'machine')}.")
    columns = {**read.columns, "not used": read.unused}
    say(f"Columns: {'; '.join(f'{role} {listed(names)}' for role, names in columns.items() if names)}.")
    time = "calendar days, idle time included" if result.calendar_time else _time_unit(result)
    say(f"Units: time in {time or 'that of the log'}; wear in {result.wear_unit or 'that of the log'}.")
    for work, name in (("pm", "PM"), ("overhaul", "overhaul")):
        if phrases := [phrase for phrase, meant in read.events.items() if meant == work]:
            say(f"Taken as {name}: {listed(phrases)}.")
    for note in read.notes:
        say(note)
    say()


def _time_unit(result: "FitResult") -> str | None:
    return "calendar days" if result.calendar_time else "pieces" if result.counts_pieces else result.time_unit


def _speed_unit(result: "FitResult") -> str:
    time = _time_unit(result) or "unit of time"
    return f"{result.wear_unit or 'wear'} per {time if time == 's' else time.removesuffix('s')}"


def _show(result: "FitResult") -> None:
    def estimate(machine: "MachineFit", key: str) -> str:
        if key not in machine.intervals:
            return "-"
        value, low, high = map(wording.number, (getattr(machine, key), *machine.intervals[key]))
        return f"{value} ({low} to {high})"

    _show_reading(result)
    if any("wear_speed" in machine.intervals for machine in result.machines):
        nets = ["-" if own.net_speed is None else wording.number(own.net_speed) for own in result.machines]
        headers = ["Machine", f"Wear speed ({_speed_unit(result)})", *["Net of falls"] * (set(nets) != {"-"})]
        speeds = zip(result.machines, nets, strict=True)
        table(headers, ([own.name, estimate(own, "wear_speed"), net][: len(headers)] for own, net in speeds))
        say()
    for life in result.lives:
        say(f"{life.name} lasts {life.in_words(_time_unit(result))}.")
    if result.lives:
        say()
    for keys, count in (
        (("wear_shape", "wear_rate"), "increments"),
        (("repair_alpha", "repair_beta"), "repairs"),
    ):
        if any(keys[0] in machine.intervals for machine in result.machines):
            rows = (
                [m.name, *(estimate(m, key) for key in keys), str(getattr(m, count))] for m in result.machines
            )
            table(["Machine", *keys, count.capitalize()], rows)
            say()
    for machine in result.machines:
        for note in machine.notes:
            say(f"{machine.name}: {note}")
    say("Maximum likelihood, with 95% intervals, in the readings' own units.", "dim")
