"""A plan as a plain table: lots in running order, with their sublots and PM where it gives them."""

import re
import unicodedata
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

from models.errors import InputError, Problems, located, shown, suggestion, warn
from models.formats.practice import NEVER, amount, reading, require_wear, rule_for
from models.formats.suffixes import CSV
from models.formats.tables import layout
from models.formats.tables.columns import Vocabulary, match_columns, spare_columns
from models.formats.tables.files import is_workbook, only_sheet, text_sheet
from models.formats.tables.frames import frame_sheet, is_frame
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Numeral, Row, Sheet, folded, is_total
from models.formats.tables.times import TimeScale
from models.formats.tables.workbooks import read_workbook
from models.formats.text import decode, read_bytes
from models.instance import ANY, Instance
from models.parts import Lot, Machine
from models.plan import Plan, Split
from models.splits import equal_split

# A field, and the machine that it is for.
Key = tuple[str, str]
LOT, POSITION, SUBLOTS, UNITS = ((field, "") for field in ("lot", "position", "sublots", "units"))
_RULES = {
    "pm_every": ("pm_every", "pm interval", "maintenance every", "maintenance interval"),
    "pm_at": ("pm_at", "pm reading", "pm at reading", "wear limit", "pm wear limit", "pm limit"),
}
_ABOUT_PM = re.compile(r"(?i)(?<![a-z])pm(?![a-z])|maint|interval|limit|threshold")


def plan_sheet(source: Any, encoding: str | None) -> Sheet | None:
    """The table in a DataFrame or a file. None for a file of JSON."""
    if is_frame(source):
        return frame_sheet(source)
    path = Path(source)
    data, suffix = read_bytes(path), path.suffix.lower()
    if not (is_workbook(data) or suffix == ".xlsx"):
        text = decode(data, path, encoding)
        is_table = suffix in CSV or (suffix != ".json" and text.lstrip()[:1] not in "{[`")
        return text_sheet(text, path, spaces=False) if is_table else None
    return only_sheet(
        read_workbook(data, path), path, ("plan", "sequence"), ("lots", "orders"), ("schedule",)
    )


def read_plan(sheet: Sheet, instance: Instance) -> Plan:
    """A machine for which the table states no PM gets none."""
    columns = _columns(sheet, instance)
    sheet.learn_decimal_mark(column for key, column in columns.items() if key != SUBLOTS)
    steps, problems = _steps(sheet, columns, instance), Problems()
    sequence: list[dict[str, Any]] = []
    for lot, rows in steps:
        with problems.noted():
            sequence.append({"lot": lot.name, "sublots": _sizes(sheet, rows, columns, lot, instance)})
    problems.refuse()
    intervals, rows = {}, [row for _, own in steps for row in own]
    filled = {key: at for key, at in columns.items() if any(row.cell(at) != "" for row in rows)}
    given = {kind: {name: at for (field, name), at in filled.items() if field == kind} for kind in _RULES}
    for machine in instance.machines:
        with located(sheet.source):
            kind, column = rule_for(machine.name, given) or ("", 0)
        if not machine.failure_threshold and machine.name not in given.get(kind, ()):
            continue
        limits: dict[int, float | None] = {}
        if kind == "pm_at":
            limits = _readings(sheet, rows, column, machine)
        elif kind and (interval := interval_in(sheet, rows, column, instance)) is not None:
            with located(sheet.heading(column)):
                require_wear(machine)
            intervals[machine.name] = interval
        elif kind:
            limits = dict.fromkeys(row.number for row in rows)
        for step, (_, own) in zip(sequence, steps, strict=True) if limits else ():
            each = [limits[row.number] for row in own]
            step.setdefault("wear_limits", {})[machine.name] = each * (len(step["sublots"]) // len(each))
    return Plan.model_validate({"sequence": sequence, "threshold": 1.0, "pm_interval": intervals or None})


def plan_vocabulary(machines: list[str]) -> Vocabulary[Key]:
    spellings = {
        LOT: ["lot", "name", "lot name"],
        POSITION: ["position", "sequence", "seq", "#", "pos", "rank", "run order"],
        SUBLOTS: ["sublots", "sublot sizes", "split", "splits"],
        UNITS: ["units", "quantity", "qty", "sublot size"],
    }
    for kind, words in _RULES.items():
        spellings[kind, ANY] = list(words)
        for name in machines:
            forms = ("{0} {1}", "{1} {0}", "{0} ({1})")
            spellings[kind, name] = [form.format(word, name) for form in forms for word in words]
    return Vocabulary(spellings, {LOT: layout.USUAL_LOT["name",], UNITS: layout.USUAL_LOT["quantity",]})


def _columns(sheet: Sheet, instance: Instance) -> dict[Key, int]:
    names = {lot.name for lot in instance.lots}
    if sheet.rows and max(len(row.cells) for row in sheet.rows) == 1 and sheet.rows[0].texts()[0] in names:
        return {LOT: 0}
    return plan_columns(sheet, plan_vocabulary(instance.machine_names))


def plan_columns(sheet: Sheet, vocabulary: Vocabulary[Key], is_schedule: bool = False) -> dict[Key, int]:
    """A schedule's other columns are results, and are passed over."""
    problems = Problems()
    if not any(vocabulary.candidates(text) for row in sheet.rows[:50] for text in row.texts()):
        raise InputError(
            f"{sheet.source}: no header row found. A plan is JSON, or a table whose column 'lot' lists the "
            "lots in order."
        )
    columns = match_columns(sheet, vocabulary, [LOT], Vocabulary({}), problems)
    if LOT not in columns:
        problems.add(f"{sheet.source}, row {sheet.header.number}: no column is called 'lot'. Name it so.")
    unused = []
    for column in () if is_schedule else spare_columns(sheet, columns):
        header = sheet.header.text(column)
        if header == "pm_chance":
            raise InputError(f"{sheet.source}: this is a schedule. Give the result that it was made from.")
        nearest = vocabulary.nearest(header, columns)
        if _ABOUT_PM.search(header) or nearest in ("sublots", "position", "pm_every", "locked"):
            advice = f"Did you mean {nearest!r}?" if nearest else "PM is stated as pm_every or pm_at."
            if folded(header) not in ("sublot", "maxsublots"):
                problems.add(f"{sheet.heading(column)}: unknown column. {advice}")
        unused.append(header)
    problems.refuse()
    if unused:
        order = "" if POSITION in columns else " The lots run in the order of the rows."
        warn(f"{sheet.source}: the columns {shown(unused)} are not used for the plan.{order}")
    return columns


def rows_by_name(sheet: Sheet, at: int, instance: Instance) -> list[tuple[str, Row]]:
    """Each row with the name of its lot, without a row of totals."""
    lots, problems = dict.fromkeys(lot.name for lot in instance.lots), Problems()
    named = []
    for row in sheet.rows:
        name = unicodedata.normalize("NFC", sheet.text(row, at))
        name = name if name in lots else " ".join(name.split())
        if name in lots:
            named.append((name, row))
        elif not any(map(is_total, row.texts()[: at + 1])):
            fault = f"{shown(name)} is not a lot of the instance" if name else "the row names no lot"
            problems.add(f"{sheet.place(row, at)}: {fault}. {suggestion(name, lots)}")
    problems.refuse()
    sheet.note_hidden([name for name, row in named if row.number in sheet.hidden])
    return named


def _steps(sheet: Sheet, columns: dict[Key, int], instance: Instance) -> list[tuple[Lot, list[Row]]]:
    """Each lot with its row, or its row for each sublot."""
    lots, at, problems = {lot.name: lot for lot in instance.lots}, columns[LOT], Problems()
    named = rows_by_name(sheet, at, instance)
    if (column := columns.get(POSITION)) is not None:
        taken: dict[float | None, str] = {}
        for name, row in named:
            sheet.filled_text(row, column)
            if (other := taken.setdefault(sheet.number(row, column), name)) != name:
                problems.add(
                    f"{sheet.place(row, column)}: {other!r} has this position too. Give each its own."
                )
        named.sort(key=lambda pair: sheet.number(pair[1], column) or 0)
    steps: dict[str, list[Row]] = {}
    for name, group in groupby(named, lambda pair: pair[0]):
        rows = [row for _, row in group]
        if name in steps or (len(rows) > 1 and not {UNITS, SUBLOTS} & set(columns)):
            problems.add(
                f"{sheet.place(rows[-1], at)}: {name!r} occurs twice. List each lot once, or its sublots "
                "one after another with their units."
            )
        steps[name] = rows
    if missing := [name for name in lots if name not in steps]:
        problems.add(f"{sheet.source}: lots {shown(missing)} are missing. List every lot of the instance.")
    problems.refuse()
    return [(lots[name], rows) for name, rows in steps.items()]


def _sizes(sheet: Sheet, rows: list[Row], columns: dict[Key, int], lot: Lot, instance: Instance) -> Split:
    most, at, units = instance.sublot_limit(lot), columns.get(SUBLOTS), columns.get(UNITS)
    sizes: list[float] = []
    if len(rows) == 1 and at is not None and (text := sheet.text(rows[0], at)):
        with located(sheet.place(rows[0], at)):
            sizes = _listed(sheet, text, lot.quantity, most)
    elif (at := units if units is not None or len(rows) == 1 else at) is not None:
        sizes = [size for row in rows if (size := TimeScale(None).count(sheet, row, at)) is not None]
    if at is None or (len(rows) == 1 and not sizes):
        pinned = next((pin.sublots for pin in instance.pinned if pin.lot == lot.name), None)
        return pinned or (lot.quantity,)
    with located(sheet.place(rows[0], at)):
        written = " + ".join(f"{size:.10g}" for size in sizes)
        if len(sizes) < len(rows) or any(size < 1 or size % 1 for size in sizes):
            raise InputError(f"each sublot of {lot.name!r} needs a whole number of units, from 1.")
        if sum(sizes) != lot.quantity:
            raise InputError(
                f"{written} is not the quantity of {lot.name!r}, {lot.quantity}. Give sizes that add up to "
                f"it, or under 'sublots' a count of equal ones up to its max_sublots, {most}."
            )
        if len(sizes) > most:
            raise InputError(f"{lot.name!r} may have {most} sublots. Merge some, or raise max_sublots.")
    return tuple(map(int, sizes))


def _listed(sheet: Sheet, text: str, quantity: int, most: int) -> list[float]:
    """Sizes as in 30 + 21, or a count of equal sublots."""
    with suppress(InputError):
        number = sheet.parse(text, whole=True)
        if number == quantity:
            if 1 < number <= most:
                warn(f"{sheet.source}: sublots of {text} is read as one of {text} units. Else write 1 + 1.")
            return [number]
        if number in range(1, most + 1):
            return list(equal_split(quantity, int(number)))
    text = text.strip("[]() ")
    parts = re.split(r"[+;/|]" if re.search(r"[+;/|]", text) else r"[,\s]+", text)
    return [sheet.parse(part.strip(), whole=True) for part in parts]


def interval_in(sheet: Sheet, rows: list[Row], column: int, instance: Instance) -> float | None:
    scale, values = TimeScale(instance.time_unit), set[float | None]()
    for row in (row for row in rows if row.cell(column) != ""):
        text, own_unit = row.text(column), getattr(row.cell(column), "unit", "")
        if "%" in text + own_unit:
            raise sheet.fault(row, column, "a share is not a time. Write it as in 8 h.")
        if sheet.unit(row, column) and not instance.time_unit:
            raise sheet.fault(row, column, "a unit needs the instance's time_unit. Set that.")
        value = None if text.casefold() == NEVER else scale.time(sheet, row, column)
        with located(sheet.place(row, column)):
            values.add(value and amount(value))
            if len(values) > 1:
                raise InputError("a machine has one PM interval for the whole plan. Give it once.")
        if scale.unit and is_number(text) and not (sheet.unit(row, column) or own_unit):
            warn(f"{sheet.heading(column)}: it has no unit, so it is read in {scale.unit}.")
    return values.pop()


def _readings(sheet: Sheet, rows: list[Row], column: int, machine: Machine) -> dict[int, float | None]:
    """By row number. A value that stands alone in its column holds for every row."""
    filled = [row for row in rows if row.cell(column) != ""]
    found = {
        row.number: reading_in(sheet, row, column, machine) for row in (filled if len(filled) == 1 else rows)
    }
    if len(filled) == 1 and filled[0] is not sheet.rows[0]:
        warn(f"{sheet.place(filled[0], column)}: as the column's only value, this holds for every lot.")
    return {row.number: found.get(row.number, found[filled[0].number]) for row in rows}


def reading_in(sheet: Sheet, row: Row, column: int, machine: Machine) -> float | None:
    cell, unit = row.cell(column), sheet.units.get(column, "")
    text = sheet.filled_text(row, column, ", with never for no PM, or give one value for all lots")
    if isinstance(cell, Numeral):
        text = f"{cell.value * 100!r}%" if "%" in cell.unit else f"{cell.value!r} {cell.unit or unit}"
    elif is_number(text):
        value = sheet.number(row, column) or 0.0
        text = f"{value * 100!r}%" if "%" in text else f"{value!r} {unit}"
    with located(sheet.place(row, column)):
        return reading(text.strip(), machine)
