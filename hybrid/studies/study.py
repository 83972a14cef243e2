"""What all studies share: their settings, their basic tasks and the base of their results."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, TypeVar

from hybrid.inputs.files import PlanSource
from hybrid.running.clock import Clock, Progress
from hybrid.running.options import SCENARIOS, STUDY_EFFORT, check_run
from hybrid.search.problem import Problem, Space
from hybrid.solving.references import find_reference, given_reference, saved_reference
from hybrid.solving.stages import Recipe, best_plan
from hybrid.studies.runner import Failure, Runner, Task
from models import limits
from models.display import Displayed, Rows, counted
from models.errors import suggestion
from models.formats.output import PathLike, check_output
from models.formats.tables.files import write_table
from models.instance import Instance
from models.objective import Reference, Weights, weights_for, with_reference
from models.plan import Candidate
from sim.estimates import Evaluation, Figures, Gap
from sim.exact.simulator import COST_KINDS, Outcomes, Simulator
from sim.line import line_of
from sim.streams import Stream


class StudyOptions(TypedDict, total=False):
    """Keywords that every study takes.

    `seed`, `scenarios`, `threads` and `progress` are as for `solve`; `time_limit` and `effort` hold for
    each solve in the study. `scheduler` is the address of a Dask cluster. Finished points are kept in the
    folder `checkpoint` (by default in the user's cache), and reused unless `fresh` is set.
    """

    seed: int
    scenarios: int | None
    time_limit: float | None
    effort: float
    threads: int | None
    scheduler: str | None
    checkpoint: PathLike | None
    fresh: bool
    progress: Progress | None


class Settings(NamedTuple):
    """Everything besides the instance that a task's result depends on."""

    seed: int
    scenarios: int
    time_limit: float | None
    effort: float

    def scaled(self, share: float) -> "Settings":
        return self._replace(
            effort=self.effort * share, time_limit=self.time_limit and self.time_limit * share
        )


class StudyResult(Displayed, Figures):
    """`failures` lists the points that failed, which are left out of the rest."""

    format: int = limits.FORMAT
    seed: int
    scenarios: int
    failures: tuple[Failure, ...]

    def rows(self) -> list[dict[str, Any]]:
        """The study as one flat table."""
        raise NotImplementedError

    def write_csv(self, path: PathLike) -> None:
        check_output(path)
        write_table(path, "study", self.rows())

    def _summary(self) -> str:
        failed = f", {counted(len(self.failures), 'failed point')}" if self.failures else ""
        return f"{counted(len(self.rows()), 'row')}, on {counted(self.scenarios, 'scenario')}{failed}"

    def _tables(self) -> dict[str, Rows]:
        return {"Results": self.rows(), "Failures": [failure.to_dict() for failure in self.failures]}


Studied = TypeVar("Studied", bound=StudyResult)


def evaluation_columns(evaluation: Evaluation, prefix: str = "") -> dict[str, float]:
    columns: dict[str, float] = {}
    for name in ("objective", "makespan", "cost", *COST_KINDS, "lateness", "late_lots"):
        figure = getattr(evaluation, name)
        columns |= {f"{prefix}{name}": figure.mean, f"{prefix}{name}_stderr": figure.stderr}
    return columns


def gap_columns(name: str, gap: Gap | None) -> dict[str, float]:
    return {} if gap is None else {name: gap.mean, f"{name}_low": gap.low, f"{name}_high": gap.high}


class Study:
    """One call of a study: its checked settings, and where its tasks run."""

    def __init__(
        self, options: StudyOptions, effort: float = STUDY_EFFORT, scenarios: int = SCENARIOS
    ) -> None:
        known = StudyOptions.__annotations__
        get: Any = options.get
        for name in options.keys() - known:
            raise TypeError(f"unexpected keyword {name!r}. {suggestion(name, known)}")
        check_run(get("seed", 0), get("scenarios"), get("threads"), get("time_limit"), get("effort"))
        self.settings = Settings(
            get("seed", 0), get("scenarios") or scenarios, get("time_limit"), get("effort", effort)
        )
        self.runner = Runner(
            get("threads"), get("scheduler"), get("checkpoint"), get("fresh", False), get("progress")
        )

    def pinned(self, instance: Instance, plan: PlanSource = None) -> tuple[Instance, Reference]:
        """As `all_pinned`, but a saved result lends its references."""
        saved = saved_reference(instance, plan, self.runner.threads)
        return (with_reference(instance, saved), saved) if saved else self.all_pinned([instance])[0]

    def all_pinned(self, instances: Sequence[Instance]) -> list[tuple[Instance, Reference]]:
        """Each instance with its references fixed, as the tasks below expect it."""
        unknown = [instance for instance in instances if given_reference(instance) is None]
        tasks = [Task(f"the references of {own.name}", _estimate_reference, (own,)) for own in unknown]
        estimated = iter(self.runner.run_required(tasks, "References"))
        references = [given_reference(instance) or next(estimated) for instance in instances]
        return [(with_reference(*pair), pair[1]) for pair in zip(instances, references, strict=True)]

    def result(self, kind: type[Studied], **fields: Any) -> Studied:
        settings, failures = self.settings, tuple(self.runner.failures)
        return kind(seed=settings.seed, scenarios=settings.scenarios, failures=failures, **fields)


def _estimate_reference(instance: Instance) -> Reference:
    return find_reference(instance, 1, Clock())


def weights_of(instance: Instance) -> Weights:
    reference = given_reference(instance)
    assert reference is not None
    return weights_for(instance, reference)


def problem_of(instance: Instance, space: Space, settings: Settings) -> Problem:
    return Problem(instance, weights_of(instance), space, settings.seed, effort=settings.effort)


def optimise(instance: Instance, space: Space, recipe: Recipe, settings: Settings) -> Candidate:
    return best_plan(problem_of(instance, space, settings), recipe, Clock(settings.time_limit))


def simulate(
    instance: Instance, plans: Sequence[Candidate], settings: Settings, threads: int = 1
) -> list[Outcomes]:
    """On the common scenarios from which figures are reported."""
    return Simulator(line_of(instance), threads).run_all(
        plans, Stream.REPORT.key(settings.seed), settings.scenarios
    )
