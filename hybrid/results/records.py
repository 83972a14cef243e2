"""What `solve` and `evaluate` return."""

import threading
from typing import TypeVar

from pydantic import SerializerFunctionWrapHandler, model_serializer

from hybrid import wording
from hybrid.wording import day_and_time, number
from models import limits
from models.display import Displayed, Rows, counted
from models.fields import Format
from models.instance import Instance
from models.objective import Reference
from models.plan import Plan
from sim.estimates import Evaluation, Figures, Gap


class Result(Figures):
    """`instance` is the instance's name, and `fingerprint` a digest of its values."""

    format: Format = limits.FORMAT
    instance: str
    fingerprint: str
    seed: int
    reference: Reference


class TimeRange(Figures):
    """The 5%, 50% and 95% points of a working time."""

    p05: float
    p50: float
    p95: float


class DateRange(Figures):
    """The same as ISO date-times."""

    p05: str
    p50: str
    p95: str


class LotForecast(Figures):
    """`due` is as the instance gives it, and `on_time` the chance of meeting it.

    `cannot_be_on_time` is set where a bound proves that every plan is late. `end_date` needs a calendar.
    """

    name: str
    end: TimeRange
    end_date: DateRange | None = None
    due: float | str | None = None
    on_time: float | None = None
    cannot_be_on_time: bool = False

    # A return annotation would replace the record's own schema.
    @model_serializer(mode="wrap")
    def _without_missing_dates(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {key: value for key, value in dump(self).items() if key != "end_date" or value is not None}


class PlanResult(Displayed, Result):
    """A plan with its figures. `lots` are in running order, and dates need a calendar."""

    plan: Plan
    evaluation: Evaluation
    lots: tuple[LotForecast, ...] = ()
    finish_date: DateRange | None = None
    time_unit: str | None = None
    currency: str | None = None

    def lot_rows(self) -> Rows:
        """A row for each lot, in running order: when it ends, and its chance of being on time."""
        return [
            {"position": position, "lot": lot.name}
            | {f"end_{point}": time for point, time in lot.end}
            | {f"end_{point}_date": date for point, date in lot.end_date or ()}
            | {"due": lot.due, "on_time": lot.on_time}
            for position, lot in enumerate(self.lots, 1)
        ]

    def _summary(self) -> str:
        finish = finish_sentence(self)
        cost = wording.in_unit(wording.with_margin(self.evaluation.cost), self.currency)
        return f"{counted(len(self.plan.sequence), 'lot')}. {finish}. Cost {cost}"

    def _tables(self) -> dict[str, Rows]:
        sublots = {step.lot: wording.sublots(step.sublots) for step in self.plan.sequence}
        return {"Lots": [row | {"sublots": sublots[row["lot"]]} for row in self.lot_rows()]}


def finish_sentence(result: PlanResult) -> str:
    """The median, with the range of 90% of runs."""
    if dates := result.finish_date:
        middle = day_and_time(dates.p50, year=True)
        low, high = (day_and_time(end, year=end[:4] != dates.p50[:4]) for end in (dates.p05, dates.p95))
    else:
        times, unit = result.evaluation.makespan, result.time_unit
        middle = f"after {number(times.p50)} {unit}" if unit else f"at time {number(times.p50)}"
        low, high = number(times.p05), number(times.p95)
    return f"Finishes {middle}" + ("" if low == high else f" (90% of runs: {low} to {high})")


Planned = TypeVar("Planned", bound=PlanResult)


def with_instance(result: Planned, instance: Instance) -> Planned:
    """Let the result remember its instance, for plots. That is neither saved nor compared."""
    vars(result)["_instance"] = instance
    return result


def instance_of(result: PlanResult) -> Instance | None:
    """None for a result that was read from a file."""
    return vars(result).get("_instance")


class Stage(Figures):
    """The best plan known at the end of a stage.

    `gap` is (MILP's plan - this plan) / this plan, and `gain` the same from the stage before.
    `history` is the search's own best score as it went; it is optimistic, and only shows convergence.
    """

    name: str
    plan: Plan
    evaluation: Evaluation
    seconds: float
    gap: Gap | None
    gain: Gap | None
    history: tuple[float, ...]


class MilpSummary(Figures):
    """The MILP's own view. Every figure holds for its approximation only, and not for the simulated line.

    `start_objective` is that of the heuristic plan from which HiGHS started. Results of release 0.1 lack it.
    """

    model: str
    status: str
    objective: float
    bound: float | None
    makespan: float
    cost: float
    scenarios: int | None
    start_objective: float | None = None


class SolveResult(PlanResult):
    """A plan, its figures on fresh scenarios, and how it was reached.

    `gap` is (MILP's plan - final plan) / final plan, and `start_gap` the same for a start plan.
    `sequence_gap` is the same once the MILP's order and splits have the final plan's kind of maintenance
    rule, and `limits_gain` the same for the final plan under its thresholds, without its wear limits.
    """

    method: str
    stages: tuple[Stage, ...]
    milp: MilpSummary | None
    gap: Gap | None
    sequence_gap: Gap | None = None
    limits_gain: Gap | None = None
    start_gap: Gap | None
    seconds: float
    interrupted: bool
    notes: tuple[str, ...]

    def stage_rows(self) -> Rows:
        """A row for each stage: its simulated figures, and its gain over the stage before."""
        rows = []
        for stage in self.stages:
            row: dict[str, object] = {"stage": stage.name}
            for name in ("objective", "makespan", "cost", "lateness"):
                figure = getattr(stage.evaluation, name)
                row |= {name: figure.mean, f"{name}_stderr": figure.stderr}
            for column, end in (("gain", "mean"), ("gain_low", "low"), ("gain_high", "high")):
                row[column] = getattr(stage.gain, end, None)
            rows.append(row | {"seconds": stage.seconds})
        return rows

    def _summary(self) -> str:
        gap = f". Gap {wording.share(self.gap)}" if self.gap and self.method != "milp" else ""
        return super()._summary() + gap + ". Interrupted" * self.interrupted

    def _tables(self) -> dict[str, Rows]:
        notes = [{"note": note} for note in self.notes]
        return super()._tables() | {"Stages": self.stage_rows(), "Notes": notes}


class DeadlineChance(Figures):
    """The chance of finishing by `time`, with its 95% Wilson interval. `date` is set if one was given."""

    time: float
    probability: float
    low: float
    high: float
    date: str | None = None


class EvaluateResult(PlanResult):
    deadline: DeadlineChance | None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best plan so far."""

    def __init__(self, result: SolveResult) -> None:
        super().__init__()
        self.result = result


Solved = TypeVar("Solved", bound=SolveResult)


def unless_interrupted(result: Solved, cancel: threading.Event | None) -> Solved:
    """Ctrl-C raises, but a caller who cancelled gets the plan so far."""
    if result.interrupted and not (cancel and cancel.is_set()):
        raise Interrupted(result)
    return result
