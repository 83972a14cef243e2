"""A lot's route as *modes*: for each step, the machines that can do it, with their times."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from models.errors import suggestion
from models.formats.validation import FieldError, Location
from models.parts import Lot, Machine, RouteStep


class Mode(NamedTuple):
    """`time` is for one unit, or for one load."""

    machine: int
    time: float
    setup: float


class Routes:
    """Resolves names. It raises a `FieldError` for a step that cannot be done."""

    def __init__(
        self, machines: Sequence[Machine], routings: Mapping[str, Sequence[RouteStep]] | None
    ) -> None:
        self._machines = machines
        self._meant: dict[str, list[int]] = {}
        for k, machine in enumerate(machines):
            for name in {machine.name, machine.work_centre or machine.name}:
                self._meant.setdefault(name, []).append(k)
        self._routings = routings or {}
        self._named: dict[str, list[list[Mode]]] = {}

    def of(self, lot: Lot, index: int) -> list[list[Mode]]:
        """By step, in the machines' order."""
        if lot.route is None:
            setups = lot.setup_times or [0.0] * len(lot.unit_times)
            return [[Mode(k, time, setups[k])] for k, time in enumerate(lot.unit_times) if time is not None]
        if not isinstance(lot.route, str):
            return self._resolved(lot.route, ("lots", index, "route"))
        if lot.route not in self._routings:
            fix = suggestion(lot.route, self._routings) if self._routings else "Add it there."
            raise FieldError(("lots", index, "route"), f"{lot.route!r} is not in routings. {fix}")
        if lot.route not in self._named:
            self._named[lot.route] = self._resolved(self._routings[lot.route], ("routings", lot.route))
        return self._named[lot.route]

    def check_unused(self) -> None:
        """The routings that no lot has asked for."""
        for name, steps in self._routings.items():
            if name not in self._named:
                self._resolved(steps, ("routings", name))

    def _resolved(self, steps: Sequence[RouteStep], place: Location) -> list[list[Mode]]:
        route = []
        for number, step in enumerate(steps):
            for field, names in (("times", step.times), ("setup", step.setup)):
                for name in names if isinstance(names, dict) else ():
                    if name not in self._meant:
                        message = (
                            f"{name!r} is not a machine or a work centre. {suggestion(name, self._meant)}"
                        )
                        raise FieldError((*place, number, field, name), message)
            route.append(list(self._modes(step)))
            if not route[-1]:
                unable = any(own.cannot_make and own.name in step.times for own in self._machines)
                fix = "Give one a time" + ", or change cannot_make" * unable
                raise FieldError((*place, number, "times"), f"no machine can do this step. {fix}")
        return route

    def _modes(self, step: RouteStep) -> Iterator[Mode]:
        for k in sorted({k for name in step.times for k in self._meant[name]}):
            machine, setup = self._machines[k], step.setup
            name, centre = machine.name, machine.work_centre or machine.name
            time, speed = (
                (step.times[name], 1.0) if name in step.times else (step.times[centre], machine.speed)
            )
            if time is not None:
                own = setup.get(name, setup.get(centre, 0.0)) if isinstance(setup, dict) else setup
                yield Mode(k, time / speed, own)


def without_unable(
    steps: tuple[RouteStep, ...], part: str, machines: Sequence[Machine]
) -> tuple[RouteStep, ...]:
    """With null as the time of each machine that `cannot_make` this part, wherever it would have one."""
    for machine in machines:
        if part.casefold() in map(str.casefold, machine.cannot_make):
            steps = tuple(
                step.replace(times={**step.times, machine.name: None})
                if step.times.get(machine.name, step.times.get(machine.work_centre or "")) is not None
                else step
                for step in steps
            )
    return steps


def cycles(machine: Machine, units: int) -> int:
    """How often a step's time is needed."""
    return 1 if machine.outside else -(-units // machine.load)
