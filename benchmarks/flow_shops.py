"""A public set of flow shops against its best known values, beside the heuristic start and OR-Tools."""

import argparse
import csv
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean

import numpy as np

import hybrid
from benchmarks.common import ROOT, Table
from hybrid.search.problem import Problem
from hybrid.search.start.iterated_greedy import neh
from models.objective import Reference, weights_for
from models.plan import Plan, Step
from sim.calibration import Calibration
from sim.threads import available_threads

# By model, the most jobs x jobs x machines. Beyond that, building it takes too much time and memory.
LARGEST = {"pyjobshop": 250_000, "intervals": 1_000_000, "positions": 4_000_000}


def listed(folder):
    """For each row of best_known.csv: the name, the jobs, the file, the index in it and the best value."""
    seen = Counter()
    with (folder / "best_known.csv").open() as file:
        for name, jobs, machines, best in list(csv.reader(file))[1:]:
            # Taillard's files hold all the problems of one size.
            names = (f"{name}.txt", f"{name}_Gap.txt", f"tai{jobs}_{machines}.txt")
            path = next((folder / own for own in names if (folder / own).exists()), folder / names[0])
            seen[path] += 1
            yield name, int(jobs), path, seen[path], float(best)


def is_dated(instance):
    return any(lot.due is not None for lot in instance.lots)


def simulated(instance, order):
    """The total tardiness where there are due dates, and else the makespan."""
    plan = Plan(sequence=[Step(lot=instance.lots[j].name, sublots=(1,)) for j in order], threshold=1)
    return value_of(instance, hybrid.evaluate(instance, plan, scenarios=2).evaluation)


def value_of(instance, evaluation):
    return (evaluation.lateness if is_dated(instance) else evaluation.makespan).mean


def starting_order(instance):
    problem = Problem(instance, weights_for(instance, Reference(makespan=1, cost=1)))
    downtime = Calibration(problem.simulator, problem.menu, problem.plain_plan(), np.uint64(0), 1).expected()
    return problem.menu.option_lot[neh(problem, downtime)].tolist()


def peers_shop(instance, start):
    names = [lot.name for lot in instance.lots]
    tables = [instance.changeovers[name] for name in instance.machine_names] if instance.changeovers else []
    return {
        "times": [[int(time) for time in lot.unit_times] for lot in instance.lots],
        "setups": [[[int(table[i].get(j, 0)) for j in names] for i in names] for table in tables] or None,
        "due": [int(lot.due) for lot in instance.lots] if is_dated(instance) else None,
        "start": start,
    }


def peers_value(instance, start, model, given):
    """The simulated value of the peer's order; None if the model is too large or gave no plan."""
    if len(instance.lots) ** 2 * len(instance.machines) > LARGEST[model]:
        return None
    parameters = {"max_time_in_seconds": given.seconds, "num_workers": available_threads()}
    if not given.presolve:
        # On these models, presolve and probing can use up a short limit before the search begins.
        # PyJobShop's model keeps its presolve: OR-Tools 9.15 can crash on it otherwise.
        parameters |= {"cp_model_presolve": model == "pyjobshop", "cp_model_probing_level": 0}
    request = json.dumps({"shop": peers_shop(instance, start), "model": model, "parameters": parameters})
    # In its own process, because OR-Tools and highspy each bring a HiGHS, and the two clash.
    command = [given.peer, "-I", ROOT / "benchmarks" / "or_tools.py"]
    found = json.loads(subprocess.check_output(command, input=request, text=True))
    if found is None:
        return None
    # The peer's schedule may hold needless waits, so its order can be better than it says.
    value = simulated(instance, found["order"])
    if not found["bound"] - 1e-6 <= value <= found["objective"] + 1e-6:
        raise SystemExit(f"{instance.name}: the simulator gives {value}, but {model} reports {found}.")
    return value


def summarise(titles, rows, dated):
    """Each row is the best known value, then the value of each title. The first of these is the start's."""
    table = Table(
        ("Method", ""),
        ("Excess of the sum" if dated else "Mean excess", "+.2%"),
        ("At or below the best known", ""),
        ("Without a result", ""),
    )
    bests, starts, *others = zip(*rows, strict=True)
    for title, found in zip(titles, [starts, *others], strict=True):
        values = np.array([start if own is None else own for own, start in zip(found, starts, strict=True)])
        excess = (values.sum() / sum(bests) if any(bests) else np.nan) if dated else fmean(values / bests)
        table.add(title, excess - 1, f"{(values <= bests).sum()}/{len(rows)}", found.count(None))


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the set's files and best_known.csv")
    parser.add_argument("--seconds", type=float, default=10, help="for each line and method (10)")
    parser.add_argument("--most-jobs", type=int, default=sys.maxsize, help="leave out larger lines")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="take every K-th of the others")
    parser.add_argument(
        "--peer", nargs="?", const=sys.executable, metavar="PYTHON", help="run OR-Tools too, in this Python"
    )
    parser.add_argument("--presolve", action="store_true", help="leave CP-SAT's presolve and probing on")
    return parser.parse_args()


def main():
    given = arguments()
    small_enough = [row for row in listed(given.folder) if row[1] <= given.most_jobs]
    lines = [
        (name, hybrid.load_instance(path, index=index), best)
        for name, _, path, index, best in small_enough[:: given.every]
    ]
    if not lines:
        raise SystemExit("No line is left. Raise --most-jobs.")
    first = lines[0][1]
    peers = {"PyJobShop": "pyjobshop", "CP-SAT, intervals": "intervals"} if given.peer else {}
    if peers and not first.changeovers:
        peers["CP-SAT, positions"] = "positions"
    titles = ["Start", "Hybrid", *peers, *["Best peer"] * bool(peers)]
    # Compiles the kernels.
    hybrid.solve(first, time_limit=0.5)
    table = Table(
        ("Line", ""), ("Jobs x machines", ""), *((title, ",.0f") for title in ["Best known", *titles])
    )
    for name, instance, best in lines:
        order = starting_order(instance)
        start = simulated(instance, order)
        ours = value_of(instance, hybrid.solve(instance, time_limit=given.seconds).evaluation)
        theirs = [peers_value(instance, order, model, given) for model in peers.values()]
        if peers:
            theirs.append(min((value for value in theirs if value is not None), default=None))
        table.add(name, f"{len(instance.lots)}x{len(instance.machines)}", best, start, ours, *theirs)
    summarise(titles, [row[2:] for row in table.rows], is_dated(first))


if __name__ == "__main__":
    main()
