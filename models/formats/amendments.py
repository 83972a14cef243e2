"""What a caller adds to an instance while it is read, and so before anything is missed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from models.errors import InputError, shown, suggestion
from models.formats.tables.layout import SETTINGS
from models.formats.tables.sheet import TRUTHS
from models.formats.validation import Location, field_path, validated
from models.instance import Instance
from models.parts import Costs

COSTS = [("costs", name) for name, cost in Costs.model_fields.items() if cost.is_required()]
# Stand-ins, with which one part of an instance can be checked before the rest is known.
ANY_MACHINE = {"name": "any"}
ANY_LOT = {"name": "any", "quantity": 1, "unit_times": [0]}
ANY_COSTS = dict.fromkeys(Costs.model_fields, 0)


class MachinesTable(NamedTuple):
    """What an instance does not keep: the unit of its thresholds, and whether the machines came `alone`."""

    wear_unit: str = ""
    alone: bool = False


Completion = Callable[[list[dict[str, Any]], MachinesTable], None]


@dataclass(frozen=True)
class Amendments:
    """`settings` replace the source's own. `complete` may edit the machines' documents in place."""

    settings: Mapping[Location, Any] = field(default_factory=dict)
    complete: Completion | None = None

    def set_in(self, document: dict[Any, Any]) -> None:
        unit, own = self.settings.get(("time_unit",)), document.get("time_unit")
        if unit and own and unit != own:
            raise InputError(f"--set time_unit: the instance's times are in {own}, not {unit}. Leave it out.")
        for key, value in self.settings.items():
            if len(key) == 1:
                document[key[0]] = value
            elif isinstance(group := document.get(key[0]) or {}, Mapping):
                document[key[0]] = {**group, key[1]: value}

    def applied(self, source: Mapping[str, Any]) -> dict[str, Any]:
        """To a copy of a JSON document. Anything malformed passes through, for validation to word."""
        document = dict(source)
        self.set_in(document)
        machines = document.get("machines")
        if self.complete and isinstance(machines, list) and all(isinstance(one, dict) for one in machines):
            document["machines"] = [dict(machine) for machine in machines]
            self.complete(document["machines"], MachinesTable())
        return document


def checked_settings(given: Mapping[str, Any] | None) -> dict[Location, Any]:
    """By their places in an instance, from any name that the table of settings takes."""
    settings: dict[Location, Any] = {}
    if not given:
        return settings
    for title, value in given.items():
        if not (keys := SETTINGS.matches(title)) or not title.replace("_", "").replace(".", "").isalpha():
            raise InputError(
                f"--set: {shown(title)} is no setting. {suggestion(title, SETTINGS.titles.values())}"
            )
        if keys[0] in settings:
            raise InputError(f"--set: {SETTINGS.titles[keys[0]]} is set twice. Keep one.")
        is_a_word = keys[0] == ("overtaking",) and isinstance(value, str)
        settings[keys[0]] = TRUTHS.get(value.strip().casefold(), value) if is_a_word else value
    trial: dict[str, Any] = {"machines": [ANY_MACHINE], "lots": [ANY_LOT], "costs": ANY_COSTS}
    trial["time_unit"] = settings.get(("time_unit",), "min")
    validated(Instance, Amendments(settings).applied(trial), lambda key: f"--set {field_path(key)}")
    return settings


def require_settings(document: Mapping[Any, Any], needed: Iterable[Location], origin: str) -> None:
    missing = [key for key in needed if key[-1] not in (document.get(key[0], {}) if key[1:] else document)]
    if missing:
        flags = " ".join(
            f"--set {field_path(key)}={'YYYY-MM-DD' if 'start' in key else 'NUMBER'}" for key in missing
        )
        raise InputError(f"{origin}: settings are missing. Add them to a table of settings, or give {flags}")
