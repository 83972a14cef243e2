"""A flexible job shop in PyJobShop with OR-Tools, as in its own examples. It imports nothing of the project.

Standard input is JSON with the arguments of `solve`. Standard output has each operation's start, end, job,
step and machine, or none where the solver gave no plan.
"""

import json
import sys
from itertools import pairwise

from pyjobshop import Model


def solve(machines, jobs, seconds, workers):
    """A job is its steps, and a step its pairs of machine and time."""
    model, steps = Model(), []
    resources = [model.add_machine() for _ in range(machines)]
    for j, route in enumerate(jobs):
        job = model.add_job()
        tasks = [model.add_task(job=job) for _ in route]
        for step, modes in enumerate(route):
            steps.append((j, step))
            for k, time in modes:
                model.add_mode(tasks[step], resources[k], time)
        for pair in pairwise(tasks):
            model.add_end_before_start(*pair)
    found = model.solve(time_limit=seconds, num_workers=workers, display=False).best.tasks
    return [
        (task.start, task.end, *step, task.resources[0]) for task, step in zip(found, steps, strict=False)
    ]


if __name__ == "__main__":
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
