"""Reading times and other amounts in the instance's units."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from models.calendar import SECONDS_IN
from models.errors import InputError, located, shown, warn
from models.formats.tables.numbers import is_number
from models.formats.tables.sheet import Dated, Numeral, Row, Sheet
from models.formats.tables.units import Unit, duration_seconds, is_pieces, parse_unit, split_amount

_KNOWN = "Use s, min, h or d, alone or as in min/pc or pcs/h"
# In SAP's headers these name the column that holds the unit.
_SAP_UNIT_FIELDS = ("GMEIN", "MEINS", "MEINH")
_PERCENT = ("%", "in %", "percent")


class TimeScale:
    """The instance's `time_unit`. Where it has none, the first table that states one decides."""

    def __init__(self, unit: str | None) -> None:
        self.unit = unit if unit in SECONDS_IN else None
        self.was_given = unit is not None
        self._said: set[str] = set()

    def settle(self, sheet: Sheet, columns: Iterable[int]) -> None:
        """Adopt the unit that these columns of times state most often."""
        if self.unit or self.was_given:
            return
        stated = Counter(_stated(sheet, row, column)[1] for column in columns for row in sheet.rows)
        units = [unit for text, _ in stated.most_common() if (unit := parse_unit(text))]
        if units:
            self.unit = min(units, key=lambda unit: unit.is_rate or unit.clock).time
            warn(
                f"{sheet.source}: there is no time_unit, so {self.unit} is adopted from this table. "
                f"Times and wear speeds that state no unit are taken to be in {self.unit}. "
                "If they are not, set time_unit."
            )

    def time(self, sheet: Sheet, row: Row, column: int, per_piece: bool = False) -> float | None:
        """None for an empty cell. Only a time `per_piece` can be a rate, or be for a base quantity."""
        time = self._time(sheet, row, column, per_piece)
        if not (time and per_piece) or (base := base_quantity(sheet, row)) == 1:
            return time
        unit = parse_unit(_stated(sheet, row, column)[1])
        if unit and unit.pieces == base and not unit.is_rate:
            return time
        if unit and unit.pieces:
            message = f"this is in {unit}, but its base quantity is {base:g}. Keep one of the two."
            raise sheet.fault(row, column, message)
        return time / base

    def _time(self, sheet: Sheet, row: Row, column: int, per_piece: bool) -> float | None:
        cell = row.cell(column)
        if cell == "":
            return None
        header = self._header_unit(sheet, row, column)
        amount, stated = _stated(sheet, row, column)
        unit = parse_unit(stated) or header
        if unit or self.unit:
            sheet.account.read_in(column, str(unit or self.unit))
        if isinstance(cell, Dated) and cell.seconds is not None:
            # A spreadsheet takes 2:30 for hours and minutes, whatever the header says.
            misread = header and header.clock and header.time == "min" and not cell.shows_seconds
            seconds: Fraction | None = Fraction(str(cell.seconds)) / (60 if misread else 1)
        elif isinstance(cell, str) and not is_number(amount):
            with located(sheet.place(row, column)):
                seconds = duration_seconds(cell, header, sheet.parse)
            if seconds is None:
                raise InputError(
                    f"{sheet.place(row, column)}: {shown(cell)} is not a number or a duration. "
                    "Write one, such as 1.5, 90 s or 1h 30m."
                )
        else:
            value = sheet.number(row, column, amount)
            if unit is None or value is None or not math.isfinite(value):
                return value
            return self._converted(sheet, row, column, value, unit, per_piece)
        pieces = header.pieces if header and per_piece else None
        if pieces == 0:
            raise _wrong_basis(sheet, column, per_piece)
        return self._in_unit(sheet, row, column, (seconds or Fraction()) / (pieces or 1))

    def speed(self, sheet: Sheet, row: Row, column: int) -> float | None:
        """An amount per unit of time, under a header such as "wear_shape (1/h)"."""
        value, unit = sheet.number(row, column), parse_unit(sheet.units.get(column, ""))
        if not (value and unit and math.isfinite(value)):
            return value
        return value / self._in_unit(sheet, row, column, Fraction(SECONDS_IN[unit.time]))

    def count(self, sheet: Sheet, row: Row, column: int) -> float | None:
        """A number of pieces."""
        stated = sheet.units.get(column, "")
        if stated and not is_pieces(stated) and stated.lstrip("=") not in _SAP_UNIT_FIELDS:
            self._doubt(sheet.heading(column), stated, "Give the quantity in pcs")
        return pieces_in(sheet, row, column)

    def share(self, sheet: Sheet, row: Row, column: int) -> float | None:
        """A fraction, which a header may give in percent."""
        value, cell = sheet.number(row, column), row.cell(column)
        has_sign = "%" in (cell.unit if isinstance(cell, Numeral) else sheet.text(row, column))
        if not value or has_sign or sheet.units.get(column, "").casefold() not in _PERCENT:
            return value
        if value <= 1:
            self._once(f"{sheet.heading(column)}: read in percent, so 1 is one in a hundred.")
        return value / 100

    def factor(self, sheet: Sheet, row: Row, column: int) -> float | None:
        """A share of the usual speed. One in rpm or pcs/h would scale every time."""
        cell = row.cell(column)
        unit = (cell.unit if isinstance(cell, Numeral) else "") or sheet.units.get(column, "")
        if cell != "" and unit.casefold() not in ("", *_PERCENT):
            message = (
                f"the unit {shown(unit)} does not fit. Give a share of the work centre's speed, such as 80%."
            )
            raise InputError(f"{sheet.heading(column)}: {message}")
        return self.share(sheet, row, column)

    def _converted(
        self, sheet: Sheet, row: Row, column: int, value: float, unit: Unit, per_piece: bool
    ) -> float:
        if unit.pieces is not None and per_piece != bool(unit.pieces):
            raise _wrong_basis(sheet, column, per_piece)
        with located(sheet.place(row, column)):
            if unit.clock and value:
                raise InputError(f"{value:g} is not a clock time, as its header says. Write it as in 1:30.")
            seconds = unit.seconds(value)
        if self.unit and unit.time != self.unit and "d" in (unit.time, self.unit):
            self._once(f"{sheet.source}: a day is taken as 24 h of work. If it is less, give the times in h.")
        return self._in_unit(sheet, row, column, seconds)

    def _in_unit(self, sheet: Sheet, row: Row, column: int, seconds: Fraction) -> float:
        if self.unit is None:
            raise InputError(
                f"{sheet.place(row, column)}: this time needs the instance's time_unit. "
                "Set that to s, min, h or d."
            )
        return float(min(seconds / SECONDS_IN[self.unit], Fraction(10**300)))

    def _header_unit(self, sheet: Sheet, row: Row, column: int) -> Unit | None:
        stated = sheet.unit(row, column)
        unit = parse_unit(stated)
        if stated and not unit:
            self._doubt(sheet.heading(column), stated, _KNOWN)
        return unit

    def _doubt(self, place: str, unit: str, fix: str) -> None:
        """Tables without a time_unit may be of the first release, which let any text pass as a unit."""
        message = f"{place}: the unit {shown(unit)} is not known. {fix}, or remove it."
        if self.was_given:
            raise InputError(message)
        self._once(f"{message} Until then, the numbers are taken as they are.")

    def _once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)


def pieces_in(sheet: Sheet, row: Row, column: int) -> float | None:
    cell = row.cell(column)
    parts = split_amount(cell) if isinstance(cell, str) else None
    return sheet.number(row, column, parts[0] if parts and is_pieces(parts[1]) else "", whole=True)


def base_quantity(sheet: Sheet, row: Row) -> float:
    """For how many pieces the row's times are. ERPs write 0 for 1."""
    if (column := sheet.base_column) is None:
        return 1
    if not 0 <= (base := pieces_in(sheet, row, column) or 1) < math.inf:
        raise sheet.fault(row, column, f"{base:g} is no base quantity. Give a number of pieces.")
    return base


def _wrong_basis(sheet: Sheet, column: int, per_piece: bool) -> InputError:
    wanted = "for one piece, as in min/pc" if per_piece else "that is not per piece, as in min"
    return InputError(f"{sheet.heading(column)}: the unit does not fit. Give a time {wanted}.")


def _stated(sheet: Sheet, row: Row, column: int) -> tuple[str, str]:
    """The text of a cell's number, and its unit: the cell's own, or else its column's."""
    cell = row.cell(column)
    if isinstance(cell, Numeral) and parse_unit(cell.unit):
        return "", cell.unit
    if isinstance(cell, str) and (parts := split_amount(cell)) and parse_unit(parts[1]):
        return parts
    return cell if isinstance(cell, str) else "", sheet.unit(row, column) if cell != "" else ""
