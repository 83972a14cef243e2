"""Loading or compiling a run's kernels, by rehearsing it on a tiny line before any clock starts."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numba.core import event

from hybrid.results.earliest import earliest_ends
from hybrid.running.clock import Clock, Progress
from hybrid.search.classic.stage import is_flow_shop, rehearse
from hybrid.search.ide.plans import refine
from hybrid.search.milp.stage import heuristic_start
from hybrid.search.problem import Problem, Space
from hybrid.search.searches import finish, polish
from models.generator import generate
from models.instance import Instance, beyond_a_line
from models.objective import Weights
from models.shop import shop_terms
from sim.exact.simulator import Simulator
from sim.jit import KERNELS
from sim.line import line_of
from sim.predictions import predict

HYBRID_STEPS = ("ev", "refine", "polish", "finish")


def _simulate(problem: Problem) -> None:
    problem.simulator.run(problem.plain_plan(), np.uint64(0), 2)
    earliest_ends(problem.instance)
    if problem.by_queues:
        problem.plant_scorer(problem.menu, 16, Clock(), 0).dispatched(
            problem.menu.encode(problem.plain_plan())
        )


def _propose(model: str, problem: Problem) -> None:
    start, data = heuristic_start(problem, model, 2, Clock())
    predict(data, problem.menu.encode(start.candidate))


def _beams(problem: Problem) -> None:
    rehearse(problem, heuristic_start(problem, "ev", 1, Clock())[0].downtime)


def _polish(problem: Problem) -> None:
    """With enough work that some is left for moves, of which a line without wear gets far less."""
    polish(
        problem.changed(effort=0.02 if problem.simulator.wears or problem.by_queues else 1),
        problem.plain_plan(),
        Clock(),
    )


def _prove(problem: Problem) -> None:
    from hybrid.search.exact.branch_and_bound import solve_exactly

    solve_exactly(problem, [0.5], np.uint64(0), 2)


_STEPS: dict[str, Callable[[Problem], object]] = {
    "simulate": _simulate,
    "ev": partial(_propose, "ev"),
    "full": partial(_propose, "full"),
    "beams": _beams,
    "exact": _prove,
    "refine": lambda problem: refine(problem, [problem.plain_plan()], Clock()),
    "polish": _polish,
    "finish": lambda problem: finish(problem, [problem.plain_plan()], Clock()),
}
_ON_LINES = ("ev", "full", "beams", "exact")
_rehearsed: set[tuple[object, ...]] = set()


class _Watcher(event.Listener):
    """Shows progress and heeds Ctrl-C whenever numba begins to compile a function."""

    def __init__(self, cancel: threading.Event | None, progress: Progress | None) -> None:
        self._thread, self._cancel, self._progress = threading.current_thread(), cancel, progress

    def on_start(self, happening: Any) -> None:
        if threading.current_thread() is not self._thread:
            return
        if self._cancel and self._cancel.is_set():
            raise KeyboardInterrupt
        if self._progress:
            loaded = sum(bool(kernel.signatures) for kernel in KERNELS.values())
            self._progress("Compiling (first run only)", loaded / len(KERNELS))

    def on_end(self, happening: Any) -> None:
        pass


def warm_up(
    instance: Instance,
    steps: Iterable[str] = HYBRID_STEPS,
    *,
    per_sublot: bool = True,
    queued: bool = False,
    cancel: threading.Event | None = None,
    progress: Progress | None = None,
) -> None:
    """`steps` are those of `_STEPS`. A line that is `queued` gets a plant's searches.

    `cancel` raises, as there is no plan to save yet.
    """
    wanted, wears, line = {"simulate", *steps}, instance.wears, generate(2, 3)
    queued = queued or bool(beyond_a_line(instance))
    if not wears:
        line = line.replace(machines=[machine.replace(wear_shape=0) for machine in line.machines])
        if wanted & {"ev", "full"} and (queued or is_flow_shop(shop_terms(instance))):
            wanted.add("beams")
    is_random = queued and Simulator(line_of(instance)).is_random
    machines = [machine.replace(time_spread=0.1 * is_random) for machine in line.machines]
    plant = line.replace(machines=machines, overtaking=True) if queued else line
    with event.install_listener("numba:compile", _Watcher(cancel, progress)):
        for step, run in _STEPS.items():
            if step in wanted and (kind := (step, wears, per_sublot, queued, is_random)) not in _rehearsed:
                tiny = line if step in _ON_LINES else plant
                run(Problem(tiny, Weights(1e-3, 1e-3), Space(per_sublot=per_sublot), effort=0.001))
                _rehearsed.add(kind)
