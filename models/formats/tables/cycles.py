"""Steps with a setup and no run time, which is how an ERP gives the fixed time of an oven or a supplier."""

from collections.abc import Iterator
from typing import Any

from models.errors import shown, warn
from models.formats.tables import layout
from models.formats.tables.reader import Reader
from models.formats.tables.steps import machines_by_name
from models.formats.validation import Location

# The place of a time, its machine or work centre, the times and setups that hold it, and its key in them.
_Timed = tuple[Location, str, Any, Any, str | int]


def settle_cycles(reader: Reader) -> None:
    """With a `load`, or `outside`, the setup becomes the step's time. Any other machine gets a warning."""
    machines, said = machines_by_name(reader), set()
    for place, name, times, setups, key in _timed(reader.document):
        if place not in reader.origins or times[key] != 0:
            continue
        sheet, row, column = reader.origins[place]
        has_setup = setups.get(key) if isinstance(setups, dict) else setups[key]
        if not has_setup or row.text(column) == layout.ZERO or column is None:
            continue
        if all(own.get("outside") or own.get("load", 1) > 1 for own in machines[name]):
            times[key], setups[key] = setups[key], 0.0
            if isinstance(setups, dict):
                del setups[key]
            sheet.account.notes[column] = "on an oven or at a supplier, a setup alone is the cycle"
        elif name not in said:
            said.add(name)
            warn(
                f"{sheet.place(row, column)}: {shown(name)} has a setup and no run time. A setup is done "
                "before the parts arrive, so they may pass in no time. If it is a cycle, as in an oven, give "
                "the machine a load: the pieces that it takes at once. "
                f"If it is meant, write {layout.ZERO} as the time."
            )


def _timed(document: dict[str, Any]) -> Iterator[_Timed]:
    routes: dict[Location, Any] = {
        ("routings", name): own for name, own in document.get("routings", {}).items()
    }
    for index, lot in enumerate(document["lots"]):
        if isinstance(lot.get("route"), list):
            routes["lots", index, "route"] = lot["route"]
        for k, machine in enumerate(document["machines"] if lot.get("setup_times") else ()):
            yield ("lots", index, "unit_times", k), machine["name"], lot["unit_times"], lot["setup_times"], k
    for place, steps in routes.items():
        for number, step in enumerate(steps):
            for name in step["times"]:
                yield (*place, number, "times", name), name, step["times"], step.get("setup"), name
