"""The exact simulator beside a plain SimPy model of the same rules: their figures and their speed.

The model takes from the product only the routes' times, and dates and hours as times on the clock.
"""

import math
import random
import time
from bisect import bisect_right
from collections import Counter, defaultdict

import numpy as np
import simpy

import hybrid
from benchmarks.common import ROOT, Table
from models.instance import routes_of
from sim.line import line_of
from sim.plant import windows_until
from tests.reference import changeover

SCENARIOS = 3_000
FIGURES = (
    "makespan",
    "lateness",
    "late_lots",
    "crew_wait",
    "preventive",
    "overhaul",
    "screening",
    "rework",
    "closing_wear",
)


class Hours:
    def __init__(self, windows):
        self.begins, self.ends = windows.T.tolist()

    def span(self, ready, work):
        if not work:
            return ready, ready
        window = bisect_right(self.ends, ready)
        start = now = max(ready, self.begins[window])
        while now + work > self.ends[window] + 1e-9:
            work, window = work - (self.ends[window] - now), window + 1
            now = self.begins[window]
        return start, now + work


class Plant:
    """What all scenarios share. The plan must have queues, with a wear limit wherever a machine wears."""

    def __init__(self, instance, plan):
        self.instance, self.queues, line = instance, plan.queues, line_of(instance)
        workers, tables = (
            (*instance.machines, *instance.crews),
            (*line.plant.timetable, *line.plant.crew_timetable),
        )
        self.hours = {
            own.name: Hours(windows_until(line.plant.hours, table, 1e6))
            for own, table in zip(workers, tables, strict=True)
        }
        self.lots, self.sublots = (
            {lot.name: lot for lot in instance.lots},
            {step.lot: step.sublots for step in plan.sequence},
        )
        self.routes = {
            lot.name: [{instance.machines[mode.machine].name: mode for mode in step} for step in route]
            for lot, route in zip(instance.lots, routes_of(instance), strict=True)
        }
        self.release, self.due = (
            dict(zip(self.lots, own.tolist(), strict=True)) for own in (line.shop.release, line.shop.due)
        )
        self.free_at = line.free_at.tolist()
        self.edges = {(edge.upstream, edge.downstream): edge.acceleration for edge in instance.dependence}


class Run:
    def __init__(self, plant, seed):
        self.plant, self.random, self.env = plant, random.Random(seed), simpy.Environment()
        self.crews = {crew.name: simpy.Resource(self.env, crew.size) for crew in plant.instance.crews}
        self.done, self.factors, self.totals = defaultdict(self.env.event), {}, Counter()
        # By sublot: the machine, the first bad unit and the defect rate of each failure.
        self.failures, self.ends = defaultdict(list), Counter()
        for k, machine in enumerate(plant.instance.machines):
            queue = plant.queues.get(machine.name, ())
            for own in ([operation] for operation in queue) if machine.outside else [queue]:
                self.env.process(self.machine(k, machine, own))
        self.env.run()
        self.close()

    def until(self, moment):
        return self.env.timeout(max(0, moment - self.env.now))

    def task(self, machine, crew, work):
        asked = self.env.now
        if work and crew:
            with self.crews[crew].request() as request:
                yield request
                start, end = self.plant.hours[crew].span(self.env.now, work)
                self.totals["crew_wait"] += start - asked
                yield self.until(end)
        elif work:
            yield self.until(self.plant.hours[machine.name].span(asked, work)[1])

    def machine(self, k, machine, queue):
        plant, wear, family, last = self.plant, machine.initial_wear, machine.initial_family, None
        yield self.until(plant.free_at[k])
        for operation in queue:
            lot, sublot, step = plant.lots[operation.lot], (operation.lot, operation.sublot), operation.step
            mode, units = (
                plant.routes[lot.name][step - 1][machine.name],
                plant.sublots[lot.name][operation.sublot - 1],
            )
            if machine.failure_threshold and (last or wear):
                if wear >= machine.failure_threshold:
                    wear, self.totals["overhaul"] = 0, self.totals["overhaul"] + machine.overhaul_cost
                    yield from self.task(machine, machine.crew, machine.overhaul_time)
                elif operation.wear_limit is not None and wear >= operation.wear_limit:
                    wear *= self.random.betavariate(machine.repair_alpha, machine.repair_beta)
                    self.totals["preventive"] += machine.pm_cost
                    yield from self.task(machine, machine.crew, machine.pm_time)
            if last != (lot.name, step) and not machine.outside:
                setup = mode.setup + changeover(plant.instance, machine, family, lot.family or lot.name)
                yield from self.task(machine, machine.setup_crew, setup)
            family, last = lot.family or lot.name, (lot.name, step)
            yield self.done[sublot, step - 1] if step > 1 else self.until(plant.release[lot.name])
            plain = mode.time * (1 if machine.outside else math.ceil(units / machine.load))
            length = self.length(machine, last, plain)
            start, end = plant.hours[machine.name].span(self.env.now, length)
            yield self.until(start + length if machine.unattended or machine.outside else end)
            if machine.wear_shape and plain:
                wear = self.worn(machine, wear, sublot, units, plain)
            self.ends[lot.name] = max(self.ends[lot.name], self.env.now)
            self.done[sublot, step].succeed()
        if machine.failure_threshold:
            used = min(wear / machine.failure_threshold, 1)
            self.totals["closing_wear"] += plant.instance.costs.closing_wear * machine.overhaul_cost * used

    def length(self, machine, step, plain):
        length = plain
        if variance := machine.time_spread**2:
            if (machine.name, step) not in self.factors:
                self.factors[machine.name, step] = self.random.gammavariate(1 / variance, variance)
            length *= self.factors[machine.name, step]
        while machine.mtbf and (plain := plain - self.random.expovariate(1 / machine.mtbf)) > 0:
            length += self.random.expovariate(1 / machine.mttr)
        return length

    def worn(self, machine, wear, sublot, units, plain):
        failed = {name for name, _, _ in self.failures[sublot]}
        shape = (
            machine.wear_shape
            * plain
            * math.exp(sum(self.plant.edges.get((name, machine.name), 0) for name in failed))
        )
        after = wear + self.random.gammavariate(shape, 1 / machine.wear_rate)
        if after >= machine.failure_threshold:
            # Only now are the units told apart, by halving the path between its two ends.
            good, bad, low, high = 0, units, wear, after
            while bad - good > 1:
                middle = (good + bad) // 2
                share = self.random.betavariate(
                    shape * (middle - good) / units, shape * (bad - middle) / units
                )
                if (there := low + share * (high - low)) >= machine.failure_threshold:
                    bad, high = middle, there
                else:
                    good, low = middle, there
            self.failures[sublot].append((machine.name, good, machine.defect_rate))
        return after

    def close(self):
        plant, totals, costs = self.plant, self.totals, self.plant.instance.costs
        for (lot, number), failures in self.failures.items():
            units, sound = plant.sublots[lot][number - 1], 1.0
            totals["screening"] += costs.screening * units * bool(failures)
            for _, first, rate in sorted(failures, key=lambda failure: failure[1]):
                totals["rework"] += costs.rework * (units - first) * sound * rate
                sound *= 1 - rate
        totals["makespan"] = max(self.ends.values())
        for name, end in self.ends.items():
            totals["lateness"] += plant.lots[name].priority * max(0, end - plant.due[name])
            totals["late_lots"] += end > plant.due[name]


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def main():
    instance = hybrid.load_instance(ROOT / "instances" / "works-16x60.json")
    plan = hybrid.solve(instance, effort=0.1).plan
    plant = Plant(instance, plan)
    runs, theirs = timed(lambda: [Run(plant, seed).totals for seed in range(SCENARIOS)])
    result, ours = timed(lambda: hybrid.evaluate(instance, plan, scenarios=100 * SCENARIOS, threads=1))
    table = Table(
        ("Figure", ""), ("Exact simulator", ",.2f"), ("SimPy", ",.2f"), ("Standard errors apart", ".1f")
    )
    for name in FIGURES:
        values, own = np.array([run[name] for run in runs]), getattr(result.evaluation, name)
        error = math.hypot(values.std() / math.sqrt(SCENARIOS), own.stderr)
        table.add(name, own.mean, values.mean(), abs(own.mean - values.mean()) / error)
    if max(row[-1] for row in table.rows) > 4:
        raise SystemExit("The two simulators disagree.")
    table = Table(("Simulator", ""), ("Microseconds per scenario", ",.1f"), ("Times as fast", ".0f"))
    table.add("SimPy", 1e6 * theirs / SCENARIOS, 1)
    table.add("Exact simulator", 1e4 * ours / SCENARIOS, 100 * theirs / ours)


if __name__ == "__main__":
    main()
