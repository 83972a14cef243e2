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
TABLES = FIRST_TABLES + LATER_TABLES + PLANT_TABLES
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
CORNER = "from \\ to"


def _words(text: str) -> list[str]:
    return text.split(", ")


_NAMES = _words(
    "lot, order, work order, production order, wo, job, batch, shop order, mo, po, auftrag, "
    "part, item, product, article, sku"
)
_LOT: dict[Location, list[str]] = {
    ("name",): ["name", "lot", "lot name"],
    ("quantity",): ["quantity", "qty"],
    ("max_sublots",): ["max_sublots"],
}
USUAL_LOT: dict[Location, list[str]] = {
    ("name",): [
        f"{name} {word}" for name in _NAMES for word in ("no", "nr", "number", "id", "", "code", "name")
    ],
    ("quantity",): [
        *(
            f"{kind} {word}"
            for kind in _words("order, ordered, lot, batch, job, planned, required")
            for word in ("qty", "quantity")
        ),
        *_words(
            "qty ordered, quantity ordered, qty required, lot size, batch size, pieces, pcs, units, menge"
        ),
    ],
}
_RUN = _words("run, run time, cycle, cycle time, processing time, time per piece, time per unit")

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
        ("family",): _words("part family, setup family, setup group, product group, item group"),
        ("release",): _words("earliest start, earliest start date, material available, available from"),
        ("due",): _words(
            "date due, due by, due on, deadline, delivery date, required date, date required, need date, "
            "need by, promise date, promised date, requested date, ship date, liefertermin"
        ),
    },
)
USUAL_OPERATION: dict[Location, list[str]] = {
    ("machine",): _words("machine name, work center, work centre, resource, workstation, station"),
    ("time",): _RUN,
    ("step",): _words(
        "op no, operation, operation no, operation number, op seq, sequence, seq, op, oper, stage"
    ),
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
    {(key,): [key] for key in ("format", "name", "max_sublots", "overtaking", "time_unit", "currency")}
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


def table_kind(sheet: Sheet) -> str | None:
    """Which table a sheet is: by its name, or failing that by a telltale cell."""
    if named := [kind for kind, names in _SHEET_NAMES.items() if folded(sheet.name) in names.split()]:
        return named[0]
    if is_guide(sheet):
        return None
    cells = {folded(text) for row in sheet.rows[:50] for text in sheet.titles(row)}
    if kind := next((kind for word, kind in _TELLTALES.items() if word in cells), None):
        return kind
    if _holds_orders(sheet):
        return None
    return next((kind for start, kind in _NAME_STARTS.items() if folded(sheet.name).startswith(start)), None)


def _holds_orders(sheet: Sheet) -> bool:
    rows = (
        {key for text in sheet.titles(row) for key in OPERATIONS.candidates(text)} for row in sheet.rows[:50]
    )
    return any({("name",), ("quantity",)} <= keys for keys in rows)


def _plant_kind(sheet: Sheet, has_lots: bool) -> str | None:
    """Orders with a row per operation may be called routings too."""
    named = (kind for kind, names in _PLANT_SHEET_NAMES.items() if folded(sheet.name) in names.split())
    kind = next(named, None)
    return kind if kind and (has_lots or not _holds_orders(sheet)) else None


def sort_sheets(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """Sheets with a table's exact name win; any others are left out, with a warning."""
    tables: dict[str, Sheet] = {}
    names_lots = any(folded(sheet.name) in _SHEET_NAMES["lots"].split() for sheet in sheets)
    has_lots = any(table_kind(sheet) == "lots" and not _plant_kind(sheet, names_lots) for sheet in sheets)
    for sheet in sorted(sheets, key=lambda sheet: folded(sheet.name) not in TABLES):
        kind = _plant_kind(sheet, names_lots) or table_kind(sheet)
        kind = kind or ("lots" if not has_lots and _holds_orders(sheet) else None)
        if kind is not None and kind not in tables:
            tables[kind] = sheet
        elif kind in FIRST_TABLES and (folded(tables[kind].name) != kind or folded(sheet.name) == kind):
            raise InputError(f"{sheet.source}: this and {tables[kind].source} both hold {kind}. Keep one.")
        elif sheet.rows and not is_guide(sheet):
            warn(f"{sheet.source}: not used. The tables are {', '.join(TABLES)}, one of each.")
    return tables
