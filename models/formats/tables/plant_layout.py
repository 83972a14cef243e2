"""The spellings of the columns that only a plant's tables have."""

import re
from collections.abc import Sequence

from models.formats.tables import layout
from models.formats.tables.columns import Vocabulary
from models.formats.tables.sheet import Sheet
from models.formats.validation import Location
from models.instance import Instance, beyond_a_line

RULED_OUT = ("no", *layout.SKIP_MARKS)
LABEL = "label: {}"
_LABEL = re.compile(r"(?i)label ?: *(.+)")


def _spellings(text: str) -> dict[Location, list[str]]:
    """From "title, other spelling; next title"."""
    return {(names[0],): names for names in (own.split(", ") for own in text.split("; "))}


_CENTRES = ["work centre", "work center"]

MACHINE_KEYS = Vocabulary(
    _spellings(
        "work_centre, work center; speed; cannot_make, cannot run, cannot do, cannot hold; "
        "crew, maintenance crew; setup_crew; load; unattended; outside; time_spread; mtbf; mttr"
    )
)
MACHINES = layout.MACHINES | MACHINE_KEYS
CREWS = Vocabulary(_spellings("name, crew, crew name; size, crew size, people, members, headcount"))
_WORKERS = Vocabulary({"machine": ["machine"], "crew": ["crew"]}, {"machine": [*_CENTRES, "resource"]})
SHIFTS = _WORKERS | layout.SHIFTS
PERIODS = _WORKERS | Vocabulary(
    {"from": ["from", "start", "begin"], "to": ["to", "end", "until"], "label": ["reason", "note"]},
    {"from": ["start date", "start time"], "to": ["end date", "end time", "finish"]},
)
OVERTIME = PERIODS | Vocabulary(
    {"cost": layout.listed("cost per hour, cost, cost an hour, hourly cost, hourly rate, rate per hour")},
    {"cost": ["cost/h", "cost/hr", "cost/hour"]},
)
ROUTE = Vocabulary[Location](
    _spellings("route, routing"), {("route",): layout.numbered("routing, route", "no, nr, number, id, code")}
)


def is_plant(instance: Instance) -> bool:
    """Whether it uses any key that a line's tables lack."""
    calendar, machines = instance.calendar, instance.machines
    return bool(
        beyond_a_line(instance)
        or instance.routings
        or instance.overtaking is not None
        or (calendar and calendar.overtime)
        or any(own.work_centre or own.speed != 1 or not own.failure_threshold for own in machines)
        or any(own.cannot_make or own.labels for own in machines)
    )


def label_titles(names: Sequence[str]) -> dict[Location, str]:
    return {("labels", name): LABEL.format(name) for name in names}


def labels_in(sheet: Sheet) -> Vocabulary[Location]:
    """Those that may be in the table's header."""
    found = (_LABEL.fullmatch(title) for row in sheet.rows[:50] for title in sheet.titles(row))
    return Vocabulary({("labels", title[1]): [title[0]] for title in found if title})
