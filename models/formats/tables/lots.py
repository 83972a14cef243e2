"""Joining the lots of an order book to their times or routes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from models.errors import InputError, Problems, shown, suggestion, warn
from models.formats.tables import layout
from models.formats.tables.by_content import Parts
from models.formats.tables.export_layout import NAME, PART, PART_AS_LABEL, ROUTE
from models.formats.tables.orders import Places, Spots, find_orders, find_routes, lists_operations
from models.formats.tables.reader import Reader
from models.formats.tables.routings import refuse_unreadable
from models.formats.tables.sheet import Row, Sheet, as_name, folded
from models.formats.tables.steps import Route, StepReader


class Lots(NamedTuple):
    """What is left for `Reader.read`, and by lot the keys that are `given` already."""

    columns: Places
    times: list[Spots]
    given: list[dict[str, Any]]


def read_lots(
    reader: Reader, tables: Mapping[str, Sheet], own: Mapping[str, Route], problems: Problems
) -> Lots:
    """`own` are the steps that the table of routings gives for single lots."""
    sheet, document = tables["lots"], reader.document
    machines = [machine["name"] for machine in document["machines"]]
    centres = [machine["work_centre"] for machine in document["machines"] if "work_centre" in machine]
    named = [*document.get("routings", {}), *reader.unreadable]
    by_routes = (
        own
        or named
        or centres
        or document.get("overtaking")
        or any("route" in lot for lot in document.get("lots", ()))
    )
    routes: list[Route | str | None] = []
    if by_routes and lists_operations(sheet, machines):
        columns, operations, rows = find_routes(sheet, [*machines, *centres], problems)
        steps = StepReader(reader, operations, columns)
        routes += (steps.route(lot, problems) for lot in rows)
        problems.refuse()
        times: list[Spots] = [{} for _ in rows]
    else:
        columns, times = find_orders(sheet, machines, problems, Parts([*own, *named]) if by_routes else None)
    if not sheet.rows:
        problems.refuse()
        raise InputError(f"{sheet.source}: there is no lot under the header. Add a row for each.")
    if by_routes and not routes:
        if not (own or named or any(times)):
            raise InputError(
                f"{sheet.source}: these lots have no times, and there are no routings. "
                "Give them with --routings, or as a table routings."
            )
        parts = Parts(named)
        for row, cells in zip(sheet.rows, times, strict=True):
            with problems.noted():
                routes.append(_route(sheet, row, columns, cells, own, parts))
        refuse_unreadable(reader, routes, problems)
    if unused := [name for name, route in own.items() if not any(route is used for used in routes)]:
        warn(f"{reader.sources['routings']}: the steps of the lots {shown(unused)} are not used.")
    given: list[dict[str, Any]] = [{} for _ in sheet.rows]
    for index, route in enumerate(routes):
        if route:
            given[index]["route"], times[index] = placed_route(reader, index, route), {}
    reader.settle(sheet, sorted({column for cells in times for _, column in cells.values()}))
    of_lots = (layout.lot_vocabulary([]) | layout.LATER_LOTS).titles
    kept = {key: column for key, column in columns.items() if key in of_lots or key[0] == "labels"}
    if by_routes and PART in columns:
        kept.setdefault(PART_AS_LABEL, columns[PART])
    return Lots(kept, times, given)


def placed_route(reader: Reader, index: int, route: Route | str) -> str | list[dict[str, Any]]:
    """As a lot's document holds it."""
    if isinstance(route, str):
        return route
    reader.origins |= {("lots", index, "route", *key): cell for key, cell in route.origins.items()}
    return route.steps


def _route(
    sheet: Sheet, row: Row, columns: Places, times: Spots, own: Mapping[str, Route], parts: Parts
) -> Route | str | None:
    """The routing that it names, its own steps, or that of its part or name. None where it has times."""
    name = as_name(sheet.filled_text(row, columns[NAME], ", or delete the row"))
    routing, part = (sheet.text(row, columns[key]) if key in columns else "" for key in (ROUTE, PART))
    column = columns[ROUTE] if routing else columns.get(PART, columns.get(ROUTE, columns[NAME]))
    timed = [at for _, at in times.values() if row.text(at).casefold() not in ("", *layout.SKIP_MARKS)]
    if timed and (routing or name in own):
        raise sheet.fault(row, timed[0], f"{shown(name)} has a route too. Keep its route or its times.")
    if routing and name in own:
        raise sheet.fault(row, column, f"{shown(name)} has steps of its own in routings too. Keep one.")
    if timed or name in own:
        return own.get(name)
    # An export's routing number need not be what its routings go by, but a route that was typed must be.
    is_typed = folded(sheet.title(sheet.header.text(column))) in ("route", "routing")
    if found := parts.find(routing) or (
        None if routing and is_typed else parts.find(part or routing or name)
    ):
        return found
    if wanted := routing or part:
        fix = suggestion(wanted, parts.names) if parts.names else "Add a table routings, with its steps."
        raise sheet.fault(row, column, f"{shown(wanted)} is not in routings. {fix}")
    if not times:
        fix = (
            "Give its part number or routing in a column 'route' (--column HEADER=route), "
            "or give a row for each operation."
        )
        raise sheet.fault(row, column, f"{shown(name)} has no route. {fix}")
    return None
