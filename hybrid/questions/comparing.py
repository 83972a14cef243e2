"""Two trials side by side, scenario by scenario. Where their clocks differ, they compare by dates."""

from collections.abc import Callable, Sequence

import numpy as np

from hybrid.questions.trials import Trial
from hybrid.results.records import LotForecast
from hybrid.studies.study import weights_of
from models.calendar import SECONDS_IN, moment_of
from models.hours import Windows
from models.overtime import overtime_hours
from sim.estimates import Figures, Gap, difference, relative_gap

_WEEK = 7 * SECONDS_IN["d"]
# A smaller change of a chance is no news.
NOTICED = 0.02


class Shift(Figures):
    """An order before and after. `later` is by how much its end is, in hours if there is a calendar."""

    name: str
    before: LotForecast
    after: LotForecast
    later: Gap

    @property
    def chance_gained(self) -> float:
        return (
            0.0
            if None in (self.before.on_time, self.after.on_time)
            else (self.after.on_time or 0) - (self.before.on_time or 0)
        )


class Pair:
    def __init__(self, before: Trial, after: Trial) -> None:
        self.before, self.after = before, after
        self._count = min(own.outcomes.lot_ends.shape[1] for own in (before, after))
        clocks = [clock for own in (before, after) if (clock := own.instance.clock())]
        self._origin = min((clock.start for clock in clocks), default=None)
        # By trial, its hours in seconds from the origin.
        self._hours: list[Windows] = []
        if self._origin is not None:
            ends = (
                clock.date_of(own.outcomes.makespan.max())
                for clock, own in zip(clocks, (before, after), strict=True)
            )
            weeks = int((max(ends) - self._origin).total_seconds()) // _WEEK + 1
            self._hours = [
                Windows(
                    *(side + (clock.start - self._origin).total_seconds() for side in clock.windows(weeks))
                )
                for clock in clocks
            ]

    @property
    def has_one_clock(self) -> bool:
        return not self._hours or np.array_equal(self._hours[0], self._hours[1])

    def _seconds(self, side: int, times: np.ndarray) -> np.ndarray:
        """From the origin. Work that ends with a shift ends then."""
        hours, worked = self._hours[side], times * SECONDS_IN[self.before.instance.time_unit or "s"]
        window = np.minimum(np.searchsorted(hours.before[1:], worked - 1e-3), len(hours.begin) - 1)
        return hours.begin[window] + worked - hours.before[window]

    def later(self, times: Callable[[Trial], np.ndarray]) -> Gap:
        """After less before: in hours of the wall clock, or without a calendar in the instance's own time."""
        before, after = (times(own)[: self._count] for own in (self.before, self.after))
        return difference(self._in_unit(1, after), self._in_unit(0, before))

    def less_late(self, name: str) -> float:
        """In the unit of `later`, by how much an order's mean lateness falls."""
        sides = [
            self._in_unit(side, np.r_[own.dues[name], own.ends[name][: self._count]])
            for side, own in enumerate((self.before, self.after))
        ]
        # A due date in closed hours is the end of the last shift, which overtime moves.
        due = max(own[0] for own in sides)
        before, after = (np.maximum(own[1:], due).mean() for own in sides)
        return float(before - after)

    def _in_unit(self, side: int, times: np.ndarray) -> np.ndarray:
        return self._seconds(side, times) / SECONDS_IN["h"] if self._hours else times

    def spans(self, names: Sequence[str], since: float) -> list[float]:
        """In the unit of `later`, the mean time from then until each order's end before."""
        times = self._in_unit(0, np.array([since, *(self.before.ends[name].mean() for name in names)]))
        return (times[1:] - times[0]).tolist()

    def more(self, figure: str) -> Gap:
        """Of samples that differ in size, the scenarios that both have."""
        after, before = (getattr(own.outcomes, figure) for own in (self.after, self.before))
        return difference(after[: len(before)], before[: len(after)])

    def shifts(self, names: Sequence[str] | None = None) -> list[Shift]:
        """Of the orders that both have."""
        return [
            Shift(
                name=name,
                before=self.before.lots[name],
                after=self.after.lots[name],
                later=self.later(lambda own, name=name: own.ends[name]),  # type: ignore[misc]
            )
            for name in (self.after.lots if names is None else names)
            if name in self.before.lots
        ]

    @property
    def unpriced(self) -> str | None:
        """What the change adds that has no price."""
        before, after = self.before.instance, self.after.instance
        if overtime_hours(after) > overtime_hours(before) and not self.more("overtime").mean:
            return "the overtime's wages"
        is_more = sum(crew.size for crew in after.crews) > sum(crew.size for crew in before.crews)
        return "the new member's wages" if is_more else None

    @property
    def has_one_goal(self) -> bool:
        before, after = self.before.instance, self.after.instance
        priorities = {lot.name: lot.priority for lot in before.lots}
        is_alike = all(priorities.get(lot.name, lot.priority) == lot.priority for lot in after.lots)
        return is_alike and before.objective == after.objective

    def gain(self) -> Gap:
        """(before - after) / after. Both by the new weights, on a clock that runs if either's does."""
        if self.has_one_clock and self.has_one_goal:
            return relative_gap(
                *(own.outcomes.objective(weights_of(own.instance)) for own in (self.before, self.after))
            )
        return relative_gap(self._objective(0, self.before), self._objective(1, self.after))

    def _objective(self, side: int, trial: Trial) -> np.ndarray:
        instance, goal, outcomes = trial.instance, self.after.instance, trial.outcomes
        priorities = {lot.name: lot.priority for lot in goal.lots}
        ends = self._shared_time(side, outcomes.lot_ends[:, : self._count])
        lateness = sum(
            (
                priorities.get(lot.name, lot.priority) * np.maximum(ends[j] - self._due(side, lot.due), 0)
                for j, lot in enumerate(instance.lots)
                if lot.due is not None
            ),
            np.zeros(self._count),
        )
        return weights_of(goal).objective(ends.max(axis=0), outcomes.cost[: self._count], lateness)

    def _shared_time(self, side: int, times: np.ndarray) -> np.ndarray:
        return self._of_seconds(self._seconds(side, times)) if self._hours else times

    def _of_seconds(self, seconds: np.ndarray) -> np.ndarray:
        either = Windows.merged(np.concatenate([np.transpose(own) for own in self._hours]))
        return either.open_until(seconds) / SECONDS_IN[self.before.instance.time_unit or "s"]

    def _due(self, side: int, due: float | str) -> np.ndarray:
        if isinstance(due, str) and self._origin:
            return self._of_seconds(
                np.array((moment_of(due, end_of_day=True) - self._origin).total_seconds())
            )
        return self._shared_time(side, np.array(due))
