"""Each crew's list: its setups, and the maintenance that it is likely to be called for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid.reporting.machine_lists import Job, MachineList
from hybrid.reporting.schedule import time_columns
from models.instance import Instance
from models.parts import Crew, wear_terms
from sim.exact.batch import Log
from sim.plant import MAINTAINING, SETTING_UP
from sim.trace import QUANTILES

LISTED_CHANCE = 0.05
_OF_THE_JOB = ("lot", "part", "sublot", "step", "step_number", "step_name")


class Call(NamedTuple):
    """A task before a job. `cell` has the columns of the crew's sheet."""

    cell: Mapping[str, Any]
    job: Job
    of: MachineList


class CrewList(NamedTuple):
    """`stops` are the expected PMs and overhauls by machine. `unlisted` of them all are in no call.

    `down` holds the breakdowns of those machines.
    """

    crew: Crew
    calls: list[Call]
    stops: dict[str, float]
    unlisted: float
    down: list[Job]


def crew_lists(instance: Instance, lists: Sequence[MachineList], log: Log) -> list[CrewList]:
    found, clock = [], instance.clock()
    begins = {
        setting_up: log.task(setting_up)[0] for setting_up in (MAINTAINING, SETTING_UP) if instance.crews
    }
    for crew in instance.crews:
        calls, stops, unlisted = [], dict[str, float](), 0.0
        for own, job, task, chance, length in _tasks(crew, lists):
            if task != "setup":
                stops[own.machine.name] = stops.get(own.machine.name, 0) + chance
            if chance < LISTED_CHANCE:
                unlisted += chance
                continue
            times = begins[SETTING_UP if task == "setup" else MAINTAINING][:, job.op]
            happens = {"setup": log.setup, "PM": log.pm, "overhaul": log.overhaul}[task][:, job.op] > 0
            # A point between two scenarios could lie in the crew's closed hours.
            starts = np.quantile(times[happens] if happens.any() else times, QUANTILES, method="nearest")
            cell = {"machine": own.machine.name, "task": task, "chance": chance, "duration": length}
            for name, time in zip(("start_p05", "start_p50", "start_p95"), starts, strict=True):
                cell |= time_columns(clock, name, time, beginning=True)
            calls.append(
                Call(cell | {key: job.cell[key] for key in _OF_THE_JOB if key in job.cell}, job, own)
            )
        calls.sort(key=lambda call: call.cell["start_p50"])
        down = [
            job for own in lists if own.machine.crew == crew.name for job in own.jobs if job.kind == "down"
        ]
        found.append(CrewList(crew, calls, stops, unlisted, down))
    return found


def _tasks(crew: Crew, lists: Sequence[MachineList]) -> Iterator[tuple[MachineList, Job, str, float, float]]:
    """With their chances and lengths. Work of no length needs no crew."""
    for own in lists:
        terms = wear_terms(own.machine)
        for job in (job for job in own.jobs if job.kind == "planned"):
            for doer, task, chance, length in (
                (own.machine.crew, "PM", job.cell["pm_chance"], terms.pm_time),
                (own.machine.crew, "overhaul", job.cell["overhaul_chance"], terms.overhaul_time),
                (own.machine.setup_crew, "setup", 1.0, job.cell["setup_time"]),
            ):
                if doer == crew.name and chance and length:
                    yield own, job, task, chance, length
