"""Joining the lots of an order book to their times or routes, and to their labels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import layout
from models.formats.tables.orders import Places, Spots, find_orders, find_routes, lists_operations
from models.formats.tables.reader import Reader
from models.formats.tables.routings import Route, StepReader, read_routings
from models.formats.tables.sheet import Dated, Row, Sheet, as_name

_NAME, _ROUTE = ("name",), ("route",)


class Lots(NamedTuple):
    """What is left for `Reader.read`, and by lot the keys that are `given` already."""

    columns: Places
    times: list[Spots]
    given: list[dict[str, Any]]


def read_lots(reader: Reader, tables: Mapping[str, Sheet], problems: Problems) -> Lots:
    sheet, document = tables["lots"], reader.document
    machines = [machine["name"] for machine in document["machines"]]
    own = (
        read_routings(reader, tables["routings"]) if "routings" in tables and tables["routings"].rows else {}
    )
    named = document.get("routings", {})
    by_routes = (
        own
        or named
        or document.get("overtaking")
        or any("work_centre" in machine for machine in document["machines"])
        or any("route" in lot for lot in document.get("lots", ()))
    )
    routes: list[Route | str | None] = []
    if by_routes and lists_operations(sheet, machines):
        columns, operations, rows = find_routes(sheet, problems)
        steps = StepReader(reader, operations, columns, problems)
        routes += map(steps.route, rows)
        problems.refuse()
        times: list[Spots] = [{} for _ in rows]
    else:
        columns, times = find_orders(sheet, machines, problems, {*own, *named} if by_routes else None)
    if not sheet.rows:
        problems.refuse()
        raise InputError(f"{sheet.source}: there is no lot under the header. Add a row for each.")
    if by_routes and not routes:
        for row, cells in zip(sheet.rows, times, strict=True):
            with problems.noted():
                routes.append(_route(sheet, row, columns, cells, own, named))
        problems.refuse()
    if unused := [name for name, route in own.items() if not any(route is used for used in routes)]:
        warn(f"{tables['routings'].source}: the steps of the lots {shown(unused)} are not used.")
    given = [_labels(reader, index, sheet, row, columns) for index, row in enumerate(sheet.rows)]
    for index, route in enumerate(routes):
        if isinstance(route, Route):
            reader.origins |= {("lots", index, "route", *key): cell for key, cell in route.origins.items()}
        if route:
            given[index]["route"], times[index] = route if isinstance(route, str) else route.steps, {}
    reader.settle(sheet, sorted({column for cells in times for _, column in cells.values()}))
    of_lots = layout.lot_vocabulary([]) | layout.LATER_LOTS
    return Lots({key: column for key, column in columns.items() if key in of_lots.titles}, times, given)


def _route(
    sheet: Sheet, row: Row, columns: Places, times: Spots, own: Mapping[str, Route], named: Mapping[str, Any]
) -> Route | str | None:
    """The routing that it names, its own steps, or the routing of its own name. None where it has times."""
    column = columns.get(_ROUTE, columns[_NAME])
    name = as_name(sheet.filled_text(row, columns[_NAME], ", or delete the row"))
    routing = as_name(sheet.text(row, column)) if _ROUTE in columns else ""
    timed = [at for _, at in times.values() if row.text(at).casefold() not in ("", *layout.SKIP_MARKS)]
    if timed and (routing or name in own):
        raise sheet.fault(row, timed[0], f"{shown(name)} has a route too. Keep its route or its times.")
    if routing and name in own:
        raise sheet.fault(row, column, f"{shown(name)} has steps of its own in routings too. Keep one.")
    if routing and routing not in named:
        fix = suggestion(routing, named) if named else "Add a table routings, with its steps."
        raise sheet.fault(row, column, f"{shown(routing)} is not in routings. {fix}")
    route = None if timed else routing or own.get(name) or (name if name in named else None)
    if not (route or times):
        fix = "Name one of the routings in a column 'route', or give a row for each operation."
        raise sheet.fault(row, column, f"{shown(name)} has no route. {fix}")
    return route


def _labels(reader: Reader, index: int, sheet: Sheet, row: Row, columns: Places) -> dict[str, Any]:
    labels = {}
    for key, column in columns.items():
        if key[0] == "labels" and (cell := row.cell(column)) != "":
            labels[key[1]] = cell.iso if isinstance(cell, Dated) else sheet.text(row, column)
            reader.origins["lots", index, *key] = (sheet, row, column)
    return {"labels": labels} if labels else {}
