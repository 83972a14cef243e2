"""The tables of an instance, and the spellings of their columns.

The first release skipped the tables and columns that are called "later" here, whatever they held.
"""

from collections.abc import Sequence

from models.errors import InputError, warn
from models.formats.tables.columns import Vocabulary
from models.formats.tables.sheet import Sheet, folded
from models.formats.validation import Location
from models.parts import Costs, Machine, Objective
from models.versions import FIRST_KEYS

FIRST_TABLES = ("machines", "lots", "dependence", "settings")
LATER_TABLES = ("changeovers", "shifts", "closed", "pinned")
_PLANT_SHEET_NAMES = {
    "routings": "routing routings route routes",
    "crews": "crew crews",
    "overtime": "overtime",
    "downtime": "downtime downtimes",
}
PLANT_TABLES = tuple(_PLANT_SHEET_NAMES)
TABLES = (*FIRST_TABLES, *LATER_TABLES, *PLANT_TABLES, "columns")
GUIDE = "guide"
_SHEET_NAMES = {
    "machines": "machine machines",
    "lots": "lot lots order orders",
    "dependence": "dependence dependences dependencies",
    "settings": "setting settings",
    "changeovers": "changeover changeovers",
    "shifts": "shift shifts",
    "closed": "closed closeddays holidays",
    "pinned": "pinned pinnedlots pins",
}
_NAME_STARTS = {"changeover": "changeovers", "setupmatrix": "changeovers", "shift": "shifts"}
_TELLTALES = {
    "wearshape": "machines",
    "overhaulcost": "machines",
    "quantity": "lots",
    "acceleration": "dependence",
    "costsrework": "settings",
}

SKIP = "skip"
SKIP_MARKS = (SKIP, "-", "\u2013", "\u2014", "n/a")
FREE_SUBLOTS = "any"
# A run time that is meant, also beside a setup on an oven.
ZERO = "zero"
CORNER = "from \\ to"


def listed(text: str) -> list[str]:
    return text.split(", ")


def numbered(names: str, endings: str = "no, nr, number, id, , code, name") -> list[str]:
    return [f"{name} {word}" for name in listed(names) for word in listed(endings)]


ORDERS = numbered("lot, order, work order, production order, wo, job, batch, shop order, mo, po, auftrag")
# A line takes these only where it has no part number, which was its lots' name first.
MORE_ORDERS = [
    *numbered("manufacturing order, prod order, works order, process order, fertigungsauftrag, production"),
    *listed("auftragsnummer, auftragsnr, order ref, order reference, reference, order num, job num, id, no"),
    *numbered("sales order, so, document"),
]
PARTS = [
    *numbered("part, item, product, article, sku"),
    *listed("part num, production item, item to manufacture, source no, stock code, finished good"),
    *numbered("material, artikel, teil"),
    *listed("materialnummer, artikelnummer, teilenummer, sachnummer"),
]
OPEN_QUANTITY = [
    *numbered("open, remaining, outstanding, balance, pending", "qty, quantity"),
    *numbered("qty, quantity", "open, remaining, outstanding, left"),
    *listed("remain qty, report remainder as finished, offene menge, restmenge"),
]
_LOT: dict[Location, list[str]] = {
    ("name",): ["name", "lot", "lot name"],
    ("quantity",): ["quantity", "qty"],
    ("max_sublots",): ["max_sublots"],
}
USUAL_LOT: dict[Location, list[str]] = {
    ("name",): [*ORDERS, *numbered("part, item, product, article, sku"), *MORE_ORDERS],
    ("quantity",): [
        *numbered("order, ordered, lot, batch, job, planned, required", "qty, quantity"),
        *listed(
            "qty ordered, quantity ordered, qty required, lot size, batch size, pieces, pcs, units, menge"
        ),
        *numbered("target, total order, total, production, prod, product, start", "qty, quantity"),
        *numbered("qty, quantity", "to manufacture, to produce, to make"),
        *listed("auftragsmenge, sollmenge, gesamtmenge, stückzahl"),
        *OPEN_QUANTITY,
    ],
}
_RUN = listed("run, run time, cycle, cycle time, processing time, time per piece, time per unit")

MACHINES = Vocabulary[Location](
    {(field,): [field] for field in Machine.model_fields if field in FIRST_KEYS["Machine"]}
    | {("name",): ["name", "machine", "machine name"]}
)
LATER_MACHINES = Vocabulary[Location](
    {(field,): [field] for field in ("available_from", "initial_family")}
    | {
        ("life",): ["life", "typical life", "tool life"],
        ("life_spread",): ["life_spread", "spread"],
        ("pm_restores",): ["pm_restores"],
    }
)
LATER_LOTS = Vocabulary[Location](
    {
        ("family",): ["family", "product family"],
        ("release",): ["release", "release date", "release time"],
        ("due",): ["due", "due date", "due time"],
        ("priority",): ["priority"],
    },
    {
        ("family",): listed("part family, setup family, setup group, product group, item group"),
        ("release",): listed("earliest start, earliest start date, material available, available from"),
        ("due",): listed(
            "date due, due by, due on, deadline, delivery date, required date, date required, need date, "
            "need by, promise date, promised date, requested date, ship date, liefertermin"
        ),
    },
)
_ENDINGS = "id, no, nr, number, code, name"
USUAL_OPERATION: dict[Location, list[str]] = {
    ("machine",): [
        *listed("machine name, work center, work centre, resource, workstation, station"),
        *numbered("work center, work centre, machine, resource, workstation, machine center", _ENDINGS),
        *listed("work ctr, work cntr, wc, resource group, workstation type, arbeitsplatz, maschine"),
    ],
    ("time",): _RUN,
    ("step",): [
        *listed("op no, operation no, operation number, op seq, operation, op, oper, stage"),
        *numbered("op, oper, operation, step", "no, nr, num, number, seq, id"),
        *listed(
            "operation/activity, oper/act, activity, vorgang, sequence, seq, sequence id, sequence no, seq no"
        ),
    ],
}
OPERATIONS = Vocabulary[Location](
    _LOT
    | {
        ("machine",): ["machine"],
        ("time",): ["time", "unit time"],
        ("setup",): ["setup", "setup time"],
        ("step",): ["step"],
    },
    USUAL_LOT | USUAL_OPERATION,
)
DEPENDENCE = Vocabulary[Location](
    {("from",): ["from", "upstream"], ("to",): ["to", "downstream"], ("acceleration",): ["acceleration"]}
)
SETTING_COLUMNS = Vocabulary({"setting": ["setting", "key", "parameter", "name"], "value": ["value"]})
SETTINGS = Vocabulary[Location](
    {
        (key,): [key]
        for key in listed("format, name, max_sublots, overtaking, most_urgent, time_unit, currency")
    }
    | {("calendar", "start"): ["calendar.start", "start", "start date"]}
    | {("costs", key): [f"costs.{key}", key, f"{key} cost"] for key in Costs.model_fields}
    | {("objective", key): [f"objective.{key}", key] for key in Objective.model_fields}
)
SHIFTS = Vocabulary(
    {
        "days": ["days", "day", "weekdays", "weekday"],
        "from": ["from", "start", "begin"],
        "to": ["to", "end", "until"],
        "label": ["shift", "name"],
    },
    {"days": ["working days"], "from": ["start time", "starts"], "to": ["end time", "ends", "finish"]},
)
CLOSED = Vocabulary({"date": ["date", "day", "closed"], "label": ["reason", "name", "holiday", "note"]})
PINNED = Vocabulary({"lot": ["lot", "name"], "sublots": ["sublots"]})
MAPPINGS = Vocabulary({"table": ["table"], "header": ["header"], "field": ["field"]})
CHANGEOVER_LIST = Vocabulary(
    {
        "machine": ["machine"],
        "from": ["from", "before", "from family"],
        "to": ["to", "after", "to family"],
        "time": ["time", "changeover", "changeover time"],
    },
    {"machine": ["work center", "work centre", "resource"], "time": ["setup", "setup time", "duration"]},
)


def lot_vocabulary(machines: Sequence[str]) -> Vocabulary[Location]:
    spellings, usual = dict(_LOT), dict(USUAL_LOT)
    for field, words in (
        ("unit_times", ("time", "unit time", "unit times", "")),
        ("setup_times", ("setup", "setup time", "setup times")),
    ):
        for k, name in enumerate(machines):
            spellings[field, k] = [form for word in words for form in (f"{word}: {name}", f"{name} {word}")]
    for k, name in enumerate(machines):
        usual["unit_times", k] = [form for word in _RUN for form in (f"{word} {name}", f"{name} {word}")]
    return Vocabulary(spellings, usual)


def is_guide(sheet: Sheet) -> bool:
    return sheet.name == GUIDE and any("column or setting" in row.texts() for row in sheet.rows[:1])


def holds_mappings(sheet: Sheet) -> bool:
    titles = ({*map(folded, row.texts())} for row in sheet.rows[:50])
    return folded(sheet.name) == "columns" and any({"header", "field"} <= own for own in titles)


def table_kind(sheet: Sheet) -> str | None:
    """Which table a sheet is: by its name, or failing that by a telltale cell."""
    if named := [kind for kind, names in _SHEET_NAMES.items() if folded(sheet.name) in names.split()]:
        return named[0]
    if is_guide(sheet):
        return None
    if holds_mappings(sheet):
        return "columns"
    cells = {folded(text) for row in sheet.rows[:50] for text in sheet.titles(row)}
    if kind := next((kind for word, kind in _TELLTALES.items() if word in cells), None):
        return kind
    if holds_orders(sheet):
        return None
    return next((kind for start, kind in _NAME_STARTS.items() if folded(sheet.name).startswith(start)), None)


def holds_orders(sheet: Sheet) -> bool:
    rows = (
        {key for text in sheet.titles(row) for key in OPERATIONS.candidates(text)} for row in sheet.rows[:50]
    )
    return any({("name",), ("quantity",)} <= keys for keys in rows)


def holds_routings(sheet: Sheet) -> bool:
    parts = {*map(folded, PARTS), "routing", "route", "routingno"}
    for titles in map(sheet.titles, sheet.rows[:50]):
        keys = {key for title in titles for key in OPERATIONS.candidates(title)}
        if ("machine",) in keys and ("quantity",) not in keys and keys & {("step",), ("time",)}:
            return not parts.isdisjoint(map(folded, titles))
    return False


def _plant_kind(sheet: Sheet, has_lots: bool) -> str | None:
    """Orders with a row per operation may be called routings too."""
    named = (kind for kind, names in _PLANT_SHEET_NAMES.items() if folded(sheet.name) in names.split())
    kind = next(named, None)
    return kind if kind and (has_lots or not holds_orders(sheet)) else None


def sort_sheets(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """Sheets with a table's exact name win; any others are left out, with a warning."""
    tables: dict[str, Sheet] = {}
    names_lots = any(folded(sheet.name) in _SHEET_NAMES["lots"].split() for sheet in sheets)
    has_lots = any(table_kind(sheet) == "lots" and not _plant_kind(sheet, names_lots) for sheet in sheets)
    for sheet in sorted(sheets, key=lambda sheet: folded(sheet.name) not in TABLES):
        kind = _plant_kind(sheet, names_lots) or table_kind(sheet)
        kind = kind or ("lots" if not has_lots and holds_orders(sheet) else None)
        kind = kind or ("routings" if holds_routings(sheet) else None)
        if kind is not None and kind not in tables:
            tables[kind] = sheet
        elif kind in FIRST_TABLES and (folded(tables[kind].name) != kind or folded(sheet.name) == kind):
            raise InputError(f"{sheet.source}: this and {tables[kind].source} both hold {kind}. Keep one.")
        elif sheet.rows and not is_guide(sheet):
            fix = f"The tables are {', '.join(TABLES)}, one of each."
            if (kind := kind or "lots" * holds_orders(sheet)) in ("lots", "routings") and kind in tables:
                fix = f"The {kind} are those of {tables[kind].source}. For these instead, give --{kind}."
            warn(f"{sheet.source}: not used. {fix}")
    return tables
