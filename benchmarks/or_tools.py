"""A permutation flow shop in PyJobShop: times by job on standard input, the makespan on standard output."""

import json
import os
import sys
from itertools import pairwise

from pyjobshop import Model

times = json.load(sys.stdin)
model = Model()
machines = [model.add_machine() for _ in times[0]]
tasks = []
for durations in times:
    job = model.add_job()
    tasks.append([model.add_task(job=job) for _ in machines])
    for task, machine, duration in zip(tasks[-1], machines, durations, strict=True):
        model.add_mode(task, machine, duration)
    for earlier, later in pairwise(tasks[-1]):
        model.add_end_before_start(earlier, later)
for k, pair in enumerate(pairwise(machines)):
    model.add_same_sequence(*pair, [row[k] for row in tasks], [row[k + 1] for row in tasks])
print(model.solve(time_limit=float(sys.argv[1]), display=False, num_workers=os.cpu_count()).objective)
