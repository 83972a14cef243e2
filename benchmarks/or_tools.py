"""A permutation flow shop in OR-Tools CP-SAT. It imports nothing of the project, so any Python can run it.

Standard input is JSON with the fields of `Shop` and the arguments of `solve`. Standard output is JSON too:
the order found, its objective and the lower bound, or null where the solver gave no plan.
"""

import json
import sys
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, UNKNOWN, CpModel, CpSolver, LinearExpr


class Shop(NamedTuple):
    """`times` are by (job, machine) and `setups` by (machine, before, after). `start` is an order of jobs."""

    times: list
    setups: list | None
    due: list | None
    start: list

    @property
    def jobs(self):
        return range(len(self.times))

    @property
    def machines(self):
        return range(len(self.times[0]))

    def setup(self, k, before, after):
        return self.setups[k][before][after] if self.setups else 0

    def start_ends(self):
        """By (job, machine), when the work ends in the starting order."""
        ends = {}
        for (before, j), k in product(pairwise([None, *self.start]), self.machines):
            free = 0 if before is None else ends[before, k] + self.setup(k, before, j)
            ends[j, k] = max(free, ends.get((j, k - 1), 0)) + self.times[j][k]
        return ends


def pyjobshop_model(shop):
    """As in PyJobShop's own examples. Each model comes with what its jobs are ordered by."""
    from pyjobshop import Model, ScheduledTask, Solution
    from pyjobshop.solvers.ortools import CPModel

    model, tasks = Model(), {}
    machines = [model.add_machine() for _ in shop.machines]
    for j in shop.jobs:
        job = model.add_job(due_date=shop.due[j] if shop.due else None)
        for k in shop.machines:
            tasks[j, k] = model.add_task(job=job)
            model.add_mode(tasks[j, k], machines[k], shop.times[j][k])
            if k:
                model.add_end_before_start(tasks[j, k - 1], tasks[j, k])
    for pair in pairwise(machines):
        model.add_same_sequence(*pair)
    if shop.setups:
        for k, (i, j) in product(shop.machines, permutations(shop.jobs, 2)):
            model.add_setup_time(machines[k], tasks[i, k], tasks[j, k], shop.setups[k][i][j])
    model.set_objective(**{"weight_total_tardiness" if shop.due else "weight_makespan": 1})

    data, ends = model.data(), shop.start_ends()
    index = {task: number for number, task in enumerate(tasks)}
    built = CPModel(data)
    start = [ScheduledTask(index[j, k], [k], ends[j, k] - shop.times[j][k], ends[j, k]) for j, k in tasks]
    built.variables.warmstart(Solution(data, start))
    # Version 0.0.9 hints an arc to every later task, not only to the next, which makes the start infeasible.
    hint = built.model.proto.solution_hint
    hinted = dict(zip(hint.vars, hint.values, strict=True))
    for k in shop.machines:
        sequence = built.variables.sequence_vars[k]
        tour = set(pairwise([sequence.DUMMY, *(index[j, k] for j in shop.start), sequence.DUMMY]))
        hinted |= {literal.index: int(arc in tour) for arc, literal in sequence.arcs.items()}
    built.model.clear_hints()
    for variable, value in hinted.items():
        built.model.add_hint(built.model.get_int_var_from_proto_index(variable), value)
    starts = [[built.variables.task_vars[index[j, k]].start for k in shop.machines] for j in shop.jobs]
    return built.model, list(map(sum, starts))


def hinted_integer(model, upper, hint):
    variable = model.new_int_var(0, upper, "")
    model.add_hint(variable, hint)
    return variable


def hinted_boolean(model, hint):
    variable = model.new_bool_var("")
    model.add_hint(variable, hint)
    return variable


def minimise(model, shop, ends, due, horizon):
    """`ends` on the last machine and `due` are both by job, or both by position; `ends` come with hints."""
    if shop.due:
        late = [
            hinted_integer(model, horizon, max(0, hint - date))
            for (_, hint), (_, date) in zip(ends, due, strict=True)
        ]
        for lateness, (end, _), (date, _) in zip(late, ends, due, strict=True):
            model.add(lateness >= end - date)
        model.minimize(sum(late))
    else:
        makespan = hinted_integer(model, horizon, max(hint for _, hint in ends))
        model.add_max_equality(makespan, [end for end, _ in ends])
        model.minimize(makespan)


def horizon_of(shop):
    return sum(map(sum, shop.times)) + sum(max(row) for rows in shop.setups or () for row in rows)


def interval_model(shop):
    """One order for all machines: a circuit where there are setups, and else a Boolean for each two jobs."""
    model, hints, horizon = CpModel(), shop.start_ends(), horizon_of(shop)
    end = {task: hinted_integer(model, horizon, hint) for task, hint in hints.items()}
    begin = {(j, k): end[j, k] - shop.times[j][k] for j, k in end}
    for j, k in end:
        model.add(begin[j, k] >= end.get((j, k - 1), 0))
    for k in shop.machines:
        model.add_no_overlap(
            model.new_fixed_size_interval_var(begin[j, k], shop.times[j][k], "") for j in shop.jobs
        )
    before = {}
    if shop.setups:
        idle = len(shop.jobs)
        tour = set(pairwise([idle, *shop.start, idle]))
        arcs = {arc: hinted_boolean(model, arc in tour) for arc in permutations(range(idle + 1), 2)}
        model.add_circuit([(*arc, literal) for arc, literal in arcs.items()])
        before = {arc: literal for arc, literal in arcs.items() if idle not in arc}
    else:
        for i, j in combinations(shop.start, 2):
            before[i, j] = hinted_boolean(model, True)
            before[j, i] = ~before[i, j]
    for ((i, j), literal), k in product(before.items(), shop.machines):
        model.add(begin[j, k] >= end[i, k] + shop.setup(k, i, j)).only_enforce_if(literal)
    last = shop.machines[-1]
    minimise(
        model,
        shop,
        [(end[j, last], hints[j, last]) for j in shop.jobs],
        [(date, date) for date in shop.due or ()],
        horizon,
    )
    return model, [sum(end[j, k] for k in shop.machines) for j in shop.jobs]


def position_model(shop):
    """A Boolean for each job in each position. It has no setups."""
    model, hints, horizon = CpModel(), shop.start_ends(), horizon_of(shop)
    holds = [[hinted_boolean(model, j == held) for j in shop.jobs] for held in shop.start]
    by_job = list(zip(*holds, strict=True))
    for literals in holds + by_job:
        model.add_exactly_one(literals)
    end = {}
    for (place, j), k in product(enumerate(shop.start), shop.machines):
        end[place, k] = hinted_integer(model, horizon, hints[j, k])
        time = LinearExpr.weighted_sum(holds[place], [row[k] for row in shop.times])
        for earlier in ((place - 1, k), (place, k - 1)):
            model.add(end[place, k] >= end.get(earlier, 0) + time)
    last = shop.machines[-1]
    ends = [(end[place, last], hints[j, last]) for place, j in enumerate(shop.start)]
    due = [
        (LinearExpr.weighted_sum(holds[place], shop.due), shop.due[j])
        for place, j in enumerate(shop.start)
        if shop.due
    ]
    minimise(model, shop, ends, due, horizon)
    return model, [LinearExpr.weighted_sum(literals, shop.jobs) for literals in by_job]


MODELS = {"pyjobshop": pyjobshop_model, "intervals": interval_model, "positions": position_model}


def solve(shop, model, parameters):
    built, keys = MODELS[model](shop)
    solver = CpSolver()
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(built)
    if status == UNKNOWN:
        return None
    if status not in (OPTIMAL, FEASIBLE):
        raise RuntimeError(f"the model {model} is {solver.status_name(status)}")
    return {
        "order": sorted(shop.jobs, key=lambda j: solver.value(keys[j])),
        "objective": solver.objective_value,
        "bound": solver.best_objective_bound,
    }


if __name__ == "__main__":
    request = json.load(sys.stdin)
    json.dump(solve(Shop(**request.pop("shop")), **request), sys.stdout)
