"""A plan that is being worked on, with the instance that it belongs to."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from hybrid.inputs.files import instance_for, load_plan
from hybrid.replanning.carrying import carried_over
from hybrid.replanning.history import MEMORY, history_of
from hybrid.replanning.outlook import unchanged_outlook
from hybrid.results.floor import Floor
from models import limits
from models.instance import Instance
from models.objective import Reference, with_reference
from models.plan import Candidate, Plan, to_candidate, to_plan
from models.queues import Queued
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.streams import Stream
from sim.threads import available_threads
from sim.trace import trace

# What a replan's result knows beyond its plan and its figures.
_HISTORY = (*MEMORY, "changes", "gain")

_TIMING_SCENARIOS = 33


class Draft:
    """`book` is the whole instance. `document` is a result without figures, and serves as a plan anywhere."""

    def __init__(self, book: Instance, result: Mapping[str, Any]) -> None:
        keys = ("plan", "fingerprint", "reference", *_HISTORY)
        self.book = book
        self.document: dict[str, Any] = {"format": limits.FORMAT} | {
            key: result[key] for key in keys if key in result
        }

    @cached_property
    def planned(self) -> Instance:
        """After a replan, the work that is left."""
        return instance_for(self.book, self.document)

    @cached_property
    def plan(self) -> Plan:
        return load_plan(self.document)

    @cached_property
    def candidate(self) -> Candidate:
        return to_candidate(self.planned, self.plan)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(line_of(self.planned), available_threads())

    @cached_property
    def spans(self) -> dict[Queued, tuple[float, float]]:
        """Every operation with its median start and end, in an order that respects routes and queues."""
        work = self.simulator.work(self.candidate)
        own, log = work.operations, trace(self.simulator, work, Stream.REPORT.key(0), _TIMING_SCENARIOS)
        columns = (part.tolist() for part in (own.lot, own.rank, own.step, own.machine))
        entries, starts = self.candidate.queues or tuple(map(Queued, *columns)), np.median(log.start, axis=0)
        ends = np.median(log.end, axis=0)
        return {entries[n]: (float(starts[n]), float(ends[n])) for n in np.argsort(starts, kind="stable")}

    @cached_property
    def timed(self) -> dict[Queued, float]:
        """The same with the starts alone."""
        return {entry: start for entry, (start, _) in self.spans.items()}

    @cached_property
    def reference(self) -> Reference:
        return Reference.model_validate(self.document["reference"])

    @cached_property
    def floor(self) -> Floor | None:
        return Floor.model_validate(self.document["floor"]) if self.document.get("floor") else None

    def with_plan(self, plan: Plan) -> "Draft":
        """What a replan moved and gained holds no longer."""
        stale: dict[str, Any] = {"changes": [], "gain": None} if "remaining" in self.document else {}
        draft = Draft(self.book, self.document | stale | {"plan": plan.to_dict()})
        vars(draft).update(planned=self.planned, plan=plan, simulator=self.simulator)
        return draft

    def with_candidate(self, candidate: Candidate) -> "Draft":
        draft = self.with_plan(to_plan(self.planned, candidate))
        vars(draft)["candidate"] = candidate
        return draft

    def on(self, book: Instance) -> "Draft":
        """For an edited instance: the same plan as far as it fits, with new orders last."""
        if book.fingerprint() == self.book.fingerprint():
            return Draft(book, self.document)
        if "remaining" not in self.document:
            return self.adopting(book, book, to_plan(book, carried_over(self.plan, book)))
        outlook = unchanged_outlook(history_of(book, self.document))
        return self.adopting(book, outlook.rest.instance, outlook.rest.carrying_on, outlook.floor)

    def adopting(self, book: Instance, planned: Instance, plan: Plan, floor: Floor | None = None) -> "Draft":
        """Another plan for an edited instance. After a replan, `planned` is the work left of that."""
        changes: dict[str, Any] = {"plan": plan.to_dict(), "fingerprint": book.fingerprint()}
        if "remaining" in self.document:
            planned = with_reference(planned, self.reference)
            changes |= {
                "remaining": planned.to_dict(),
                "fingerprint": planned.fingerprint(),
                "changes": [],
                "gain": None,
            }
            changes |= {"replanned_from": [book.fingerprint()], "floor": floor and floor.to_dict()}
        return Draft(book, self.document | changes)
