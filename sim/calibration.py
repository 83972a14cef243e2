"""Measure, by simulation, what each split of each lot costs in money and downtime."""

from typing import NamedTuple

import numpy as np

from models.milp.downtime import FROM_START, UNDER_WAY, Downtime
from models.milp.wear_paths import MachineTerms, WearPaths
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.draws import State
from sim.exact.simulator import Simulator
from sim.exact.wear import draw_ahead, scenario_keys
from sim.line import fixed_costs, upkeep_of
from sim.rules import closing_charge, if_failed, wear_step
from sim.threads import in_parallel

# Usually, and where that would leave too few scenarios in a batch.
_LOG_ENTRIES, _MOST_LOG_ENTRIES = 400_000, 2_000_000


class _Rates(NamedTuple):
    """By operation. The samples have scenarios first.

    `closing_cost` is what an operation adds to the charge at the end, if it is the last on its machine.
    """

    pm: np.ndarray
    failure: np.ndarray
    speedup: np.ndarray
    quality_cost: np.ndarray
    closing_cost: np.ndarray
    pm_sample: np.ndarray
    failure_sample: np.ndarray


class Calibration:
    """Runs every option of a menu from the states in which a given plan leaves the machines."""

    def __init__(
        self,
        simulator: Simulator,
        menu: Menu,
        around: Candidate,
        stream: State,
        scenarios: int,
        keep: int = 0,
    ) -> None:
        """`keep` is the number of scenarios that are also kept one by one, for `sampled`."""
        self._simulator, self._menu, self._stream, self._keep = simulator, menu, stream, keep
        line, self._work = simulator.line, simulator.menu_work(menu, around.policy)
        self._is_used = np.isin(np.arange(simulator.machines), line.shop.mode_machine)
        scenarios = max(scenarios if simulator.wears else 1, keep)
        entry_wear = np.tile(line.initial_wear, (scenarios, 1))
        from_start = under_way = self._measure(entry_wear)
        if len(around.sequence) > 1:
            under_way = self._measure(entry_wear := self._entry_wear(around, scenarios))
        self._closing_at_entry = self._closing(entry_wear, slice(None)).sum(axis=1).mean()
        self._phases = (from_start, under_way)
        self.speedup = under_way.speedup

    def expected(self) -> Downtime:
        pm = np.array([rates.pm[None] for rates in self._phases])
        return self._downtime(pm, np.array([rates.failure[None] for rates in self._phases]))

    def sampled(self) -> Downtime:
        """Each operation's sampled maintenance, adjusted to have the mean of the larger sample."""

        def centred(sample: np.ndarray, mean: np.ndarray) -> np.ndarray:
            seen = sample.mean(axis=0)
            # Scaled towards 0 or 1, rather than shifted, to stay a share of one maintenance.
            shrunk = sample * mean / np.maximum(seen, 1e-12)
            raised = 1 - (1 - sample) * (1 - mean) / np.maximum(1 - seen, 1e-12)
            return np.where(seen > mean, shrunk, np.where(seen < mean, raised, sample))

        pm = np.array([centred(rates.pm_sample, rates.pm) for rates in self._phases])
        return self._downtime(pm, np.array([centred(r.failure_sample, r.failure) for r in self._phases]))

    def _downtime(self, pm: np.ndarray, failure: np.ndarray) -> Downtime:
        line, menu, operations = self._simulator.line, self._menu, self._work.operations
        upkeep, firsts = upkeep_of(line, operations.machine), operations.first_of(menu.first_row[:-1])
        costs = [
            r.pm * upkeep.pm_cost + r.failure * upkeep.overhaul_cost + r.quality_cost for r in self._phases
        ]
        cost = np.add.reduceat(costs, firsts, axis=1) + fixed_costs(line, menu)
        worn_out = if_failed(line.initial_wear, line.failure_threshold, 1, 0) * self._is_used
        # Whichever lot comes first pays for these, even if another is the machine's first visitor.
        cost[FROM_START] += worn_out @ line.overhaul_cost
        is_last = operations.offset + operations.units == line.quantity[operations.lot]
        return Downtime(
            menu,
            line.shop,
            operations,
            free_at=line.free_at + worn_out * line.overhaul_time,
            before=pm * upkeep.pm_time + operations.setup,
            after=failure * upkeep.overhaul_time,
            cost=cost,
            cost_if_last=self._closing_at_entry
            + np.add.reduceat(self._phases[UNDER_WAY].closing_cost * is_last, firsts),
        )

    def _closing(self, wear: np.ndarray, k: np.ndarray | slice) -> np.ndarray:
        """The charge for ending a run with this wear, less the overhaul that would have followed."""
        line = self._simulator.line
        spared = if_failed(wear, line.failure_threshold[k], (line.overhaul_cost * self._is_used)[k], 0)
        return closing_charge(wear, line.failure_threshold[k], line.closing_cost[k]) - spared

    def _entry_wear(self, around: Candidate, count: int) -> np.ndarray:
        """By (scenario, machine): states that the plan leaves between two lots."""
        work, gaps = self._simulator.work(around), len(around.sequence) - 1
        operations, latest = work.operations, np.full((gaps + 1, self._simulator.machines), -1)
        position = np.cumsum(operations.ends_lot) - operations.ends_lot
        np.maximum.at(latest, (position, operations.machine), np.arange(operations.size))
        latest = np.maximum.accumulate(latest[:-1])
        log = self._simulator.log(work, self._stream, range(count, count + -(-count // gaps)))
        wear = np.where(latest < 0, self._simulator.line.initial_wear, log.wear_after[:, latest])
        states = wear.swapaxes(0, 1).reshape(-1, self._simulator.machines)
        return np.random.default_rng(int(self._stream)).permutation(states)[:count]

    def _measure(self, entry_wear: np.ndarray) -> _Rates:
        simulator, k, size = self._simulator, self._work.operations.machine, self._work.operations.size
        step = max(1, min(8, _MOST_LOG_ENTRIES // size), min(256, _LOG_ENTRIES // size))

        def measure(first: int) -> tuple[np.ndarray, ...]:
            entries = entry_wear[first : first + step]
            log = simulator.log(self._work, self._stream, range(first, first + len(entries)), entries)
            failed = if_failed(log.wear_after, simulator.line.failure_threshold[k], 1.0, 0.0)
            closing = self._closing(log.wear_after, k) - self._closing(entries, slice(None))[:, k]
            sums = (values.sum(axis=0) for values in (log.pm, failed, log.speedup, log.quality_cost, closing))
            kept = slice(max(0, self._keep - first))
            return *sums, log.pm[kept].copy(), failed[kept].copy()

        columns = list(
            zip(*in_parallel(measure, range(0, len(entry_wear), step), simulator.threads), strict=True)
        )
        means = (np.sum(column, axis=0) / len(entry_wear) for column in columns[:-2])
        return _Rates(*means, *map(np.concatenate, columns[-2:]))


def wear_paths(
    simulator: Simulator, menu: Menu, policy: Policy, stream: State, scenarios: int, speedup: np.ndarray
) -> WearPaths:
    """The simulator's own draws for `full`, with dependence at its mean `speedup`. No lot may skip."""
    line, (operations, limits, *_) = simulator.line, simulator.menu_work(menu, policy)

    def by_row(values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape[:-1], -1, simulator.machines)

    wear, repair = by_row(
        draw_ahead(line, operations, scenario_keys(stream, range(scenarios))).swapaxes(1, 2)
    )
    first = wear_step(upkeep_of(line, slice(None)), line.initial_wear, by_row(limits.wear), repair, 0)
    return WearPaths(
        menu=menu,
        shop=line.shop,
        operations=operations,
        free_at=line.free_at,
        machines=MachineTerms(
            line.pm_time, line.overhaul_time, line.pm_cost, line.overhaul_cost, line.closing_cost
        ),
        setup=by_row(operations.setup),
        rework=line.rework_cost * line.defect_rate * (menu.row_size[:, None] + 1) / 2,
        wear_limit=by_row(limits.wear) / line.failure_threshold,
        first_pm=first.pm > 0,
        first_overhaul=first.overhaul > 0,
        first_wear=first.before / line.failure_threshold,
        wear=wear * by_row(speedup) / line.failure_threshold,
        repair=repair,
        screening=line.screening_cost * menu.row_size,
        fixed_cost=fixed_costs(line, menu),
    )
