"""Reading the table of settings."""

from dataclasses import replace

from models.errors import InputError, shown, suggestion
from models.formats.tables import layout
from models.formats.tables.columns import find_columns
from models.formats.tables.dates import Dates
from models.formats.tables.problems import Problems
from models.formats.tables.reader import TIMES, Reader
from models.formats.tables.sheet import Row, Sheet
from models.formats.tables.times import TimeScale
from models.formats.tables.units import time_unit
from models.formats.validation import Location


def read_settings(reader: Reader, sheet: Sheet) -> None:
    reader.sources["settings"] = sheet.source
    columns = find_columns(sheet, layout.SETTING_COLUMNS, ("setting", "value"))
    key_column, column = columns["setting"], columns["value"]
    sheet.learn_decimal_mark([column])
    problems, rows = Problems(), dict[Location, Row]()
    for row in sheet.rows:
        with problems.noted():
            title, place = sheet.text(row, key_column), sheet.place(row, key_column)
            if not (keys := layout.SETTINGS.matches(title)):
                fix = suggestion(title, layout.SETTINGS.titles.values())
                raise InputError(f"{place}: {shown(title)} is no setting. {fix}")
            if rows.setdefault(keys[0], row) is not row:
                raise InputError(f"{place}: {shown(title)} is set twice. Keep one.")
    for key, row in sorted(rows.items(), key=lambda item: item[0] != ("time_unit",)):
        reader.origins[key] = (sheet, row, {(): column})
        if row.cell(column) != "":
            unit = layout.SETTINGS.unit(row.texts()[key_column])
            with problems.noted():
                _setting(reader, replace(sheet, rows=[row], units={column: unit}), key, column)
    problems.refuse()


def _setting(reader: Reader, sheet: Sheet, key: Location, column: int) -> None:
    (row,) = sheet.rows
    if key == ("calendar", "start"):
        reader.put(key, Dates(sheet, ()).date(row, column))
    elif key == ("time_unit",):
        text = sheet.text(row, column)
        reader.put(key, time_unit(text) or text)
        reader.scale = TimeScale(reader.document["time_unit"])
    else:
        reader.settle(sheet, [column] * (key[-1] in TIMES))
        reader.put(key, reader.value(sheet, row, key, column))
