"""What keeps saved files valid while records gain keys and the format moves on."""

from collections.abc import Callable, Mapping
from typing import Any

from models import limits

FIRST_FORMAT = 1

# The keys of the first release, which are always written. Never add to this: any other key is written
# only where it differs from its default, so it changes neither older files nor their fingerprints.
FIRST_KEYS = {
    "Instance": {"format", "name", "machines", "lots", "dependence", "costs", "max_sublots", "objective"},
    "Machine": {
        *("name", "failure_threshold", "wear_shape", "wear_rate", "initial_wear", "repair_alpha"),
        *("repair_beta", "defect_rate", "pm_cost", "overhaul_cost", "pm_time", "overhaul_time"),
    },
    "Lot": {"name", "quantity", "unit_times", "setup_times", "max_sublots"},
    "Dependence": {"upstream", "downstream", "acceleration"},
    "Costs": {"split", "inspection", "screening", "rework"},
    "Objective": {"makespan_weight", "reference_makespan", "reference_cost"},
    "Plan": {"format", "sequence", "threshold"},
    "Step": {"lot", "sublots"},
    "Reference": {"makespan", "cost", "estimated"},
}

Migration = Callable[[dict[str, Any]], dict[str, Any]]

# By record ("Instance" or "Plan") and format: what rewrites a document of that format as the next one.
# A record that a new format leaves alone needs no entry.
MIGRATIONS: dict[tuple[str, int], Migration] = {}


def with_format(document: Mapping[str, Any]) -> dict[str, Any]:
    """A file that names no format is of the first, whichever is the newest."""
    return {"format": FIRST_FORMAT, **document}


def migrated(record: str, document: Any) -> Any:
    """The document in today's format. Anything malformed passes through, for validation to word."""
    if not isinstance(document, Mapping) or "format" not in document:
        return document
    older = range(FIRST_FORMAT, limits.FORMAT)
    first = next((number for number in older if document["format"] in (number, str(number))), limits.FORMAT)
    for number in range(first, limits.FORMAT):
        if migrate := MIGRATIONS.get((record, number)):
            document = migrate(dict(document)) | {"format": limits.FORMAT}
    return document
