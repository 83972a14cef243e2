"""A public set of hybrid flow shops, flexible job shops or overtaking lines, against its best known."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import hybrid
from benchmarks.common import ROOT, Table
from benchmarks.flow_shops import listed
from models.instance import routes_of
from sim.threads import available_threads


def peers_makespan(instance, given):
    """From the exact simulator, on the peer's queues. None if it gave no plan."""
    jobs = [
        [[(mode.machine, int(mode.time)) for mode in step] for step in route] for route in routes_of(instance)
    ]
    request = {
        "machines": len(instance.machines),
        "jobs": jobs,
        "seconds": given.seconds,
        "workers": available_threads(),
    }
    # In its own process, because OR-Tools and highspy each bring a HiGHS, and the two clash.
    command = [given.peer, "-I", ROOT / "benchmarks" / "py_job_shop.py"]
    if not (found := json.loads(subprocess.check_output(command, input=json.dumps(request), text=True))):
        return None
    queues = {}
    for _, _, j, step, k in sorted(found):
        queues.setdefault(instance.machines[k].name, []).append(
            {"lot": instance.lots[j].name, "sublot": 1, "step": step + 1}
        )
    plan = {
        "sequence": [{"lot": lot.name, "sublots": [1]} for lot in instance.lots],
        "threshold": 1,
        "queues": queues,
    }
    return hybrid.evaluate(instance, plan, scenarios=2).evaluation.makespan.mean


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the set's files and best_known.csv")
    parser.add_argument("--seconds", type=float, default=10, help="for each shop and method (10)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--peer", nargs="?", const=sys.executable, metavar="PYTHON", help="run PyJobShop too, in this Python"
    )
    given = parser.parse_args()
    shops = [
        (name, hybrid.load_instance(path).replace(overtaking=True), best)
        for name, _, path, _, best in listed(given.folder)
    ]
    # Compiles the kernels.
    hybrid.solve(shops[0][1], time_limit=0.5)
    titles = ["Hybrid", *["PyJobShop"] * bool(given.peer)]
    table = Table(
        ("Shop", ""),
        ("Best known", ",.0f"),
        *(own for title in titles for own in ((title, ",.0f"), ("Excess", "+.2%"))),
    )
    for name, instance, best in shops:
        found = [hybrid.solve(instance, time_limit=given.seconds, seed=given.seed).evaluation.makespan.mean]
        found += [peers_makespan(instance, given)] if given.peer else []
        table.add(name, best, *(own for value in found for own in (value, value and value / best - 1)))
    table.mean()


if __name__ == "__main__":
    main()
