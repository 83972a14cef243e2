"""The sheet of a workbook that explains its columns and settings."""

from collections.abc import Mapping

from models.formats.tables.files import Grid
from models.formats.tables.layout import GUIDE
from models.instance import Instance
from models.life import PlainWear

# By sheet: the column or setting, its unit, and its meaning.
_ENTRIES = {
    "machines": (
        ("name", "text", "One row for each machine, in the order of the line"),
        (
            "failure_threshold",
            "{wear}",
            "The wear at which the machine starts to spoil parts and needs an overhaul",
        ),
        ("life", "{time}", "Typical working time from new to that wear, without preventive maintenance (PM)"),
        ("life_spread", "%", "Nine lives in ten are within about this much of the typical one, such as 25%"),
        ("pm_restores", "%", "How much of the wear a PM removes on average, such as 80%"),
        (
            "wear_shape",
            "per {time}",
            "From hybrid fit. Empty this and wear_rate to give life and life_spread",
        ),
        ("wear_rate", "per {wear}", "From hybrid fit. The mean speed of wear is wear_shape / wear_rate"),
        ("initial_wear", "{wear}", "The wear when the plan starts. Empty is 0"),
        ("repair_alpha", "number", "From hybrid fit. Empty this and repair_beta to give pm_restores"),
        (
            "repair_beta",
            "number",
            "From hybrid fit. A PM removes beta / (alpha + beta) of the wear on average",
        ),
        ("defect_rate", "%", "The chance of spoiling a part while worn beyond the failure threshold"),
        ("pm_cost", "{money}", "The cost of one PM"),
        ("overhaul_cost", "{money}", "The cost of one overhaul, which removes all wear"),
        ("pm_time", "{time}", "How long a PM stops the machine"),
        ("overhaul_time", "{time}", "How long an overhaul stops the machine"),
        ("available_from", "{moment}", "Optional: when the machine is first free"),
        ("initial_family", "text", "Optional: the family that it last ran"),
    ),
    "lots": (
        ("name", "text", "One row for each order"),
        ("quantity", "parts", "How many to make"),
        (
            "time: MACHINE",
            "{time} per part",
            "The time on that machine, or skip if the lot does not go there",
        ),
        ("setup: MACHINE", "{time}", "Optional: the setup before the lot's first sublot"),
        ("max_sublots", "count", "Optional: the most pieces that this lot is split into"),
        ("family", "text", "Optional: decides the changeovers. Empty is the lot's name"),
        ("release", "{moment}", "Optional: when the lot can begin"),
        ("due", "{moment}", "Optional: when it should end. A date alone is the end of that day"),
        ("priority", "number", "Optional: how much its lateness counts. Empty is 1"),
    ),
    "dependence": (
        ("from", "text", "A machine that, while worn out, makes a later one wear faster"),
        ("to", "text", "That later machine"),
        ("acceleration", "number", "It then wears exp(acceleration) times as fast: 0.1 is about 10% faster"),
    ),
    "settings": (
        ("format", "number", "The version of this layout. Leave it as it is"),
        ("name", "text", "Optional: shown in results"),
        ("max_sublots", "count", "The most pieces that a lot is split into"),
        ("time_unit", "s, min, h or d", "The unit of all times. A calendar needs it"),
        ("currency", "text", "Optional: a label for costs"),
        ("calendar.start", "date and time", "Optional: when the plan starts, which gives it dates"),
        ("costs.split", "{money}", "For each sublot beyond a lot's first"),
        ("costs.inspection", "{money}", "For each sublot on each machine"),
        ("costs.screening", "{money} per part", "For checking a sublot that met a worn-out machine"),
        ("costs.rework", "{money} per part", "For each spoilt part"),
        (
            "costs.closing_wear",
            "%",
            "Optional: the share of an overhaul charged for a machine left fully worn",
        ),
        ("objective.makespan_weight", "0 to 1", "1 cares only for finishing early, and 0 only for cost"),
        ("objective.lateness_weight", "number", "Optional: what lateness counts against the finishing time"),
        ("objective.reference_makespan", "{time}", "Optional: the best time to finish. Empty is estimated"),
        ("objective.reference_cost", "{money}", "Optional: the lowest cost. Empty is estimated"),
    ),
    "changeovers": (
        ("machine", "text", "Optional sheet. The machine that the row holds for, or * for all"),
        ("from \\ to", "{time}", "The changeover from the row's family to the column's. * is any family"),
    ),
    "shifts": (
        ("days", "weekdays", "Optional sheet. The days on which a shift begins, such as Mon-Fri"),
        ("from", "time of day", "When it begins"),
        ("to", "time of day", "When it ends"),
    ),
    "closed": (
        ("date", "date", "Optional sheet. A day without work"),
        ("reason", "text", "For your own use"),
    ),
    "pinned": (
        ("lot", "text", "Optional sheet. The lots that run first, in this order"),
        ("sublots", "parts", "Their sublots, such as 30 + 21, or any"),
    ),
}


def as_template(grids: Mapping[str, Grid], instance: Instance) -> dict[str, Grid]:
    """With the guide, and with empty columns for giving a machine by its life."""
    (header, *rows), plain = grids["machines"], list(PlainWear.model_fields)
    machines = [[*header, *plain], *([*row, *[None] * len(plain)] for row in rows)]
    return {**grids, "machines": machines, GUIDE: _guide(instance)}


def _guide(instance: Instance) -> Grid:
    time = instance.time_unit or "time unit"
    units = {
        "time": time,
        "moment": f"date, or {time} from the start",
        "wear": "gauge unit",
        "money": instance.currency or "money",
    }
    return [
        ["sheet", "column or setting", "unit", "meaning"],
        *(
            [sheet, title, unit.format(**units), meaning]
            for sheet, entries in _ENTRIES.items()
            for title, unit, meaning in entries
        ),
    ]
