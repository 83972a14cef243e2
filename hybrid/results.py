"""What `solve` and `evaluate` return."""

from pydantic import SerializerFunctionWrapHandler, model_serializer

from models import limits
from models.fields import Format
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


class PlanResult(Result):
    """A plan with its figures. `lots` are in running order, and dates need a calendar."""

    plan: Plan
    evaluation: Evaluation
    lots: tuple[LotForecast, ...] = ()
    finish_date: DateRange | None = None
    time_unit: str | None = None
    currency: str | None = None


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
