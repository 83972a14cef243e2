"""A shop without wear as a list of its operations: a row for each job and stage."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from models.display import counted
from models.errors import InputError, shown, warn
from models.formats.flow_shop import Problem
from models.formats.routed_shops import RoutedShop
from models.formats.tables.sheet import Row, Sheet, folded, is_total, without_unit

DUE = re.compile(r"due(date|time)?s?|deadline")
_FIELDS = {
    "job": re.compile(r"(job|order|lot)(id|no|name|number|index)?"),
    "stage": re.compile(r"(stage|step|op|operation|task|seq|sequence)(id|no|name|number|index)?"),
    "machine": re.compile(r"(machine|resource|station)(id|no|name|number|index)?"),
    "time": re.compile(r"(processing|process|proc|run|op|operation)?(time|duration)|p|pt"),
    "due": DUE,
}
# By job and stage, the times by machine.
_Jobs = dict[str, dict[str, dict[str, float]]]


def _columns(titles: Sequence[str]) -> dict[str, int]:
    names = [folded(without_unit(title)) for title in titles]
    found = (
        (field, at)
        for at, name in enumerate(names)
        for field, form in _FIELDS.items()
        if form.fullmatch(name)
    )
    return dict(reversed(list(found)))


def names_operations(titles: Sequence[str]) -> bool:
    fields = _columns(titles).keys()
    return {"job", "time"} <= fields and not fields.isdisjoint(("stage", "machine"))


def time_in(sheet: Sheet, row: Row, column: int) -> float:
    time = sheet.number(row, column)
    if time is None or time < 0:
        raise sheet.fault(row, column, "expected a time from 0 up. Write one.")
    return time


def listed_shop(sheet: Sheet, row_per: str | None) -> Problem | RoutedShop:
    """A line if every stage has one machine, and all jobs pass those in one order. Otherwise a plant."""
    if row_per:
        raise InputError(f"{sheet.source}: this table has a row per job and stage. Leave out --row-per.")
    sheet.take_header(lambda row: names_operations(row.texts()), "job, stage, time")
    columns = _columns(sheet.header.texts())
    _check_spare_columns(sheet, columns)
    sheet.learn_decimal_mark(columns[field] for field in ("time", "due") if field in columns)
    jobs, due = _jobs(sheet, columns)
    routes = [list(stages.values()) for stages in jobs.values()]
    machines = list(dict.fromkeys(name for route in routes for step in route for name in step))
    dates = [due.get(job) for job in jobs] if due else []
    size = f"{counted(len(jobs), 'job')} on {counted(len(machines), 'machine')}"
    if line := _line_order(routes, machines):
        own = [{name: time for step in route for name, time in step.items()} for route in routes]
        times = [[by_machine.get(name) for name in line] for by_machine in own]
        skips = sum(row.count(None) for row in times)
        note = f"read as a flow shop of {size} without wear, in the order {shown(line)}."
        note += f" A job skips a machine for which it has no row: {skips} in all." * bool(skips)
        return Problem(times, due=dates or None, jobs=list(jobs), machines=line, notes=(note,))
    steps = "their numbers" if _is_numbered(sheet, columns) else "their rows"
    note = f"read as a plant of {size} without wear, with each job's steps in the order of {steps}."
    return RoutedShop([{"name": name} for name in machines], routes, [note], list(jobs), dates)


def _check_spare_columns(sheet: Sheet, columns: dict[str, int]) -> None:
    for column, title in enumerate(sheet.header.texts()):
        if column in columns.values() or not sheet.filled(column):
            continue
        if not re.fullmatch(r"|id|index|notes?|comments?|remarks?|description", folded(title)):
            raise InputError(
                f"{sheet.heading(column)}: such a list holds only job, stage, machine, time and due. "
                "Remove this column, or give an instance and read the orders with --lots."
            )
        warn(f"{sheet.heading(column)}: this column is not used.")


def _number_in(label: str) -> int | None:
    """Of 2, S2 or Op 20."""
    found = re.fullmatch(r"(?i)(?:s|st|stage|step|o|op|operation)?[ _.-]*(\d{1,9})(?:[.,]0+)?", label)
    return int(found[1]) if found else None


def _is_numbered(sheet: Sheet, columns: dict[str, int]) -> bool:
    return "stage" in columns and all(
        _number_in(row.text(columns["stage"])) is not None for row in sheet.rows
    )


def _jobs(sheet: Sheet, columns: dict[str, int]) -> tuple[_Jobs, dict[str, float]]:
    """With their stages in order, and their due dates. An empty job continues the one above."""
    jobs: _Jobs = {}
    due, job = dict[str, float](), ""
    for row in sheet.rows:
        job = sheet.text(row, columns["job"]) or job or sheet.filled_text(row, columns["job"])
        if is_total(job):
            sheet.note_total(row)
            continue
        field = "machine" if "machine" in columns else "stage"
        machine = sheet.filled_text(row, columns[field])
        stage = sheet.filled_text(row, columns["stage"]) if "stage" in columns else machine
        times = jobs.setdefault(job, {}).setdefault(stage, {})
        name = re.sub(r"^(\d+)([.,]0+)?$", rf"{field[0].upper()}\1", machine)
        if name in times:
            fix = "Keep one row, or give both a stage and a machine"
            raise sheet.fault(row, columns[field], f"a second time of {shown(job)} on {shown(name)}. {fix}.")
        times[name] = time_in(sheet, row, columns["time"])
        if row.cell(columns.get("due")) != "":
            date = time_in(sheet, row, columns["due"])
            if due.setdefault(job, date) != date:
                raise sheet.fault(row, columns["due"], f"{shown(job)} has another due date above. Keep one.")
    if not jobs:
        raise InputError(f"{sheet.source}: there are no times under the header. Add a row for each.")
    if _is_numbered(sheet, columns):
        jobs = {
            job: dict(sorted(own.items(), key=lambda step: _number_in(step[0]) or 0))
            for job, own in jobs.items()
        }
    return jobs, due


def _line_order(routes: list[list[dict[str, float]]], machines: list[str]) -> list[str] | None:
    if any(len(step) > 1 for route in routes for step in route):
        return None
    order = TopologicalSorter[str](dict.fromkeys(machines, ()))
    for route in routes:
        for before, after in pairwise(name for step in route for name in step):
            order.add(after, before)
    try:
        return list(order.static_order())
    except CycleError:
        return None
