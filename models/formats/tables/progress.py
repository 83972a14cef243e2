"""Rows of progress, as a template has them or an ERP exports them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables.sheet import Row, Sheet, folded, name_among
from models.formats.tables.statuses import COMPLETE, RUNNING, WAITING, state_in
from models.formats.tables.times import TimeScale
from models.instance import Instance
from models.pieces import Order, orders_of

# The ways to say how far a step is.
COUNTS = ("done", "left", "percent")


class _Entry(NamedTuple):
    """Unless it `is_sure`, the machine is where the step belongs, and may since have gone on to another."""

    row: Row
    lot: str
    step: int
    done: int
    scrap: int
    out_of: int | None
    machine: str | None
    is_sure: bool
    state: str | None


class ProgressRows:
    def __init__(
        self, sheet: Sheet, columns: Mapping[str, int], instance: Instance, rows: Sequence[Row]
    ) -> None:
        self._sheet, self._columns, self._instance, self._rows = sheet, columns, instance, rows
        self._orders, self._scale = orders_of(instance), TimeScale(instance.time_unit)
        if not {*COUNTS, "state"} & columns.keys():
            raise InputError(
                f"{sheet.source}: no column says how many pieces have finished each step. Call it 'done', or "
                "map it with --column HEADER=done."
            )
        # An export names a machine at every step, and the floor only at those that are set up.
        machines = [row.cell(columns.get("machine")) for row in rows]
        self._names_every_machine = (
            "" not in machines and "state" not in columns and len(set(machines)) < len(rows)
        )

    def entries(self, until: Mapping[int, float | str | None]) -> list[dict[str, Any]]:
        named, problems, name = [], Problems(), ""
        for row in self._rows:
            with problems.noted():
                text = self._sheet.text(row, self._columns["lot"])
                # An empty cell continues the order above.
                name = text or name or self._sheet.filled_text(row, self._columns["lot"])
                named.append((name_among(name, self._orders) or name, row))
        problems.refuse()
        by_number, entries, strangers = self._is_by_number(named), [], dict[str, bool]()
        for name, row in named:
            with problems.noted():
                if name not in self._orders:
                    strangers[name] = strangers.get(name, False) or self._may_be_under_way(row)
                elif entry := self._entry(row, name, by_number, until.get(row.number) is not None):
                    entries.append(entry)
        problems.refuse()
        if idle := [name for name, is_under_way in strangers.items() if not is_under_way]:
            warn(f"{self._sheet.source}: {shown(idle)} are not among the lots, so their rows are left out.")
        ones = [own for own in entries if own.done == 1 < self._orders[own.lot].quantity]
        if ones[1:] and all(own.done <= 1 for own in entries):
            warn(f"{self._sheet.source}: each 1 is read as one piece. For a whole step, give all its pieces.")
        return [
            {"lot": own.lot, "step": own.step, "done": own.done, "machine": own.machine}
            | (
                {"out_of": own.out_of, "until": until.get(own.row.number)}
                if own.machine or own.row.number in until
                else {}
            )
            for own in self._with_scrap(self._without_doubtful_machines(entries))
        ] + [{"lot": name, "step": 1, "done": 0} for name in strangers if name not in idle]

    def _may_be_under_way(self, row: Row) -> bool:
        """An export also has orders that are over or still to come. Any other stranger may be a slip."""
        if state := self._word(row, "state"):
            return state_in(state) == RUNNING
        return self._count(row, "done") != 0

    def _is_by_number(self, named: Sequence[tuple[str, Row]]) -> bool:
        """Whether steps go by the routing's numbers, such as 10 and 20. One way holds for the whole table."""
        if (column := self._columns.get("step")) is None:
            return False
        fits_places = fits_numbers = True
        for name, row in named:
            if name in self._orders and (number := self._count(row, "step")) is not None:
                numbers = _numbers(self._orders[name])
                fits_places &= 1 <= number <= len(numbers)
                fits_numbers &= number in numbers or None in numbers
        if fits_places and fits_numbers:
            return folded(self._sheet.title(self._sheet.header.text(column))) != "step"
        return not fits_places and any(
            step and step.number for own in self._orders.values() for step in own.steps
        )

    def _count(self, row: Row, key: str) -> int | None:
        if (column := self._columns.get(key)) is None or (
            number := self._scale.count(self._sheet, row, column)
        ) is None:
            return None
        if number % 1 or number < 0:
            raise self._sheet.fault(row, column, f"{number:g} is not a whole number from 0 up. Write one.")
        return int(number)

    def _text(self, row: Row, key: str) -> str:
        return self._sheet.text(row, self._columns[key]) if key in self._columns else ""

    def _word(self, row: Row, key: str) -> str:
        return self._sheet.title.word(self._text(row, key))

    def _machines(self, row: Row, key: str) -> set[int] | None:
        """Those of a machine's or a work centre's name. None for an empty cell."""
        if not (text := self._word(row, key)):
            return None
        names = [{own.name, own.work_centre or own.name} for own in self._instance.machines]
        known = dict.fromkeys(name for own in names for name in sorted(own))
        if (name := name_among(text, known)) is None:
            message = f"{shown(text)} is not a machine or a work centre. {suggestion(text, known)}"
            raise self._sheet.fault(row, self._columns[key], message)
        return {k for k, own in enumerate(names) if name in own}

    def _step(self, row: Row, name: str, by_number: bool) -> int | None:
        """From 1. None for one that all of this instance's pieces have passed, and that it cannot tell."""
        order, places = (
            self._orders[name],
            self._machines(row, "work_centre") or self._machines(row, "machine"),
        )
        if (number := self._count(row, "step")) is not None:
            numbers = _numbers(order) if by_number else range(1, len(order.steps) + 1)
            if number not in numbers:
                if None in numbers and number < min(filter(None, numbers)):
                    return None
                known = [own for own in numbers if own is not None]
                message = f"{name!r} has no step {number}. Its steps are {shown(known)}."
                raise self._sheet.fault(row, self._columns["step"], message)
            step = numbers.index(number)
            centre = self._machines(row, "work_centre")
            if centre and order.machines[step] and not centre & order.machines[step]:
                message = (
                    f"step {number} of {name!r} is not done there. Check the step's number, and the routing."
                )
                raise self._sheet.fault(row, self._columns["work_centre"], message)
            return step + 1
        title = folded(self._text(row, "step_name"))
        steps = [
            n for n, step in enumerate(order.steps) if title and step and folded(step.name or "") == title
        ]
        if len(steps) != 1 and places:
            steps = [n for n in steps or range(len(order.steps)) if places & order.machines[n]]
        if not steps and not order.machines[0]:
            return None
        if len(steps) != 1:
            raise InputError(
                f"{self._sheet.source}, row {row.number}: it does not say which step of {name!r} is meant. "
                "Give its number in a column step."
            )
        return steps[0] + 1

    def _state(self, row: Row) -> str | None:
        text = self._word(row, "state")
        if (state := state_in(text)) is None and any(map(str.isalpha, text)):
            message = (
                f"{shown(text)} is not known. Write open, running, paused or complete, or say which it is, "
                f"as in --column {shown(f'{text}=paused')}."
            )
            raise self._sheet.fault(row, self._columns["state"], message)
        return state

    def _entry(self, row: Row, name: str, by_number: bool, has_end: bool) -> _Entry | None:
        if (step := self._step(row, name, by_number)) is None:
            return None
        order, state, columns = self._orders[name], self._state(row), self._columns
        done, left, scrap, out_of = (self._count(row, key) for key in ("done", "left", "scrap", "out_of"))
        whole = out_of or order.quantity
        if done is None and left is not None:
            if (done := whole - left - (scrap or 0)) < 0:
                raise self._sheet.fault(row, columns["left"], f"{left:,} are left of {whole:,}. Correct it.")
        elif done is None and row.cell(columns.get("percent")) != "":
            done = int(whole * self._share(row) + 1e-6)
        if state == COMPLETE:
            if done is not None and 0 < done + (scrap or 0) < whole:
                warn(
                    f"{self._sheet.place(row, columns['state'])}: "
                    f"the step counts as complete, with all {whole:,} pieces."
                )
            done = whole if self._text(row, "machine") and out_of else order.quantity
        named = self._machines(row, "machine")
        able = order.machines[step - 1] or set(named or ())
        places = able & (named or self._machines(row, "work_centre") or (able if state == RUNNING else set()))
        machine = self._instance.machines[min(named)].name if named and len(named) == 1 else None
        is_said = bool(machine) and not self._names_every_machine
        is_under_way = state == RUNNING or has_end or (state is None and 0 < (done or 0) < whole)
        if not is_said:
            machine = self._instance.machines[min(places)].name if len(places) == 1 and is_under_way else None
        if state in (WAITING, COMPLETE) and (done or 0) < whole:
            machine = None
        is_sure = has_end or (is_said and state is None)
        return _Entry(row, name, step, done or 0, scrap or 0, out_of, machine, is_sure, state)

    def _share(self, row: Row) -> float:
        """A column of percentages may hold 50, or a spreadsheet's 50%."""
        column = self._columns["percent"]
        values = [self._sheet.number(own, column) or 0.0 for own in self._rows]
        has_sign = any("%" in str(getattr(cell := own.cell(column), "unit", cell)) for own in self._rows)
        if not has_sign and 0 < max(values) <= 1:
            raise self._sheet.fault(
                row, column, "no value is over 1, so 1 could be all, or 1%. Write them as in 50%."
            )
        value = (self._sheet.number(row, column) or 0.0) / (1 if has_sign else 100)
        if not 0 <= value <= 1:
            raise self._sheet.fault(row, column, "this is not from 0% to 100%. Correct it.")
        return value

    def _without_doubtful_machines(self, entries: list[_Entry]) -> list[_Entry]:
        """A step that is partly done is taken to be on its machine, unless another is too."""
        claims = Counter[str | None](
            own.machine
            for own in entries
            if own.machine and own.done < (own.out_of or self._orders[own.lot].quantity)
        )
        outside = {machine.name for machine in self._instance.machines if machine.outside}
        doubted = [
            own
            for own in entries
            if not own.is_sure
            and own.state != COMPLETE
            and claims[own.machine] > 1
            and own.machine not in outside
        ]
        if doubted:
            warn(
                f"{self._sheet.source}: several steps have begun on one machine, so these are set up again: "
                f"{shown([f'{own.lot} on {own.machine}' for own in doubted])}."
            )
        kept = [own._replace(machine=None) if own in doubted else own for own in entries]
        if guessed := [
            f"{own.lot} on {own.machine}" for own in kept if own.machine and not (own.is_sure or own.state)
        ]:
            warn(
                f"{self._sheet.source}: steps that are partly done are taken to be set up, "
                f"and go on first: {shown(guessed)}."
            )
        return kept

    def _with_scrap(self, entries: list[_Entry]) -> list[_Entry]:
        """A scrapped piece needs no more work at its step, nor at a later one that has begun."""
        lost: dict[str, Counter[int]] = {}
        for own in entries:
            if own.scrap:
                lost.setdefault(own.lot, Counter())[own.step] += own.scrap
        if lost:
            warn(
                f"{self._sheet.source}: the scrap of {shown(list(lost))} is not made again. "
                "Add an order for it if it must be."
            )
        counted, seen = [], set()
        for own in entries:
            earlier = sum(count for step, count in lost.get(own.lot, {}).items() if step < own.step)
            more = own.scrap + earlier * (own.done > 0 and (own.lot, own.step) not in seen)
            room = max((own.out_of or self._orders[own.lot].quantity) - own.done, 0)
            counted.append(own._replace(done=own.done + min(more, room)))
            seen.add((own.lot, own.step))
        return counted


def _numbers(order: Order) -> list[int | None]:
    """What the routing calls each step. None for one that the instance no longer has."""
    return [
        None if not machines else step.number if step and step.number is not None else place
        for place, (step, machines) in enumerate(zip(order.steps, order.machines, strict=True), 1)
    ]
