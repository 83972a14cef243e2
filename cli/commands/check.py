"""hybrid check"""

import sys
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation
from cli.terminal import complain, printable, say, table
from hybrid import wording
from models.display import counted

if TYPE_CHECKING:
    from hybrid.inputs.check import CheckResult, Column, Table

_MOST_LEFT_OUT = 20


@click.command("check")
@click.argument("sources", metavar="FILES...", nargs=-1, required=True, type=options.PATH)
@options.reading
@options.output
def command(**arguments: Any) -> None:
    """Show how the tables are read, and the hours of work beside the hours available.

    Where the files cannot be read, it shows what can be, then the errors, and the exit status is 2.

    \b
    Examples:
      hybrid check line.xlsx
      hybrid check plant.xlsx --lots orders.csv --routings routings.csv
    """
    run = Invocation(arguments)
    result = hybrid.check(arguments["sources"], **run.reading)
    run.deliver(result, _show)
    for message in () if arguments["quiet"] else result.warnings:
        complain(f"Warning: {message}")
    if result.errors:
        complain("Error: " + "\n".join(fault.message for fault in result.errors))
        sys.exit(2)


def _show(result: "CheckResult") -> None:
    for own in result.tables:
        if own.rows or own.table in ("machines", "lots"):
            _show_table(own)
    if result.machines and result.lots:
        say(f"Read {counted(result.machines, 'machine')} and {counted(result.lots, 'lot')}.", "bold")
        _show_load(result)


def _show_table(own: "Table") -> None:
    """A column under its field's own name needs no row, unless there is more to say."""
    kind = f"{own.table}, {counted(own.rows, 'row')}" if own.table else "not used"
    say(printable(f"{own.source}: {kind}"), "bold")
    is_export = own.table in ("lots", "routings")
    plain = [one for one in own.columns if not is_export and one.header == one.field and not one.note]
    if plain:
        say(printable(", ".join(f"{one.header} ({one.unit})" if one.unit else one.header for one in plain)))
    if own.table and (rows := [_row(one) for one in own.columns if one not in plain]):
        table(["Header", "Read as", "Unit", "Note"], rows, left=range(4), prose=True)
    for gone in own.left_out[:_MOST_LEFT_OUT]:
        say(printable(f"Left out: row {gone.row}, {gone.name} ({gone.reason})"), indent=2)
    if (more := len(own.left_out) - _MOST_LEFT_OUT) > 0:
        say(f"And {more:,} more, which --json lists.")
    say()


def _row(column: "Column") -> list[str]:
    note = column.note or ("may change the plan" if column.doubtful else "")
    cells = [column.header or f"column {column.column}", column.field or "not used", column.unit or "", note]
    return [printable(" ".join(cell.split())) for cell in cells]


def _show_load(result: "CheckResult") -> None:
    unit, rows = " (h)" if result.time_unit else "", []
    for load in result.load:
        times = (load.running, load.setups, load.work, load.available)
        share = f"{load.work / load.available:.0%}" if load.available else "-"
        rows.append([load.name, *("-" if time is None else f"{time:,.1f}" for time in times), share])
    table(
        ["Work centre", *(word + unit for word in ("Running", "Setups", "Work", "Available")), "Load"], rows
    )
    basis = "Work is for whole lots on the quickest machine, without changeovers or maintenance."
    if result.until_date:
        basis += f" Hours are available until {wording.day_and_time(result.until_date)}."
    elif result.until is not None:
        basis += (
            f" Hours are available until {wording.in_unit(wording.number(result.until), result.time_unit)}."
        )
    say(basis, "dim")
