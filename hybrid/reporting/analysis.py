"""Everything that the report says about a plan, as data."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from hybrid.reporting.bottlenecks import Bottleneck, bottlenecks_of
from hybrid.reporting.cards import Card, gauge_steps, machine_cards
from hybrid.reporting.cause_words import main_cause
from hybrid.reporting.causes import LotCauses, causes_of
from hybrid.reporting.chart import Chart
from hybrid.reporting.crew_lists import CrewList, crew_lists
from hybrid.reporting.grids import Trace, forecast_by_machine, places_in_grid, trace_by_machine
from hybrid.reporting.load import Load, Loads
from hybrid.reporting.machine_lists import MachineList, MachineLists
from hybrid.reporting.orders import ShownOrder, orders_in
from hybrid.reporting.overlap import MaintenanceOverlap, maintenance_overlap
from hybrid.reporting.schedule import Sublot, queue_by_queue, schedule_rows
from hybrid.reporting.shown_run import ShownRun
from hybrid.reporting.trail import Trail
from hybrid.results.answer import lots_at_risk
from hybrid.results.floor import Floor
from hybrid.results.records import EvaluateResult, SolveResult
from models.instance import Instance
from models.operations import Operations
from models.pieces import piece_of
from models.plan import Candidate, to_candidate
from sim.estimates import Figures, Gap, difference
from sim.exact.batch import Log, Work
from sim.exact.simulator import Outcomes, Simulator, is_timed_by_events
from sim.line import line_of
from sim.streams import Stream
from sim.trace import Forecast, forecast, trace

_TRACED_SCENARIOS = 4_000
_FORECAST_SCENARIOS = 1_000
_CAUSE_SCENARIOS = 2_000
_FORECAST_OPERATIONS = 20_000_000
_CRITICAL_PATH_OPERATIONS = 5_000_000
_EDGE_OPERATIONS = 80_000_000
_MOST_EDGES = 60
# Of a plan that is timed by events, where an operation takes several times as long.
_EVENT_OPERATIONS = 20_000_000


class EdgeCost(Figures):
    """What the plan would save if this one dependence were gone."""

    upstream: str
    downstream: str
    acceleration: float
    cost: Gap
    makespan: Gap
    lateness: Gap | None = None


@dataclass(frozen=True)
class PlanReport:
    """A plan's schedule, cards, load, causes, bottlenecks and dependence costs, each computed on first use.

    `changes`, `gain` and `floor` are those of a replan. Of the members for the plots, the page and the
    workbook, these are not public: `work`, `operations`, `log`, `odds`, `rows`, `orders`, `now`,
    `typical_run`, `shown`, `chart`, `at_risk`, `machine_lists` and `crew_lists`.
    """

    instance: Instance
    result: EvaluateResult
    solved: SolveResult | None
    _threads: int
    _gauge_steps: Mapping[str, Decimal] | None = None
    changes: Sequence[Mapping[str, Any]] | None = None
    gain: Gap | None = None
    floor: Floor | None = None

    @property
    def now(self) -> float:
        return self.floor.time if self.floor else 0.0

    @cached_property
    def orders(self) -> dict[str, ShownOrder]:
        return orders_in(self.instance, self.result.plan, self.floor)

    @cached_property
    def _candidate(self) -> Candidate:
        return to_candidate(self.instance, self.result.plan)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(line_of(self.instance), self._threads)

    @property
    def _stream(self) -> np.uint64:
        return Stream.REPORT.key(self.result.seed)

    @cached_property
    def _outcomes(self) -> Outcomes:
        """The evaluation's scenarios again; for a large plant, only the first."""
        count = self.result.evaluation.scenarios
        if is_timed_by_events(self._simulator.line, self.work):
            count = min(count, _EVENT_OPERATIONS // self.operations.size)
        return self._simulator.run(self._candidate, self._stream, count)

    @cached_property
    def work(self) -> Work:
        return self._simulator.work(self._candidate)

    @property
    def operations(self) -> Operations:
        return self.work.operations

    @cached_property
    def log(self) -> Log:
        count = min(_TRACED_SCENARIOS, self.result.evaluation.scenarios)
        return trace(self._simulator, self.work, self._stream, count)

    @cached_property
    def odds(self) -> Forecast:
        affordable = min(_TRACED_SCENARIOS, _FORECAST_OPERATIONS // self.operations.size)
        count = max(_FORECAST_SCENARIOS, min(affordable, self.result.evaluation.scenarios))
        return forecast(self._simulator, self.work, self._stream, count)

    @cached_property
    def trace(self) -> Trace:
        return trace_by_machine(self.work, self.log, self._simulator.machines)

    @cached_property
    def forecast(self) -> Forecast:
        return forecast_by_machine(self.work, self.odds, self._simulator.machines)

    @property
    def makespans(self) -> np.ndarray:
        return self._outcomes.makespan

    @cached_property
    def sublots(self) -> list[Sublot]:
        return [
            Sublot(position, step.lot, number, len(step.sublots), units)
            for position, step in enumerate(self.result.plan.sequence, 1)
            for number, units in enumerate(step.sublots, 1)
        ]

    @cached_property
    def typical_scenario(self) -> int:
        """The traced scenario nearest to the median in both makespan and cost."""
        traced = len(self.log.start)
        columns = (self._outcomes.makespan, self._outcomes.cost)
        distances = [np.abs(values[:traced] - np.median(values)) / (values.std() or 1) for values in columns]
        return int(np.add(*distances).argmin())

    @cached_property
    def typical_run(self) -> Log:
        return Log(*(field[self.typical_scenario] for field in self.log))

    @cached_property
    def shown(self) -> ShownRun:
        plan = (self._simulator.plant, self._candidate, self.work)
        return ShownRun(self.instance, *plan, self.typical_run, self.orders, self.floor)

    def chart(self, until: float) -> Chart:
        return self.shown.chart(until)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Those of `schedule`, in the order of `operations`."""
        queues, setups = self._candidate.queues, self.log.setup[0]
        return schedule_rows(self.instance, self.orders, self.sublots, self.work, queues, setups, self.odds)

    @cached_property
    def cells(self) -> dict[tuple[int, int], dict[str, Any]]:
        """The rows of `schedule`, by the indices of the sublot and the machine."""
        return dict(zip(places_in_grid(self.operations), self.rows, strict=True))

    @cached_property
    def schedule(self) -> list[dict[str, Any]]:
        """A row for each operation: sublot by sublot, or machine by machine where each has its own queue.

        PM is due from a wear of `pm_wear_limit`; None means never.
        """
        return [self.rows[op] for op in self._listed]

    @cached_property
    def _listed(self) -> Sequence[int]:
        if self.work.is_queued:
            return queue_by_queue(self.instance, self.result.plan, self.operations)
        return range(self.operations.size)

    @cached_property
    def machine_lists(self) -> list[MachineList]:
        lists = MachineLists(self.instance, self.orders, self.operations, self.rows, self.floor)
        return lists.in_order(self._listed, self.cards)

    @cached_property
    def crew_lists(self) -> list[CrewList]:
        return crew_lists(self.instance, self.machine_lists, self.log)

    @cached_property
    def _loads(self) -> Loads:
        return Loads(self.instance, self._simulator, self.work, self.log, self.odds, self.makespans)

    @cached_property
    def load(self) -> list[Load]:
        """By work centre or lone machine."""
        return list(self._loads.of_work_centres())

    @cached_property
    def crews(self) -> list[Load]:
        return list(self._loads.of_crews(self.now))

    @cached_property
    def cards(self) -> list[Card]:
        steps = self._gauge_steps or gauge_steps(self.instance, None)
        return machine_cards(self.instance, self.schedule, steps)

    @cached_property
    def maintenance_overlap(self) -> MaintenanceOverlap:
        return maintenance_overlap(self.log, self._simulator.is_random)

    @property
    def critical_path_scenarios(self) -> int:
        affordable = max(16, _CRITICAL_PATH_OPERATIONS // self.operations.size)
        return min(self.result.evaluation.scenarios, 1000, affordable) if self._simulator.is_random else 1

    @cached_property
    def bottlenecks(self) -> list[Bottleneck]:
        trail = Trail(self.instance, self._simulator, self.work, self.floor)
        return bottlenecks_of(trail, self.instance.machine_names, self._stream, self.critical_path_scenarios)

    @cached_property
    def causes(self) -> tuple[LotCauses, ...]:
        """Where each order's time goes, in running order."""
        return self._causes_of(self.orders)

    def _causes_of(self, only: Container[str]) -> tuple[LotCauses, ...]:
        count = min(self.result.evaluation.scenarios, _CAUSE_SCENARIOS)
        return causes_of(self.instance, self._candidate, self._stream, count, self._threads, self.floor, only)

    @cached_property
    def at_risk(self) -> dict[str, tuple[LotCauses, str]]:
        """By the name of each lot that may be late: its order's causes, and the main one in words."""
        lots = lots_at_risk(self.result)
        order = {lot.name: piece_of(lot).order for lot in self.instance.lots}
        causes = {own.name: own for own in self._causes_of({order[lot.name] for lot in lots})} if lots else {}
        pairs = ((lot, causes[order[lot.name]]) for lot in lots)
        return {lot.name: (own, main_cause(self.instance, own, lot)) for lot, own in pairs}

    @property
    def edge_scenarios(self) -> int:
        budget = (
            _EVENT_OPERATIONS if is_timed_by_events(self._simulator.line, self.work) else _EDGE_OPERATIONS
        )
        edges = min(max(len(self.instance.dependence), 1), _MOST_EDGES)
        return min(self.result.evaluation.scenarios, max(16, budget // (self.operations.size * edges)))

    @cached_property
    def edge_costs(self) -> list[EdgeCost]:
        """Costliest first. On a line with many edges, only the strongest are priced."""
        edges = sorted(self.instance.dependence, key=lambda edge: -edge.acceleration)[:_MOST_EDGES]
        count = self.edge_scenarios
        line, names, costs = self._simulator.line, self.instance.machine_names, []
        for edge in edges:
            acceleration = line.acceleration.copy()
            acceleration[names.index(edge.downstream), names.index(edge.upstream)] = 0
            without = Simulator(line._replace(acceleration=acceleration), self._threads).run(
                self._candidate, self._stream, count
            )
            savings = {
                name: difference(getattr(self._outcomes, name)[:count], getattr(without, name))
                for name in ("cost", "makespan", "lateness")
            }
            costs.append(EdgeCost.model_validate(dict(edge) | savings))
        return sorted(costs, key=lambda edge: -edge.cost.mean)

    def to_dict(self) -> Mapping[str, Any]:
        main = {own.name: words for own, words in self.at_risk.values()}
        return self.result.to_dict() | {
            "schedule": self.schedule,
            "bottlenecks": [machine.to_dict() for machine in self.bottlenecks],
            "causes": [own.to_dict() | {"main_cause": main.get(own.name)} for own in self.causes],
            "dependence": [edge.to_dict() for edge in self.edge_costs],
            "maintenance_overlap": self.maintenance_overlap.to_dict(),
            "load": [centre.to_dict() for centre in self.load],
            "crews": [crew.to_dict() for crew in self.crews],
        }
