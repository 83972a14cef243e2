"""The MILP stage of a plant: (1)-(15) on a line of its work centres."""

import math

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.milp.stage import MilpPlan, solve_milp
from hybrid.search.problem import Problem
from models import limits
from models.instance import ANY, Instance
from models.parts import Lot, Machine, WearTerms
from models.plan import Policy
from sim.line import Line, step_work
from sim.plant import Plant, windows_until

# A line of more work centres would only hold the order back from suiting the busy ones.
_MOST_CENTRES = 20


def solve_pooled(problem: Problem, model: str, scenarios: int, clock: Clock) -> MilpPlan:
    """The pooled line is no relaxation of the plant, so nothing is proven."""
    found = solve_milp(problem.on(pooled(problem)), model, scenarios, clock, bounded=False)
    threshold = found.candidate.policy.thresholds[0] if problem.simulator.wears else 1.0
    policy = Policy.of_thresholds(problem.space.snapped(np.full(problem.machines, threshold)))
    status = found.status if found.status in ("failed", "interrupted") else "pooled"
    return found._replace(candidate=found.candidate._replace(policy=policy), status=status, bound=None)


def pooled(problem: Problem) -> Instance:
    """Each busy work centre as one machine that is as fast as all of its own, in the routes' usual order."""
    instance, line, plant = problem.instance, problem.line, problem.simulator.plant
    shop, modes = line.shop, np.diff(line.shop.first_mode)
    names, centre = np.unique([own.work_centre or own.name for own in instance.machines], return_inverse=True)
    pace = np.bincount(centre, _open_shares(line, plant) / plant.mean_stretch)
    at, share = (shop.mode_lot, centre[shop.mode_machine]), np.repeat(1 / modes, modes)
    visits, work, setup, position = np.zeros((4, problem.lots, len(names)))
    step = np.repeat(np.arange(len(modes)), modes) - shop.first_step[shop.mode_lot]
    along = (step + 0.5) / np.diff(shop.first_step)[shop.mode_lot]
    for total, values in (
        (visits, 1),
        (work, step_work(line) - shop.setup_time),
        (setup, shop.setup_time),
        (position, along),
    ):
        np.add.at(total, at, share * values * ~plant.outside[shop.mode_machine])
    most = min(_MOST_CENTRES, limits.OPERATIONS // sum(map(instance.sublot_limit, instance.lots)))
    busy = [
        c for c in np.argsort(-(work + setup).sum(axis=0) / pace, kind="stable")[:most] if visits[:, c].any()
    ]
    kept = sorted(busy, key=lambda c: position[:, c].sum() / visits[:, c].sum()) or [0]
    # The machine that stands for each: one that wears, if any does.
    own = [max(np.flatnonzero(centre == c), key=lambda k: line.has_wear[k]) for c in kept]
    machines = [
        _machine(instance.machines[k], line.free_at[centre == c].min(), pace[c])
        for k, c in zip(own, kept, strict=True)
    ]
    unit_times = np.ma.masked_where(visits == 0, work / pace / line.quantity[:, None])[:, kept].tolist()
    lots = [
        _lot(lot, times, (setup[j] / pace)[kept].tolist(), shop.release[j], shop.due[j])
        for j, (lot, times) in enumerate(zip(instance.lots, unit_times, strict=True))
    ]
    place, tables = {machine.name: n for n, machine in enumerate(machines)}, instance.changeovers or {}
    changeovers = {
        machine.name: {
            before: {after: time / pace[c] for after, time in row.items()} for before, row in table.items()
        }
        for machine, c in zip(machines, kept, strict=True)
        if (table := tables.get(machine.name) or tables.get(ANY))
    }
    edges = (
        edge
        for edge in instance.dependence
        if place.get(edge.upstream, math.inf) < place.get(edge.downstream, -1)
    )
    parts = {
        "machines": tuple(machines),
        "lots": tuple(lots),
        "dependence": tuple(edges),
        "changeovers": changeovers or None,
    }
    return instance.model_copy(
        update=parts | {"calendar": None, "crews": (), "routings": None, "overtaking": None}
    )


def _open_shares(line: Line, plant: Plant) -> np.ndarray:
    """By machine, the share of the clock's time that it works in an ordinary week."""
    shares = [1.0] * (len(plant.hours.repeat) + 1)
    for table, (horizon, period) in enumerate(plant.hours.repeat[:, :2]):
        shares[table] = (
            np.diff(np.clip(windows_until(plant.hours, table, horizon), horizon - period, horizon)).sum()
            / period
        )
    return np.array(shares)[plant.timetable]


def _machine(machine: Machine, free_at: float, pace: float) -> Machine:
    """A sublot wears it as much as it would the real one."""
    kept = {
        key: getattr(machine, key) for key in ("name", "initial_wear", "initial_family", *WearTerms._fields)
    }
    if machine.failure_threshold is not None:
        factors = {"wear_shape": pace, "pm_time": 1 / pace, "overhaul_time": 1 / pace}
        kept |= {key: kept[key] * factor for key, factor in factors.items()}
    return Machine.model_construct(**kept, available_from=float(free_at))


def _lot(lot: Lot, unit_times: list[float | None], setups: list[float], release: float, due: float) -> Lot:
    unit_times[0] = 0.0 if set(unit_times) == {None} else unit_times[0]
    times = {"unit_times": tuple(unit_times), "setup_times": tuple(setups), "route": None}
    return lot.model_copy(
        update=times | {"release": float(release), "due": float(due) if due < math.inf else None}
    )
