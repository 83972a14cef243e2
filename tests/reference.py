"""A plain NumPy simulator that draws every unit's wear. It shares no code with the product."""

import numpy as np
from scipy.special import gammaincc


def simulate_by_unit(instance, plan, scenarios, seed=0):
    """Each figure by scenario."""
    random = np.random.default_rng(seed)
    machines, costs = instance.machines, instance.costs
    lots = {lot.name: lot for lot in instance.lots}
    kinds = ("splitting", "inspection", "preventive", "overhaul", "screening", "rework", "closing_wear")
    totals = {kind: np.zeros(scenarios) for kind in kinds}
    wear = [np.full(scenarios, machine.initial_wear) for machine in machines]
    free = [np.zeros(scenarios) for _ in machines]
    run_time = [np.zeros(scenarios) for _ in machines]
    first = True
    for step in plan.sequence:
        lot = lots[step.lot]
        totals["splitting"] += costs.split * (len(step.sublots) - 1)
        for rank, units in enumerate(step.sublots):
            arrival, good, failed = np.zeros(scenarios), np.ones((scenarios, units)), {}
            for k, machine in enumerate(machines):
                limit, duration = machine.failure_threshold, lot.unit_times[k] * units
                threshold = (
                    plan.threshold[machine.name] if isinstance(plan.threshold, dict) else plan.threshold
                )
                ready = free[k] + (lot.setup_times[k] if lot.setup_times and rank == 0 else 0)
                if not first or machine.initial_wear > 0:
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
            first = False
    for machine, left in zip(machines, wear, strict=True):
        used_up = np.minimum(left / machine.failure_threshold, 1)
        totals["closing_wear"] += costs.closing_wear * machine.overhaul_cost * used_up
    return totals | {"cost": sum(totals.values()), "makespan": free[-1]}
