"""An instance as tables. What it does not use gets no column or row."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any

from models import limits
from models.calendar import WEEKDAYS, is_a_day
from models.errors import InputError
from models.formats.tables import layout, plant_layout, priorities
from models.formats.tables.dates import date_in_number
from models.formats.tables.files import Grid
from models.formats.tables.renames import AS_IT_IS, Renames
from models.formats.validation import Location
from models.instance import Instance
from models.life import PARAMETERS, PlainWear, with_plain_keys
from models.parts import ANY, PART

_Document = dict[str, Any]
_DATES = {("available_from",), ("release",), ("due",), ("calendar", "start")}
# The row of overtaking lets the tables take a plant's columns, even while it is empty.
_ALWAYS_LISTED = {
    ("most_urgent",),
    ("overtaking",),
    ("objective", "reference_makespan"),
    ("objective", "reference_cost"),
}
_NOTES = ("Description", "Hourly rate")
_PLAIN = list(PlainWear.model_fields)


def grids_of(instance: Instance, to_fill_in: bool = False) -> dict[str, Grid]:
    """Every table, if only its header. Tables `to_fill_in` have empty columns for what may be added."""
    document, calendar, is_plant = instance.to_dict(), instance.calendar, plant_layout.is_plant(instance)
    workers = list(_workers(document))
    if calendar:
        periods = [period for _, own in workers for period in own.get("downtime", ())]
        for record in (*document["machines"], *document["lots"], *periods):
            _tell_from_dates(record, calendar.start, document["time_unit"])
    values = ((key, title, _cell(document, key)) for key, title in layout.SETTINGS.titles.items())
    listed = _ALWAYS_LISTED | ({("costs", "overtime")} if to_fill_in and is_plant else set())
    settings = ([title, value] for key, title, value in values if value is not None or key in listed)
    closed = ([_date(day), None] for day in (calendar.closed if calendar else ()))
    pins = ([pin.lot, " + ".join(map(str, pin.sublots or [layout.FREE_SUBLOTS]))] for pin in instance.pinned)
    shifts: Grid = [
        ["machine", "crew", "days", "from", "to"],
        *([*who, *row] for who, own in workers for row in _shifts(own.get("shifts", {}))),
    ]
    saved = instance.columns or {}
    grids: dict[str, Grid] = {
        "machines": (_plant_machines if is_plant else _line_machines)(document["machines"], to_fill_in),
        "lots": _lots(document["lots"], instance.machine_names, instance.most_urgent),
        "routings": _routings(document),
        "crews": _crews(document.get("crews", []), to_fill_in),
        "dependence": _grid(layout.DEPENDENCE.titles, document["dependence"]),
        "settings": [["setting", "value"], *settings],
        "changeovers": _changeovers(instance.changeovers or {}),
        "shifts": shifts if is_plant else [row[2:] for row in shifts],
        "overtime": _periods(workers, "overtime", with_cost=to_fill_in),
        "downtime": _periods(workers, "downtime"),
        "closed": [["date", "reason"], *closed],
        "pinned": [["lot", "sublots"], *pins],
        "columns": [
            ["table", "header", "field"],
            *([name, *pair] for name in saved for pair in saved[name].items()),
        ],
    }
    # The mappings are for exports, and must not change how these tables are read again.
    for name in saved.keys() & grids.keys():
        (header, *rows), renames = grids[name], Renames(saved[name])
        grids[name] = [[AS_IT_IS * (renames(title) != title) + title for title in header], *rows]
    return grids


def _line_machines(machines: list[_Document], to_fill_in: bool) -> Grid:
    spare: dict[Location, str] = {(key,): key for key in _PLAIN if to_fill_in}
    return _grid(layout.MACHINES.titles | _used(layout.LATER_MACHINES.titles, machines) | spare, machines)


def _plant_machines(machines: list[_Document], to_fill_in: bool) -> Grid:
    """What a planner knows comes first, and wear is in a planner's terms wherever that loses nothing."""
    machines = [{"speed": 1} | with_plain_keys(machine) for machine in machines]
    keys = [
        *("name", *plant_layout.MACHINE_KEYS.titles.values(), "failure_threshold", *_PLAIN),
        *(*layout.MACHINES.titles.values(), *layout.LATER_MACHINES.titles.values()),
    ]
    titles: dict[Location, str] = {(key,): key for key in sorted(keys, key=PARAMETERS.__contains__)}
    return _grid(
        (titles if to_fill_in else _used(titles, machines)) | _labels(machines, to_fill_in), machines
    )


def _crews(crews: list[_Document], to_fill_in: bool) -> Grid:
    return _grid(plant_layout.CREWS.titles | _labels(crews, to_fill_in), [{"size": 1} | own for own in crews])


def _labels(records: list[_Document], to_fill_in: bool = False) -> dict[Location, str]:
    names = sorted({name for record in records for name in record.get("labels", ())})
    return plant_layout.label_titles([*names, *_NOTES * to_fill_in])


def _priorities(lots: list[_Document], most_urgent: str | None) -> str:
    """Puts them as they will be read again, and returns their header."""
    weights = [lot.get("priority", 1.0) for lot in lots]
    ranks = list(map(priorities.rank_of, weights))
    if most_urgent == "lowest" and None not in ranks and set(weights) != {1}:
        for lot, rank in zip(lots, ranks, strict=True):
            lot["priority"] = rank
        return "priority"
    # Where few have it, 1 is a priority like the others, and must be there for the setting to turn it round.
    if 2 * weights.count(1) <= len(lots):
        for lot in lots:
            lot.setdefault("priority", 1)
    return f"priority ({priorities.WEIGHT})" if most_urgent == "lowest" or 0 in weights else "priority"


def _lots(lots: list[_Document], machines: Sequence[str], most_urgent: str | None) -> Grid:
    # A lot's own steps stand in the table of routings.
    lots = [{k: value for k, value in lot.items() if k != "route" or isinstance(value, str)} for lot in lots]
    first = list(
        layout.lot_vocabulary(machines if any("unit_times" in lot for lot in lots) else []).titles.items()
    )
    for lot in (lot for lot in lots if lot.get("setup_times")):
        lot["unit_times"] = list(map(_run_time, lot["unit_times"], lot["setup_times"]))
    priority: dict[Location, str] = {("priority",): _priorities(lots, most_urgent)}
    later = _used(plant_layout.ROUTE.titles | layout.LATER_LOTS.titles | priority, lots)
    titles = dict(first[:2]) | later | dict(first) | _labels(lots)
    _check_size("lots", len(lots), len(titles))
    return _grid(titles, lots)


def _routings(document: _Document) -> Grid:
    own = [lot for lot in document["lots"] if isinstance(lot.get("route"), list)]
    owners = [([name, None], name, steps) for name, steps in document.get("routings", {}).items()]
    owners += [
        ([None, lot["name"]], lot.get("labels", {}).get(PART, lot["name"]), lot["route"]) for lot in own
    ]
    rows: list[list[Any]] = [["routing", "lot", "step", "step name", "machine", "time", "setup", "shown as"]]
    limited = [machine for machine in document["machines"] if "cannot_make" in machine]
    for owner, part, steps in owners:
        unable = [one for one in limited if part.casefold() in map(str.casefold, one["cannot_make"])]
        for step, (number, shown) in zip(steps, _step_numbers(steps), strict=True):
            rows += ([*owner, number, step.get("name"), *row, shown] for row in _alternatives(step, unable))
    _check_size("routings", len(rows), len(rows[0]))
    last = 8 if any(row[-1] is not None for row in rows[1:]) else 7
    return [[row[0], *row[1 if own else 2 : last]] for row in rows]


def _step_numbers(steps: list[_Document]) -> list[tuple[int, int | None]]:
    """What orders each step, and what it is shown as where its own number cannot do that."""
    numbers, counted = [step.get("number") for step in steps], list(range(1, len(steps) + 1))
    rising = sorted({number for number in numbers if number is not None})
    if numbers == rising != counted:
        return [(number, None) for number in rising]
    return list(zip(counted, numbers, strict=True))


def _alternatives(step: _Document, unable: list[_Document]) -> Iterator[list[Any]]:
    """The machines' own table says which are `unable`, so that it alone need be changed."""
    times, setup = step["times"], step.get("setup", {})
    timed = [name for name in times if times[name] is not None]
    setups = setup if isinstance(setup, dict) else dict.fromkeys(timed, setup)
    implied = [own["name"] for own in unable if own.get("work_centre") in timed]
    for name in dict.fromkeys([*timed, *(name for name in times if name not in implied), *setups]):
        time = plant_layout.RULED_OUT[0] if times.get(name, 0) is None else _number(times.get(name))
        yield [name, _run_time(time, setups.get(name)), _number(setups.get(name))]


def _run_time(time: Any, setup: float | None) -> Any:
    """A plain 0 would make the setup an oven's cycle."""
    return layout.ZERO if time == 0 and setup else time


def _workers(document: _Document) -> Iterator[tuple[list[str | None], _Document]]:
    """Whoever can have hours, each with its cells under machine and crew."""
    yield [ANY, None], document.get("calendar", {})
    yield from (([machine["name"], None], machine) for machine in document["machines"])
    yield from (([None, crew["name"]], crew) for crew in document.get("crews", ()))


def _periods(
    workers: Sequence[tuple[list[str | None], _Document]], field: str, with_cost: bool = False
) -> Grid:
    periods = [(who, period) for who, own in workers for period in own.get(field, ())]
    priced = with_cost or any("cost" in period for _, period in periods)
    header = ["machine", "crew", "from", "to", *[plant_layout.OVERTIME.titles["cost"]] * priced, "reason"]
    _check_size(field, len(periods), len(header))
    rows = (
        [*who, _moment(own["from"]), _moment(own["to"]), *[_number(own.get("cost"))] * priced, None]
        for who, own in periods
    )
    return [header, *rows]


def _shifts(by_day: Mapping[str, list[str]]) -> Iterator[list[str]]:
    for shift in sorted({shift for shifts in by_day.values() for shift in shifts}):
        worked = {day for day, shifts in by_day.items() if shift in shifts}
        runs = (list(run) for is_worked, run in groupby(WEEKDAYS, worked.__contains__) if is_worked)
        days = ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
        yield [days.title(), *shift.split("-")]


def _changeovers(tables: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Grid:
    rows = [(machine, before, row) for machine, table in tables.items() for before, row in table.items()]
    named = dict.fromkeys(after for _, _, row in rows for after in row)
    families = list(dict.fromkeys([*(before for _, before, _ in rows if before in named), *named]))
    _check_size("changeovers", len(rows), len(families) + 2)
    return [
        ["machine", layout.CORNER, *families],
        *([machine, before, *(_number(row.get(to)) for to in families)] for machine, before, row in rows),
    ]


def _check_size(table: str, rows: int, columns: int) -> None:
    """Or it could not be read again."""
    if (rows + 1) * (columns + 1) > limits.TABLE_CELLS:
        raise InputError(
            f"{table}: as a table they exceed the limit of {limits.TABLE_CELLS:,} cells. Save as .json."
        )


def _tell_from_dates(record: _Document, start: str, unit: str) -> None:
    """A working time that would be read back as a count of days, or as no date, gets its unit."""
    for key, value in record.items():
        is_a_moment = (key,) in _DATES or key in ("from", "to")
        if (
            is_a_moment
            and isinstance(value, float)
            and (date_in_number(value, start) or (key, value) == ("due", 0))
        ):
            record[key] = f"{_number(value)} {unit}"


def _used(titles: Mapping[Location, str], records: list[_Document]) -> dict[Location, str]:
    return {key: title for key, title in titles.items() if any(key[0] in record for record in records)}


def _grid(titles: Mapping[Location, str], records: list[_Document]) -> Grid:
    return [list(titles.values()), *([_cell(record, key) for key in titles] for record in records)]


def _cell(record: _Document, key: Location) -> Any:
    value: Any = record
    for part in key:
        value = value.get(part) if isinstance(value, dict) else value and value[part]
    if value is None and key[0] == "unit_times" and "unit_times" in record:
        return layout.SKIP
    if key == ("cannot_make",) and value:
        return "; ".join(value) + ";" * (len(value) == 1 and "," in value[0])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _moment(value) if key in _DATES else _number(value)


def _moment(value: Any) -> Any:
    return _date(value) if isinstance(value, str) and " " not in value else _number(value)


def _number(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value


def _date(iso: str) -> date | str:
    # A date cell cannot tell midnight from a whole day, and spreadsheets miscount the year 1900.
    if iso.endswith("T00:00") or iso < "1901":
        return iso
    return date.fromisoformat(iso) if is_a_day(iso) else datetime.fromisoformat(iso)
