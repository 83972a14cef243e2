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
from sim.line import Line, fixed_costs, row_setups, row_times
from sim.policy import sublots_of
from sim.rules import NOTHING, OVERHAUL, PM, by_action, closing_charge, if_failed, maintained
from sim.threads import in_parallel

# Usually, and where that would leave too few scenarios in a batch.
_LOG_ENTRIES, _MOST_LOG_ENTRIES = 400_000, 2_000_000


class _Rates(NamedTuple):
    """By (row, machine), except the two costs, which are by row. The samples have scenarios first.

    `closing_cost` is the charge for the wear that a row leaves, less the overhauls that would have followed.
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
        line = simulator.line
        scenarios = max(scenarios if simulator.wears else 1, keep)
        from_start = under_way = self._measure(around.policy, np.tile(line.start.wear, (scenarios, 1)))
        if len(around.sequence) > 1:
            under_way = self._measure(around.policy, self._entry_wear(around, scenarios))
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
        line, menu = self._simulator.line, self._menu
        before = pm * line.pm_time + row_setups(line, menu)
        row_costs = [
            r.pm @ line.pm_cost + r.failure @ line.overhaul_cost + r.quality_cost for r in self._phases
        ]
        cost = np.add.reduceat(np.array(row_costs), menu.first_row[:-1], axis=1) + fixed_costs(line, menu)
        worn_out = if_failed(line.start.wear, line.failure_threshold, 1, 0) * line.shop.visits.any(axis=0)
        # Whichever lot comes first pays for these, even if another is the machine's first visitor.
        cost[FROM_START] += worn_out @ line.overhaul_cost
        free_at = line.start.free_at + worn_out * line.overhaul_time
        if_last = self._phases[UNDER_WAY].closing_cost[menu.first_row[1:] - 1]
        after = failure * line.overhaul_time
        return Downtime(menu, line.shop, free_at, row_times(line, menu), before, after, cost, if_last)

    def _entry_wear(self, around: Candidate, count: int) -> np.ndarray:
        sublots = self._simulator.sublots(around)
        lot_ends = np.flatnonzero(sublots.rank == 0)[1:] - 1
        runs = range(count, count + -(-count // len(lot_ends)))
        wear = self._simulator.log(sublots, self._stream, runs).wear_after[:, lot_ends]
        line = self._simulator.line
        # The log shows a machine that has never run as one without wear, which could get a PM.
        has_run = np.logical_or.accumulate(line.shop.visits[sublots.lot[lot_ends]])
        wear = np.where(has_run, wear, line.start.wear)
        states = wear.swapaxes(0, 1).reshape(-1, self._simulator.machines)
        return np.random.default_rng(int(self._stream)).permutation(states)[:count]

    def _measure(self, policy: Policy, entry_wear: np.ndarray) -> _Rates:
        simulator, line = self._simulator, self._simulator.line
        sublots = sublots_of(line, self._menu, policy)
        size = sublots.wear_limit.size
        step = max(1, min(8, _MOST_LOG_ENTRIES // size), min(256, _LOG_ENTRIES // size))
        spared = line.overhaul_cost * line.shop.visits.any(axis=0)

        def measure(first: int) -> tuple[np.ndarray, ...]:
            entries = entry_wear[first : first + step]
            log = simulator.log(sublots, self._stream, range(first, first + len(entries)), entries)
            pm, failed = log.action == PM, log.failed
            closing = closing_charge(log.wear_after, line.failure_threshold, line.closing_cost).sum(axis=-1)
            closing -= (log.wear_after >= line.failure_threshold) @ spared
            sums = (
                values.sum(axis=0) for values in (pm, failed, log.speedup, log.quality_cost[..., 0], closing)
            )
            kept = slice(max(0, self._keep - first))
            return *sums, pm[kept].astype(float), failed[kept].astype(float)

        columns = list(
            zip(*in_parallel(measure, range(0, len(entry_wear), step), simulator.threads), strict=True)
        )
        means = (np.sum(column, axis=0) / len(entry_wear) for column in columns[:-2])
        return _Rates(*means, *map(np.concatenate, columns[-2:]))


def wear_paths(
    line: Line, menu: Menu, policy: Policy, stream: State, scenarios: int, speedup: np.ndarray
) -> WearPaths:
    """The simulator's own draws for the `full` MILP, with dependence at its mean `speedup`."""
    sublots, failure_threshold = sublots_of(line, menu, policy), line.failure_threshold
    drawn = draw_ahead(line, sublots, scenario_keys(stream, range(scenarios)))
    wear, repair = (np.moveaxis(draws, 2, 0) for draws in drawn)
    found = (line.start.wear, sublots.wear_limit, failure_threshold)
    first_action = by_action(*found, OVERHAUL, PM, NOTHING)
    return WearPaths(
        menu=menu,
        shop=line.shop,
        machines=MachineTerms(
            line.start.free_at,
            line.pm_time,
            line.overhaul_time,
            line.pm_cost,
            line.overhaul_cost,
            line.closing_cost,
        ),
        time=row_times(line, menu),
        setup=row_setups(line, menu),
        rework=line.rework_cost * line.defect_rate * (menu.row_size[:, None] + 1) / 2,
        wear_limit=sublots.wear_limit / failure_threshold,
        first_pm=first_action == PM,
        first_overhaul=first_action == OVERHAUL,
        first_wear=maintained(*found, repair) / failure_threshold,
        wear=wear * speedup / failure_threshold,
        repair=repair,
        screening=line.screening_cost * menu.row_size,
        fixed_cost=fixed_costs(line, menu),
    )
