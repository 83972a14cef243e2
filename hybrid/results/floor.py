"""What was going on when a replan was made, for its lists and its chart."""

from typing import Any

from models.instance import Instance
from models.pieces import piece_of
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

    def moved(self, before: Instance, after: Instance, now: float | str | None) -> "Floor":
        """Other hours give the same dates other times on the clock. `now` is the status's own time."""
        old, new = before.clock(), after.clock()
        if not (old and new):
            return self

        def moved(record: Any) -> Any:
            until = record.until and new.time_of(old.date_of(record.until).isoformat())
            return record.model_copy(update={"until": until})

        return Floor(
            time=new.time_of(now if isinstance(now, str) else old.date_of(self.time).isoformat()),
            running=tuple(map(moved, self.running)),
            down=tuple(map(moved, self.down)),
        )

    def within(self, instance: Instance) -> "Floor":
        """Without the orders and machines that an edit has removed."""
        orders, machines = {piece_of(lot).order for lot in instance.lots}, instance.machine_names
        return Floor(
            time=self.time,
            running=tuple(own for own in self.running if own.lot in orders and own.machine in machines),
            down=tuple(own for own in self.down if own.machine in machines),
        )
