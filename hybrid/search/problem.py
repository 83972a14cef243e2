"""What every search is given: the line, the objective, and the decisions that are open."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.maintenance.wear_grid import WearGrid, wear_grid
from hybrid.search.settings import SETTINGS
from models import limits
from models.instance import Instance
from models.objective import Weights
from models.plan import Candidate, Policy, obeying_pins
from models.queues import Queued
from models.splits import Menu, choices_by_lot, equal_split
from sim.exact.simulator import Simulator
from sim.fast.plant.scorer import PlantScorer
from sim.fast.scorer import Scorer
from sim.line import Line, line_of
from sim.streams import Stream

# A cautious figure for one exact operation, used only to fit samples into a time limit.
_SECONDS_PER_OPERATION = 1.5e-7
# No plan that is worth a search takes so many times as long as the lots do as listed.
_HORIZON = 5


@dataclass(frozen=True)
class Space:
    """The decisions that are open. `grid` allows only those shared thresholds; `fixed` allows no others."""

    per_machine: bool = True
    # A wear limit for every sublot, on top of the thresholds.
    per_sublot: bool = False
    # Thresholds stand for intervals between PMs: see `lives_between_pms`.
    periodic: bool = False
    grid: tuple[float, ...] | None = None
    fixed: tuple[float, ...] | None = None
    unequal: bool = False
    keep_order: bool = False
    keep_split_count: bool = False

    def snapped(self, thresholds: np.ndarray) -> np.ndarray:
        """The nearest thresholds that are allowed."""
        if self.fixed is not None:
            return np.array(self.fixed)
        if self.grid is not None:
            return np.full(len(thresholds), min(self.grid, key=lambda value: abs(value - thresholds[0])))
        return thresholds


class Steady(NamedTuple):
    """Asks a search to change its start no more than pays. `new` lots may go anywhere for nothing.

    The `first` lots keep their places, and so does all that is ahead of them. If it is `rigid`, all but the
    new lots count as locked.
    """

    new: frozenset[int] = frozenset()
    first: frozenset[int] = frozenset()
    rigid: bool = False


@dataclass(frozen=True)
class Problem:
    instance: Instance
    weights: Weights
    space: Space = field(default_factory=Space)
    seed: int = 0
    threads: int = 1
    effort: float = 1.0
    # Under a time limit, the main search may do this many times its usual work.
    stretch: float = 1000.0
    # The operations that a menu of equal splits may have. A larger one offers fewer counts.
    menu_limit: int = limits.OPERATIONS
    # A start with queues, and the places in them that are frozen. See `plant.queues.starting_from`.
    start: Candidate | None = None
    frozen: tuple[int, ...] = ()
    steady: Steady | None = None
    # Is told of the best plan so far.
    found: Callable[[Candidate], None] | None = None

    def changed(self, **settings: Any) -> "Problem":
        """For the same instance, whose arrays take long to build."""
        other = replace(self, **settings)
        vars(other)["line"] = self.line
        return other

    def on(self, instance: Instance) -> "Problem":
        """For a stand-in that has the same lots."""
        other = replace(
            self,
            instance=instance,
            space=Space(per_machine=False),
            start=None,
            frozen=(),
            steady=None,
            found=None,
        )
        vars(other)["menu"] = self.menu
        return other

    @property
    def by_queues(self) -> bool:
        """Whether the searches are those of a plant."""
        return self.line.plant is not None or self.start is not None

    @cached_property
    def holds(self) -> frozenset[int]:
        """The lots with an operation that is locked or frozen."""
        queues = self.start.queues if self.start else ()
        return frozenset(
            [*(own.lot for own in queues if self.is_locked(own)), *(queues[n].lot for n in self.frozen)]
        )

    def is_locked(self, entry: Queued) -> bool:
        return entry.locked or bool(self.steady and self.steady.rigid and entry.lot not in self.steady.new)

    @cached_property
    def line(self) -> Line:
        return line_of(self.instance)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.line, self.threads)

    @cached_property
    def wear_grid(self) -> WearGrid:
        return wear_grid(self.line, self.threads)

    @property
    def first_free(self) -> int:
        """The lots before this position stay where they are."""
        return self.lots if self.space.keep_order else len(self.instance.pinned)

    @cached_property
    def pinned(self) -> np.ndarray:
        """The lots that run first, in their order."""
        return np.array(list(self.instance.pinned_splits()), dtype=np.int64)

    def pinned_first(self, lots: np.ndarray) -> np.ndarray:
        return np.r_[self.pinned, lots[~np.isin(lots, self.pinned)]] if len(self.pinned) else lots

    def families(self, menu: Menu) -> np.ndarray:
        """By option; empty unless lots share families and these have changeovers."""
        shop = self.line.shop
        matter = shop.changeover.any() and len(set(shop.family.tolist())) < self.lots
        return shop.family[menu.option_lot if matter else menu.option_lot[:0]]

    @cached_property
    def menu(self) -> Menu:
        return self.menu_with(())

    def menu_with(self, plans: Iterable[Candidate]) -> Menu:
        held = {j: sizes for j, sizes in self.start.sequence if j in self.holds} if self.start else {}
        return Menu.equal(self.instance, plans, self.menu_limit, held)

    def operations(self, plan: Candidate) -> int:
        """On a line, skipped machines count too."""
        return sum(len(sizes) * self._steps[j] for j, sizes in plan.sequence)

    def choices(self, menu: Menu) -> int:
        """The operations of a menu, with each machine that can do a step."""
        return int(choices_by_lot(self.instance)[menu.row_lot].sum())

    @cached_property
    def _steps(self) -> list[int]:
        if self.simulator.plant.has_routes:
            return np.diff(self.line.shop.first_step).tolist()
        return [self.machines] * self.lots

    @property
    def steps(self) -> int:
        """Of all lots together."""
        return sum(self._steps)

    @property
    def lots(self) -> int:
        return len(self.instance.lots)

    @property
    def machines(self) -> int:
        return len(self.instance.machines)

    def chains(self, clock: Clock) -> int:
        return self.threads if clock.limited else SETTINGS.chains

    def too_late(self, clock: Clock) -> bool:
        """Whether a search on the kernel would spend the time on drawing its sample and its first scores."""
        seconds = self.choices(self.menu) * 1e-6 * (1 + self.steps / self.lots / 50)
        return clock.remaining() <= seconds

    def affordable(self, scenarios: float, menu: Menu, clock: Clock, share: float) -> int:
        """As many of these scenarios of a whole menu as a share of the remaining time pays for."""
        seconds_each = self.choices(menu) * _SECONDS_PER_OPERATION / self.threads
        return int(max(16, min(scenarios, clock.remaining() * share / seconds_each)))

    def scorer(self, menu: Menu, scenarios: float, clock: Clock, part: int, share: float = 0.12) -> Scorer:
        """A search sample. Each `part` is independent of the others."""
        count = self.affordable(scenarios, menu, clock, share)
        stream = Stream.SEARCH.key(self.seed, part)
        return Scorer(self.line, menu, self.weights, stream, count, self.threads, self.space.periodic)

    def plant_scorer(
        self, menu: Menu, scenarios: float, clock: Clock, part: int, share: float = 0.12
    ) -> PlantScorer:
        count, stream = self.affordable(scenarios, menu, clock, share), Stream.SEARCH.key(self.seed, part)
        horizon = _HORIZON * self.simulator.run(self.plain_plan(1), stream, 8).makespan.max()
        return PlantScorer(self.simulator, menu, self.weights, stream, count, horizon, self.space.periodic)

    def plain_plan(self, sublots: int = 2) -> Candidate:
        """The lots as listed, under a moderate threshold: what there is before any search."""
        instance = self.instance
        free = [equal_split(lot.quantity, min(sublots, instance.sublot_limit(lot))) for lot in instance.lots]
        sequence = obeying_pins(instance, tuple(enumerate(free)))
        thresholds = np.full(self.machines, 0.25 if self.simulator.wears else 1.0)
        return Candidate(sequence, Policy.of_thresholds(self.space.snapped(thresholds)))
