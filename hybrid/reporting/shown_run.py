"""The one simulated run that a chart shows, with the orders that its spans belong to."""

from typing import NamedTuple

from hybrid.reporting.chart import Chart, Span
from hybrid.reporting.orders import ShownOrder
from hybrid.results.floor import Floor
from models.instance import Instance
from models.operations import Operations
from models.pieces import Piece, piece_of
from models.plan import Candidate
from sim.exact.batch import Log, Work
from sim.plant import Plant


class ShownRun(NamedTuple):
    """`log` is one scenario of a log. `orders` are by name, in the order of their numbers."""

    instance: Instance
    plant: Plant
    candidate: Candidate
    work: Work
    log: Log
    orders: dict[str, ShownOrder]
    floor: Floor | None

    @property
    def operations(self) -> Operations:
        return self.work.operations

    @property
    def now(self) -> float:
        return self.floor.time if self.floor else 0.0

    @property
    def end(self) -> float:
        """With the work that was running at a replan."""
        running = self.floor.running if self.floor else ()
        return max([float(self.log.end.max()), *(own.until or 0 for own in running)])

    def chart(self, until: float) -> Chart:
        return Chart(self.instance, self.plant, self.operations, self.log, until, self.floor)

    def piece(self, op: int) -> Piece:
        return piece_of(self.instance.lots[self.operations.lot[op]])

    def order_of(self, span: Span) -> ShownOrder:
        if self.floor and span.kind == "running":
            return self.orders[self.floor.running[span.op].lot]
        return self.orders[self.piece(span.op).order]

    def order_places(self) -> list[int]:
        """By operation, its order's place in `orders`."""
        places = [self.orders[piece_of(lot).order].number - 1 for lot in self.instance.lots]
        return [places[lot] for lot in self.operations.lot.tolist()]

    def is_locked(self, op: int) -> bool:
        return bool(self.candidate.queues) and self.candidate.queues[op].locked
