"""The plan that a question is about, on the work that it is for."""

from collections.abc import Container
from typing import NamedTuple

from hybrid.inputs.files import InstanceSource, PlanSource, instance_for, load_plan, saved_result
from hybrid.inputs.wear_check import instance_to_run
from hybrid.questions.trials import Case, Inquiry
from hybrid.replanning.history import history_of
from hybrid.replanning.outlook import unchanged_outlook
from hybrid.reporting.causes import LotCauses, causes_of
from hybrid.results.floor import Floor
from hybrid.running.clock import Clock
from hybrid.solving.references import given_reference, reference_for
from models.errors import located
from models.formats.validation import validated
from models.instance import Instance
from models.objective import Reference, with_reference
from models.pieces import is_rest_of, piece_of
from models.plan import to_candidate
from sim.streams import Stream


class Situation(NamedTuple):
    """`given` is the caller's instance, and `case` after a replan the work that is left of it."""

    given: Instance
    source: PlanSource
    case: Case
    reference: Reference

    @property
    def time(self) -> float:
        """From which the plan runs."""
        return self.case.floor.time if self.case.floor else 0.0

    def causes(self, case: Case, names: Container[str], inquiry: Inquiry) -> tuple[LotCauses, ...]:
        seed, scenarios, *_ = inquiry.settings
        stream, threads = Stream.REPORT.key(seed), inquiry.runner.threads
        return causes_of(case.instance, case.plan, stream, scenarios, threads, case.floor, names)

    def both(self, changed: Instance) -> tuple[Case, Case]:
        """Before and after a change to the caller's instance. Both keep these references."""
        if changed.fingerprint() == self.given.fingerprint():
            return self.case, self.case
        if "remaining" not in saved_result(self.source) or is_rest_of(changed, self.case.instance):
            return self.case, self.case.on(self._priced(changed))
        return self._left_of(self.given), self._left_of(changed)

    def _priced(self, instance: Instance) -> Instance:
        own = given_reference(instance)
        return with_reference(instance, own if own and own != given_reference(self.given) else self.reference)

    def _left_of(self, book: Instance) -> Case:
        outlook = unchanged_outlook(history := history_of(book, self.source))
        rest = outlook.rest
        new = frozenset(
            j for j, lot in enumerate(rest.instance.lots) if piece_of(lot).order not in history.before
        )
        instance = with_reference(rest.instance, self.reference)
        return Case(instance, to_candidate(instance, rest.carrying_on), new, outlook.floor, self.case.now)


def situation_of(instance: InstanceSource, plan: PlanSource, inquiry: Inquiry) -> Situation:
    given = instance_to_run(instance)
    planned, runner = instance_for(given, plan), inquiry.runner
    loaded = load_plan(plan, planned)
    reference = reference_for(planned, plan, runner.threads, Clock(progress=runner.progress))
    document = saved_result(plan)
    with located("floor"):
        floor = validated(Floor, document["floor"]) if document.get("floor") else None
    case = Case(
        with_reference(planned, reference),
        to_candidate(planned, loaded),
        floor=floor and floor.within(planned),
        now=(document.get("status") or {}).get("time"),
    )
    return Situation(given, document or loaded, case, reference)
