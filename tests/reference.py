"""A plain NumPy simulator that draws every unit's wear. It shares no code with the product."""

from datetime import datetime, timedelta

import numpy as np
from scipy.special import gammaincc


def changeover(instance, machine, before, after):
    tables = instance.changeovers or {}
    pairs = [(before, after)] + [(before, "*"), ("*", after), ("*", "*")] * (before != after)
    for table in (tables.get(machine.name, {}), tables.get("*", {})):
        for first, second in pairs:
            if before is not None and second in table.get(first, {}):
                return table[first][second]
    return 0


def paid_overtime(instance, since=None):
    """The price of each paid minute, for each who is paid. Every date must have its time."""
    calendar, minute = instance.calendar, timedelta(minutes=1)

    def minutes(period):
        begin, end = datetime.fromisoformat(period.begin), datetime.fromisoformat(period.end)
        return [begin + n * minute for n in range((end - begin) // minute)]

    def in_shift(shifts, moment):
        for day in (moment.date(), moment.date() - timedelta(days=1)):
            own = shifts.get(f"{day:%a}".lower(), ()) if shifts else ["00:00-00:00"]
            for shift in () if str(day) in calendar.closed else own:
                begin, end = (datetime.fromisoformat(f"{day}T{time}") for time in shift.split("-"))
                if begin <= moment < end + timedelta(days=end <= begin):
                    return True
        return False

    paid = []
    for owner in (calendar, *instance.machines, *instance.crews) if calendar else ():
        for_all = {moment for period in calendar.overtime for moment in minutes(period)}
        prices = {}
        for period in owner.overtime:
            for moment in minutes(period):
                price = instance.costs.overtime if period.cost is None else period.cost
                prices[moment] = max(price, prices.get(moment, 0))
        paid += getattr(owner, "size", 1) * [
            price / 60
            for moment, price in prices.items()
            if moment >= datetime.fromisoformat(since or calendar.start)
            and not in_shift(owner.shifts or calendar.shifts, moment)
            and (owner is calendar or moment not in for_all)
        ]
    return paid


def simulate_by_unit(instance, plan, scenarios, seed=0):
    """Each figure by scenario. Points in time must be numbers."""
    random = np.random.default_rng(seed)
    machines, costs = instance.machines, instance.costs
    lots = {lot.name: lot for lot in instance.lots}
    kinds = ("splitting", "inspection", "preventive", "overhaul", "screening", "rework", "closing_wear")
    totals = {kind: np.zeros(scenarios) for kind in kinds}
    totals["overtime"] = np.full(scenarios, sum(paid_overtime(instance)))
    wear = [np.full(scenarios, machine.initial_wear) for machine in machines]
    free = [np.full(scenarios, machine.available_from) for machine in machines]
    family = [machine.initial_family for machine in machines]
    makespan, lateness, late_lots = np.zeros((3, scenarios))
    run_time = [np.zeros(scenarios) for _ in machines]
    used = [machine.initial_wear > 0 for machine in machines]
    for step in plan.sequence:
        lot = lots[step.lot]
        totals["splitting"] += costs.split * (len(step.sublots) - 1)
        for rank, units in enumerate(step.sublots):
            arrival, good, failed = np.full(scenarios, lot.release), np.ones((scenarios, units)), {}
            for k, machine in enumerate(machines):
                if lot.unit_times[k] is None:
                    failed[machine.name] = np.zeros(scenarios, bool)
                    continue
                limit, duration = machine.failure_threshold, lot.unit_times[k] * units
                threshold = (
                    plan.threshold[machine.name] if isinstance(plan.threshold, dict) else plan.threshold
                )
                ready = free[k] + (lot.setup_times[k] if lot.setup_times and rank == 0 else 0)
                if rank == 0:
                    ready = ready + changeover(instance, machine, family[k], lot.family or lot.name)
                    family[k] = lot.family or lot.name
                if used[k]:
                    shape, room = machine.wear_shape * duration, np.maximum(limit - wear[k], 0)
                    risk = gammaincc(shape, machine.wear_rate * room) if shape > 0 else 0
                    overhaul = wear[k] >= limit
                    if machine.name in (step.wear_limits or {}):
                        own = step.wear_limits[machine.name][rank]
                        due = own is not None and wear[k] >= own
                    elif machine.name in (plan.pm_interval or {}):
                        due = run_time[k] >= plan.pm_interval[machine.name]
                    else:
                        due = (risk >= threshold) & (threshold < 1)
                    pm = ~overhaul & due
                    run_time[k][pm | overhaul] = 0
                    wear[k][overhaul] = 0
                    wear[k][pm] *= random.beta(machine.repair_alpha, machine.repair_beta, pm.sum())
                    totals["overhaul"] += overhaul * machine.overhaul_cost
                    totals["preventive"] += pm * machine.pm_cost
                    ready = ready + overhaul * machine.overhaul_time + pm * machine.pm_time
                arrival = free[k] = np.maximum(ready, arrival) + duration
                run_time[k] += duration
                used[k] = True
                edges = (edge for edge in instance.dependence if edge.downstream == machine.name)
                speedup = np.exp(
                    sum((edge.acceleration * failed[edge.upstream] for edge in edges), np.zeros(scenarios))
                )
                unit_shape = machine.wear_shape * lot.unit_times[k] * speedup[:, None]
                path = wear[k][:, None] + random.gamma(unit_shape, 1 / machine.wear_rate, good.shape).cumsum(
                    axis=1
                )
                good *= 1 - machine.defect_rate * (path >= limit)
                wear[k] = path[:, -1].copy()
                failed[machine.name] = wear[k] >= limit
                totals["inspection"] += costs.inspection
            totals["screening"] += costs.screening * units * np.any(list(failed.values()), axis=0)
            totals["rework"] += costs.rework * (1 - good).sum(axis=1)
        makespan = np.maximum(makespan, arrival)
        if lot.due is not None:
            lateness += lot.priority * np.maximum(arrival - lot.due, 0)
            late_lots += arrival > lot.due
    for machine, left in zip(machines, wear, strict=True):
        used_up = np.minimum(left / machine.failure_threshold, 1)
        totals["closing_wear"] += costs.closing_wear * machine.overhaul_cost * used_up
    return totals | {
        "cost": sum(totals.values()),
        "makespan": makespan,
        "lateness": lateness,
        "late_lots": late_lots,
    }
