"""Loading or compiling the kernels before any clock starts."""

import threading
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from hybrid.clock import Clock, Progress
from hybrid.search.branch_and_bound import solve_exactly
from hybrid.search.milp import propose
from hybrid.search.polish import polish
from hybrid.search.problem import Problem, Space
from models.generator import generate
from models.objective import Weights
from sim.exact.wear import draw_ahead


class _Watcher(event.Listener):
    """Announces a compilation, and lets Ctrl-C end it: there is no plan to save yet."""

    def __init__(self, cancel: threading.Event, progress: Progress | None) -> None:
        self._cancel, self._progress = cancel, progress

    def on_start(self, happening: Any) -> None:
        if self._cancel.is_set():
            raise KeyboardInterrupt
        if self._progress:
            self._progress("Compiling (first run only)", 0.0)

    def on_end(self, happening: Any) -> None:
        pass


def warm_up(
    model: str = "ev", cancel: threading.Event | None = None, progress: Progress | None = None
) -> None:
    with event.install_listener("numba:run_pass", _Watcher(cancel or threading.Event(), progress)):
        _run_every_kernel(model)


@cache
def _run_every_kernel(model: str) -> None:
    problem = Problem(generate(2, 2), Weights(1e-3, 1e-3), Space(per_sublot=True), effort=0.001)
    start = propose(problem, 2 if model == "saa" else 0, Clock()).candidate
    polish(problem, start, Clock())
    if model == "full":
        draw_ahead(problem.line, problem.simulator.sublots(start), np.zeros(1, np.uint64))
    if model == "exact":
        solve_exactly(problem, [0.5], np.uint64(0), 2)
