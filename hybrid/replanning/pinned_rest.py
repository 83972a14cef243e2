"""The work that is left of a line that has kept its plan's order, and the old plan carried on in it.

A started lot becomes pinned pieces: runs of sublots that are equally far. A piece skips the machines that it
has passed. The last piece keeps the lot's name and due date. Programs rely on these names and numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hybrid.replanning.course import Course
from hybrid.replanning.last_sublots import Standing
from hybrid.replanning.rest import Remaining, nothing_left
from hybrid.replanning.setups import Document, Setups
from models.errors import InputError
from models.formats.validation import validated
from models.instance import Instance
from models.parts import Lot
from models.pieces import Piece, own_labels, piece_of
from models.plan import Plan, Step
from models.splits import Menu, equal_split
from models.status import MachineStatus, Status
from sim.line import upkeep_of
from sim.rules import UNUSED, wear_step
from sim.streams import Stream
from sim.trace import forecast

_SCENARIOS = 200


class _Piece(NamedTuple):
    """`lot` is still open to change. `origin` is the name of the whole lot."""

    origin: str
    lot: Document
    step: Step
    is_started: bool


def pinned_rest(
    instance: Instance,
    plan: Plan,
    course: Course,
    standing: Standing,
    status: Status,
    pin: Sequence[str],
    cancel: Sequence[str],
) -> Remaining:
    """`instance` may have new lots after those of the plan. Carrying on, they come last."""
    setups, lots, menu = (
        Setups(instance),
        {lot.name: lot for lot in instance.lots},
        Menu(course.candidate.sequence),
    )
    begun = np.logical_or.reduceat(standing.started, standing.operations.first_of(menu.first_row[:-1]))
    wear, line = _readings(instance, status), course.simulator.line
    back_at = np.where(np.isnan(standing.repaired), line.free_at * (standing.last < 0), standing.repaired)
    free_at, idle_for = np.fmax(standing.busy_until, back_at), _idle_for(course, standing, wear)
    pieces: list[_Piece] = []
    for position, step in enumerate(plan.sequence):
        lot, rows = lots[step.lot], menu.rows(position)
        pieces += (
            _pieces(lot, step, rows, standing, setups, set(lots)) if begun[position] else [_whole(lot, step)]
        )
    awaited, added = (
        [_first_on(pieces, k) for k in range(len(standing.last))],
        instance.lots[len(plan.sequence) :],
    )
    for lot in added:
        sizes = equal_split(lot.quantity, min(2, instance.sublot_limit(lot)))
        pieces.append(_whole(lot, Step(lot=lot.name, sublots=sizes)))
    cancel = [lot.name for lot in instance.lots if lot.name in cancel or piece_of(lot).order in cancel]
    pieces = [piece for piece in pieces if piece.origin not in cancel]
    if not pieces:
        raise nothing_left()
    pieces, pins = _pinned_first(instance, pieces, pin)

    machines, set_up = [machine.to_dict() for machine in instance.machines], []
    for k, (machine, following) in enumerate(zip(machines, awaited, strict=True)):
        machine |= {"initial_wear": wear[k], "available_from": free_at[k]}
        last = instance.lots[standing.operations.lot[standing.last[k]]] if standing.last[k] >= 0 else None
        machine["initial_family"] = last.family or last.name if last else machine.get("initial_family")
        is_surely_next = following is _first_on(pieces[: len(pins)], k)
        if not following or following.origin in cancel:
            continue
        if last and following.origin == last.name:
            machine["initial_family"] = None
        elif setups.credit(k, machine, following.lot, idle_for[k], is_surely_next):
            set_up.append(machine["name"])

    in_use = [
        *(piece.lot["family"] for piece in pieces),
        *filter(None, (own["initial_family"] for own in machines)),
    ]
    document = instance.to_dict() | {"machines": machines, "lots": [_tidy(piece.lot) for piece in pieces]}
    document |= {"pinned": pins, "changeovers": setups.tables(in_use)}
    carrying_on = plan.model_copy(update={"sequence": tuple(piece.step for piece in pieces)})
    note = (
        f"Idle time counts towards the setup for the plan's next lot on {', '.join(set_up)}. "
        "Where it was not used so, give the machine an available_from."
    )
    return Remaining(validated(Instance, document), carrying_on, [note] * bool(set_up))


def _readings(instance: Instance, status: Status) -> np.ndarray:
    readings = [status.machines.get(name, MachineStatus()).wear for name in instance.machine_names]
    for machine, wear in zip(instance.machines, readings, strict=True):
        if wear is None and (machine.wear_shape or machine.initial_wear > 0):
            raise InputError(
                f"status: machines.{machine.name}.wear: the reading is missing. Every machine that wears "
                "needs one, unless the status gives progress by order."
            )
    return np.array([wear or 0.0 for wear in readings])


def _idle_for(course: Course, standing: Standing, wear: np.ndarray) -> np.ndarray:
    """How long each machine has had for its next setup.

    Where the status does not say when it became free: as planned, plus the line's largest delay.
    """
    simulator, work, ended = course.simulator, course.work, standing.ended
    line, operations, waiting = simulator.line, standing.operations, np.flatnonzero(~standing.started)
    start = forecast(simulator, work, Stream.CALIBRATE.key(0), _SCENARIOS).planned_start
    following = np.full(simulator.machines, -1)
    machines, firsts = np.unique(operations.machine[waiting], return_index=True)
    following[machines] = waiting[firsts]
    end, overdue = (start + operations.time)[standing.last], standing.time - start[waiting[firsts]]
    delay = np.nanmax([0, *overdue, *(ended - end)])
    since = np.where(np.isnan(ended), np.where(standing.last < 0, line.free_at, end + delay), ended)
    # Setup follows maintenance, and by the reading that is still to be done.
    reading = np.where(wear > 0, wear, UNUSED)
    worn = wear_step(upkeep_of(line, slice(None)), reading, work.limits.wear[following], 0, 0)
    return np.maximum(standing.time - since, 0) * (1 - worn.pm - worn.overhaul) * np.isnan(standing.repaired)


def _first_on(pieces: list[_Piece], k: int) -> _Piece | None:
    return next((piece for piece in pieces if piece.lot["unit_times"][k] is not None), None)


def _whole(lot: Lot, step: Step) -> _Piece:
    setup_times = list(lot.setup_times or [0.0] * len(lot.unit_times))
    return _Piece(
        lot.name, lot.to_dict() | {"family": lot.family or lot.name, "setup_times": setup_times}, step, False
    )


def _tidy(lot: Document) -> Document:
    family, setup_times = lot["family"], lot["setup_times"]
    return lot | {
        "family": None if family == lot["name"] else family,
        "setup_times": setup_times if any(setup_times) else None,
    }


def _pieces(
    lot: Lot, step: Step, rows: range, standing: Standing, setups: Setups, taken: set[str]
) -> Iterator[_Piece]:
    whole, operations = _whole(lot, step).lot, standing.operations

    def operations_in(row: int) -> range:
        return range(*operations.first_of(np.array([row, row + 1])))

    def not_started(row: int) -> list[float | None]:
        begun = {operations.machine[op] for op in operations_in(row) if standing.started[op]}
        return [None if k in begun else time for k, time in enumerate(lot.unit_times)]

    def work_left(row: int) -> tuple[list[float | None], float]:
        times = not_started(row)
        running = [operations.machine[op] for op in operations_in(row) if standing.is_running(op)]
        if running and row == rows[-1] and all(time is None for time in times):
            # It takes no more time, but the lot ends only when this does.
            times[running[0]] = 0.0
        return times, float(standing.busy_until[running[0]]) if running else 0.0

    family = whole["family"]
    for (times, release), group in groupby(rows, work_left):
        ranks = [row - rows[0] for row in group]
        if all(time is None for time in times):
            continue
        part, is_last = slice(ranks[0], ranks[-1] + 1), ranks[-1] == len(rows) - 1
        numbers = f" {part.stop}" if len(ranks) == 1 else f"s {part.start + 1}-{part.stop}"
        name = lot.name if is_last else f"{lot.name[:170]} (sublot{numbers})"
        while not is_last and name in taken:
            name += "'"
        needs_setup = [part.start == 0 and time is not None for time in not_started(rows[0])]
        piece = whole | {
            "name": name,
            "quantity": sum(step.sublots[part]),
            "unit_times": times,
            "family": family,
        }
        units, was = sum(step.sublots[part]), piece_of(lot)
        passed = sum(old is not None and new is None for old, new in zip(lot.unit_times, times, strict=True))
        only_ends = all(time is None for time in not_started(rows[ranks[0]]))
        done = units if only_ends else was.done * (not passed)
        place = Piece(was.order, was.passed + passed, was.ahead + sum(step.sublots[: part.start]), done)
        piece |= {
            "release": release,
            "due": lot.due if is_last else None,
            "labels": own_labels(lot) | place.labels(),
        }
        piece["setup_times"] = [
            time * needed for time, needed in zip(whole["setup_times"], needs_setup, strict=True)
        ]
        limits = {machine: own[part] for machine, own in (step.wear_limits or {}).items()}
        yield _Piece(
            lot.name, piece, Step(lot=name, sublots=step.sublots[part], wear_limits=limits or None), True
        )
        family = family if is_last else setups.continuing(whole["family"])


def _pinned_first(
    instance: Instance, pieces: list[_Piece], rush: Sequence[str]
) -> tuple[list[_Piece], list[Document]]:
    """All up to the last started piece stays, since it may have passed a lot that skips its machines."""
    held = max((place + 1 for place, piece in enumerate(pieces) if piece.is_started), default=0)
    by_name, old = (
        {piece.step.lot: piece for piece in pieces},
        {pin.lot: pin.sublots for pin in instance.pinned},
    )
    names = dict.fromkeys(
        [*(piece.step.lot for piece in pieces[:held]), *rush, *(name for name in old if name in by_name)]
    )
    pins = [
        {"lot": name, "sublots": by_name[name].step.sublots if by_name[name].is_started else old.get(name)}
        for name in names
    ]
    return [by_name[name] for name in names | dict.fromkeys(by_name)], pins
