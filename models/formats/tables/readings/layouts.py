"""Wear readings, long or wide."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from models import limits
from models.errors import InputError, shown, suggestion, warn
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Row, Sheet, folded, is_total, without_unit

_HEADERS = {
    "machine": "machine machinename machineid equipment asset station",
    "unit": "unit unitid specimen path serial id run tool sample item",
    "time": "time t hours hour h hrs minutes min seconds days cycles kilocycles megacycles age "
    "runtime runhours operatinghours operatingtime workingtime workinghours machinehours",
    "wear": "wear reading wearreading degradation measurement value",
    "before": "before wearbefore beforepm wearbeforepm",
    "after": "after wearafter afterpm wearafterpm",
    "event": "event action maintenance",
}
_ROLES = {name: role for role, names in _HEADERS.items() for name in names.split()}
_ORDINARY = ("", "none", "no", "reading", "inspection", "measurement", "check", "start", "wear", "normal")
_WORK = {"pm": "pm", "preventive": "pm", "preventivemaintenance": "pm", "maintenance": "pm", "repair": "pm"}
_WORK |= dict.fromkeys(("overhaul", "oh", "replacement", "replaced"), "overhaul")


class Reading(NamedTuple):
    """`work` is "pm", "overhaul" or "". `side` is "before" or "after" that work, or "" if not said."""

    machine: str
    unit: str
    time: float | None
    wear: float
    row: int
    work: str = ""
    side: str = ""


class Columns(NamedTuple):
    """The headers that the user named, and what the columns of a wide table are."""

    machine: str | None = None
    unit: str | None = None
    time: str | None = None
    wear: str | None = None
    wide: str | None = None


def _role(header: str) -> str | None:
    return _ROLES.get(folded(without_unit(header)))


def read_readings(sheet: Sheet, named: Columns, default_name: str) -> list[Reading]:
    given = {
        role: header for role, header in named._asdict().items() if header is not None and role != "wide"
    }
    wanted = {folded(header) for header in given.values()}

    def header_likeness(row: Row) -> int:
        texts = [text for text in row.texts() if text]
        words = sum(bool(_role(text)) or folded(text) in wanted for text in texts)
        return 0 if len(texts) < 2 else 1 + words

    sheet.take_header(header_likeness, "time and wear")
    if not sheet.rows:
        raise InputError(f"{sheet.source}: there are no readings below the header.")
    headers = sheet.header.texts()
    if not given and (first := _first_time_in_header(headers)) is not None:
        return list(_across_rows(sheet, first, named.wide, default_name))
    columns = _find_columns(sheet, given)
    if "wear" not in columns and not {"before", "after"} <= columns.keys():
        others = _varying_columns(sheet, columns)
        if len(others) == 1 and named.wide is None:
            columns["wear"] = others[0]
        else:
            return list(_down_columns(sheet, columns, others, named.wide, default_name))
    return list(_long(sheet, columns, default_name))


def with_one_spelling(readings: list[Reading], source: str) -> list[Reading]:
    """Names that differ only in case, width or a final full stop are one machine, or one unit."""
    for field in ("machine", "unit"):
        usual: dict[str, str] = {}
        spelling = {}
        for name, _ in Counter(getattr(reading, field) for reading in readings).most_common():
            spelling[name] = usual.setdefault(
                unicodedata.normalize("NFKC", name).casefold().rstrip("."), name
            )
            if spelling[name] != name:
                warn(f"{source}: the {field} {shown(name)} is taken to be {shown(spelling[name])}.")
        if len(usual) < len(spelling):
            readings = [r._replace(**{field: spelling[getattr(r, field)]}) for r in readings]  # type: ignore[arg-type]
    return readings


def _first_time_in_header(headers: list[str]) -> int | None:
    """Where the header is a row of times, after up to two labels, the column of the first."""
    first = next((i for i, text in enumerate(headers) if is_number(text)), len(headers))
    if first > 2 or len(headers) - first < 2 or not all(map(is_number, headers[first:])):
        return None
    # Under "hours, 101, 102", the numbers name units.
    names_units = first > 0 and _role(headers[0]) == "time" and headers[first].strip("0.,") != ""
    return None if names_units else first


def _find_columns(sheet: Sheet, given: dict[str, str]) -> dict[str, int]:
    headers, columns = sheet.header.texts(), {}
    for role, name in given.items():
        matches = [
            i for i, text in enumerate(headers) if folded(name) in (folded(text), folded(without_unit(text)))
        ]
        if len(matches) != 1:
            problem = "several columns are" if matches else "no column is"
            raise InputError(
                f"{sheet.source}: --{role}: {problem} called {shown(name)}. {suggestion(name, headers)}"
            )
        columns[role] = matches[0]
    if any(first == second for first, second in combinations(columns.values(), 2)):
        raise InputError(f"{sheet.source}: one column is named for two purposes. Name another.")
    for index, header in enumerate(headers):
        found = _role(header)
        if found and found not in given and index not in columns.values():
            if found in columns:
                fix = f"Choose with --{found}" if found in Columns._fields else "Keep one"
                raise InputError(
                    f"{sheet.place(sheet.header, index)}: this and {shown(headers[columns[found]])} "
                    f"could both be the {found}. {fix}."
                )
            columns[found] = index
    if "time" not in columns and not {"before", "after"} <= columns.keys():
        raise InputError(
            f"{sheet.source}: none of {shown(headers)} is known as the working time. Name it with --time."
        )
    return columns


def _varying_columns(sheet: Sheet, columns: dict[str, int]) -> list[int]:
    """Numeric columns without a role, except a load or setting that stays the same along each path."""
    found = []
    keys = [columns[role] for role in ("machine", "unit") if role in columns]
    for column in sorted(set(range(len(sheet.header.cells))) - set(columns.values())):
        filled = [texts for row in sheet.rows if column < len(texts := row.texts()) and texts[column]]
        paths = {tuple(texts[key] for key in keys if key < len(texts)) for texts in filled}
        values = {(*(texts[key] for key in keys if key < len(texts)), texts[column]) for texts in filled}
        if len(values) > len(paths) and 2 * sum(is_number(texts[column]) for texts in filled[:200]) > len(
            filled[:200]
        ):
            found.append(column)
    return found


def _value(sheet: Sheet, row: Row, column: int | None) -> float | None:
    """None for a reading that was not taken."""
    if column is None or folded(sheet.text(row, column)) in ("na", "n/a", "nan", "null", ""):
        return None
    value = sheet.number(row, column)
    if value is not None and not (math.isfinite(value) and abs(value) <= limits.LARGEST):
        raise InputError(f"{sheet.place(row, column)}: {value} is beyond the limit of {limits.LARGEST:g}.")
    return value


def _time(sheet: Sheet, row: Row, column: int) -> float:
    try:
        time = _value(sheet, row, column)
    except InputError as error:
        raise InputError(f"{error} Times are the machine's working time, not dates.") from None
    if time is None:
        raise InputError(f"{sheet.place(row, column)}: the time is missing. Fill it in, or delete the row.")
    return time


def _label(sheet: Sheet, row: Row, column: int | None, default: str) -> str:
    if column is None:
        return default
    if not (text := sheet.text(row, column)) or not text.isprintable():
        raise InputError(f"{sheet.place(row, column)}: {shown(text)} is not a name. Give one on every row.")
    if is_total(text):
        raise InputError(f"{sheet.place(row, column)}: this looks like a total. Delete the row.")
    return text


def _event(sheet: Sheet, row: Row, column: int | None) -> tuple[str, str]:
    if column is None or (word := folded(sheet.text(row, column))) in _ORDINARY:
        return "", ""
    side = (
        "before" if re.search("before|^pre(?!v)", word) else "after" if re.search("after|^post", word) else ""
    )
    work = re.sub("before|after|^pre(?!v)|^post", "", word) or "pm"
    if work not in _WORK:
        raise InputError(
            f"{sheet.place(row, column)}: {shown(sheet.text(row, column))} is not a known event. "
            "Write PM, overhaul, before PM, after PM or nothing."
        )
    return _WORK[work], side


def _long(sheet: Sheet, columns: dict[str, int], default_name: str) -> Iterator[Reading]:
    sheet.learn_decimal_mark(
        column for role, column in columns.items() if role in ("time", "wear", "before", "after")
    )
    for column, header in enumerate(sheet.header.texts()):
        if header and column not in columns.values():
            warn(f"{sheet.place(sheet.header, column)}: this column is not used.")
    skipped = 0
    for row in sheet.rows:
        wear, before, after = (_value(sheet, row, columns.get(role)) for role in ("wear", "before", "after"))
        work, side = _event(sheet, row, columns.get("event"))
        before = wear if before is None else before
        if before is None and after is None and not work:
            skipped += 1
            continue
        machine, unit = (
            _label(sheet, row, columns.get("machine"), default_name),
            _label(sheet, row, columns.get("unit"), ""),
        )
        time = _time(sheet, row, columns["time"]) if "time" in columns else None
        reading = Reading(machine, unit, time, math.nan if before is None else before, row.number, work, side)
        if after is None or (after == before and not work):
            yield reading
        else:
            yield reading._replace(work=work or "pm", side="before")
            yield reading._replace(wear=after, work=work or "pm", side="after")
    if skipped:
        warn(f"{sheet.source}: {skipped} rows without a reading were skipped.")


def _across_rows(sheet: Sheet, first: int, wide: str | None, default_name: str) -> Iterator[Reading]:
    """The header holds the times, and each row one path."""
    columns = range(first, len(sheet.header.cells))
    sheet.learn_decimal_mark(columns)
    times = [_time(sheet, sheet.header, column) for column in columns]
    if times != sorted(times) or (len(times) == 2 and first == 0):
        raise InputError(
            f"{sheet.source}, row {sheet.header.number}: these numbers are neither headers nor "
            "a rising row of times. Add a header row, such as: time, wear."
        )
    roles = [_role(text) for text in sheet.header.texts()[:first]]
    machine_column = (
        roles.index("machine") if "machine" in roles else 0 if wide == "machines" and first else None
    )
    for row in sheet.rows:
        machine = _label(sheet, row, machine_column, default_name)
        for time, column in zip(times, columns, strict=True):
            if (wear := _value(sheet, row, column)) is not None:
                yield Reading(machine, f"row {row.number}", time, wear, row.number)


def _down_columns(
    sheet: Sheet, columns: dict[str, int], paths: list[int], wide: str | None, default_name: str
) -> Iterator[Reading]:
    """One column of times, and each other column one path."""
    headers = sheet.header.texts()
    names = [headers[column] for column in paths]
    alike = (
        len({re.sub(r"\d+|\b[a-z]\b", "", name.casefold().replace("_", " ")).strip() for name in names}) == 1
    )
    if not paths or (wide is None and (not alike or "unit" in columns)):
        raise InputError(
            f"{sheet.source}: which of {shown(names or headers)} is the wear? Name it with --wear; "
            "or, if each is a wear path, say --wide units or --wide machines."
        )
    if wide is None:
        warn(
            f"{sheet.source}: the columns {shown(names)} are pooled as units. "
            "If they are machines, say --wide machines."
        )
    sheet.learn_decimal_mark([columns["time"], *paths])
    for row in sheet.rows:
        time, event = _time(sheet, row, columns["time"]), _event(sheet, row, columns.get("event"))
        owner, unit = (
            _label(sheet, row, columns.get("machine"), default_name),
            _label(sheet, row, columns.get("unit"), ""),
        )
        for column in paths:
            if (wear := _value(sheet, row, column)) is not None:
                machine = _label(sheet, sheet.header, column, "") if wide == "machines" else owner
                yield Reading(machine, f"{unit} {column}", time, wear, row.number, *event)
