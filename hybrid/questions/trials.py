"""What all the questions do: change the instance, search again from the plan, and compare in pairs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, field_serializer, model_serializer

from hybrid.inputs.moments import read_moment
from hybrid.questions.edits import Edit
from hybrid.replanning.carrying import carried_over
from hybrid.results.floor import Floor
from hybrid.results.lots import planners_view
from hybrid.results.records import LotForecast, PlanResult, with_instance
from hybrid.running.clock import Clock, Progress
from hybrid.running.options import SCENARIOS, check_run
from hybrid.search.plant.queues import starting_from, with_queues
from hybrid.search.problem import Space, Steady
from hybrid.solving.compiling import HYBRID_STEPS
from hybrid.solving.references import given_reference
from hybrid.solving.selection import select
from hybrid.solving.stages import Recipe
from hybrid.studies.base_plan import has_unequal_sublots
from hybrid.studies.runner import Runner, Task
from hybrid.studies.study import Settings, optimise, problem_of, weights_of
from models.instance import Instance, beyond_a_line, has_routes, overtakes
from models.pieces import orders_of
from models.plan import Candidate, Plan, to_plan
from models.queues import Key
from models.shop import shop_terms
from sim.estimates import summarise
from sim.exact.simulator import Outcomes, Simulator
from sim.line import line_of
from sim.rules import if_on_time
from sim.streams import Stream
from sim.threads import in_parallel

CHOOSING_SCENARIOS = 2_048


class Case(NamedTuple):
    """An instance whose references are fixed, and a plan for it. Its `new` lots have no place yet.

    After a replan it has that `floor`, and `now` is the time as the status gave it.
    """

    instance: Instance
    plan: Candidate
    new: frozenset[int] = frozenset()
    floor: Floor | None = None
    now: float | str | None = None

    def on(self, changed: Instance) -> "Case":
        """The same plan, as far as it fits."""
        if changed == self.instance:
            return self
        known = {lot.name for j, lot in enumerate(self.instance.lots) if j not in self.new}
        new = frozenset(j for j, lot in enumerate(changed.lots) if lot.name not in known)
        floor = self.floor and self.floor.moved(self.instance, changed, self.now).within(changed)
        return Case(changed, carried_over(self.named, changed), new, floor, self.now)

    def edited(self, edit: Edit) -> "Case":
        return self.on(edit.applied(self.instance, self.now))

    @property
    def named(self) -> Plan:
        return to_plan(self.instance, self.plan)


class Trial:
    """A case, and what it did in scenarios that all cases share."""

    def __init__(self, case: Case, outcomes: Outcomes, seed: int) -> None:
        self.case, self.instance, self.outcomes, self._seed = case, case.instance, outcomes, seed

    @cached_property
    def ends(self) -> dict[str, np.ndarray]:
        """By order and scenario."""
        orders, ends = orders_of(self.instance), self.outcomes.lot_ends
        return {name: ends[order.lots].max(axis=0) for name, order in orders.items()}

    @cached_property
    def dues(self) -> dict[str, float]:
        """On the clock, for the orders that have one."""
        due, orders = shop_terms(self.instance).due, orders_of(self.instance)
        return {name: own for name, order in orders.items() if (own := due[order.lots[-1]]) < np.inf}

    @cached_property
    def chances(self) -> dict[str, float]:
        """Of being on time, for the orders with a due date."""
        return {name: float(if_on_time(self.ends[name], own, 1, 0).mean()) for name, own in self.dues.items()}

    @cached_property
    def result(self) -> PlanResult:
        instance, reference = self.instance, given_reference(self.instance)
        assert reference is not None
        result = PlanResult(
            instance=instance.name,
            fingerprint=instance.fingerprint(),
            seed=self._seed,
            reference=reference,
            plan=self.case.named,
            evaluation=summarise(self.outcomes, weights_of(instance)),
            **planners_view(instance, self.case.plan, self.outcomes),
        )
        return with_instance(result, instance)

    @cached_property
    def lots(self) -> dict[str, LotForecast]:
        return {lot.name: lot for lot in self.result.lots if lot.name in self.ends}


class Side(PlanResult):
    """A plan with its figures. Its `instance` is the whole instance, so it serves as both in any command.

    After a replan, that is the work that is left, and `floor` is what was going on then.
    """

    instance: Instance  # type: ignore[assignment]
    floor: Floor | None = None

    # A return annotation would replace the record's own schema.
    @model_serializer(mode="wrap")
    def _without_a_missing_floor(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {key: value for key, value in dump(self).items() if key != "floor" or value is not None}

    @field_serializer("instance")
    def _as_in_its_own_file(self, instance: Instance) -> dict[str, Any]:
        return instance.to_dict()

    @classmethod
    def of(cls, trial: Trial, **more: Any) -> Self:
        whole = {"instance": trial.instance, "floor": trial.case.floor}
        return with_instance(cls.model_validate(dict(trial.result) | whole | more), trial.instance)


class Inquiry:
    """One call's settings, and where its searches run. They leave what begins before `freeze` in place."""

    def __init__(
        self,
        seed: int,
        scenarios: int | None,
        effort: float,
        threads: int | None,
        progress: Progress | None,
        freeze: float | str | None = None,
    ) -> None:
        check_run(seed, scenarios, threads, None, effort)
        self.settings = Settings(seed, scenarios or SCENARIOS, None, effort)
        self.runner = Runner(threads, progress=progress, brief=True)
        self._freeze = freeze

    def _frozen_until(self, case: Case) -> float | None:
        return None if self._freeze is None else read_moment(case.instance, "freeze", self._freeze)[0]

    def queued(self, case: Case) -> Case:
        """Where a sequence is only priorities, with its queues, so that a new order changes none of them."""
        if case.plan.queues or not (has_routes(case.instance) or overtakes(case.instance)):
            return case
        return case._replace(plan=with_queues(problem_of(case.instance, Space(), self.settings), case.plan))

    def frozen(self, case: Case) -> set[Key]:
        """The operations that stay at the heads of their queues."""
        if self._freeze is None:
            return set()
        problem = problem_of(case.instance, Space(), self.settings)
        problem = starting_from(problem, case.plan, self._frozen_until(case))
        assert problem.start
        return {problem.start.queues[n][:3] for n in problem.frozen}

    def searched(self, cases: Sequence[Case], share: float, label: str, rigid: bool = False) -> list[Case]:
        """Each moves no more than pays, with a `share` of a solve's work.

        A `rigid` search only finds places for the new lots, and leaves the maintenance rule as it is.
        """
        tasks = [self._task(case, self.settings.scaled(share), rigid) for case in cases]
        distinct = {task.key(): task for task in tasks}
        found = dict(zip(distinct, self.runner.run_required(list(distinct.values()), label), strict=True))
        plans = [found[task.key()] for task in tasks]
        return [
            case._replace(plan=_under_the_rule_of(case.plan, plan) if rigid else plan)
            for case, plan in zip(cases, plans, strict=True)
        ]

    def _task(self, case: Case, settings: Settings, rigid: bool) -> Task:
        fixed, unequal = case.plan.policy.thresholds if rigid else None, has_unequal_sublots(case.plan)
        space = Space(per_sublot=True, fixed=fixed, unequal=unequal and not rigid)
        recipe = Recipe(
            start=case.plan, steady=Steady(case.new, rigid=rigid), freeze=self._frozen_until(case)
        )
        arguments = (case.instance, space, recipe, settings)
        queued = rigid or self._freeze is not None or bool(case.plan.queues or beyond_a_line(case.instance))
        return Task("a search", optimise, arguments, ("polish", "finish") if queued else HYBRID_STEPS, queued)

    def better(self, own: Case, other: Case) -> Case:
        """Its own plan, unless the other's is better on its instance beyond noise."""
        problem = problem_of(own.instance, Space(), self.settings).changed(threads=self.runner.threads)
        plans = [own.plan, other.on(own.instance).plan]
        return own._replace(plan=select(problem, [plans], CHOOSING_SCENARIOS, Clock(), plans[:1])[0])

    def tried(self, cases: Sequence[Case], scenarios: int | None = None) -> list[Trial]:
        """With `scenarios`, on a sample that is for choosing, and not the one that is reported."""
        seed, threads = self.settings.seed, self.runner.threads
        stream = Stream.SELECT.key(seed, 1) if scenarios else Stream.REPORT.key(seed)
        clock, done = Clock(progress=self.runner.progress).part(1, "Simulating"), []

        def run(case: Case) -> Trial:
            simulator = Simulator(line_of(case.instance), max(1, threads // len(cases)))
            (outcomes,) = simulator.run_all(
                [case.plan], stream, scenarios or self.settings.scenarios, ends_of=case.plan
            )
            done.append(case)
            clock.show(len(done) / len(cases))
            return Trial(case, outcomes, seed)

        return in_parallel(run, cases, threads)


def _under_the_rule_of(start: Candidate, plan: Candidate) -> Candidate:
    limits: dict[Any, float | None] = {entry[:4]: entry.limit for entry in start.queues}
    queues = tuple(entry._replace(limit=limits.get(entry[:4])) for entry in plan.queues)
    return Candidate(plan.sequence, start.policy, queues)
