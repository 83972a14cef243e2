"""The spellings of the columns that an ERP's orders and routings have, beyond those of a line's tables."""

from models.formats.tables import layout, plant_layout
from models.formats.tables.columns import Vocabulary
from models.formats.tables.layout import listed, numbered
from models.formats.validation import Location
from models.parts import PART as PART_LABEL

NAME, QUANTITY, ROUTE, PART, LINE = ("name",), ("quantity",), ("route",), ("part",), ("order line",)
OPEN, DONE, UNIT, STATUS = ("open quantity",), ("done quantity",), ("quantity unit",), ("status",)
ROUTING, LOT, STEP, STEP_NAME, SHOWN = ("routing",), ("lot",), ("step",), ("step name",), ("shown as",)
MACHINE, TIME, SETUP, BASE = ("machine",), ("time",), ("setup",), ("base quantity",)


def _guessed(usual: dict[Location, list[str]]) -> Vocabulary[Location]:
    return Vocabulary({key: [str(key[0])] for key in usual}, usual)


UNITS = [
    *listed("uom, unit, um, u/m, unit of measure, unit of measure code, stock uom, base unit, base uom"),
    *listed("base unit of measure, order unit, qty unit, qty uom, product uom, me, einheit, mengeneinheit"),
]
_DONE = "completed, complete, done, finished, produced, manufactured, made, delivered, shipped, received"
# What says which pieces of which order are still to be made.
ORDER_FACTS = _guessed(
    {
        OPEN: layout.OPEN_QUANTITY,
        DONE: [
            *numbered(_DONE, "qty, quantity"),
            *numbered("qty, quantity", _DONE),
            *listed("confirmed yield, good quantity, gelieferte menge, gutmenge"),
        ],
        STATUS: [
            *numbered("system, order, wo, job, mo, production, line", "status"),
            "state",
            "systemstatus",
        ],
        PART: layout.PARTS,
        UNIT: [],
    }
)
ORDER_LINES = _guessed(
    {LINE: [*numbered("order line, line, so line, position, pos", "no, number, "), "item"]}
)
BASES = _guessed(
    {
        BASE: listed(
            "base qty, basis qty, per qty, per quantity, per, process qty, process quantity, basismenge"
        )
    }
)

# A line's instance stays as it was, so only orders with routes are read by the words below.
ORDER_NAMES = Vocabulary[Location](
    {NAME: ["name", "lot", "lot name"]}, {NAME: [*layout.ORDERS, *layout.MORE_ORDERS, *layout.PARTS]}
)
_LABELS: dict[Location, list[str]] = {
    ("labels", "Customer"): [
        *numbered("customer, client, kunde", "name, , no, number, id, code"),
        "sold-to party",
    ],
    ("labels", "Description"): [
        *numbered("part, item, product, material, article", "description, desc"),
        *listed("description, materialkurztext, bezeichnung"),
    ],
}
ROUTED_ORDERS = layout.LATER_LOTS.with_usual(
    {
        ("due",): [
            *listed("expected delivery date, requested delivery date, req due date, req date, date deadline"),
            *listed("delivery, basic finish date, basic fin date, finish date, planned end date, end date"),
            *listed("ending date, eckendtermin, endtermin, termin, fälligkeitsdatum, date"),
        ],
        ("priority",): listed("prio, order priority, urgency, priorität"),
    }
) | Vocabulary({key: [plant_layout.LABEL.format(key[1])] for key in _LABELS}, _LABELS)
PART_AS_LABEL = ("labels", PART_LABEL)

STEP_NAMES = _guessed(
    {
        STEP_NAME: [
            *numbered("operation, op, step", "name, description, desc, short text, text"),
            *listed("operation, description, name, kurztext vorgang"),
        ]
    }
)
ROUTINGS = Vocabulary[Location](
    {ROUTING: ["routing", "route"], LOT: ["lot"], STEP: ["step"], MACHINE: ["machine"]}
    | {TIME: ["time", "unit time"], SETUP: ["setup", "setup time"]},
    {
        ROUTING: [
            *layout.PARTS,
            *numbered("routing, route", "no, nr, number, id, code"),
            *listed("bill of material, bom, bom no"),
        ],
        SETUP: listed("rüstzeit, rüsten"),
    }
    | layout.USUAL_OPERATION,
).with_usual(
    {
        TIME: listed(
            "machine time, operation time, standard time, std time, duration, default duration, "
            "manual duration, piece time, stückzeit, maschinenzeit, bearbeitungszeit"
        )
    }
)
LATER_ROUTINGS = STEP_NAMES | BASES | _guessed({SHOWN: []})
