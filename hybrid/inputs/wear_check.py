"""The warnings that suggest mixed units: of the load, and of a machine that wears out within a sublot."""

import numpy as np

from hybrid import wording
from hybrid.inputs.files import InstanceSource, load_instance
from hybrid.inputs.workload import warn_of_load
from models.errors import warn
from models.instance import Instance
from models.parts import wear_terms
from models.shop import shop_terms

_SEVERAL = 3
_MOST_NAMED = 5


def instance_to_run(source: InstanceSource) -> Instance:
    """`load_instance`, for whatever plans or evaluates."""
    instance, found = load_instance(source), []
    warn_of_load(instance)
    if not instance.wears:
        return instance
    shop, machines = shop_terms(instance), instance.machines
    sizes = np.array([lot.quantity / instance.sublot_limit(lot) for lot in instance.lots])[shop.mode_lot]
    load = shop.load[shop.mode_machine]
    times = shop.unit_time * np.where(load > 1, np.ceil(sizes / load), sizes)
    for k, (name, machine) in enumerate(zip(instance.machine_names, map(wear_terms, machines), strict=True)):
        sublots = times[(shop.mode_machine == k) & (times > 0)]
        sublot = float(np.median(sublots)) if len(sublots) else 0
        failures = sublot * machine.wear_shape / machine.wear_rate / machine.failure_threshold
        if failures >= _SEVERAL:
            lasts = wording.in_unit(wording.number(float(f"{sublot:.2g}")), instance.time_unit)
            found.append(f"{name} about {wording.number(float(f'{failures:.2g}'))} times in {lasts}")
    if found:
        warn(
            f"a machine is expected to fail several times within a typical sublot "
            f"({wording.some_of(found, _MOST_NAMED)}), and is maintained only between sublots. "
            "Check that wear and orders use one unit of time, or raise max_sublots."
        )
    return instance
