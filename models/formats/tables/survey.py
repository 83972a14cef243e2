"""What the headers say of the tables that an error kept from being read."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from models.errors import InputError, Problems, warnings_held
from models.formats.tables import layout, plant_layout
from models.formats.tables.by_content import Parts
from models.formats.tables.columns import Vocabulary, find_columns
from models.formats.tables.instance import machine_names
from models.formats.tables.orders import find_orders
from models.formats.tables.routings import routing_columns
from models.formats.tables.sheet import Sheet, folded

VOCABULARIES: dict[str, Vocabulary[Any]] = {
    "machines": plant_layout.MACHINES | layout.LATER_MACHINES,
    "crews": plant_layout.CREWS,
    "dependence": layout.DEPENDENCE,
    "settings": layout.SETTING_COLUMNS,
    "shifts": plant_layout.SHIFTS,
    "overtime": plant_layout.OVERTIME,
    "downtime": plant_layout.PERIODS,
    "closed": layout.CLOSED,
    "pinned": layout.PINNED,
}


def complete_accounts(tables: Sequence[tuple[str, Sheet]], unused: Sequence[Sheet]) -> None:
    """Where no header is found, the widest of the first rows is listed."""
    by_kind = dict(tables)
    machines = machine_names(by_kind["machines"]) if "machines" in by_kind else []
    for kind, sheet in (*tables, *(("", own) for own in unused)):
        account, copy = sheet.account, sheet.unread(on_trial=False)
        with suppress(InputError), warnings_held():
            if account.headers:
                pass
            elif kind == "lots":
                find_orders(copy, machines, Problems(), Parts(()))
            elif kind == "routings":
                routing_columns(copy, machines)
            elif kind == "changeovers" and any("to" in map(folded, row.texts()) for row in copy.rows[:10]):
                find_columns(copy, layout.CHANGEOVER_LIST, [])
            elif kind in VOCABULARIES:
                find_columns(copy, VOCABULARIES[kind], [], plant_layout.labels_in(copy))
        if sheet.rows and not account.headers:
            header = max(sheet.rows[:10], key=lambda row: len(row.cells))
            account.header_row, account.headers = header.number, header.texts()
            account.rows = sum(row.number > header.number for row in sheet.rows)
        if kind == "changeovers" and account.headers and not account.fields:
            account.fields = _of_a_matrix(account.headers, sorted(account.units))


def _of_a_matrix(headers: Sequence[str], timed: Sequence[int]) -> dict[int, str]:
    fields = {at: "machine" for at, header in enumerate(headers) if folded(header) == "machine"}
    corner = next((at for at in range(len(headers)) if at not in fields), 0)
    return (
        fields
        | {corner: "from"}
        | {at: f"to: {headers[at]}" for at in timed or range(corner + 1, len(headers))}
    )
