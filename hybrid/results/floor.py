"""What was going on when a replan was made, for its lists and its chart."""

from sim.estimates import Figures


class Running(Figures):
    """Work on a machine, by the order's own name and step, counted from 1.

    With `until` it ends then, and the plan holds only what follows. Otherwise it heads the machine's queue.
    """

    lot: str
    step: int
    machine: str
    pieces: int
    until: float | None = None


class Breakdown(Figures):
    machine: str
    until: float


class Floor(Figures):
    """Times are on the clock."""

    time: float
    running: tuple[Running, ...] = ()
    down: tuple[Breakdown, ...] = ()
