"""Reading an instance from its tables."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from models import limits
from models.errors import InputError
from models.formats.amendments import COSTS, Amendments, MachinesTable, require_settings
from models.formats.tables import layout
from models.formats.tables.columns import find_columns
from models.formats.tables.order_book import read_order_book
from models.formats.tables.orders import find_orders
from models.formats.tables.problems import Problems
from models.formats.tables.reader import ANY_MACHINE, Reader
from models.formats.tables.settings import read_settings
from models.formats.tables.sheet import Sheet
from models.formats.tables.times import TimeScale
from models.formats.validation import Location, validated
from models.instance import Instance
from models.life import PARAMETERS
from models.versions import with_format


def _unit_of_lots(reader: Reader, machines: Sheet, lots: Sheet) -> None:
    """Wear speeds go with the lots' times, so these are asked for their unit before the machines are."""
    machines, lots = (replace(sheet, units={}, unit_columns={}) for sheet in (machines, lots))
    columns: list[int] = []
    with suppress(InputError, KeyError), warnings.catch_warnings(action="ignore"):
        column = find_columns(machines, layout.MACHINES, [], layout.LATER_MACHINES)["name",]
        times = find_orders(lots, [machines.text(row, column) for row in machines.rows], Problems()).times
        columns = sorted(
            {column for own in times for key, (_, column) in own.items() if key[0] == "unit_times"}
        )
    reader.settle(lots, columns)


def read_tables(tables: Mapping[str, Sheet], origin: str, amendments: Amendments) -> Instance:
    """Machines that are to be completed may come alone, and then get a stand-in for the rest."""
    alone = bool(amendments.complete) and set(tables) == {"machines"}
    if not alone and (missing := [table for table in ("machines", "lots") if table not in tables]):
        raise InputError(
            f"{origin}: no table of {' or '.join(missing)} was found. "
            f"{'Give the orders with --lots. ' * ('machines' in tables)}"
            "For a template, run: hybrid convert INSTANCE.json -o template.xlsx"
        )
    reader = Reader(with_format({"costs": {}}))
    if "settings" in tables:
        read_settings(reader, tables["settings"])
    amendments.set_in(reader.document)
    if ("time_unit",) in amendments.settings:
        reader.scale = TimeScale(reader.document["time_unit"])
    if not alone and "settings" not in tables:
        start: list[Location] = [("calendar", "start")] if "shifts" in tables else []
        require_settings(reader.document, [*COSTS, ("max_sublots",), *start], origin)
    if not alone and not reader.scale.unit:
        _unit_of_lots(reader, tables["machines"], tables["lots"])
    required: list[Location] = [(name,) for name in ANY_MACHINE if name not in PARAMETERS]
    reader.records(
        "machines", tables["machines"], layout.MACHINES, required, limits.MACHINES, layout.LATER_MACHINES
    )
    if amendments.complete and reader.document["machines"]:
        amendments.complete(reader.document["machines"], MachinesTable(reader.wear_unit(), alone))
    reader.check_line()
    if alone:
        return reader.trial()
    read_order_book(reader, tables)
    if "dependence" in tables and tables["dependence"].rows:
        edge = layout.DEPENDENCE
        reader.records("dependence", tables["dependence"], edge, list(edge.titles), limits.MACHINES**2)
    return validated(Instance, reader.document, reader.place)


def with_lots(instance: Instance, tables: Mapping[str, Sheet]) -> Instance:
    reader = Reader(instance.to_dict())
    read_order_book(reader, tables)
    return validated(Instance, reader.document, reader.place)
