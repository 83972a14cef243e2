"""Keys of an instance that have no effect, though whoever gave them expects one."""

from models.errors import shown, suggestion, warn
from models.instance import Instance, routes_of
from models.parts import PART


def warn_of_idle_keys(instance: Instance) -> None:
    _warn_of_suppliers_setups(instance)
    of_lots = (
        (lot.labels or {}).get(PART, lot.name) for lot in instance.lots if isinstance(lot.route, tuple)
    )
    parts = {name.casefold(): name for name in (*(instance.routings or ()), *of_lots)}
    for machine in instance.machines if parts else ():
        for part in (part for part in machine.cannot_make if part.casefold() not in parts):
            warn(
                f"cannot_make: {machine.name!r} names {shown(part)}, which is no routing, so it rules "
                f"nothing out. {suggestion(part, parts.values())}"
            )


def _warn_of_suppliers_setups(instance: Instance) -> None:
    if not any(machine.outside for machine in instance.machines):
        return
    with_setup = {
        mode.machine for route in routes_of(instance) for step in route for mode in step if mode.setup
    }
    for k, machine in enumerate(instance.machines):
        if machine.outside and (k in with_setup or machine.name in (instance.changeovers or ())):
            warn(f"{machine.name!r} is outside, so its setups are ignored. Add them to the steps' times.")
