"""A plan and its logs, as the walk back through a run reads them."""

from collections.abc import Iterator, Sequence

import numpy as np

from hybrid.reporting import walk
from hybrid.results.floor import Floor
from models.calendar import WEEKDAYS, Period, Shifts
from models.hours import Timetable, Windows, timetable
from models.instance import Instance
from models.parts import Crew, Machine
from models.pieces import is_begun, piece_of
from sim.draws import State, new_draws
from sim.exact.batch import Work
from sim.exact.lengths import draw_lengths
from sim.exact.simulator import Simulator
from sim.exact.wear import scenario_keys
from sim.plant import ALWAYS, MAINTAINING, NOBODY, SETTING_UP, Plant, hours_of
from sim.trace import LOG_ENTRIES


class Trail:
    """`orders` are the names that the walk numbers, and `now` is the time of a replan's status, or 0.

    Without the replan's `floor`, that is taken to be when the first machine is free.
    """

    def __init__(self, instance: Instance, simulator: Simulator, work: Work, floor: Floor | None) -> None:
        self._simulator, self._work = simulator, work
        is_replan = any(map(is_begun, instance.lots))
        self.now = floor.time if floor else float(simulator.line.free_at.min()) * is_replan
        self._running = [own for own in (floor.running if floor else ()) if own.until is not None]
        names = [*(piece_of(lot).order for lot in instance.lots), *(own.lot for own in self._running)]
        self.orders = list(dict.fromkeys(names))
        self._order = {name: number for number, name in enumerate(self.orders)}
        self._machine = {name: k for k, name in enumerate(instance.machine_names)}
        self.steps, self.workers = self._steps(instance), self._workers(instance)

    def runs(self, stream: State, scenarios: int) -> Iterator[np.ndarray]:
        """By (scenario, operation, field), a few scenarios at a time."""
        size = self._work.operations.size
        each = max(1, LOG_ENTRIES // size)
        for first in range(0, scenarios, each):
            part = range(scenarios)[first : first + each]
            (log,) = self._simulator.logs(self._work, stream, part, size)
            tasks = (*log.task(MAINTAINING)[:2], *log.task(SETTING_UP)[:2])
            runs = np.empty((len(part), size, walk.FIELDS))
            fields = (log.free, *tasks, log.start, log.end, self._stopped_share(stream, part))
            for field, values in enumerate(fields):
                runs[..., field] = values
            yield runs

    def tally(self, runs: np.ndarray, last: np.ndarray, whole: bool = False) -> walk.Tally:
        """As `walk.follow`."""
        machines = self._simulator.machines
        rows = len(runs) if whole else machines
        tally = walk.Tally(
            np.zeros((rows, machines, walk.KINDS)),
            np.zeros((rows, machines), bool),
            np.zeros((2, 2, machines, len(self.orders))),
            np.zeros(len(self.workers.downtime)),
        )
        walk.follow(self.steps, self.workers, tally, runs, last, float(self.now), whole)
        return tally

    def _stopped_share(self, stream: State, scenarios: range) -> np.ndarray | float:
        """The log holds only a run's whole length, so that is drawn again with and without its stops."""
        plant, operations = self._simulator.plant, self._work.operations
        if not plant.stop_rate.any():
            return 0.0
        keys, draws = scenario_keys(stream, scenarios), new_draws(len(scenarios))
        whole, plain = np.empty((2, operations.size, len(scenarios)))
        for own, lengths in ((plant, whole), (plant._replace(stop_rate=0 * plant.stop_rate), plain)):
            draw_lengths(own, operations, self._simulator.line.shop.draw_key, keys, draws, lengths)
        return np.divide(whole - plain, whole, out=np.zeros_like(whole), where=whole > 0).T

    def _steps(self, instance: Instance) -> walk.Steps:
        operations, pieces = self._work.operations, list(map(piece_of, instance.lots))
        ending = {(own.lot, own.step): self._machine[own.machine] for own in self._running}
        return walk.Steps(
            machine=operations.machine,
            order=np.array([self._order[piece.order] for piece in pieces])[operations.lot],
            previous=self._work.previous,
            ahead=np.where(self._simulator.plant.outside[operations.machine], -1, operations.ahead()),
            release=operations.release,
            arriving=np.array([piece.passed > 0 for piece in pieces])[operations.lot],
            arrives_from=np.array([ending.get(piece[:2], NOBODY) for piece in pieces])[operations.lot],
        )

    def _workers(self, instance: Instance) -> walk.Workers:
        plant, machines = self._simulator.plant, instance.machines
        running, until = np.full(len(machines), NOBODY), np.zeros(len(machines))
        for own in self._running:
            if not plant.outside[k := self._machine[own.machine]]:
                running[k], until[k] = self._order[own.lot], own.until
        tables, (own_table, crew_table, either_table) = _timetables(instance, plant)
        down = [_downtime(instance, machine) for machine in machines]
        return walk.Workers(
            hours=hours_of(tables),
            timetable=own_table[MAINTAINING],
            unattended=plant.unattended,
            crew=plant.crew,
            crew_timetable=crew_table,
            either_timetable=either_table,
            running=running,
            running_until=until,
            first_down=np.cumsum([0, *map(len, down)]),
            downtime=np.concatenate(down),
        )


def _downtime(instance: Instance, machine: Machine) -> np.ndarray:
    if not machine.downtime:
        return np.zeros((0, 2))
    begin = instance.working_times(own.begin for own in machine.downtime)
    end = instance.working_times((own.end for own in machine.downtime), end_of_day=True)
    return np.column_stack(Windows.merged(np.c_[begin, end]))


def _timetables(instance: Instance, plant: Plant) -> tuple[list[Timetable], np.ndarray]:
    """With their numbers by (the machine's, the crew's or either's; task; machine)."""
    clock, tables, known = instance.clock(), list[Timetable](), dict[str, int]()

    def number(shifts: Shifts | None, overtime: Sequence[Period], downtime: Sequence[Period]) -> int:
        if (key := repr((shifts, overtime, downtime))) not in known:
            table = timetable(clock, shifts, overtime, downtime)
            known[key] = len(tables) if table else ALWAYS
            tables.extend([table] if table else [])
        return known[key]

    def either(*workers: Machine | Crew) -> int:
        weeks = [own.shifts or (instance.calendar.shifts if instance.calendar else None) for own in workers]
        shifts = {day: tuple(own for week in weeks if week for own in week.get(day, ())) for day in WEEKDAYS}
        overtime = [period for own in workers for period in own.overtime]
        return number(shifts if all(weeks) else None, overtime, ())

    numbers = np.full((3, *plant.crew.shape), ALWAYS)
    for k, machine in enumerate(instance.machines):
        numbers[0, :, k] = number(machine.shifts, machine.overtime, machine.downtime)
        for task in np.flatnonzero(plant.crew[:, k] != NOBODY):
            crew = instance.crews[plant.crew[task, k]]
            numbers[1:, task, k] = number(crew.shifts, crew.overtime, crew.downtime), either(machine, crew)
    return tables, numbers
