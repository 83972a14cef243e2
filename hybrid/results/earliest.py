"""Times before which no plan can end a lot."""

import numpy as np

from models.instance import Instance
from models.operations import Operations, operations_of
from models.shop import ShopTerms, changeover_time
from models.splits import Menu
from sim.jit import kernel
from sim.line import Line, line_of, step_work
from sim.plant import Plant, run_in_hours
from sim.rules import timing_step
from sim.timeline import timeline


def earliest_ends(instance: Instance) -> np.ndarray:
    """By lot, a lower bound: with no maintenance, and with only the pinned lots ahead of it."""
    line, pins = line_of(instance), instance.pinned_splits()
    if line.plant:
        return _on_a_plant(instance, line, line.plant)
    shop, free_at, family = line.shop, line.free_at.copy(), line.shop.initial_family.copy()
    steps = operations_of(shop, Menu((j, (lot.quantity,)) for j, lot in enumerate(instance.lots)))
    most, pinned_ends = np.array([instance.sublot_limit(lot) for lot in instance.lots]), {}

    def changeovers(own: Operations) -> np.ndarray:
        return changeover_time(shop.changeover, own.machine, family[own.machine], shop.family[own.lot])

    for j, sizes in pins.items():
        own = steps.taken(slice(*shop.first_step[j : j + 2]))
        done = free_at[own.machine] + changeovers(own) + own.setup
        for size in sizes or ():
            done = _through(own, done, size)
        done = done if sizes else _in_any_split(own, done, most)
        pinned_ends[j], free_at[own.machine], family[own.machine] = done[-1], done, shop.family[j]
    # Another lot in between may take less time than the changeover that it saves.
    least_work = np.full(len(free_at), np.inf)
    np.minimum.at(least_work, steps.machine, step_work(line))
    ready = free_at[steps.machine] + np.minimum(changeovers(steps), least_work[steps.machine]) + steps.setup
    ends = _in_any_split(steps, ready, most)[steps.ends_lot]
    ends[list(pinned_ends)] = list(pinned_ends.values())
    return ends


def _on_a_plant(instance: Instance, line: Line, plant: Plant) -> np.ndarray:
    """Some sublot has an equal share or more. It never waits, and a run with a spread takes no time."""
    shop, lot, k = line.shop, line.shop.mode_lot, line.shop.mode_machine
    units = -(-line.quantity // [instance.sublot_limit(own) for own in instance.lots])
    ends, times = (
        shop.release.copy(),
        shop.unit_time * -(-units[lot] // shop.load[k]) * (plant.time_spread[k] == 0),
    )
    _pass_through(shop, plant, line.free_at, times, ends)
    return ends


@kernel
def _pass_through(
    shop: ShopTerms, plant: Plant, free_at: np.ndarray, times: np.ndarray, ends: np.ndarray
) -> None:
    for lot in range(len(ends)):
        for step in range(shop.first_step[lot], shop.first_step[lot + 1]):
            arrival, ends[lot] = ends[lot], np.inf
            for mode in range(shop.first_mode[step], shop.first_mode[step + 1]):
                k = shop.mode_machine[mode]
                ready = timing_step(free_at[k], 0, arrival, 0)[0]
                ends[lot] = min(ends[lot], run_in_hours(plant, k, ready, times[mode])[1])


def _through(steps: Operations, ready: np.ndarray, units: np.ndarray | int) -> np.ndarray:
    """When so many units end each step, if the step has a machine to itself from `ready` on."""
    alone = steps._replace(machine=np.arange(steps.size))
    return timeline(alone, ready, time=steps.time / steps.units * units).end[0]


def _in_any_split(steps: Operations, ready: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The first and the last sublot have at least one unit, and some sublot has an equal share or more."""
    last = _through(steps, _through(steps, ready, 1) + (steps.units - 2) * steps.time / steps.units, 1)
    return np.maximum(last, _through(steps, ready, -(-steps.units // most[steps.lot])))
