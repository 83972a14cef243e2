"""The warning for a machine that wears out several times within a sublot, which suggests mixed units."""

from statistics import median

from hybrid import wording
from hybrid.inputs.files import InstanceSource, load_instance
from models.errors import warn
from models.instance import Instance

_SEVERAL = 3
_MOST_NAMED = 5


def instance_to_run(source: InstanceSource) -> Instance:
    """`load_instance`, for whatever plans or evaluates."""
    instance, found = load_instance(source), []
    sizes = [lot.quantity / instance.sublot_limit(lot) for lot in instance.lots]
    for k, machine in enumerate(instance.machines):
        sublots = [
            time * size for lot, size in zip(instance.lots, sizes, strict=True) if (time := lot.unit_times[k])
        ]
        sublot = median(sublots) if sublots else 0
        failures = sublot * machine.wear_shape / machine.wear_rate / machine.failure_threshold
        if failures >= _SEVERAL:
            lasts = wording.in_unit(wording.number(float(f"{sublot:.2g}")), instance.time_unit)
            found.append(f"{machine.name} about {wording.number(float(f'{failures:.2g}'))} times in {lasts}")
    if found:
        more = f", and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
        warn(
            f"a machine is expected to fail several times within a typical sublot "
            f"({', '.join(found[:_MOST_NAMED])}{more}), and is maintained only between sublots. "
            "Check that wear and orders use one unit of time, or raise max_sublots."
        )
    return instance
